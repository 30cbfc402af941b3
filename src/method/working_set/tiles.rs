//! Fills the Gram matrix of dense columns in tiles that fit the registers.

use super::hessian::Hessian;
use super::model::Model;
use crate::real::Real;
use crate::run::Run;
use crate::scalar::broadcast;
use core::ops::Range;

/// The most rows of a stretch, and the bytes of it that stay in the second-level cache.
const MOST_ROWS: usize = 512;
const BAND_BYTES: usize = 1 << 18;
/// A cache line's bytes. Packed columns start on one, and lie an odd number of them apart.
const LINE: usize = 64;

/// Where a stretch of each column lies in the panel.
#[derive(Clone, Copy)]
struct Packing {
    first: usize,
    stride: usize,
}

impl<T: Real> Model<T> {
    /// Adds the products of all rows to the new part of the lower triangle.
    pub async fn add_tiles(&mut self, run: &Run<'_, T>) {
        let Hessian { matrix, weights, .. } = run.hessian();
        let (line, filled) = (LINE / size_of::<T>(), self.gram.filled);
        let is_contiguous = self.columns(matrix, [0, self.len - 1]).0.contiguous(0).is_some();
        // Aligned copies are faster to read, which pays if each is read often.
        let packs = !weights.is_empty() || !self.means.is_empty() || !is_contiguous || self.len - filled > 32;
        let room = (self.gram.panel.len() - line) / (self.len + 1) / line - 1;
        let stretch = (room * line).min(MOST_ROWS).min(matrix.rows().next_multiple_of(line));
        let first = self.gram.panel.as_ptr().addr().wrapping_neg() % LINE / size_of::<T>();
        let packing = packs.then_some(Packing { first, stride: ((stretch / line) | 1) * line });
        let band_width = (BAND_BYTES / size_of::<T>() / stretch).next_multiple_of(3);
        for start in (0..matrix.rows()).step_by(stretch) {
            let rows = start..matrix.rows().min(start + stretch);
            if let Some(packing) = packing {
                self.pack(run, rows.clone(), packing, is_contiguous).await;
            }
            for band in (0..self.len).step_by(band_width) {
                for a in (filled.max(band)..self.len).step_by(4) {
                    for b in (band..(band + band_width).min(a + 4).min(self.len)).step_by(3) {
                        self.add_tile(run, a, b, rows.clone(), packing);
                        run.spend(12 * rows.len()).await;
                    }
                }
            }
        }
    }

    /// Adds to the four by three entries from `(a, b)`, as far as they lie in the triangle.
    #[inline(never)]
    fn add_tile(&mut self, run: &Run<T>, a: usize, b: usize, rows: Range<usize>, packing: Option<Packing>) {
        let mut columns: [&[T]; 7] = [&[]; 7];
        for (column, slot) in columns.iter_mut().zip([a, a + 1, a + 2, a + 3, b, b + 1, b + 2]) {
            let slot = slot.min(self.len - 1);
            *column = match packing {
                Some(Packing { first, stride }) => &self.gram.panel[first + slot * stride..][..rows.len()],
                None => &self.contiguous(run, slot)[rows.clone()],
            };
        }
        let [a0, a1, a2, a3, b0, b1, b2] = columns;
        let tile = run.kernel.tile([a0, a1, a2, a3], [b0, b1, b2]);
        for (a, products) in (a..self.len).zip(&tile) {
            let row = &mut self.gram.entries[a * self.gram.stride..][b.min(a + 1)..=a];
            match row.first_chunk_mut::<3>() {
                Some(row) => (0..3).for_each(|k| row[k] += products[k]),
                None => row.iter_mut().zip(products).for_each(|(entry, &product)| *entry += product),
            }
        }
    }

    #[inline(always)]
    fn contiguous<'a>(&'a self, run: &'a Run<T>, slot: usize) -> &'a [T] {
        let (matrix, j) = self.column(run.hessian().matrix, slot);
        matrix.contiguous(j).unwrap_or_default()
    }

    /// Copies a stretch of each column to the panel, centred and times the root of its weight.
    async fn pack(&mut self, run: &Run<'_, T>, rows: Range<usize>, packing: Packing, is_contiguous: bool) {
        let (Hessian { matrix, weights, .. }, Packing { first, stride }) = (run.hessian(), packing);
        let (columns, roots) = self.gram.panel[first..].split_at_mut(self.len * stride);
        roots.iter_mut().zip(rows.clone()).for_each(|(root, i)| *root = broadcast(weights, i, T::ONE).sqrt());
        if !is_contiguous {
            matrix
                .gather(&run.shared.meter, &self.coordinates[..self.len], rows.clone(), columns, stride)
                .await;
        }
        for slot in 0..self.len {
            let mut panel = core::mem::take(&mut self.gram.panel);
            let (columns, roots) = panel[first..].split_at_mut(self.len * stride);
            let (column, mean) = (&mut columns[slot * stride..][..rows.len()], self.mean(slot));
            let source = is_contiguous.then(|| &self.contiguous(run, slot)[rows.clone()]);
            run.kernel.vectorise(move || match source {
                Some(source) => column
                    .iter_mut()
                    .zip(source)
                    .zip(roots)
                    .for_each(|((to, &from), root)| *to = (from - mean) * *root),
                None => {
                    column.iter_mut().zip(roots).for_each(|(value, root)| *value = (*value - mean) * *root)
                }
            });
            self.gram.panel = panel;
            run.spend(rows.len()).await;
        }
    }
}
