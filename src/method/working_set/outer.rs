//! Fills the Gram matrix of sparse columns by an outer product for each row, so that only nonzeros meet.

use super::gram::Gram;
use super::hessian::Hessian;
use super::model::Model;
use super::plan::{PANEL_ROWS, PANEL_STRIDE};
use crate::real::Real;
use crate::run::Run;
use crate::scalar::broadcast;
use core::ops::Range;

impl<T: Real> Model<T> {
    /// Adds the products of all rows to the new part of the lower triangle.
    pub async fn add_rows(&mut self, run: &Run<'_, T>) {
        let rows = run.hessian().matrix.rows();
        self.marks[..self.len].fill(0);
        for start in (0..rows).step_by(PANEL_ROWS) {
            self.add_stretch(run, start..rows.min(start + PANEL_ROWS)).await;
        }
    }

    /// The marks count each column's entries that earlier stretches have used.
    async fn add_stretch(&mut self, run: &Run<'_, T>, rows: Range<usize>) {
        let Hessian { matrix, weights, .. } = run.hessian();
        self.gram.panel_slots[..rows.len()].fill(0);
        for slot in 0..self.len {
            let (j, used) = (self.coordinate(slot), self.marks[slot] as usize);
            let taken = self.gram.sort_in(slot, |places| matrix.read(j, used, rows.clone(), places));
            self.marks[slot] += taken as u32;
            run.spend(1 + taken).await;
        }
        for (place, i) in rows.enumerate() {
            let mut count = self.gram.copy_row(place, &mut self.order, &mut self.work);
            while count > 0 {
                let (slots, values) = (&self.order[..count], &self.work[..count]);
                let (left, work) = self.gram.add_outer_rows(slots, values, broadcast(weights, i, T::ONE));
                count = left;
                run.spend(work).await;
            }
        }
    }
}

/// Line `k` of the panel holds each row's `k`th value. Two lines of scratch come before their slots:
/// each row's count, and one column's places.
impl<T: Real> Gram<T> {
    /// Appends a column's entries to their rows. Returns their number.
    #[inline(never)]
    fn sort_in<'a>(&mut self, slot: usize, read: impl FnOnce(&mut [u32]) -> &'a [T]) -> usize {
        let (scratch, slots) = self.panel_slots.split_at_mut(2 * PANEL_STRIDE);
        let ((counts, places), panel) = (scratch.split_at_mut(PANEL_STRIDE), &mut *self.panel);
        let values = read(places);
        for (&place, &value) in places.iter().zip(values) {
            let count = &mut counts[place as usize];
            let at = *count as usize * PANEL_STRIDE + place as usize;
            (slots[at], panel[at], *count) = (slot as u32, value, *count + 1);
        }
        values.len()
    }

    /// Copies a row's entries, if any is in a new slot. Returns their number.
    #[inline(never)]
    fn copy_row(&self, place: usize, slots: &mut [u32], values: &mut [T]) -> usize {
        let (count, row_slots, row) = (
            self.panel_slots[place] as usize,
            &self.panel_slots[2 * PANEL_STRIDE + place..],
            &self.panel[place..],
        );
        if count == 0 || (row_slots[(count - 1) * PANEL_STRIDE] as usize) < self.filled {
            return 0;
        }
        for (k, (slot, value)) in slots[..count].iter_mut().zip(values).enumerate() {
            (*slot, *value) = (row_slots[k * PANEL_STRIDE], row[k * PANEL_STRIDE]);
        }
        count
    }

    /// Adds the last few rows of the outer product of one sparse row, whose slots rise. Returns how
    /// many entries have their rows still to add, and the work done.
    #[inline(never)]
    fn add_outer_rows(&mut self, slots: &[u32], values: &[T], weight: T) -> (usize, usize) {
        let (mut left, mut work, stride) = (slots.len(), 0, self.stride);
        let entries = &mut self.entries[..=slots[left - 1] as usize * (stride + 1)];
        let is_new = |back: usize, left: usize| left >= back && slots[left - back] as usize >= self.filled;
        while is_new(1, left) {
            if work > 2 * stride {
                return (left, work);
            }
            let (slots, values, before) = (&slots[..left], &values[..left], left);
            left = if is_new(4, left) {
                add_band::<T, 4>(entries, stride, slots, values, weight)
            } else {
                add_band::<T, 1>(entries, stride, slots, values, weight)
            };
            work += (before - left) * before;
        }
        (0, work)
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
        let mut sums = [T::ZERO; N];
        // SAFETY: the slots rise, so no index exceeds that of the last slot's diagonal entry.
        unsafe {
            for (sum, (row, factor)) in sums.iter_mut().zip(rows) {
                *sum = *entries.get_unchecked(row + b as usize) + factor * value;
            }
            for (sum, (row, _)) in sums.into_iter().zip(rows) {
                *entries.get_unchecked_mut(row + b as usize) = sum;
            }
        }
    }
    first
}
