//! The members of the working set. Each coordinate sits in a *slot*, and a block's slots adjoin.

use super::model::Model;
use super::newton::Newton;
use crate::blocks::Block;
use crate::real::Real;
use crate::run::Run;

/// The place of a slot that has left the set.
pub const GONE: u32 = u32::MAX;

impl<T: Real> Model<T> {
    pub fn capacity(&self) -> usize {
        self.coordinates.len()
    }

    #[inline(always)]
    pub fn coordinate(&self, slot: usize) -> usize {
        self.coordinates[slot] as usize
    }

    #[inline(always)]
    pub fn owner(&self, slot: usize) -> u32 {
        *self.owners.get(slot).unwrap_or(&self.coordinates[slot])
    }

    #[inline(always)]
    pub fn block(&self, run: &Run<T>, slot: usize) -> Block {
        run.block(self.owner(slot) as usize)
    }

    pub fn push(&mut self, block: Block) {
        for j in block.range() {
            self.coordinates[self.len] = j as u32;
            self.owners.get_mut(self.len).into_iter().for_each(|owner| *owner = block.index as u32);
            self.len += 1;
        }
    }

    /// Closes the gaps of the slots whose mark is zero, in every cache.
    pub async fn drop_unmarked(&mut self, run: &Run<'_, T>, newton: &mut Newton<T>) {
        let (mut kept, mut known, mut filled, mut copied) = (0, 0, 0, 0);
        for slot in 0..self.len {
            if core::mem::replace(&mut self.marks[slot], GONE) == 0 {
                continue;
            }
            self.marks[slot] = kept as u32;
            (self.coordinates[kept], self.curvature[kept]) = (self.coordinates[slot], self.curvature[slot]);
            if !self.owners.is_empty() {
                self.owners[kept] = self.owners[slot];
                self.spectra.move_slot(slot, kept);
            }
            if !self.means.is_empty() {
                self.means[kept] = self.means[slot];
            }
            if run.kernel.is_vector() && self.copies.slots.start == 0 && slot < self.copies.slots.end {
                run.spend(self.copies.move_column(slot, kept)).await;
                copied += 1;
            }
            known += usize::from(slot < self.known);
            filled += usize::from(slot < self.gram.filled);
            kept += 1;
        }
        newton.renumber(&self.marks);
        if filled < self.gram.filled {
            self.list_survivors();
            for slot in 0..filled {
                self.gram.gather_row(slot, &self.marks[..filled]);
                run.spend(filled).await;
            }
        }
        (self.len, self.known, self.gram.filled, self.copies.slots) = (kept, known, filled, 0..copied);
    }

    /// Turns the new places of the Gram matrix's slots into the list of those that stay.
    fn list_survivors(&mut self) {
        let mut count = 0;
        for slot in 0..self.gram.filled {
            if self.marks[slot] != GONE {
                self.marks[count] = slot as u32;
                count += 1;
            }
        }
    }
}
