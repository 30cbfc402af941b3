//! Options
//!
//! NULL options mean the defaults. Any others must start from coordstep_options_default. Options
//! are read during the call that takes them, and a method ignores the fields that name another.

use super::{MakeSampling, Real, Sampling, tag};
use crate::error::{Checked, Error, entry, require};
use crate::kernel::Kernel;
use crate::pointer::{Growing, Opaque, Span, Tagged, slice};
use coordstep::{self as cs, Argument, ErrorKind};
use core::ffi::c_void;

/// The settings of a solve.
#[repr(C)]
pub struct Options {
    /// sizeof this struct. Fields beyond it take their defaults.
    pub size: u32,
    /// The most epochs of one solve; 1,000,000. An epoch is one step for each block.
    pub max_epochs: u32,
    /// Set by coordstep_options_default. Leave it alone.
    pub private_reader: *const c_void,
    /// Seeds the random draws; zero.
    pub seed: u64,
    /// The solve converges when the gap is at most this fraction of the objective's size; 1e-4 in
    /// f32 and 1e-8 in f64.
    pub tolerance: Real,
    /// The inner loops. The default, NULL, calls coordstep_kernel_detect.
    pub kernel: *const Kernel,
    /// The epochs between certificates in the published methods. The default, zero, spaces them so
    /// that they take about a tenth of a long solve.
    pub check_every: u32,
    /// The exponent of coordstep_sampling_importance, at least zero; one.
    pub exponent: Real,
    /// The order of the steps in the published methods. The default, NULL, is uniform.
    pub sampling: *const Sampling,
    /// For coordstep_sampling_probabilities: a positive number for each block, sample or edge. An
    /// intercept counts as a last block.
    pub probabilities: *const Real,
    /// Their number.
    pub probabilities_len: usize,
    /// apcg: the strong convexity of f in the norm of the Lipschitz constants, from 0 to 1; zero.
    pub mu: Real,
    /// apcg: the first gamma, from mu to 1. The default, zero, means mu if that is positive, else one.
    pub gamma0: Real,
    /// apcg: 1 to restart adaptively while mu is zero, or 0; 1.
    pub restart: u32,
    /// nonmonotone: how many earlier objective values a step may rise to, at most 32; 10.
    pub window: u32,
    /// nonmonotone: 1 to scale a block's step by the diagonal of the Hessian bound, or 0 for the
    /// identity; 0. It needs a penalty that is a sum over coordinates.
    pub diagonal: u32,
    /// rcd: add regularisation/2 |x - start|^2, in the norm of the Lipschitz constants; zero. The
    /// report still judges the problem without it.
    pub regularisation: Real,
    /// rcd: the most steps of one solve; UINT64_MAX.
    pub max_steps: u64,
}

// SAFETY: a C struct of numbers and raw pointers, with its size first.
unsafe impl Growing for Options {
    const LEAST: usize = core::mem::offset_of!(Self, tolerance);
    const ARGUMENT: Argument = Argument::Options;
}

// Padding at the end would be read as a later version's first new field.
const _: () = assert!(core::mem::offset_of!(Options, max_steps) + size_of::<u64>() == size_of::<Options>());

