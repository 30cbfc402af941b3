//! An `LDLᵀ` factor that gains and loses one coordinate at a time, without square roots.
//!
//! Removal is the rank-one update C1 of Gill, Golub, Murray and Saunders, "Methods for Modifying
//! Matrix Factorizations", by rows.

use crate::kernel::Kernel;
use crate::real::Real;
use crate::workspace::{Arena, Buf};
use core::ops::Range;

/// Row after row: the entries of `L` left of its unit diagonal, then the reciprocal of `D`'s entry.
pub struct Factor<T> {
    /// The rows that are valid, at every await.
    pub len: usize,
    rows: Buf<T>,
}

/// Rows of a substitution in one piece of work.
const STRETCH: usize = 16;

#[inline(always)]
pub const fn start(row: usize) -> usize {
    row * (row + 1) / 2
}

/// The multiply-adds of a substitution on these rows.
fn work(rows: Range<usize>) -> usize {
    start(rows.end) - start(rows.start)
}

impl<T: Real> Factor<T> {
    pub fn new(capacity: usize, arena: &mut Arena) -> Self {
        Self { len: 0, rows: arena.vector(start(capacity)) }
    }

    /// Continues to solve `L·y = vector` in place, from row `next`. Returns the work done.
    #[inline(never)]
    pub fn forward(&self, kernel: Kernel, next: &mut usize, vector: &mut [T]) -> usize {
        let rows = *next..self.len.min(*next + STRETCH);
        *next = rows.end;
        let (mut entries, vector) = (&self.rows[start(rows.start)..], &mut vector[..rows.end]);
        for i in rows.clone() {
            let (row, rest) = entries.split_at(i + 1);
            vector[i] -= kernel.inline_dot(&row[..i], &vector[..i]);
            entries = rest;
        }
        work(rows)
    }

    /// Writes `D⁻¹·vector`.
    #[inline(never)]
    pub fn divide(&self, vector: &[T], out: &mut [T]) {
        let mut diagonal = 0;
        for (i, (out, &value)) in out.iter_mut().zip(&vector[..self.len]).enumerate() {
            *out = value * self.rows[diagonal];
            diagonal += i + 2;
        }
    }

    /// Continues to solve `Lᵀ·y = vector` in place, on the rows before `end`. Returns the work done.
    #[inline(never)]
    pub fn backward(&self, kernel: Kernel, end: &mut usize, vector: &mut [T]) -> usize {
        let rows = end.saturating_sub(STRETCH)..*end;
        *end = rows.start;
        let (mut entries, vector) = (&self.rows[..start(rows.end)], &mut vector[..rows.end]);
        for i in rows.clone().rev() {
            let (rest, row) = entries.split_at(entries.len() - (i + 1));
            kernel.inline_axpy(-vector[i], &row[..i], &mut vector[..i]);
            entries = rest;
        }
        work(rows)
    }

    /// Adds a coordinate, given its diagonal entry, and its other entries after [`Factor::forward`].
    #[inline(never)]
    pub fn push(&mut self, kernel: Kernel, solved: &[T], diagonal: T, scratch: &mut [T]) {
        self.divide(solved, scratch);
        let (row, last) = self.rows[start(self.len)..].split_at_mut(self.len);
        row.copy_from_slice(&scratch[..self.len]);
        // The block may be singular. A small pivot then sends the step along the null space, as far
        // as the next kink or bound.
        let pivot = (diagonal - kernel.dot(row, solved)).magnitude();
        last[0] = T::ONE / pivot.at_least(T::of(16.0) * T::EPS * diagonal).at_least(T::FLAT);
        self.len += 1;
    }

    /// Starts to remove a row, which leaves only those before it valid. Returns the weight of the update.
    pub fn cut(&mut self, position: usize) -> T {
        self.len = position;
        T::ONE / self.rows[start(position) + position]
    }

    /// Moves the next row after a cut up by one, and folds its entry in the removed column into the
    /// later ones. `spills` and `gains` carry the update from row to row, from `position` on.
    #[inline(never)]
    pub fn mend(&mut self, position: usize, weight: &mut T, spills: &mut [T], gains: &mut [T]) {
        let i = self.len;
        let (new, old) = self.rows[start(i)..start(i + 2)].split_at_mut(i + 1);
        let mut spill = old[position];
        for k in 0..i {
            new[k] = if k < position {
                old[k]
            } else {
                spill -= spills[k] * old[k + 1];
                old[k + 1] + gains[k] * spill
            };
        }
        let pivot = T::ONE / old[i + 1];
        new[i] = T::ONE / (pivot + *weight * spill * spill);
        (spills[i], gains[i]) = (spill, *weight * spill * new[i]);
        *weight *= pivot * new[i];
        self.len += 1;
    }
}
