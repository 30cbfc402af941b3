//! The quadratic model of `f` on the working set: `gᵀd + dᵀHd/2`, with the intercept eliminated.
//!
//! The model's gradient comes from the Gram matrix if that is in use, and else from the run's
//! state, which holds the image of `d` during a round.

use super::copies::Copies;
use super::gram::Gram;
use super::hessian::{Hessian, Probe};
use super::plan::Plan;
use super::spectra::Spectra;
use crate::real::Real;
use crate::run::Run;
use crate::workspace::{Arena, Buf};

pub struct Model<T: Real> {
    pub len: usize,
    pub coordinates: Buf<u32>,
    /// Each slot's block. Empty if blocks are single coordinates.
    pub owners: Buf<u32>,
    /// Each slot's value at the start of the round.
    pub origin: Buf<T>,
    /// The Hessian's diagonal, or a bound for the slot's block.
    pub curvature: Buf<T>,
    /// The weighted means that centre the columns. Empty without an intercept.
    pub means: Buf<T>,
    /// The slots whose curvature and mean are known.
    pub known: usize,
    /// Scratch for whoever is at work.
    pub work: Buf<T>,
    pub order: Buf<u32>,
    pub marks: Buf<u32>,
    pub gram: Gram<T>,
    pub uses_gram: bool,
    pub copies: Copies<T>,
    pub probe: Probe<T>,
    pub spectra: Spectra<T>,
    /// The sum of the rows' weights, and the step's mean effect on the predictions.
    pub total: T,
    pub drift: T,
    /// Whether a restart now would find the caches half moved.
    pub is_torn: bool,
}

impl<T: Real> Model<T> {
    pub fn new(plan: &Plan, arena: &mut Arena) -> Self {
        let slots_if = |needed: bool| if needed { plan.slots } else { 0 };
        Self {
            len: 0,
            coordinates: arena.vector(plan.slots),
            owners: arena.vector(slots_if(plan.has_blocks)),
            origin: arena.vector(plan.slots),
            curvature: arena.vector(plan.slots),
            means: arena.vector(slots_if(plan.is_centred)),
            known: 0,
            work: arena.vector(plan.slots),
            order: arena.vector(plan.slots),
            marks: arena.vector(plan.slots),
            gram: Gram::new(plan, arena),
            uses_gram: false,
            copies: Copies::new(plan, arena),
            probe: Probe::new(plan, arena),
            spectra: Spectra::new(plan, arena),
            total: T::ZERO,
            drift: T::ZERO,
            is_torn: false,
        }
    }

    /// Empties the set.
    pub fn forget(&mut self) {
        (self.len, self.copies.slots, self.is_torn) = (0, 0..0, false);
        self.forget_weights();
    }

    /// Forgets what depends on the rows' weights.
    pub fn forget_weights(&mut self) {
        (self.known, self.gram.filled) = (0, 0);
    }

    #[inline(always)]
    pub fn mean(&self, slot: usize) -> T {
        self.means.get(slot).copied().unwrap_or(T::ZERO)
    }

    /// The model's partial derivative, and the work that it took.
    #[inline(always)]
    pub fn gradient(&self, run: &Run<T>, slot: usize) -> (T, usize) {
        self.gradient_from(run, slot, run.at.gradient[self.coordinate(slot)])
    }

    /// As [`Model::gradient`], given its value at the start of the round.
    #[inline(always)]
    pub fn gradient_from(&self, run: &Run<T>, slot: usize, start: T) -> (T, usize) {
        if self.uses_gram {
            return (self.gram.gradient[slot], 1);
        }
        let hessian = run.hessian();
        if !hessian.factored {
            return (start + run.at.state[self.coordinate(slot)], 1);
        }
        let (matrix, j) = self.column(hessian.matrix, slot);
        let product = matrix.dot(run.kernel, j, &run.at.state);
        (self.gradient_of_product(hessian.scale, slot, start, product), 1 + matrix.entries(j..j + 1))
    }

    /// The partial derivative, given the product of the slot's column with the state.
    #[inline(always)]
    pub fn gradient_of_product(&self, scale: T, slot: usize, start: T, product: T) -> T {
        start + scale * self.means.get(slot).map_or(product, |&mean| product - mean * self.total * self.drift)
    }

    /// Sets a slot's coordinate, and moves the model with it. Returns the work done.
    #[inline(always)]
    pub fn set(&mut self, run: &mut Run<T>, slot: usize, value: T) -> usize {
        let step = value - core::mem::replace(&mut run.at.x[self.coordinate(slot)], value);
        self.follow(run, slot, step)
    }

