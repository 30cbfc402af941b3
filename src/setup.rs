//! Why a method is set up: for a first problem, or for a changed one.

use crate::options::Options;
use crate::real::Real;

/// What an update has changed, which decides what must be checked and computed again.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Change {
    /// Any of the targets, `q`, `b`, the penalty and the bounds. Cached products and factors stay.
    Vectors = 1,
    /// Anything but the shape: also the matrix, sample weights, loss, blocks, `a` or the edges.
    Matrix = 2,
}

/// The occasion of a set-up.
#[derive(Clone, Copy)]
pub enum Setup<'a, T: Real> {
    First(&'a Options<'a, T>),
    Update(Change),
}

impl<'a, T: Real> Setup<'a, T> {
    pub fn matrix_is_new(self) -> bool {
        !matches!(self, Self::Update(Change::Vectors))
    }

    pub fn options(self) -> Option<&'a Options<'a, T>> {
        if let Self::First(options) = self { Some(options) } else { None }
    }
}
