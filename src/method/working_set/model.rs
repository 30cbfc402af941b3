//! The quadratic model of `f` on the working set: `gᵀd + dᵀHd/2`, with the intercept eliminated.
//!
//! The set's coordinates sit in *slots*. The model's gradient comes from the Gram matrix if that
//! is in use, and else from the run's state, which holds the image of `d` during a round.

use super::gram::Gram;
use super::newton::Newton;
use super::plan::Plan;
use crate::blocks::Block;
use crate::matrix::{Inner, Matrix};
use crate::problem::Objective;
use crate::real::{Real, Sum, broadcast};
use crate::run::Run;
use crate::smooth::{Form, gram_bound};
use crate::workspace::{Arena, Buf};

pub struct Model<T> {
    pub len: usize,
    pub coordinates: Buf<u32>,
    /// Each slot's block. Empty if blocks are single coordinates.
    owners: Buf<u32>,
    /// Each slot's value at the start of the round.
    pub origin: Buf<T>,
    /// The Hessian's diagonal, or a bound for the slot's block.
    pub curvature: Buf<T>,
    /// The weighted means that centre the columns. Empty without an intercept.
    pub means: Buf<T>,
    /// The slots whose curvature and mean are known.
    known: usize,
    /// Scratch for whoever is at work.
    pub work: Buf<T>,
    pub order: Buf<u32>,
    pub marks: Buf<u32>,
    pub gram: Gram<T>,
    pub uses_gram: bool,
    /// The sum of the rows' weights, and the step's mean effect on the predictions.
    pub total: T,
    drift: T,
    /// Whether a restart now would find the caches half moved.
    pub is_torn: bool,
}

/// `H = scale·AᵀWA` with `W` the diagonal of the weights, or `H = A`.
pub struct Hessian<'a, T: Real> {
    pub matrix: &'a Matrix<'a, T>,
    pub factored: bool,
    pub weights: &'a [T],
    pub scale: T,
}

impl<'a, T: Real> Hessian<'a, T> {
    /// `curvatures` is the run's vector of slopes, which [`Model::weigh`] has overwritten.
    #[inline(always)]
    pub fn of(form: Form<'a, T>, curvatures: &'a [T]) -> Self {
        match form {
            Form::Factored { matrix, samples, scale, exact } => {
                let weights =
                    samples.map_or(&[][..], |samples| if exact { samples.weights } else { curvatures });
                Self { matrix, factored: true, weights, scale }
            }
            Form::Explicit { hessian, .. } => {
                Self { matrix: hessian, factored: false, weights: &[], scale: T::ONE }
            }
            Form::Opaque => unreachable!(),
        }
    }
}

impl<T: Real> Run<'_, T> {
    #[inline(always)]
    pub(super) fn hessian(&self) -> Hessian<'_, T> {
        Hessian::of(self.form, &self.at.slopes)
    }
}

impl<T: Real> Model<T> {
    pub fn new(objective: &Objective<T>, plan: &Plan, arena: &mut Arena) -> Self {
        let slots_if = |needed: bool| if needed { plan.slots } else { 0 };
        Self {
            len: 0,
            coordinates: arena.vector(plan.slots),
            owners: arena.vector(slots_if(objective.blocks.widest > 1 && !objective.penalty.is_separable())),
            origin: arena.vector(plan.slots),
            curvature: arena.vector(plan.slots),
            means: arena.vector(slots_if(objective.smooth.outline().intercept)),
            known: 0,
            work: arena.vector(plan.slots),
            order: arena.vector(plan.slots),
            marks: arena.vector(plan.slots),
            gram: Gram::new(plan, arena),
            uses_gram: false,
            total: T::ZERO,
            drift: T::ZERO,
            is_torn: false,
        }
    }

    pub fn capacity(&self) -> usize {
        self.coordinates.len()
    }

