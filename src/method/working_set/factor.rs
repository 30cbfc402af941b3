//! A Cholesky factor that gains and loses one coordinate at a time.

use crate::kernel::Kernel;
use crate::meter::Meter;
use crate::real::Real;
use crate::workspace::{Arena, Buf};
use core::ops::Range;

/// The lower triangle, row after row, with the diagonal's reciprocal in its place.
pub struct Factor<T> {
    pub len: usize,
    rows: Buf<T>,
}

/// Rows of a substitution between visits to the meter.
const STRETCH: usize = 8;

#[inline(always)]
fn start(row: usize) -> usize {
    row * (row + 1) / 2
}

impl<T: Real> Factor<T> {
    pub fn new(capacity: usize, arena: &mut Arena) -> Self {
        Self { len: 0, rows: arena.vector(start(capacity)) }
    }

    /// Solves `L·y = vector` in place.
    pub async fn forward(&self, kernel: Kernel, meter: &Meter, vector: &mut [T]) {
        for first in (0..self.len).step_by(STRETCH) {
            self.forward_rows(kernel, first..self.len.min(first + STRETCH), vector);
            meter.spend(STRETCH * (first + STRETCH / 2)).await;
        }
    }

    #[inline(never)]
    fn forward_rows(&self, kernel: Kernel, mut rows: Range<usize>, vector: &mut [T]) {
        let row = |i: usize| &self.rows[start(i)..=start(i) + i];
        // Four rows share each load of the part that is solved already.
        while kernel.is_vector() && rows.len() >= 4 {
            let (first, band) = (rows.start, [0, 1, 2, 3].map(|k| row(rows.start + k)));
            let sums = kernel.tile(band, [&vector[..first]]);
            for (k, row) in band.into_iter().enumerate() {
                let sum = (first..first + k).fold(sums[k][0], |sum, j| sum + row[j] * vector[j]);
                vector[first + k] = (vector[first + k] - sum) * row[first + k];
            }
            rows.start += 4;
        }
        for i in rows {
            vector[i] = (vector[i] - kernel.dot(&vector[..i], row(i))) * row(i)[i];
        }
    }

    /// Solves `L·Lᵀ·y = vector` in place.
    pub async fn solve(&self, kernel: Kernel, meter: &Meter, vector: &mut [T]) {
        self.forward(kernel, meter, vector).await;
        self.backward(kernel, meter, vector).await;
    }

    /// Solves `Lᵀ·y = vector` in place.
    pub async fn backward(&self, kernel: Kernel, meter: &Meter, vector: &mut [T]) {
        for first in (0..self.len).step_by(STRETCH).rev() {
            self.backward_rows(kernel, first..self.len.min(first + STRETCH), vector);
            meter.spend(STRETCH * (first + STRETCH / 2)).await;
        }
    }

    #[inline(never)]
    fn backward_rows(&self, kernel: Kernel, mut rows: Range<usize>, vector: &mut [T]) {
        let row = |i: usize| &self.rows[start(i)..=start(i) + i];
        // Four rows share each update of the part that is not solved yet.
        while kernel.is_vector() && rows.len() >= 4 {
            rows.end -= 4;
            let (first, band) = (rows.end, [0, 1, 2, 3].map(|k| row(rows.end + k)));
            let (earlier, solved) = vector[..first + 4].split_at_mut(first);
            for k in (0..4).rev() {
                solved[k] *= band[k][first + k];
                (0..k).for_each(|j| solved[j] -= solved[k] * band[k][first + j]);
            }
            kernel.combine([0, 1, 2, 3].map(|k| -solved[k]), band, earlier);
        }
        for i in rows.rev() {
            vector[i] *= row(i)[i];
            kernel.axpy(-vector[i], &row(i)[..i], vector);
        }
    }

    /// Adds a coordinate, given its diagonal entry and its other entries after [`Factor::forward`].
    /// `size` is the scale of the diagonal's rounding error. Returns the pivot, before it is regularised.
    pub fn push(&mut self, kernel: Kernel, solved: &[T], diagonal: T, size: T) -> T {
        let row = &mut self.rows[start(self.len)..=start(self.len) + self.len];
        row.iter_mut().zip(solved).for_each(|(to, &from)| *to = from);
        // The block may be singular. A small pivot then sends the step along the null space, as far
        // as the next kink or bound.
        let pivot = (diagonal - kernel.dot(&solved[..self.len], solved)).magnitude();
        row[self.len] = T::ONE / pivot.at_least(T::of(64.0) * T::EPS * size).or_flat().sqrt();
        self.len += 1;
        pivot
    }

    /// Removes a coordinate by Givens rotations. `cosines` and `sines` are scratch.
    pub async fn remove(&mut self, meter: &Meter, position: usize, cosines: &mut [T], sines: &mut [T]) {
        let mut i = position + 1;
        while i < self.len {
            // A row's rotations wait for each other, and those of four rows can overlap.
            let count = if i + 4 <= self.len {
                self.lift::<4>(i, position, cosines, sines)
            } else {
                self.lift::<1>(i, position, cosines, sines)
            };
            i += count;
            meter.spend(count * (position + 4 * (i - position))).await;
        }
        self.len -= 1;
    }

    /// Moves `N` rows from `first` up by one, and folds their entries in the removed column into
    /// the later ones. Returns `N`.
    #[inline(never)]
    fn lift<const N: usize>(
        &mut self,
        first: usize,
        position: usize,
        cosines: &mut [T],
        sines: &mut [T],
    ) -> usize {
        let mut spills: [T; N] = core::array::from_fn(|k| self.rows[start(first + k) + position]);
        for i in first..first + N {
            self.rows.copy_within(start(i)..start(i) + position, start(i - 1));
        }
        self.rotate(first, position..first - 1, &mut spills, cosines, sines);
        for (i, spill) in (first..).zip(spills) {
            let mut spill = [spill];
            self.rotate(i, first - 1..i - 1, &mut spill, cosines, sines);
            let (diagonal, [spill]) = (T::ONE / self.rows[start(i) + i], spill);
            let inverse = T::ONE / (diagonal * diagonal + spill * spill).sqrt();
            (self.rows[start(i) - 1], cosines[i - 1], sines[i - 1]) =
                (inverse, diagonal * inverse, spill * inverse);
        }
        N
    }

    /// Writes `columns` of the rows above the `N` from `first`, by the rotations found so far.
    #[inline(always)]
    fn rotate<const N: usize>(
        &mut self,
        first: usize,
        columns: Range<usize>,
        spills: &mut [T; N],
        cosines: &[T],
        sines: &[T],
    ) {
        let rows = &mut self.rows[..start(first + N)];
        assert!(columns.end < first);
        for (j, (&cosine, &sine)) in columns.clone().zip(cosines[columns.clone()].iter().zip(&sines[columns]))
        {
            for (i, spill) in (first..).zip(&mut *spills) {
                // SAFETY: `j + 1 < i`, so both places lie in rows before `first + N`.
                unsafe {
                    let from = *rows.get_unchecked(start(i) + j + 1);
                    *rows.get_unchecked_mut(start(i - 1) + j) = cosine * from + sine * *spill;
                    *spill = cosine * *spill - sine * from;
                }
            }
        }
    }
}