    /// Moves the model after a step of a slot's coordinate. Returns the work done.
    #[inline(always)]
    fn follow(&mut self, run: &mut Run<T>, slot: usize, step: T) -> usize {
        if step == T::ZERO {
            return 0;
        }
        self.means.get(slot).into_iter().for_each(|&mean| self.drift += step * mean);
        if self.uses_gram {
            self.gram.advance(run.kernel, slot, step);
            return self.len;
        }
        let at = &mut *run.at;
        let hessian = Hessian::of(&run.form, &at.slopes);
        let (matrix, j) = self.column(hessian.matrix, slot);
        matrix.weighted_axpy(run.kernel, j, step, hessian.weights, &mut at.state);
        matrix.entries(j..j + 1)
    }

    /// Ends a round: the intercept takes its best value in the model. Returns the model's change of
    /// `f`, if that may differ from the true one.
    #[inline(never)]
    pub fn finish(&self, run: &mut Run<T>) -> Option<T> {
        run.at.x.get_mut(run.outline.coordinates).into_iter().for_each(|intercept| *intercept -= self.drift);
        run.is_reweighted().then(|| self.value(run).0)
    }

    /// Keeps the point in `work` on the pieces of the penalty where `x` is. A block at rest stays.
    #[inline(never)]
    pub fn confine_work(&mut self, run: &Run<T>) {
        let (penalty, mut slot) = (run.objective.penalty, 0);
        while slot < self.len {
            let block = self.block(run, slot);
            let (values, x) = (&mut self.work[slot..slot + block.len()], &run.at.x[block.range()]);
            if let Some(piece) = penalty.piece(block.start, x[0]) {
                values[0] = values[0].within(piece.lower, piece.upper);
            } else if !penalty.is_free(block, x) {
                values.copy_from_slice(x);
            } else if values.iter().all(|value| value.finite()) {
                penalty.prox(block, T::ZERO, values);
            }
            slot += block.len();
        }
    }

    /// Exchanges the set's part of `x` with `work`, all at once, since only whole points are feasible.
    pub fn swap_work(&mut self, run: &mut Run<T>) {
        for (value, &j) in self.work[..self.len].iter_mut().zip(&*self.coordinates) {
            core::mem::swap(value, &mut run.at.x[j as usize]);
        }
    }

    /// The smooth model's value, and about its rounding error.
    fn value(&self, run: &Run<T>) -> (T, T) {
        let hessian = run.hessian();
        let from_state = hessian.factored && !self.uses_gram;
        let (mut value, mut size) = (T::ZERO, T::ZERO);
        for slot in 0..self.len {
            let (j, origin) = (self.coordinate(slot), self.origin[slot]);
            let slope = if from_state {
                run.at.gradient[j]
            } else {
                T::HALF * (run.at.gradient[j] + self.gradient(run, slot).0)
            };
            value += slope * (run.at.x[j] - origin);
            size += (slope * (run.at.x[j] - origin)).magnitude();
        }
        if from_state {
            let state = &*run.at.state;
            let weighted = state.iter().zip(hessian.weights).filter(|&(_, &weight)| weight > T::ZERO);
            let squares = if hessian.weights.is_empty() {
                run.kernel.dot(state, state)
            } else {
                weighted.fold(T::ZERO, |sum, (&s, &w)| sum + s * s / w)
            };
            value += T::HALF * hessian.scale * (squares - self.total * self.drift.squared());
            size += hessian.scale * squares;
        }
        (value, T::of(4.0) * T::EPS * size)
    }

    /// How much the penalty has risen since the slots held `earlier`, less its rounding error.
    #[inline(never)]
    pub fn penalty_change(&self, run: &Run<T>, earlier: &[T]) -> T {
        let (penalty, mut change, mut slot) = (run.objective.penalty, T::ZERO, 0);
        while slot < self.len {
            let block = self.block(run, slot);
            let (from, to) = (&earlier[slot..slot + block.len()], &run.at.x[block.range()]);
            slot += block.len();
            if from[0] != to[0] || block.len() > 1 {
                change += penalty.term(block.start).map_or_else(
                    || {
                        let (from, to) = (penalty.value(block, from), penalty.value(block, to));
                        to - from - T::TWO * T::EPS * from.magnitude()
                    },
                    |term| term.change(from[0], to[0]),
                );
            }
        }
        change
    }

    /// Moves to the point in `work` if that lowers the model. Returns whether it did, and the work done.
    pub async fn try_work(&mut self, run: &mut Run<'_, T>) -> (bool, usize) {
        if !self.work[..self.len].iter().all(|value| value.finite()) {
            return (false, self.len);
        }
        let (before, noise) = self.value(run);
        let (mut accepted, mut total) = (true, 4 * self.len);
        // The second pass, if there is one, undoes the first.
        loop {
            self.swap_work(run);
            for slot in 0..self.len {
                let step = run.at.x[self.coordinate(slot)] - self.work[slot];
                let work = self.follow(run, slot, step);
                total += work;
                run.spend(work).await;
            }
            if !accepted || self.value(run).0 - before + self.penalty_change(run, &self.work) <= noise {
                return (accepted, total);
            }
            accepted = false;
        }
    }
}