    pub fn forget(&mut self) {
        (self.len, self.known, self.gram.filled, self.is_torn) = (0, 0, 0, false);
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

    #[inline(always)]
    pub fn mean(&self, slot: usize) -> T {
        self.means.get(slot).copied().unwrap_or(T::ZERO)
    }

    pub fn push(&mut self, block: Block) {
        for j in block.range() {
            self.coordinates[self.len] = j as u32;
            self.owners.get_mut(self.len).into_iter().for_each(|owner| *owner = block.index as u32);
            self.len += 1;
        }
    }

    /// Closes the gaps of the slots whose mark is zero.
    pub async fn drop_unmarked(&mut self, run: &Run<'_, T>, newton: &mut Newton<T>) {
        let (mut kept, mut known, mut filled) = (0, 0, 0);
        for slot in 0..self.len {
            if core::mem::replace(&mut self.marks[slot], u32::MAX) == 0 {
                continue;
            }
            (self.marks[slot], self.coordinates[kept], self.curvature[kept]) =
                (kept as u32, self.coordinates[slot], self.curvature[slot]);
            if !self.owners.is_empty() {
                self.owners[kept] = self.owners[slot];
            }
            if !self.means.is_empty() {
                self.means[kept] = self.means[slot];
            }
            known += usize::from(slot < self.known);
            filled += usize::from(slot < self.gram.filled);
            kept += 1;
        }
        newton.renumber(&self.marks);
        if filled < self.gram.filled {
            for slot in 0..self.gram.filled {
                self.gram.move_row(slot, &self.marks);
                run.spend(filled).await;
            }
        }
        (self.len, self.known, self.gram.filled) = (kept, known, filled);
    }

    /// Finds the rows' weights at the present point. Returns whether they are as they always are.
    pub fn weigh(&mut self, run: &mut Run<T>, damping: T) -> bool {
        let Form::Factored { samples: Some(samples), scale, exact, .. } = run.form else { return true };
        self.total = T::ONE / scale;
        if !exact {
            let (at, steepest) = (&mut *run.at, samples.loss.traits().max_curvature);
            let mean = scale * samples.evaluate(run.kernel, &at.state, &mut [], &mut at.slopes).curvature;
            // A loss with flat parts would otherwise allow steps without end.
            let floor =
                if mean > T::ZERO { (damping * steepest).at_least(T::of(1e-5) * mean) } else { steepest };
            for (i, curvature) in at.slopes.iter_mut().enumerate() {
                *curvature = curvature.at_least(floor * broadcast(samples.weights, i, T::ONE));
            }
            self.total = Sum::of(
                at.slopes.chunks(64).map(|part| part.iter().fold(T::ZERO, |sum, &weight| sum + weight)),
            );
        }
        exact
    }

    /// Starts a round at the present point.
    pub async fn begin(&mut self, run: &mut Run<'_, T>) {
        (self.uses_gram, self.drift) = (false, T::ZERO);
        run.at.state.fill(T::ZERO);
        for slot in 0..self.len {
            self.origin[slot] = run.at.x[self.coordinate(slot)];
        }
        while self.known < self.len {
            let (first, size) = (self.known, self.block(run, self.known).len());
            let mut trace = T::ZERO;
            for slot in first..first + size {
                let work = self.describe(run, slot);
                trace += self.curvature[slot];
                run.spend(work).await;
            }
            if size > 1 {
                let mut bound = gram_bound(size, trace);
                for slot in first..first + size {
                    bound.add_row((first..first + size).map(|other| self.entry(run, slot, other)));
                    run.spend(size * self.entry_cost(run, slot)).await;
                }
                self.curvature[first..first + size].fill(bound.finish());
            }
            self.known += size;
        }
    }

    /// Finds a new slot's mean and curvature. Returns the work done.
    fn describe(&mut self, run: &Run<T>, slot: usize) -> usize {
        let (j, hessian) = (self.coordinate(slot), run.hessian());
        let mut work = 1;
        if let Some(mean) = self.means.get_mut(slot) {
            *mean = hessian.matrix.mean(run.kernel, j, hessian.weights, self.total);
            work += hessian.matrix.entries(j..j + 1);
        }
        self.curvature[slot] = run.at.metric[j].at_least(T::FLAT);
        if let Form::Factored { exact: false, samples: Some(_), .. } = run.form {
            let curvature = self.entry(run, slot, slot);
            // Centring leaves a constant column with rounding errors alone.
            if curvature > T::EPS * hessian.scale * self.total * self.mean(slot).squared() {
                self.curvature[slot] = curvature.at_least(T::FLAT);
            }
            work += self.entry_cost(run, slot);
        }
        work
    }

    /// The Hessian's entry for two slots.
    pub fn entry(&self, run: &Run<T>, a: usize, b: usize) -> T {
        if a.max(b) < self.gram.filled {
            return self.gram.row(a)[b];
        }
        let Hessian { matrix, factored, weights, scale } = run.hessian();
        if !factored {
            return matrix.get(self.coordinate(b), self.coordinate(a));
        }
        let inner = Inner { weights, total: self.total, means: (self.mean(a), self.mean(b)) };
        scale * matrix.cross(run.kernel, self.coordinate(a), self.coordinate(b), &inner)
    }

    /// The multiply-adds of [`Model::entry`] in a slot's row.
    pub fn entry_cost(&self, run: &Run<T>, slot: usize) -> usize {
        if slot < self.gram.filled || !run.hessian().factored { 1 } else { 1 + self.column_cost(run, slot) }
    }

    #[inline(always)]
    pub fn column_cost(&self, run: &Run<T>, slot: usize) -> usize {
        run.hessian().matrix.entries(self.coordinate(slot)..self.coordinate(slot) + 1)
    }

    /// The model's partial derivative, and the work that it took.
    #[inline(always)]
    pub fn gradient(&self, run: &Run<T>, slot: usize) -> (T, usize) {
        if self.uses_gram {
            return (self.gram.gradient[slot], 1);
        }
        let (j, hessian) = (self.coordinate(slot), run.hessian());
        if !hessian.factored {
            return (run.at.gradient[j] + run.at.state[j], 1);
        }
        let product =
            hessian.matrix.dot(run.kernel, j, &run.at.state) - self.mean(slot) * self.total * self.drift;
        (run.at.gradient[j] + hessian.scale * product, 1 + hessian.matrix.entries(j..j + 1))
    }

    /// Sets a slot's coordinate, and moves the model with it. Returns the work done.
    #[inline]
    pub fn set(&mut self, run: &mut Run<T>, slot: usize, value: T) -> usize {
        let (j, at) = (self.coordinate(slot), &mut *run.at);
        let step = value - core::mem::replace(&mut at.x[j], value);
        if step == T::ZERO {
            return 0;
        }
        self.drift += step * self.mean(slot);
        if self.uses_gram {
            self.gram.advance(run.kernel, slot, step);
            return self.len;
        }
        let hessian = Hessian::of(run.form, &at.slopes);
        hessian.matrix.weighted_axpy(run.kernel, j, step, hessian.weights, &mut at.state);
        hessian.matrix.entries(j..j + 1)
    }

    /// Ends a round: the intercept takes its best value in the model.
    pub fn finish(&self, run: &mut Run<T>) {
        run.at.x.get_mut(run.outline.coordinates).into_iter().for_each(|intercept| *intercept -= self.drift);
    }

    /// Keeps only this share of the round's step.
    pub fn retreat(&mut self, run: &mut Run<T>, share: T) {
        for slot in 0..self.len {
            let (x, origin) = (&mut run.at.x[self.coordinate(slot)], self.origin[slot]);
            *x = (origin + share * (*x - origin)).within(origin.at_most(*x), origin.at_least(*x));
        }
        run.at
            .x
            .get_mut(run.outline.coordinates)
            .into_iter()
            .for_each(|intercept| *intercept += (T::ONE - share) * self.drift);
        self.drift *= share;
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
            for slot in 0..self.len {
                let value =
                    core::mem::replace(&mut self.work[slot], run.at.x[self.coordinates[slot] as usize]);
                let work = self.set(run, slot, value);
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
