//! The model's Hessian on the working set, and the fastest way to fill it.

use super::model::{Hessian, Model};
use super::plan::{PANEL_ROWS, Plan};
use crate::kernel::Kernel;
use crate::real::{Real, broadcast};
use crate::run::Run;
use crate::workspace::{Arena, Buf};
use core::ops::Range;

pub struct Gram<T> {
    /// The slots whose products with each other are known.
    pub filled: usize,
    entries: Buf<T>,
    /// The model's gradient while the matrix is in use.
    pub gradient: Buf<T>,
    /// A stretch of rows of the set's columns: packed if dense, and sorted by row if sparse.
    panel: Buf<T>,
    panel_slots: Buf<u32>,
}

#[derive(Clone, Copy, PartialEq)]
enum Fill {
    Entries,
    Tiles,
    Rows,
}

impl<T: Real> Gram<T> {
    pub fn new(plan: &Plan, arena: &mut Arena) -> Self {
        let (entries, gradient) = (arena.vector(plan.gram * (plan.gram | 1)), arena.vector(plan.gram));
        Self {
            filled: 0,
            entries,
            gradient,
            panel: arena.vector(plan.panel),
            panel_slots: arena.vector(plan.panel),
        }
    }

    pub fn capacity(&self) -> usize {
        self.gradient.len()
    }

    /// An odd stride keeps a column from falling into one cache set.
    #[inline(always)]
    fn at(&self, a: usize, b: usize) -> usize {
        a * (self.capacity() | 1) + b
    }

    #[inline(always)]
    pub fn row(&self, slot: usize) -> &[T] {
        &self.entries[self.at(slot, 0)..self.at(slot, self.filled)]
    }

    #[inline(always)]
    pub fn advance(&mut self, kernel: Kernel, slot: usize, step: T) {
        kernel.axpy(step, &self.entries[self.at(slot, 0)..self.at(slot, self.filled)], &mut self.gradient);
    }

    /// Moves a row and its entries to their new slots, none of which is later than the old.
    pub fn move_row(&mut self, slot: usize, places: &[u32]) {
        if places[slot] != u32::MAX {
            let (from, mut to) = (self.at(slot, 0), self.at(places[slot] as usize, 0));
            for (other, _) in
                places[..self.filled].iter().enumerate().filter(|&(_, &place)| place != u32::MAX)
            {
                self.entries[to] = self.entries[from + other];
                to += 1;
            }
        }
    }
}

impl<T: Real> Model<T> {
    /// Whether centring by subtraction would cancel too many digits.
    pub fn has_large_means(&self, run: &Run<T>) -> bool {
        let scale = T::ROOT_EPS * run.hessian().scale * self.total;
        self.means
            .iter()
            .zip(&self.curvature[..self.len])
            .any(|(&mean, &curvature)| scale * mean * mean > curvature)
    }

    fn fill_kind(&self, run: &Run<T>) -> Fill {
        if !run.kernel.is_vector() || self.gram.panel.is_empty() {
            Fill::Entries
        } else if run.hessian().matrix.is_dense() {
            Fill::Tiles
        } else if self.has_large_means(run) {
            Fill::Entries
        } else {
            Fill::Rows
        }
    }

    /// What completing the matrix would cost, in the time of a sweep's multiply-adds. The set's
    /// columns hold `entries` values.
    pub fn fill_cost(&self, run: &Run<T>, entries: usize) -> usize {
        let (len, filled, matrix) = (self.len, self.gram.filled, run.hessian().matrix);
        let pairs = (len - filled) * (len + filled + 1) / 2;
        let column = entries / len + 1;
        match self.fill_kind(run) {
            _ if pairs == 0 => 0,
            Fill::Entries => pairs.saturating_mul(if matrix.is_dense() { column } else { 4 * column }),
            Fill::Tiles => (pairs.saturating_mul(column + 32) / 4).saturating_add(entries),
            Fill::Rows => (pairs.saturating_mul(column) / matrix.rows())
                .saturating_mul(2 * column)
                .saturating_add(3 * entries + pairs + len * matrix.rows() / 32),
        }
    }

