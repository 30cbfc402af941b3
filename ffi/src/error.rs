//! Errors
//!
//! An error is a refused call. What a solve achieves, infeasibility included, is a status instead.

use coordstep::{Argument, ErrorKind};
use core::num::NonZeroU64;

/// Zero for success, so `if (call(...))` tests for failure. Any other value packs a kind, an
/// argument and a number, which the functions below take apart.
pub type Error = u64;

/// The kind in the lowest byte, so that an error survives a cast to `int`; then the argument; then
/// one more than the index or size, or zero if there is none.
pub(crate) struct Refusal(NonZeroU64);

pub(crate) type Result<V = ()> = core::result::Result<V, Refusal>;

const DETAIL_SHIFT: u32 = 16;
const DETAIL_LIMIT: u64 = u64::MAX >> DETAIL_SHIFT;

impl Refusal {
    #[inline(always)]
    pub(crate) fn new(kind: ErrorKind, argument: Argument) -> Self {
        Self(NonZeroU64::new(kind as u64 | ((argument as u64) << 8)).unwrap_or(NonZeroU64::MIN))
    }
}

impl From<coordstep::Error> for Refusal {
    #[inline(never)]
    fn from(error: coordstep::Error) -> Self {
        let detail = error.needed_bytes().or(error.index());
        let detail = detail.map_or(0, |detail| (detail as u64).saturating_add(1).min(DETAIL_LIMIT));
        Self(Self::new(error.kind(), error.argument()).0 | (detail << DETAIL_SHIFT))
    }
}

#[inline(always)]
pub(crate) fn require(holds: bool, kind: ErrorKind, argument: Argument) -> Result {
    if holds { Ok(()) } else { Err(Refusal::new(kind, argument)) }
}

/// Runs the body of an entry.
#[inline(always)]
pub(crate) fn entry(body: impl FnOnce() -> Result) -> Error {
    body().map_or_else(|refusal| refusal.0.get(), |()| 0)
}

pub(crate) fn detail(error: Error) -> Option<usize> {
    let detail = error >> DETAIL_SHIFT;
    (detail > 0).then(|| if detail == DETAIL_LIMIT { usize::MAX } else { (detail - 1) as usize })
}

/// What is wrong: one of COORDSTEP_ERROR_*, or zero for success.
#[unsafe(export_name = "coordstep_error_kind")]
pub extern "C" fn error_kind(error: Error) -> u32 {
    (error as u8).into()
}

/// The input at fault: one of COORDSTEP_ARGUMENT_*, or zero for success.
#[unsafe(export_name = "coordstep_error_argument")]
pub extern "C" fn error_argument(error: Error) -> u32 {
    ((error >> 8) as u8).into()
}

/// The entry, block, or stored column or row at which the fault lies. SIZE_MAX if there is none.
#[unsafe(export_name = "coordstep_error_index")]
pub extern "C" fn error_index(error: Error) -> usize {
    detail(error).filter(|_| error_kind(error) != ErrorKind::WorkspaceTooSmall as u32).unwrap_or(usize::MAX)
}

/// The size that a workspace which was too small must have. Zero for any other error.
#[unsafe(export_name = "coordstep_error_needed_bytes")]
pub extern "C" fn error_needed_bytes(error: Error) -> usize {
    detail(error).filter(|_| error_kind(error) == ErrorKind::WorkspaceTooSmall as u32).unwrap_or(0)
}
