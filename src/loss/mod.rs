//! Scalar losses of a linear model.

mod logistic;
mod margin;
mod regression;
mod samples;

pub(crate) use samples::{Samples, Totals};

use crate::error::{Argument, Result};
use crate::kernel::Kernel;
use crate::real::Real;
use regression::Squared;

/// The loss of one sample.
///
/// Regression losses take the residual `r = prediction − target`. Classification losses take the
/// margin `m = label·prediction`, with labels −1 and +1.
#[derive(Clone, Copy)]
pub struct Loss<T: Real> {
    /// `None` for least squares, whose table the compact methods do without.
    curve: Option<&'static dyn Curve<T>>,
    parameter: T,
}

/// What methods need to know of a loss `φ`, beyond its values.
#[derive(Clone, Copy)]
pub struct Traits<T> {
    pub classifies: bool,
    pub convex: bool,
    /// `φ(t) = t²/2`.
    pub is_squared: bool,
    /// The Lipschitz constant of `φ′`: infinite at a kink.
    pub max_curvature: T,
    /// The conjugate, if it is a quadratic on an interval.
    pub conjugate: Option<Parabola<T>>,
}

/// `linear·u + curvature·u²/2` for `u` in `lower..=upper`, and infinite elsewhere.
#[derive(Clone, Copy)]
pub struct Parabola<T> {
    pub linear: T,
    pub curvature: T,
    pub lower: T,
    pub upper: T,
}

/// A loss at one point.
#[derive(Clone, Copy)]
pub struct Local<T> {
    pub value: T,
    pub slope: T,
    pub curvature: T,
}

/// A loss `φ ≥ 0` with infimum zero, and one parameter. The provided methods loop over the samples,
/// so that they are compiled for each loss.
trait Curve<T: Real>: Sync {
    fn traits(&self, parameter: T) -> Traits<T>;
    fn at(&self, parameter: T, t: T) -> Local<T>;

    /// `φ*(u)`, for `u` between zero and a slope of `φ`.
    fn conjugate(&self, parameter: T, u: T) -> T {
        self.traits(parameter).conjugate.map_or(T::INF, |c| (c.linear + T::HALF * c.curvature * u) * u)
    }

    /// `φ(t) + φ*(u) − t·u` at `u = shrink·φ′(t)`, or a close upper bound.
    fn fenchel_gap(&self, parameter: T, t: T, shrink: T) -> T {
        let Local { value, slope, .. } = self.at(parameter, t);
        value + self.conjugate(parameter, shrink * slope) - t * (shrink * slope)
    }

    /// See [`Samples::evaluate`].
    fn evaluate(
        &self,
        kernel: Kernel,
        samples: &Samples<T>,
        state: &[T],
        slopes: &mut [T],
        curvatures: &mut [T],
    ) -> Totals<T> {
        let parameter = samples.loss.parameter;
        if !kernel.is_vector() {
            // A microcontroller has neither the registers nor the stack for a batch.
            return samples.sweep::<1>(|t| self.at(parameter, t), state, slopes, curvatures);
        }
        kernel.vectorise(
            #[inline(always)]
            || samples.sweep::<8>(|t| self.at(parameter, t), state, slopes, curvatures),
        )
    }
}

impl<T: Real> Loss<T> {
    fn curve(&self) -> &'static dyn Curve<T> {
        self.curve.unwrap_or(&Squared)
    }

    pub(crate) fn validate(&self) -> Result {
        Argument::Loss.require_within(&[self.parameter], T::min_positive_value(), T::max_value())
    }

    pub(crate) fn traits(&self) -> Traits<T> {
        self.curve.map_or(Squared.traits(self.parameter), |curve| curve.traits(self.parameter))
    }

    pub(crate) fn at(&self, t: T) -> Local<T> {
        self.curve().at(self.parameter, t)
    }

    pub(crate) fn conjugate(&self, u: T) -> T {
        self.curve().conjugate(self.parameter, u)
    }
}

impl<T: Real> core::fmt::Debug for Loss<T> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("Loss").field("parameter", &self.parameter).finish_non_exhaustive()
    }
}
