//! Callbacks
//!
//! A problem borrows these structs as it does any array, so they may be `static const`. Fields that
//! are left zero take their defaults.
//!
//! A callback returns zero. Any other value, or a result that is NaN or infinite, ends the solve
//! with COORDSTEP_ERROR_CALLBACK. It must not throw, jump out, or write to the workspace, and the
//! pointers that it receives are valid during the call only.

use super::Real;
use crate::pointer::Growing;
use coordstep::{self as cs, Argument, Block};
use core::ffi::c_void;

/// Writes f(x) to `value`. A line search takes +infinity to mean that its step was too long.
pub type FunctionValue =
    Option<unsafe extern "C" fn(user: *mut c_void, x: *const Real, value: *mut Real) -> i32>;

/// Writes the partial derivatives at `x` for the coordinates from `start` to below `start + len`, to
/// `out[0]` to `out[len - 1]`. They form block number `block`.
pub type FunctionGradient = Option<
    unsafe extern "C" fn(
        user: *mut c_void,
        x: *const Real,
        block: usize,
        start: usize,
        len: usize,
        out: *mut Real,
    ) -> i32,
>;

/// A differentiable function of the caller's own. For a budget, a call counts as `dimension`
/// multiply-adds. The certificate is the KKT residual.
#[repr(C)]
pub struct Function {
    /// sizeof this struct.
    pub size: u32,
    /// Nonzero if f is convex. Unless it and the penalty both are, a solve ends as stationary.
    pub is_convex: u32,
    /// A typical size of f's variation, to which the tolerance is relative. Zero means one.
    pub scale: Real,
    /// The number of variables.
    pub dimension: usize,
    /// Required.
    pub value: FunctionValue,
    /// Required.
    pub gradient: FunctionGradient,
    /// Passed to the callbacks.
    pub user: *mut c_void,
    /// A Lipschitz constant of each block's gradient, for the methods that need them.
    pub lipschitz: *const Real,
    /// The number of blocks, or zero if the constants are not known.
    pub lipschitz_len: usize,
}

/// Writes the penalty of block number `block` to `value`. `x` holds its `len` values, of the
/// coordinates from `start` on. They always lie where the penalty is finite.
pub type ProxValue = Option<
    unsafe extern "C" fn(
        user: *mut c_void,
        x: *const Real,
        block: usize,
        start: usize,
        len: usize,
        value: *mut Real,
    ) -> i32,
>;

/// Replaces one block's values `v` by a global minimiser of step * penalty(u) + |u - v|^2/2. The step
/// may be very long, or zero, which asks for the projection onto the set where the penalty is finite.
pub type ProxStep = Option<
    unsafe extern "C" fn(
        user: *mut c_void,
        v: *mut Real,
        block: usize,
        start: usize,
        len: usize,
        step: Real,
    ) -> i32,
>;

/// A penalty of the caller's own. The certificate is the KKT residual.
#[repr(C)]
pub struct Prox {
    /// sizeof this struct.
    pub size: u32,
    /// Nonzero if the penalty is convex.
    pub is_convex: u32,
    /// Required. For a constraint, the value is zero.
    pub value: ProxValue,
    /// Required.
    pub prox: ProxStep,
    /// Passed to the callbacks.
    pub user: *mut c_void,
}

// SAFETY: a C struct of numbers and nullable pointers, with its size first.
unsafe impl Growing for Function {
    const LEAST: usize = size_of::<Self>();
    const ARGUMENT: Argument = Argument::Function;
}
// SAFETY: as above.
unsafe impl Growing for Prox {
    const LEAST: usize = size_of::<Self>();
    const ARGUMENT: Argument = Argument::Prox;
}
// SAFETY: callbacks run only on the thread that calls the solver.
unsafe impl Sync for Function {}
// SAFETY: as above.
unsafe impl Sync for Prox {}

/// The core takes NaN for failure. It also stands for a value that the callback did not write.
fn evaluate(call: impl FnOnce(*mut Real) -> Option<i32>) -> Real {
    let mut value = Real::NAN;
    if call(&raw mut value) == Some(0) { value } else { Real::NAN }
}

fn overwrite(values: &mut [Real], call: impl FnOnce(*mut Real, usize) -> Option<i32>) {
    if call(values.as_mut_ptr(), values.len()) != Some(0) {
        values.fill(Real::NAN);
    }
}

impl cs::Function<Real> for Function {
    fn dimension(&self) -> usize {
        self.dimension
    }

    fn value(&self, x: &[Real]) -> Real {
        // SAFETY: the caller vouches for its callbacks.
        evaluate(|value| Some(unsafe { self.value?(self.user, x.as_ptr(), value) }))
    }

    fn gradient(&self, x: &[Real], block: Block, out: &mut [Real]) {
        let (index, start) = (block.index(), block.range().start);
        out.fill(Real::NAN);
        overwrite(out, |out, len| {
            // SAFETY: the caller vouches for its callbacks.
            Some(unsafe { self.gradient?(self.user, x.as_ptr(), index, start, len, out) })
        });
    }

    fn lipschitz(&self, index: usize) -> Option<Real> {
        // SAFETY: the array was checked when the problem was described.
        (index < self.lipschitz_len).then(|| unsafe { *self.lipschitz.add(index) })
    }

    fn is_convex(&self) -> bool {
        self.is_convex != 0
    }

    fn scale(&self) -> Real {
        if self.scale == 0.0 { 1.0 } else { self.scale }
    }
}

impl cs::Prox<Real> for Prox {
    fn value(&self, block: Block, x: &[Real]) -> Real {
        let (index, start) = (block.index(), block.range().start);
        // SAFETY: the caller vouches for its callbacks.
        evaluate(|value| Some(unsafe { self.value?(self.user, x.as_ptr(), index, start, x.len(), value) }))
    }

    fn prox(&self, block: Block, step: Real, v: &mut [Real]) {
        let (index, start) = (block.index(), block.range().start);
        // SAFETY: the caller vouches for its callbacks.
        overwrite(v, |v, len| Some(unsafe { self.prox?(self.user, v, index, start, len, step) }));
    }

    fn is_convex(&self) -> bool {
        self.is_convex != 0
    }
}
