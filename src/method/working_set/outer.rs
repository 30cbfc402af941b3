//! Fills the Gram matrix of sparse columns by an outer product for each row, so that only nonzeros meet.

use super::gram::Gram;
use super::hessian::Hessian;
use super::model::Model;
use super::plan::PANEL_STRIDE;
use crate::real::{Real, broadcast};
use crate::run::Run;
use core::ops::Range;

impl<T: Real> Model<T> {
    /// Adds a stretch of rows to the new part of the lower triangle. The marks count each column's
    /// entries that earlier stretches have used.
    pub async fn add_rows(&mut self, run: &Run<'_, T>, rows: Range<usize>) {
        let Hessian { matrix, weights, .. } = run.hessian();
        // The panel's first line counts each row's entries, and line `k + 1` holds their `k`th.
        let Gram { panel, panel_slots, .. } = &mut self.gram;
        let ((counts, slots), values) = (panel_slots.split_at_mut(PANEL_STRIDE), &mut **panel);
        let counts = &mut counts[..rows.len()];
        counts.fill(0);
        for slot in 0..self.len {
            let (j, used) = (self.coordinates[slot] as usize, self.marks[slot] as usize);
            let mut taken = 0;
            matrix.visit_while(j, used, &mut |i, value| {
                let Some(count) = counts.get_mut(i - rows.start) else { return false };
                let place = *count as usize * PANEL_STRIDE + (i - rows.start);
                (slots[place], values[place], *count, taken) = (slot as u32, value, *count + 1, taken + 1);
                true
            });
            self.marks[slot] += taken as u32;
            run.spend(1 + taken).await;
        }
        for (k, i) in rows.enumerate() {
            let Gram { panel, panel_slots, filled, .. } = &self.gram;
            let mut count = panel_slots[k] as usize;
            if count == 0 || (panel_slots[count * PANEL_STRIDE + k] as usize) < *filled {
                continue;
            }
            for nth in 0..count {
                (self.order[nth], self.work[nth]) =
                    (panel_slots[(nth + 1) * PANEL_STRIDE + k], panel[nth * PANEL_STRIDE + k]);
            }
            while count > 0 {
                let (weight, before) = (broadcast(weights, i, T::ONE), count);
                count = self.gram.add_outer_rows(&self.order[..count], &self.work[..count], weight);
                run.spend(4 * before).await;
            }
        }
    }
}

impl<T: Real> Gram<T> {
    /// Adds the last few rows of the outer product of one sparse row, whose slots rise. Returns how
    /// many entries have their rows still to add.
    #[inline(always)]
    fn add_outer_rows(&mut self, slots: &[u32], values: &[T], weight: T) -> usize {
        let (last, stride) = (slots.len() - 1, self.stride);
        let entries = &mut self.entries[..slots[last] as usize * stride + slots[last] as usize + 1];
        let is_new = |nth: usize| slots[nth] as usize >= self.filled;
        let left = if last >= 3 && is_new(last - 3) {
            add_band::<T, 4>(entries, stride, slots, values, weight)
        } else {
            add_band::<T, 1>(entries, stride, slots, values, weight)
        };
        if left > 0 && is_new(left - 1) { left } else { 0 }
    }
}

/// Adds the last `N` rows, which share each load of a slot and a value. Returns the number of the others.
#[inline(always)]
fn add_band<T: Real, const N: usize>(
    entries: &mut [T],
    stride: usize,
    slots: &[u32],
    values: &[T],
    weight: T,
) -> usize {
    let first = slots.len() - N;
    let rows: [(usize, T); N] =
        core::array::from_fn(|k| (slots[first + k] as usize * stride, weight * values[first + k]));
    // The few entries that this adds above the diagonal are overwritten by their mirror images.
    for (&b, &value) in slots.iter().zip(values) {
        for (row, factor) in rows {
            // SAFETY: the slots rise, so no index exceeds that of the last slot's diagonal entry.
            *unsafe { entries.get_unchecked_mut(row + b as usize) } += factor * value;
        }
    }
    first
}
