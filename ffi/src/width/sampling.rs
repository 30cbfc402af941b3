//! Sampling
//!
//! Each function returns a static object for the options: the order in which a published method
//! visits its blocks, samples or edges. A draw takes constant time.

use super::{Real, tag};
use crate::pointer::{Opaque, Tagged};
use coordstep::{self as cs, Argument};

/// A rule for choosing the next step.
pub struct Sampling(());

/// Makes a rule from the exponent and the probabilities in the options.
pub(super) struct MakeSampling(pub(super) fn(Real, &'static [Real]) -> cs::Sampling<'static, Real>);

impl Opaque for MakeSampling {
    type Outside = Sampling;
    const TAG: u32 = tag(b'S');
    const ARGUMENT: Argument = Argument::Sampling;
}

/// Independent draws with equal probabilities, as the papers assume. The default.
#[unsafe(export_name = symbol!(sampling_uniform))]
pub extern "C" fn sampling_uniform() -> *const Sampling {
    Tagged::choice(&const { Tagged::new(MakeSampling(|_, _| cs::Sampling::uniform())) })
}

/// Independent draws in proportion to the Lipschitz constants, raised to the options' `exponent`.
#[unsafe(export_name = symbol!(sampling_importance))]
pub extern "C" fn sampling_importance() -> *const Sampling {
    Tagged::choice(&const { Tagged::new(MakeSampling(|exponent, _| cs::Sampling::importance(exponent))) })
}

/// Independent draws in proportion to the options' `probabilities`.
#[unsafe(export_name = symbol!(sampling_probabilities))]
pub extern "C" fn sampling_probabilities() -> *const Sampling {
    Tagged::choice(&const { Tagged::new(MakeSampling(|_, given| cs::Sampling::probabilities(given))) })
}

/// Each once an epoch, in a new random order. Often the fastest.
#[unsafe(export_name = symbol!(sampling_shuffled))]
pub extern "C" fn sampling_shuffled() -> *const Sampling {
    Tagged::choice(&const { Tagged::new(MakeSampling(|_, _| cs::Sampling::shuffled())) })
}

/// Each once an epoch, first to last.
#[unsafe(export_name = symbol!(sampling_cyclic))]
pub extern "C" fn sampling_cyclic() -> *const Sampling {
    Tagged::choice(&const { Tagged::new(MakeSampling(|_, _| cs::Sampling::cyclic())) })
}