    /// Completes the matrix, and lets it carry the gradient from here on.
    pub async fn switch_to_gram(&mut self, run: &Run<'_, T>, has_moved: bool) {
        for slot in 0..self.len {
            let (gradient, work) = if has_moved {
                self.gradient(run, slot)
            } else {
                (run.at.gradient[self.coordinate(slot)], 1)
            };
            self.gram.gradient[slot] = gradient;
            run.spend(work).await;
        }
        let (new, kind) = (self.gram.filled..self.len, self.fill_kind(run));
        if run.kernel.is_vector() && kind != Fill::Entries && !new.is_empty() {
            for a in new.clone() {
                let row = self.gram.at(a, 0);
                self.gram.entries[row..=row + a].fill(T::ZERO);
                run.spend(a / 4).await;
            }
            self.marks[..self.len].fill(0);
            let rows = run.hessian().matrix.rows();
            for start in (0..rows).step_by(PANEL_ROWS) {
                let stretch = start..rows.min(start + PANEL_ROWS);
                if kind == Fill::Tiles {
                    self.add_tiles(run, stretch).await
                } else {
                    self.add_rows(run, stretch).await
                }
            }
        }
        for a in new {
            let (scale, mean) =
                (run.hessian().scale, if kind == Fill::Rows { self.total * self.mean(a) } else { T::ZERO });
            for b in 0..=a {
                let (lower, upper) = (self.gram.at(a, b), self.gram.at(b, a));
                if kind == Fill::Entries {
                    // A scalar's curvature is the diagonal entry.
                    self.gram.entries[lower] = if a == b && run.objective.blocks.widest == 1 {
                        self.curvature[a]
                    } else {
                        self.entry(run, a, b)
                    };
                    run.spend(self.entry_cost(run, a)).await;
                } else {
                    self.gram.entries[lower] = scale * (self.gram.entries[lower] - mean * self.mean(b));
                }
                self.gram.entries[upper] = self.gram.entries[lower];
            }
            self.gram.filled = a + 1;
            run.spend(a).await;
        }
        self.uses_gram = true;
    }

    /// Adds a stretch of dense rows to the new part of the lower triangle, four by three entries at a time.
    async fn add_tiles(&mut self, run: &Run<'_, T>, rows: Range<usize>) {
        /// So many columns of a stretch stay in the second-level cache.
        const BAND: usize = 96;
        let Hessian { matrix, weights, .. } = run.hessian();
        let packs = !weights.is_empty() || !self.means.is_empty() || matrix.contiguous(0).is_none();
        if packs {
            self.pack(run, rows.clone()).await;
        }
        for band in (0..self.len).step_by(BAND) {
            for a in (self.gram.filled.max(band)..self.len).step_by(3) {
                for b in (band..(band + BAND).min(a + 3).min(self.len)).step_by(4) {
                    let column = |slot: usize| {
                        let slot = slot.min(self.len - 1);
                        match matrix.contiguous(self.coordinate(slot)) {
                            Some(column) if !packs => &column[rows.clone()],
                            _ => &self.gram.panel[slot * PANEL_ROWS..][..rows.len()],
                        }
                    };
                    let tile = run.kernel.tile(
                        [column(b), column(b + 1), column(b + 2), column(b + 3)],
                        [column(a), column(a + 1), column(a + 2)],
                    );
                    for (i, a) in (a..self.len.min(a + 3)).enumerate() {
                        let row = self.gram.at(a, 0);
                        (b..(a + 1).min(b + 4))
                            .zip(tile)
                            .for_each(|(b, products)| self.gram.entries[row + b] += products[i]);
                    }
                    run.spend(12 * rows.len()).await;
                }
            }
        }
    }

