//! Which blocks the next sweep visits, and in what order.
//!
//! Blocks that rest are left out, and looked at again when that has saved enough.

use super::model::Model;
use super::sweep::{Manner, Swept};
use crate::real::Real;
use crate::run::Run;

pub struct Agenda<T> {
    /// Samples are often alike or sorted by class, and need a new order for each sweep. So do
    /// features with a part in common, at first. Then a fixed order lets extrapolation work.
    pub shuffles: bool,
    /// Whether the last sweep visited every block.
    pub was_full: bool,
    /// About how many coordinates a Newton step would move.
    pub free: usize,
    /// The blocks at the front of the model's `order`. Zero asks for all.
    active: usize,
    since_full: usize,
    mean_gain: T,
}

impl<T: Real> Agenda<T> {
    pub fn new(model: &Model<T>, run: &Run<T>) -> Self {
        let (shuffles, free) = (run.objective.blocks.widest == 1, run.verdict.survey.free.min(model.len));
        Self { shuffles, was_full: false, free, active: 0, since_full: 0, mean_gain: T::ZERO }
    }

    /// Makes the next sweep a full one.
    pub fn reopen(&mut self) {
        self.active = 0;
    }

    /// Readies the model's `order` for a sweep. Returns the number of blocks, and the manner.
    #[inline(never)]
    pub fn next(&mut self, model: &mut Model<T>, run: &Run<T>) -> (usize, Manner<T>) {
        self.was_full = self.active == 0 || self.since_full >= 3 * model.len;
        if self.was_full {
            let mut slot = 0;
            self.active = 0;
            while slot < model.len {
                model.order[self.active] = slot as u32;
                slot += model.block(run, slot).len();
                self.active += 1;
            }
        }
        let least_gain = self.is_choosy(run).then_some(self.mean_gain / T::of(32.0));
        (self.active, Manner { shuffles: self.shuffles, least_gain })
    }

    #[inline(never)]
    pub fn record(&mut self, run: &Run<T>, swept: &Swept<T>) {
        if self.was_full || !self.is_choosy(run) {
            self.free = swept.free;
        }
        self.since_full =
            if self.was_full { 0 } else { self.since_full + swept.steps * run.objective.blocks.widest };
        (self.active, self.mean_gain) = (swept.active, swept.violation / T::count(swept.active + 1));
    }

    /// Few long columns are nearly independent, so those whose steps gain little can wait for the next
    /// full sweep. That would upset extrapolation, which an exact primal model soon turns to.
    fn is_choosy(&self, run: &Run<T>) -> bool {
        self.shuffles && (run.is_dual() || run.is_reweighted()) && 2 * self.free < run.at.state.len()
    }

    /// Whether a dual keeps more free samples than it has features. Sweeps barely move it then.
    pub fn is_degenerate(&self, run: &Run<T>) -> bool {
        let lingers = (1..=self.free + self.free / 16).contains(&run.verdict.survey.free);
        run.is_dual() && self.free > run.at.state.len() && lingers
    }
}
