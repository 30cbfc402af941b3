//! Tells cheaply whether an update has left the gradient as it was, as each step of a path does.

use crate::real::Real;
use crate::run::Run;

/// Two sums over the slopes, of which the gradient is a fixed linear function.
#[derive(Default)]
pub struct Signature<T> {
    size: T,
    uneven: T,
}

impl<T: Real> Signature<T> {
    /// Of the point just measured.
    #[inline(never)]
    pub fn of(run: &Run<T>) -> Self {
        let slopes = if run.at.slopes.is_empty() { &run.at.state } else { &run.at.slopes };
        // A few hundred are enough: a false match costs one wasted round.
        let sampled = slopes.iter().step_by(1 + slopes.len() / 256).zip(0..);
        let (size, uneven) = sampled
            .fold((run.evaluation.value.magnitude().sqrt(), T::ZERO), |sums, (&slope, k)| {
                (sums.0 + slope.magnitude(), sums.1 + T::count(1 + k % 7) * slope)
            });
        Self { size, uneven }
    }

    pub fn matches(&self, other: &Self) -> bool {
        (self.size - other.size).magnitude() + (self.uneven - other.uneven).magnitude()
            <= T::of(256.0) * T::EPS * self.size
    }
}