/// Options name the code that reads them, so that a program without any does not link it.
struct Reader(unsafe fn(*const Options, Span, &mut cs::Options<'static, Real>) -> Checked);

impl Opaque for Reader {
    type Outside = c_void;
    const TAG: u32 = tag(b'O');
    const ARGUMENT: Argument = Argument::Options;
}

impl Options {
    fn defaults() -> Self {
        let defaults = cs::Options::<Real>::default();
        Self {
            size: size_of::<Self>() as u32,
            max_epochs: defaults.max_epochs,
            private_reader: Tagged::choice(&const { Tagged::new(Reader(Self::read)) }),
            seed: defaults.seed,
            tolerance: defaults.tolerance,
            check_every: defaults.check_every,
            kernel: core::ptr::null(),
            exponent: 1.0,
            sampling: core::ptr::null(),
            probabilities: core::ptr::null(),
            probabilities_len: 0,
            mu: defaults.mu,
            gamma0: defaults.gamma0,
            restart: defaults.restart.into(),
            window: defaults.window,
            diagonal: defaults.diagonal.into(),
            regularisation: defaults.regularisation,
            max_steps: defaults.max_steps,
        }
    }

    /// The caller's options, if any, which must lie apart from the workspace.
    #[inline(always)]
    pub(super) unsafe fn convert(
        from: *const Self,
        workspace: Span,
        to: &mut cs::Options<'static, Real>,
    ) -> Checked {
        if from.is_null() {
            return Ok(());
        }
        Self::stated_size(from)?;
        let reader = (*from).private_reader;
        require(!reader.is_null(), ErrorKind::NotInitialised, Argument::Options)?;
        Reader::read(reader)?.0(from, workspace, to)
    }

    unsafe fn read(from: *const Self, workspace: Span, to: &mut cs::Options<'static, Real>) -> Checked {
        let (mut given, size) = (Self::defaults(), (*from).size as usize);
        Self::copy(from, &raw mut given, size);
        let probabilities = slice(given.probabilities, given.probabilities_len, Argument::Sampling)?;
        workspace.require_apart(&[Span::new(from, size), Span::of(probabilities)], Argument::Workspace)?;
        require(given.restart | given.diagonal <= 1, ErrorKind::OutOfRange, Argument::Options)?;
        to.sampling = if given.sampling.is_null() {
            cs::Sampling::uniform()
        } else {
            MakeSampling::read(given.sampling)?.0(given.exponent, probabilities)
        };
        to.kernel = if given.kernel.is_null() { None } else { Some(*cs::Kernel::read(given.kernel)?) };
        (to.tolerance, to.max_epochs, to.check_every) =
            (given.tolerance, given.max_epochs, given.check_every);
        (to.seed, to.regularisation, to.max_steps) = (given.seed, given.regularisation, given.max_steps);
        (to.mu, to.gamma0, to.restart) = (given.mu, given.gamma0, given.restart == 1);
        (to.window, to.diagonal) = (given.window, given.diagonal == 1);
        Ok(())
    }
}

/// Fills in the defaults. `size` is `sizeof *options`.
#[unsafe(export_name = symbol!(options_default))]
pub unsafe extern "C" fn options_default(options: *mut Options, size: usize) -> Error {
    entry(|| {
        Options::check_size(options, size)?;
        Options::copy(&Options { size: size as u32, ..Options::defaults() }, options, size);
        Ok(())
    })
}

/// Sets `regularisation`, `max_steps` and `max_epochs` as Theorem 1 of Takac and Richtarik prescribes,
/// so that rcd with uniform draws ends within `accuracy` of the optimum with probability 1 - `risk`.
///
/// `blocks` counts an intercept too. `distance_squared` bounds |optimum - start|^2 in the norm of the
/// Lipschitz constants, and `initial_error` bounds the objective's error at the start. All must be
/// positive, with risk < 1 and accuracy <= 2 distance_squared.
#[unsafe(export_name = symbol!(options_with_guarantee))]
pub unsafe extern "C" fn options_with_guarantee(
    options: *mut Options,
    blocks: usize,
    accuracy: Real,
    risk: Real,
    distance_squared: Real,
    initial_error: Real,
) -> Error {
    entry(|| {
        let has_fields = Options::stated_size(options)? > core::mem::offset_of!(Options, max_steps);
        require(has_fields, ErrorKind::StructSize, Argument::Options)?;
        let set =
            cs::Options::default().with_guarantee(blocks, accuracy, risk, distance_squared, initial_error)?;
        (*options).regularisation = set.regularisation;
        (*options).max_steps = set.max_steps;
        (*options).max_epochs = set.max_epochs;
        Ok(())
    })
}
