//! Prediction and pair steps
//!
//! These need no solver and no workspace, and give the same bits on every processor.

use super::{Matrix, Real, View};
use crate::error::{Error, entry};
use crate::pointer::{Growing, Opaque, Span, output, slice};
use coordstep::{self as cs, Argument};

type Predict = fn(&cs::Predictor<'static, Real>, &cs::Matrix<Real>, &mut [Real]) -> Result<(), cs::Error>;

unsafe fn apply(
    how: Predict,
    samples: *const Matrix,
    weights: (*const Real, usize),
    intercept: Real,
    out: (*mut Real, usize),
) -> Error {
    entry(|| {
        let (view, weights) = (View::read(samples)?, slice(weights.0, weights.1, Argument::Weights)?);
        let out = output(out.0, out.1, &[&view.loans, &[Span::of(view), Span::of(weights)]])?;
        Ok(how(&cs::Predictor::new(weights, intercept), &view.matrix, out)?)
    })
}

/// Writes x'weights + intercept for each row x of `samples`, which for a classifier is its decision
/// value. There is a weight for each column, such as a report's `x`, and an output for each row.
#[unsafe(export_name = symbol!(predict))]
pub unsafe extern "C" fn predict(
    samples: *const Matrix,
    weights: *const Real,
    weights_len: usize,
    intercept: Real,
    out: *mut Real,
    out_len: usize,
) -> Error {
    apply(cs::Predictor::predict, samples, (weights, weights_len), intercept, (out, out_len))
}

/// As coordstep_predict, but writes each row's label, -1 or +1. A prediction that is NaN stays NaN.
#[unsafe(export_name = symbol!(classify))]
pub unsafe extern "C" fn classify(
    samples: *const Matrix,
    weights: *const Real,
    weights_len: usize,
    intercept: Real,
    out: *mut Real,
    out_len: usize,
) -> Error {
    apply(cs::Predictor::classify, samples, (weights, weights_len), intercept, (out, out_len))
}

/// As coordstep_predict, but writes each row's probability of the label +1 under logistic regression.
#[unsafe(export_name = symbol!(probability))]
pub unsafe extern "C" fn probability(
    samples: *const Matrix,
    weights: *const Real,
    weights_len: usize,
    intercept: Real,
    out: *mut Real,
    out_len: usize,
) -> Error {
    apply(cs::Predictor::probability, samples, (weights, weights_len), intercept, (out, out_len))
}

/// All that one party to a pair step must tell the other: its value x, and a local model
/// gradient (u - x) + curvature (u - x)^2/2 + l1 |u| of its cost for u from lower to upper.
#[repr(C)]
pub struct PairMessage {
    /// sizeof this struct.
    pub size: u32,
    /// The party's present value, within its bounds.
    pub x: Real,
    /// The slope of its smooth cost at x.
    pub gradient: Real,
    /// The curvature of that cost, or an upper bound on it. Zero for a linear cost.
    pub curvature: Real,
    /// Its coefficient in the constraint.
    pub a: Real,
    /// The weight of its L1 term.
    pub l1: Real,
    /// Its lower bound, or -INFINITY.
    pub lower: Real,
    /// Its upper bound, or INFINITY.
    pub upper: Real,
}

// SAFETY: a C struct of numbers, with its size first.
unsafe impl Growing for PairMessage {
    const LEAST: usize = size_of::<Self>();
    const ARGUMENT: Argument = Argument::Message;
}

impl PairMessage {
    fn convert(&self) -> cs::PairMessage<Real> {
        let mut message = cs::PairMessage::new(self.x, self.gradient, self.curvature);
        (message.a, message.l1, message.lower, message.upper) = (self.a, self.l1, self.lower, self.upper);
        message
    }
}

/// Writes the two parties' new values to `out[0]` and `out[1]`. They minimise the sum of the models
/// and keep the sum of a x. Swapping the messages swaps the results bit for bit, so two controllers that
/// have exchanged messages compute the same transfer.
///
/// An error's index says which message is at fault. Costs that fall without limit are OUT_OF_RANGE.
#[unsafe(export_name = symbol!(pair_step))]
pub unsafe extern "C" fn pair_step(
    first: *const PairMessage,
    second: *const PairMessage,
    out: *mut Real,
) -> Error {
    entry(|| {
        let (first, second) = (PairMessage::borrow(first)?, PairMessage::borrow(second)?);
        let out = output(out, 2, &[&[Span::of(first), Span::of(second)]])?;
        out.copy_from_slice(&cs::pair_step(&first.convert(), &second.convert())?);
        Ok(())
    })
}
