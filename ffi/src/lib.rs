//! The C interface of coordstep: pointer checks and conversions, and no mathematics.
//!
//! `make header` turns the public items and their comments into `include/coordstep.h`. The entries
//! in `width/` are written once, against the alias `Real`, and compiled for both widths.
//!
//! # Safety
//! Every `unsafe` function here has the one contract that the header opens with: a pointer is null,
//! misaligned, or valid for its stated length and lifetime.

#![no_std]
#![allow(clippy::missing_safety_doc, reason = "the contract is stated once, above")]
#![allow(clippy::duplicate_mod, reason = "one source serves both widths")]

#[cfg(not(any(feature = "panic-handler", target_os = "none")))]
extern crate std;

mod codes;
mod error;
mod kernel;
mod message;
mod pointer;
#[cfg(feature = "panic-handler")]
mod trap;

pub use codes::*;
pub use error::*;
pub use kernel::*;
pub use message::*;

/// The entries that end in `_f32`.
#[path = "."]
pub mod single {
    /// The float type.
    pub type Real = f32;
    macro_rules! symbol {
        ($name:ident) => {
            concat!("coordstep_", stringify!($name), "_f32")
        };
    }
    #[path = "width/mod.rs"]
    mod width;
    pub use width::*;
}

/// The entries that end in `_f64`.
#[path = "."]
pub mod double {
    /// The float type.
    pub type Real = f64;
    macro_rules! symbol {
        ($name:ident) => {
            concat!("coordstep_", stringify!($name), "_f64")
        };
    }
    #[path = "width/mod.rs"]
    mod width;
    pub use width::*;
}
