//! The model's Hessian on the working set, held whole.

use super::costs::Rates;
use super::model::Model;
use super::plan::{PANEL_STRIDE, Plan};
use crate::kernel::Kernel;
use crate::real::Real;
use crate::run::Run;
use crate::workspace::{Arena, Buf};

pub struct Gram<T> {
    /// The slots whose products with each other are known.
    pub filled: usize,
    pub entries: Buf<T>,
    /// The distance between rows. It grows with the set, which keeps a small matrix in few pages.
    pub stride: usize,
    /// The model's gradient while the matrix is in use.
    pub gradient: Buf<T>,
    /// A stretch of rows of the set's columns: packed if dense, and sorted by row if sparse.
    pub panel: Buf<T>,
    pub panel_slots: Buf<u32>,
}

/// The ways to fill the matrix.
#[derive(Clone, Copy, PartialEq)]
pub enum Fill {
    Entries,
    Tiles,
    Rows,
}

impl<T: Real> Gram<T> {
    pub fn new(plan: &Plan, arena: &mut Arena) -> Self {
        Self {
            filled: 0,
            entries: arena.vector(plan.gram * (plan.gram | 1)),
            stride: 0,
            gradient: arena.vector(plan.gram),
            panel: arena.vector(plan.panel * PANEL_STRIDE),
            panel_slots: arena.vector(plan.panel * PANEL_STRIDE),
        }
    }

    pub fn capacity(&self) -> usize {
        self.gradient.len()
    }

    #[inline(always)]
    pub fn row(&self, slot: usize) -> &[T] {
        &self.entries[slot * self.stride..][..self.filled]
    }

    #[inline(always)]
    pub fn advance(&mut self, kernel: Kernel, slot: usize, step: T) {
        kernel.axpy(step, &self.entries[slot * self.stride..][..self.filled], &mut self.gradient);
    }

    /// Builds row `slot` of the matrix of the `survivors`, which rise.
    pub fn gather_row(&mut self, slot: usize, survivors: &[u32]) {
        let (from, to) = (survivors[slot] as usize * self.stride, slot * self.stride);
        for (place, &old) in survivors.iter().enumerate() {
            self.entries[to + place] = self.entries[from + old as usize];
        }
    }

    /// Copies a few rows of the lower triangle to the upper, a cache line at a time.
    fn mirror(&mut self, rows: core::ops::Range<usize>) {
        for b in 0..rows.end {
            for a in rows.start.max(b + 1)..rows.end {
                self.entries[b * self.stride + a] = self.entries[a * self.stride + b];
            }
        }
    }
}

impl<T: Real> Model<T> {
    /// The fastest way to complete the matrix, and its time. The set's columns hold `entries` values.
    pub fn cheapest_fill(&self, run: &Run<T>, rates: &Rates, entries: u64) -> (Fill, u64) {
        let (len, filled, matrix) = (self.len as u64, self.gram.filled as u64, run.hessian().matrix);
        let (pairs, column, rows) =
            ((len - filled) * (len + filled + 1) / 2, entries / len + 1, matrix.rows() as u64);
        let singly = pairs * rates.entry(column);
        if pairs == 0 || !run.kernel.is_vector() || self.gram.panel.is_empty() {
            return (Fill::Entries, singly);
        }
        if matrix.is_dense() {
            return (Fill::Tiles, pairs * (column / 2 + 24) + entries * rates.streamed);
        }
        // Twice the products that rows of equal length would have.
        let products = (pairs * column / rows).saturating_mul(2 * column);
        let by_rows = products.saturating_mul(8).saturating_add(48 * entries + 16 * pairs + len * rows / 2);
        if by_rows < singly && matrix.is_compressed() && !self.has_large_means(run) {
            (Fill::Rows, by_rows)
        } else {
            (Fill::Entries, singly)
        }
    }

    /// Completes the matrix, and lets it carry the gradient from here on.
    pub async fn switch_to_gram(&mut self, run: &Run<'_, T>, fill: Fill, has_moved: bool) {
        for slot in 0..self.len {
            let (gradient, work) = if has_moved {
                self.gradient(run, slot)
            } else {
                (run.at.gradient[self.coordinate(slot)], 1)
            };
            self.gram.gradient[slot] = gradient;
            run.spend(work).await;
        }
        self.widen(run).await;
        let (new, stride, scale) = (self.gram.filled..self.len, self.gram.stride, run.hessian().scale);
        if run.kernel.is_vector() && fill != Fill::Entries {
            for a in new.clone() {
                self.gram.entries[a * stride..][..=a].fill(T::ZERO);
                run.spend(a / 4).await;
            }
            if fill == Fill::Tiles { self.add_tiles(run).await } else { self.add_rows(run).await }
        }
        for a in new.clone() {
            if fill == Fill::Entries {
                run.spend(self.aim(run, a)).await;
                for b in 0..=a {
                    // A scalar's curvature is the diagonal entry.
                    let is_known = a == b && run.objective.blocks.widest == 1;
                    self.gram.entries[a * stride + b] =
                        if is_known { self.curvature[a] } else { self.entry(run, a, b) };
                    run.spend(self.entry_work(run, b.max(new.start))).await;
                }
            } else {
                let (shift, row) = (-self.total * self.mean(a), &mut self.gram.entries[a * stride..][..=a]);
                if fill == Fill::Rows {
                    run.kernel.axpy(shift, &self.means, row);
                }
                row.iter_mut().for_each(|entry| *entry *= scale);
            }
            if a % 8 == 7 || a + 1 == new.end {
                self.gram.mirror(self.gram.filled..a + 1);
                self.gram.filled = a + 1;
            }
            run.spend(a).await;
        }
        self.uses_gram = true;
    }

    /// Moves the rows apart if the set has outgrown them.
    async fn widen(&mut self, run: &Run<'_, T>) {
        let Gram { stride: narrow, filled, .. } = self.gram;
        if self.len > narrow {
            // An odd stride keeps a column from falling into one cache set.
            let wide = (self.len + self.len / 2).min(self.gram.capacity()) | 1;
            (self.gram.stride, self.gram.filled) = (wide, 0);
            for slot in (1..filled).rev() {
                self.gram.entries.copy_within(slot * narrow..slot * narrow + filled, slot * wide);
                run.spend(filled / 4).await;
            }
            self.gram.filled = filled;
        }
    }
}
