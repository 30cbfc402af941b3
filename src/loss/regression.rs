//! Losses of a residual.

use super::{Curve, Local, Loss, Parabola, Traits};
use crate::real::Real;

impl<T: Real> Loss<T> {
    /// Least squares: `r²/2`.
    pub fn squared() -> Self {
        Self { curve: None, parameter: T::ONE }
    }

    /// Huber's robust loss: `r²/2` while `|r| ≤ delta`, and `delta·(|r| − delta/2)` beyond.
    pub fn huber(delta: T) -> Self {
        Self { curve: Some(&Huber), parameter: delta }
    }

    /// The nonconvex Cauchy loss, which all but ignores outliers: `scale²/2 · ln(1 + (r/scale)²)`.
    pub fn cauchy(scale: T) -> Self {
        Self { curve: Some(&Cauchy), parameter: scale }
    }
}

/// A convex loss that is `r²/2` until its slope reaches `limit`.
fn quadratic_up_to<T: Real>(limit: T) -> Traits<T> {
    let conjugate = Some(Parabola { linear: T::ZERO, curvature: T::ONE, lower: -limit, upper: limit });
    Traits { classifies: false, convex: true, is_squared: limit == T::INF, max_curvature: T::ONE, conjugate }
}

pub(super) struct Squared;
impl<T: Real> Curve<T> for Squared {
    fn traits(&self, _: T) -> Traits<T> {
        quadratic_up_to(T::INF)
    }

    #[inline(always)]
    fn at(&self, _: T, r: T) -> Local<T> {
        Local { value: T::HALF * r * r, slope: r, curvature: T::ONE }
    }
}

struct Huber;
impl<T: Real> Curve<T> for Huber {
    fn traits(&self, delta: T) -> Traits<T> {
        quadratic_up_to(delta)
    }

    #[inline(always)]
    fn at(&self, delta: T, r: T) -> Local<T> {
        let slope = r.within(-delta, delta);
        Local {
            value: slope * (r - T::HALF * slope),
            slope,
            curvature: if slope == r { T::ONE } else { T::ZERO },
        }
    }
}

struct Cauchy;
impl<T: Real> Curve<T> for Cauchy {
    fn traits(&self, _: T) -> Traits<T> {
        Traits { classifies: false, convex: false, is_squared: false, max_curvature: T::ONE, conjugate: None }
    }

    /// The curvature given is that of the tightest quadratic above the loss, which is positive.
    #[inline(always)]
    fn at(&self, scale: T, r: T) -> Local<T> {
        let ratio = (r / scale).squared();
        let curvature = T::ONE / (T::ONE + ratio);
        Local { value: T::HALF * scale * (scale * ratio.ln_1p()), slope: r * curvature, curvature }
    }
}
