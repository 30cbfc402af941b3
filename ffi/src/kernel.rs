//! Kernels
//!
//! A kernel is a set of inner loops, for both widths. Kernels round differently. They are static objects.

use crate::pointer::{Opaque, Tagged};
use coordstep::{self as cs, Argument};
use core::ffi::c_char;

/// A set of inner loops.
pub struct Kernel(());

impl Opaque for cs::Kernel {
    type Outside = Kernel;
    const TAG: u32 = u32::from_le_bytes([0xC5, 0x9E, b'K', 0]);
    const ARGUMENT: Argument = Argument::Kernel;
}

impl Kernel {
    pub(crate) fn choice(kernel: cs::Kernel) -> *const Self {
        static PORTABLE: Tagged<cs::Kernel> = Tagged::new(cs::Kernel::PORTABLE);
        // SAFETY: C gets its address only from a kernel that was detected.
        static FASTEST: Tagged<cs::Kernel> = Tagged::new(unsafe { cs::Kernel::assume_fastest() });
        if kernel == PORTABLE.value { PORTABLE.choice() } else { FASTEST.choice() }
    }
}

/// The fastest kernel that this processor can run. Asking takes microseconds in a virtual machine, so a
/// program that sets up many small problems can ask once, and pass the answer in the options.
#[unsafe(export_name = "coordstep_kernel_detect")]
pub extern "C" fn kernel_detect() -> *const Kernel {
    Kernel::choice(cs::Kernel::detect())
}

/// Plain IEEE 754 arithmetic in a fixed order, which gives the same bits on every processor.
#[unsafe(export_name = "coordstep_kernel_portable")]
pub extern "C" fn kernel_portable() -> *const Kernel {
    Kernel::choice(cs::Kernel::PORTABLE)
}

/// "portable", "avx2+fma" or "neon"; or "unknown" if this is no kernel. The string is static.
#[unsafe(export_name = "coordstep_kernel_name")]
pub unsafe extern "C" fn kernel_name(kernel: *const Kernel) -> *const c_char {
    // SAFETY: the caller's promise.
    unsafe { cs::Kernel::read(kernel) }.map_or(c"unknown", |kernel| kernel.name()).as_ptr()
}
