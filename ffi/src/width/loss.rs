//! Losses
//!
//! Each function returns a static object for coordstep_problem_linear. Regression losses take the
//! residual r = prediction - target. Classification losses take the margin m = label * prediction,
//! with labels -1 and +1. A loss that has a parameter c needs c > 0; the others ignore it.

use super::{Real, tag};
use crate::pointer::{Opaque, Tagged};
use coordstep::{self as cs, Argument};

/// The loss of one sample.
pub struct Loss(());

/// Makes a loss from its parameter.
pub(super) struct MakeLoss(pub(super) fn(Real) -> cs::Loss<Real>);

impl Opaque for MakeLoss {
    type Outside = Loss;
    const TAG: u32 = tag(b'L');
    const ARGUMENT: Argument = Argument::Loss;
}

/// Least squares: r^2/2.
#[unsafe(export_name = symbol!(loss_squared))]
pub extern "C" fn loss_squared() -> *const Loss {
    Tagged::choice(&const { Tagged::new(MakeLoss(|_| cs::Loss::squared())) })
}

/// Huber's robust loss: r^2/2 while |r| <= c, and c (|r| - c/2) beyond.
#[unsafe(export_name = symbol!(loss_huber))]
pub extern "C" fn loss_huber() -> *const Loss {
    Tagged::choice(&const { Tagged::new(MakeLoss(cs::Loss::huber)) })
}

/// The nonconvex Cauchy loss, which all but ignores outliers: c^2/2 ln(1 + (r/c)^2).
#[unsafe(export_name = symbol!(loss_cauchy))]
pub extern "C" fn loss_cauchy() -> *const Loss {
    Tagged::choice(&const { Tagged::new(MakeLoss(cs::Loss::cauchy)) })
}

/// Logistic regression: ln(1 + exp(-m)).
#[unsafe(export_name = symbol!(loss_logistic))]
pub extern "C" fn loss_logistic() -> *const Loss {
    Tagged::choice(&const { Tagged::new(MakeLoss(|_| cs::Loss::logistic())) })
}

/// The hinge: max(0, 1 - m). It has a kink, so it is solved through its dual.
#[unsafe(export_name = symbol!(loss_hinge))]
pub extern "C" fn loss_hinge() -> *const Loss {
    Tagged::choice(&const { Tagged::new(MakeLoss(|_| cs::Loss::hinge())) })
}

/// The hinge with its kink rounded: (1 - m)^2/(2c) for 1 - c <= m <= 1, zero above, and
/// 1 - m - c/2 below.
#[unsafe(export_name = symbol!(loss_smoothed_hinge))]
pub extern "C" fn loss_smoothed_hinge() -> *const Loss {
    Tagged::choice(&const { Tagged::new(MakeLoss(cs::Loss::smoothed_hinge)) })
}

/// The squared hinge: max(0, 1 - m)^2.
#[unsafe(export_name = symbol!(loss_squared_hinge))]
pub extern "C" fn loss_squared_hinge() -> *const Loss {
    Tagged::choice(&const { Tagged::new(MakeLoss(|_| cs::Loss::squared_hinge())) })
}
