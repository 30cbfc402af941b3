//! The entries of one width.

#![allow(unsafe_op_in_unsafe_fn, reason = "every such operation rests on the crate's one contract")]
#![allow(clippy::too_many_arguments, reason = "C passes a list as two arguments")]

mod callback;
mod graph;
mod loss;
mod matrix;
mod method;
mod model;
mod options;
mod penalty;
mod problem;
mod sampling;
mod solver;
mod workspace;

pub use {
    callback::*, graph::*, loss::*, matrix::*, method::*, model::*, options::*, penalty::*, problem::*,
    sampling::*, solver::*, workspace::*,
};

use super::Real;

/// The tag of an opaque type in this width.
const fn tag(letter: u8) -> u32 {
    u32::from_le_bytes([0xC5, 0x9E, letter, size_of::<Real>() as u8])
}
