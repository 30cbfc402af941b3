//! The reference loops. Their order of operations is fixed, so every processor gives the same bits.

use crate::real::Real;

/// The portable loops of one scalar type. A target may replace them by code with the same bits.
pub trait Loops: Sized {
    fn dot(a: &[Self], b: &[Self]) -> Self;
    fn axpy(scale: Self, x: &[Self], y: &mut [Self]);
    fn root(self) -> Self;
}

macro_rules! loops {
    ($t:ty) => {
        impl Loops for $t {
            #[inline(always)]
            fn dot(a: &[Self], b: &[Self]) -> Self {
                dot(a, b)
            }
            #[inline(always)]
            fn axpy(scale: Self, x: &[Self], y: &mut [Self]) {
                axpy(scale, x, y)
            }
            #[inline]
            fn root(self) -> Self {
                libm::Libm::<$t>::sqrt(self)
            }
        }
    };
}
loops!(f32);
loops!(f64);

/// Four running sums over whole groups of four, joined in pairs; then the rest, one at a time.
#[inline(never)]
fn dot<T: Real>(a: &[T], b: &[T]) -> T {
    let len = a.len().min(b.len());
    let (a, b) = (a[..len].chunks_exact(4), b[..len].chunks_exact(4));
    let rest = a.remainder().iter().zip(b.remainder());
    let mut sums = [T::ZERO; 4];
    for (a, b) in a.zip(b) {
        for lane in 0..4 {
            sums[lane] += a[lane] * b[lane];
        }
    }
    rest.fold((sums[0] + sums[2]) + (sums[1] + sums[3]), |sum, (&a, &b)| sum + a * b)
}

#[inline(never)]
fn axpy<T: Real>(scale: T, x: &[T], y: &mut [T]) {
    for (y, &x) in y.iter_mut().zip(x) {
        *y += scale * x;
    }
}