    /// Copies a stretch of each column to the panel, centred and times the root of its weight.
    async fn pack(&mut self, run: &Run<'_, T>, rows: Range<usize>) {
        let Hessian { matrix, weights, .. } = run.hessian();
        let (panel, roots) = self.gram.panel.split_at_mut(self.len * PANEL_ROWS);
        roots.iter_mut().zip(rows.clone()).for_each(|(root, i)| *root = broadcast(weights, i, T::ONE).sqrt());
        let transposed = matrix.transposed();
        let by_rows = matrix.contiguous(0).is_none() && transposed.contiguous(0).is_some();
        if by_rows {
            // Eight rows at a time fill whole cache lines of the panel.
            for first in rows.clone().step_by(8) {
                let band: [&[T]; 8] = core::array::from_fn(|k| {
                    transposed.contiguous((first + k).min(rows.end - 1)).unwrap_or_default()
                });
                for (column, &j) in panel.chunks_exact_mut(PANEL_ROWS).zip(&*self.coordinates) {
                    column[first - rows.start..][..8]
                        .iter_mut()
                        .zip(band)
                        .for_each(|(to, row)| *to = row[j as usize]);
                }
                run.spend(8 * self.len).await;
            }
        }
        for (slot, column) in panel.chunks_exact_mut(PANEL_ROWS).enumerate() {
            let (j, column) = (self.coordinates[slot] as usize, &mut column[..rows.len()]);
            match matrix.contiguous(j) {
                Some(values) => column.copy_from_slice(&values[rows.clone()]),
                None if by_rows => {}
                None => matrix.visit_while(j, rows.start, &mut |i, value| {
                    column.get_mut(i - rows.start).map(|to| *to = value).is_some()
                }),
            }
            if !weights.is_empty() || !self.means.is_empty() {
                let (mean, roots) = (self.means.get(slot).copied().unwrap_or(T::ZERO), &*roots);
                run.kernel.vectorise(move || {
                    column.iter_mut().zip(roots).for_each(|(value, &root)| *value = (*value - mean) * root)
                });
            }
            run.spend(rows.len()).await;
        }
    }

    /// Adds a stretch of sparse rows, each as an outer product, so that only nonzeros meet. The
    /// marks count each column's entries that earlier stretches have used.
    async fn add_rows(&mut self, run: &Run<'_, T>, rows: Range<usize>) {
        let (Hessian { matrix, weights, .. }, len) = (run.hessian(), self.len);
        let stride = (self.gram.capacity() | 1, len);
        let Gram { entries, panel, panel_slots, filled, .. } = &mut self.gram;
        let (counts, slots) = panel_slots.split_at_mut(PANEL_ROWS);
        counts.fill(0);
        for slot in 0..len {
            let (before, used) = (self.marks[slot], &mut self.marks[slot]);
            matrix.visit_while(self.coordinates[slot] as usize, before as usize, &mut |i, value| {
                let Some(count) = counts[..rows.len()].get_mut(i - rows.start) else { return false };
                let place = (i - rows.start) * stride.1 + *count as usize;
                (slots[place], panel[place]) = (slot as u32, value);
                *count += 1;
                *used += 1;
                true
            });
            run.spend(1 + (self.marks[slot] - before) as usize).await;
        }
        for (k, i) in rows.enumerate() {
            let row = k * stride.1..k * stride.1 + counts[k] as usize;
            let (slots, values, weight) = (&slots[row.clone()], &panel[row], broadcast(weights, i, T::ONE));
            for last in (0..slots.len()).rev().take_while(|&last| slots[last] as usize >= *filled) {
                let (out, factor) =
                    (&mut entries[slots[last] as usize * stride.0..][..len], weight * values[last]);
                slots[..=last].iter().zip(values).for_each(|(&b, &value)| out[b as usize] += factor * value);
                run.spend(last + 1).await;
            }
        }
    }
}
