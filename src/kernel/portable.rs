//! The reference loops. Their order of operations is fixed, so every processor gives the same bits.

use crate::real::Real;

/// The portable loops of one scalar type. A target may replace them by code with the same bits.
/// `dot` and `axpy` are inlined, so most callers use the shared copies below.
pub trait Loops: Sized {
    fn dot(a: &[Self], b: &[Self]) -> Self;
    fn axpy(scale: Self, x: &[Self], y: &mut [Self]);
    fn root(self) -> Self;
}

macro_rules! loops {
    ($t:ty) => {
        impl Loops for $t {
            /// Four running sums over whole groups of four, joined in pairs; then the rest, one at a time.
            #[inline]
            fn dot(mut a: &[Self], mut b: &[Self]) -> Self {
                let mut sums = [0.0; 4];
                while let ([a0, a1, a2, a3, a_rest @ ..], [b0, b1, b2, b3, b_rest @ ..]) = (a, b) {
                    sums = [sums[0] + a0 * b0, sums[1] + a1 * b1, sums[2] + a2 * b2, sums[3] + a3 * b3];
                    (a, b) = (a_rest, b_rest);
                }
                a.iter().zip(b).fold((sums[0] + sums[2]) + (sums[1] + sums[3]), |sum, (a, b)| sum + a * b)
            }

            #[inline]
            fn axpy(scale: Self, x: &[Self], y: &mut [Self]) {
                y.iter_mut().zip(x).for_each(|(y, x)| *y += scale * x);
            }

            #[inline]
            fn root(self) -> Self {
                libm::Libm::<$t>::sqrt(self)
            }
        }
    };
}
#[cfg(not(all(target_arch = "arm", target_os = "none", target_abi = "eabihf")))]
loops!(f32);
loops!(f64);

#[inline(never)]
pub fn dot<T: Real>(a: &[T], b: &[T]) -> T {
    T::dot(a, b)
}

#[inline(never)]
pub fn axpy<T: Real>(scale: T, x: &[T], y: &mut [T]) {
    T::axpy(scale, x, y)
}
