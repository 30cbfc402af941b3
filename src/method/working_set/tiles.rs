//! Fills the Gram matrix of dense columns in tiles that fit the registers.

use super::hessian::Hessian;
use super::model::Model;
use super::plan::PANEL_STRIDE;
use crate::real::{Real, broadcast};
use crate::run::Run;
use core::ops::Range;

/// So many columns of a stretch stay in the second-level cache.
const BAND: usize = 96;

impl<T: Real> Model<T> {
    /// Adds a stretch of rows to the new part of the lower triangle.
    pub async fn add_tiles(&mut self, run: &Run<'_, T>, rows: Range<usize>) {
        let Hessian { matrix, weights, .. } = run.hessian();
        let is_contiguous = self.columns(matrix, [0, self.len - 1]).0.contiguous(0).is_some();
        let packs = !weights.is_empty() || !self.means.is_empty() || !is_contiguous;
        if packs {
            self.pack(run, rows.clone(), is_contiguous).await;
        }
        for band in (0..self.len).step_by(BAND) {
            for a in (self.gram.filled.max(band)..self.len).step_by(3) {
                for b in (band..(band + BAND).min(a + 3).min(self.len)).step_by(4) {
                    self.add_tile(run, a, b, rows.clone(), packs);
                    run.spend(12 * rows.len()).await;
                }
            }
        }
    }

    /// Adds to the three by four entries from `(a, b)`, as far as they lie in the triangle.
    #[inline(always)]
    fn add_tile(&mut self, run: &Run<T>, a: usize, b: usize, rows: Range<usize>, packed: bool) {
        let column = |slot: usize| {
            let slot = slot.min(self.len - 1);
            if packed {
                &self.gram.panel[slot * PANEL_STRIDE..][..rows.len()]
            } else {
                &self.contiguous(run, slot)[rows.clone()]
            }
        };
        let tile = run.kernel.tile(
            [column(b), column(b + 1), column(b + 2), column(b + 3)],
            [column(a), column(a + 1), column(a + 2)],
        );
        for (i, a) in (a..self.len.min(a + 3)).enumerate() {
            let row = &mut self.gram.entries[a * self.gram.stride..][b.min(a + 1)..=a];
            row.iter_mut().zip(&tile).for_each(|(entry, products)| *entry += products[i]);
        }
    }

    #[inline(always)]
    fn contiguous<'a>(&'a self, run: &'a Run<T>, slot: usize) -> &'a [T] {
        let (matrix, j) = self.column(run.hessian().matrix, slot);
        matrix.contiguous(j).unwrap_or_default()
    }

    /// Copies a stretch of each column to the panel, centred and times the root of its weight.
    async fn pack(&mut self, run: &Run<'_, T>, rows: Range<usize>, is_contiguous: bool) {
        let Hessian { matrix, weights, .. } = run.hessian();
        if !is_contiguous {
            matrix
                .gather(
                    &run.shared.meter,
                    &self.coordinates[..self.len],
                    rows.clone(),
                    &mut self.gram.panel,
                    PANEL_STRIDE,
                )
                .await;
        }
        let roots = &mut self.gram.panel[self.len * PANEL_STRIDE..];
        roots.iter_mut().zip(rows.clone()).for_each(|(root, i)| *root = broadcast(weights, i, T::ONE).sqrt());
        for slot in 0..self.len {
            let mut panel = core::mem::take(&mut self.gram.panel);
            let (columns, roots) = panel.split_at_mut(self.len * PANEL_STRIDE);
            let (column, mean) = (&mut columns[slot * PANEL_STRIDE..][..rows.len()], self.mean(slot));
            if is_contiguous {
                column.copy_from_slice(&self.contiguous(run, slot)[rows.clone()]);
            }
            run.kernel.vectorise(move || {
                column.iter_mut().zip(roots).for_each(|(value, root)| *value = (*value - mean) * *root)
            });
            self.gram.panel = panel;
            run.spend(rows.len()).await;
        }
    }
}
