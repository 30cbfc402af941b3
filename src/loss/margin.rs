//! The hinge losses of support vector machines.

use super::{Curve, Local, Loss, Parabola, Traits};
use crate::real::Real;

impl<T: Real> Loss<T> {
    /// The hinge: `max(0, 1 − m)`. It has a kink, so it is solved through its dual.
    pub fn hinge() -> Self {
        Self { curve: Some(&Hinge), parameter: T::ONE }
    }

    /// The hinge with its kink rounded: `(1 − m)²/(2·gamma)` for `1 − gamma ≤ m ≤ 1`, zero above,
    /// and `1 − m − gamma/2` below.
    pub fn smoothed_hinge(gamma: T) -> Self {
        Self { curve: Some(&SmoothedHinge), parameter: gamma }
    }

    /// The squared hinge: `max(0, 1 − m)²`.
    pub fn squared_hinge() -> Self {
        Self { curve: Some(&SquaredHinge), parameter: T::ONE }
    }
}

/// The loss whose conjugate is `u + gamma·u²/2` on `−steepest..=0`.
fn hinge_traits<T: Real>(gamma: T, steepest: T) -> Traits<T> {
    let conjugate = Some(Parabola { linear: T::ONE, curvature: gamma, lower: -steepest, upper: T::ZERO });
    Traits { classifies: true, convex: true, is_squared: false, max_curvature: T::ONE / gamma, conjugate }
}

#[inline(always)]
fn rounded_hinge<T: Real>(gamma: T, steepest: T, margin: T) -> Local<T> {
    let shortfall = (T::ONE - margin).at_least(T::ZERO);
    let pull = (shortfall / gamma).at_most(steepest);
    let curvature = if pull > T::ZERO && pull < steepest { T::ONE / gamma } else { T::ZERO };
    Local { value: pull * (shortfall - T::HALF * gamma * pull), slope: -pull, curvature }
}

struct Hinge;
impl<T: Real> Curve<T> for Hinge {
    fn traits(&self, _: T) -> Traits<T> {
        hinge_traits(T::ZERO, T::ONE)
    }

    #[inline(always)]
    fn at(&self, _: T, margin: T) -> Local<T> {
        let slope = if margin < T::ONE { -T::ONE } else { T::ZERO };
        Local { value: (T::ONE - margin).at_least(T::ZERO), slope, curvature: T::ZERO }
    }
}

struct SmoothedHinge;
impl<T: Real> Curve<T> for SmoothedHinge {
    fn traits(&self, gamma: T) -> Traits<T> {
        hinge_traits(gamma, T::ONE)
    }

    #[inline(always)]
    fn at(&self, gamma: T, margin: T) -> Local<T> {
        rounded_hinge(gamma, T::ONE, margin)
    }
}

struct SquaredHinge;
impl<T: Real> Curve<T> for SquaredHinge {
    fn traits(&self, _: T) -> Traits<T> {
        hinge_traits(T::HALF, T::INF)
    }

    #[inline(always)]
    fn at(&self, _: T, margin: T) -> Local<T> {
        rounded_hinge(T::HALF, T::INF, margin)
    }
}
