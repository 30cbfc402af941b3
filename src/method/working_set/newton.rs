//! The Newton step on the free coordinates, where the penalty is a quadratic.
//!
//! It steps to the first kink or bound, drops that coordinate from the factor, and repeats. A
//! coordinate whose column depends on the factor's gives a flat direction instead, along which one
//! of them reaches a bound: so the factor need not exceed the Hessian's rank. It is kept from step
//! to step, and across updates that leave the matrix alone.

use super::costs::Rates;
use super::factor::Factor;
use super::model::Model;
use super::slots::GONE;
use crate::penalty::Piece;
use crate::real::Real;
use crate::run::Run;
use crate::workspace::{Arena, Buf};

/// The vectors of reals that the step keeps for each row of the factor.
pub const VECTORS: usize = 6;

pub struct Newton<T> {
    factor: Factor<T>,
    /// Each row's slot, the penalty's curvature that went into it, and the ends of its piece.
    slots: Buf<u32>,
    ridges: Buf<T>,
    ends: [Buf<T>; 2],
    /// Minus the gradient, and the step.
    pull: Buf<T>,
    step: Buf<T>,
    scratch: Buf<T>,
    /// The factor is that of `H + stiffness·aaᵀ`, which is the same on the constraint and less singular.
    stiffness: T,
    /// The time of the sweeps since the last step, and what they must reach before the next.
    credit: u64,
    threshold: u64,
    /// The time of the present step so far.
    time: u64,
    pub is_torn: bool,
}

/// What a Newton step did.
pub struct Stepped {
    /// Whether it reached the minimum over every slot.
    pub solved: bool,
    pub time: u64,
}

fn piece<T: Real>(model: &Model<T>, run: &Run<T>, slot: usize) -> Option<Piece<T>> {
    let j = *model.coordinates[..model.len].get(slot)? as usize;
    run.objective.penalty.piece(j, run.at.x[j])
}

fn coefficient<T: Real>(model: &Model<T>, run: &Run<T>, slot: usize) -> T {
    run.objective.constraint.map_or(T::ZERO, |constraint| constraint.coefficient(model.coordinate(slot)))
}

impl<T: Real> Newton<T> {
    pub fn new(capacity: usize, arena: &mut Arena) -> Self {
        let (factor, slots) = (Factor::new(capacity, arena), arena.vector(capacity));
        let [ridges, lower, upper, pull, step, scratch] = [(); VECTORS].map(|()| arena.vector(capacity));
        let (stiffness, credit, threshold, time, is_torn) = Default::default();
        Self {
            factor,
            slots,
            ridges,
            ends: [lower, upper],
            pull,
            step,
            scratch,
            stiffness,
            credit,
            threshold,
            time,
            is_torn,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.factor.len == 0
    }

    pub fn forget(&mut self) {
        (self.factor.len, self.threshold, self.is_torn) = (0, 0, false);
    }

    /// Follows the slots to their new `places`.
    pub fn renumber(&mut self, places: &[u32]) {
        self.slots[..self.factor.len]
            .iter_mut()
            .for_each(|slot| *slot = places.get(*slot as usize).copied().unwrap_or(GONE));
    }

    /// Counts a sweep's time towards the next step.
    pub fn earn(&mut self, time: u64) {
        self.credit = self.credit.saturating_add(time);
    }

    /// Forgets the factor when the Hessian changes. A step serves one round then, so earlier sweeps count less.
    pub fn reweigh(&mut self) {
        self.forget();
        self.credit /= 4;
    }

    /// Whether a step of this price has been earned.
    pub fn affords(&self, price: u64) -> bool {
        price.max(self.threshold) <= self.credit
    }

    /// The time of a step on `free` coordinates without the Hessian's entries, and their number.
    /// `None` if the factor would not fit.
    pub fn price(&self, run: &Run<T>, rates: &Rates, free: usize) -> Option<(u64, u64)> {
        let hessian = run.hessian();
        let has_full_rank = !hessian.factored || run.objective.penalty.convexity(run.block(0)) > T::ZERO;
        let rows = if has_full_rank { free } else { free.min(hessian.matrix.rows() + 1) };
        let (added, dependent) = (rows.saturating_sub(self.factor.len) as u64, (free - rows) as u64);
        let solves = added / 2 + rows.abs_diff(self.factor.len) as u64 / 4 + 4 * dependent + 4;
        (rows > 0 && rows <= self.slots.len())
            .then(|| (solves * rates.substitution(rows), (added * 2 / 3 + dependent) * rows as u64))
    }

    /// Whether the factor is likely to be that of the free coordinates still.
    pub fn fits(&self, free: usize) -> bool {
        free > 0 && free == self.factor.len
    }

    /// The factor, the slots of its rows, and scratch with a value for each.
    pub fn lend(&mut self) -> (&Factor<T>, &[u32], &mut [T]) {
        (&self.factor, &self.slots[..self.factor.len], &mut self.step)
    }

    /// Takes the step, giving up on further drops once they have cost several times what was earned.
    pub async fn step(
        &mut self,
        model: &mut Model<T>,
        run: &mut Run<'_, T>,
        rates: &Rates,
        entry: u64,
    ) -> Stepped {
        self.time = rates.step * model.len as u64 / 4;
        for slot in 0..model.len {
            model.work[slot] = run.at.x[model.coordinate(slot)];
        }
        self.prune(model, run, rates).await;
        self.extend(model, run, rates, entry).await;
        let (mut solved, limit) =
            (self.factor.len == model.len, self.credit.saturating_mul(4).saturating_add(self.time));
        while self.factor.len > 0 {
            self.find_direction(model, run).await;
            self.time += 3 * rates.substitution(self.factor.len);
            let (share, blocked) = self.first_stop(model, T::ONE);
            self.advance(model, share, blocked);
            self.pull[..self.factor.len].iter_mut().for_each(|pull| *pull *= T::ONE - share);
            let Some(blocked) = blocked else { break };
            solved = false;
            self.remove(run, rates, blocked).await;
            if self.time > limit {
                break;
            }
        }
        let (accepted, work) = model.try_work(run).await;
        self.time += work as u64 * if model.uses_gram { 1 } else { rates.column };
        let threshold =
            if accepted { self.time / 4 } else { self.threshold.max(self.time).saturating_mul(4) };
        if !accepted {
            self.forget();
        }
        (self.credit, self.threshold) = (0, threshold);
        Stepped { solved: accepted && solved, time: self.time }
    }

    /// Drops the rows that are no longer free, and marks the slots of the others.
    async fn prune(&mut self, model: &mut Model<T>, run: &Run<'_, T>, rates: &Rates) {
        model.marks[..model.len].fill(0);
        let mut stale = 0;
        for row in 0..self.factor.len {
            let slot = self.slots[row] as usize;
            match piece(model, run, slot).filter(|piece| piece.curvature == self.ridges[row]) {
                Some(piece) => run.spend(self.enter(model, run, row, slot, piece)).await,
                None => (self.slots[row], stale) = (GONE, stale + 1),
            }
        }
        if 4 * stale > self.factor.len {
            // Building the later rows anew is then cheaper than rotating them so often.
            self.factor.len = self.slots.iter().take_while(|&&slot| slot != GONE).count();
        }
        for row in (0..self.factor.len).rev() {
            match model.marks.get_mut(self.slots[row] as usize) {
                Some(mark) => *mark = 1,
                None => self.remove(run, rates, row).await,
            }
        }
    }

    /// Notes a row's slot, piece and pull. Returns the work done.
    fn enter(&mut self, model: &Model<T>, run: &Run<T>, row: usize, slot: usize, piece: Piece<T>) -> usize {
        let (gradient, work) = model.gradient(run, slot);
        (self.slots[row], self.ridges[row], self.pull[row]) =
            (slot as u32, piece.curvature, -(piece.slope + gradient));
        (self.ends[0][row], self.ends[1][row]) = (piece.lower, piece.upper);
        work
    }

    /// Adds the free slots that are not marked.
    async fn extend(&mut self, model: &mut Model<T>, run: &Run<'_, T>, rates: &Rates, entry: u64) {
        if self.is_empty() && run.objective.constraint.is_some() {
            let sums = (0..model.len).fold((T::ZERO, T::FLAT), |sums, slot| {
                (sums.0 + model.curvature[slot], sums.1 + coefficient(model, run, slot).squared())
            });
            self.stiffness = sums.0 / sums.1;
        }
        for slot in 0..model.len {
            let len = self.factor.len;
            if model.marks[slot] != 0 || len == self.slots.len() {
                continue;
            }
            if let Some(piece) = piece(model, run, slot) {
                run.spend(self.enter(model, run, len, slot, piece) + model.aim(run, slot)).await;
                self.time += len as u64 * entry + rates.substitution(len);
                let independence = self.append(model, run, slot).await;
                if independence < T::ROOT_EPS / T::of(16.0) {
                    self.slide(model, run, rates, independence <= T::of(64.0) * T::EPS).await;
                }
            }
        }
    }

    /// Returns the share of the slot's curvature that the other rows do not explain.
    async fn append(&mut self, model: &Model<T>, run: &Run<'_, T>, slot: usize) -> T {
        let (len, work, a) = (self.factor.len, model.entry_work(run, slot), coefficient(model, run, slot));
        for row in 0..len {
            let other = self.slots[row] as usize;
            self.step[row] = model.entry(run, slot, other);
            if a != T::ZERO {
                self.step[row] += self.stiffness * a * coefficient(model, run, other);
            }
            run.spend(work).await;
        }
        self.factor.forward(run.kernel, &run.shared.meter, &mut self.step).await;
        let size = model.curvature[slot] + self.stiffness * a * a;
        self.factor.push(run.kernel, &self.step, size + self.ridges[len], size) / size
    }

    /// Moves along the direction that the last row has opened, which leaves the other rows' gradients
    /// as they are, and drops the row that stops it. If `is_flat`, some row goes in any case.
    async fn slide(&mut self, model: &mut Model<T>, run: &Run<'_, T>, rates: &Rates, is_flat: bool) {
        let (len, kernel) = (self.factor.len, run.kernel);
        self.step[..len].fill(T::ZERO);
        self.step[len - 1] = T::ONE;
        self.factor.backward(kernel, &run.shared.meter, &mut self.step).await;
        self.time += 2 * rates.substitution(len);
        let last = self.step[len - 1];
        if run.objective.constraint.is_some() {
            (0..len).for_each(|row| self.scratch[row] = coefficient(model, run, self.slots[row] as usize));
            self.keep_constraint(model, run);
        }
        // The direction has unit curvature, so its slope is also the length to its minimum.
        let length = kernel.dot(&self.step[..len], &self.pull);
        if length < T::ZERO {
            self.step[..len].iter_mut().for_each(|step| *step = -*step);
        }
        // Equal columns have no slope between them. Going on to a near bound spares later steps their rows.
        let largest = self.slots[..len]
            .iter()
            .fold(T::ZERO, |most, &slot| most.at_least(model.work[slot as usize].magnitude()));
        let reach = if is_flat { length.magnitude().at_least(largest / last) } else { length.magnitude() };
        let (share, blocked) = self.first_stop(model, reach);
        if blocked.is_some() || is_flat {
            let share = if blocked.is_some() { share } else { length.magnitude() };
            self.advance(model, share, blocked);
            if !is_flat {
                self.pull[len - 1] -= share * length.signum() / last;
            }
            self.remove(run, rates, blocked.unwrap_or(len - 1)).await;
        }
    }

    async fn remove(&mut self, run: &Run<'_, T>, rates: &Rates, row: usize) {
        let later = row + 1..self.factor.len;
        self.time += 4 * rates.substitution(later.len()) + (row * later.len()) as u64;
        self.is_torn = true;
        self.factor.remove(&run.shared.meter, row, &mut self.step, &mut self.scratch).await;
        self.slots.copy_within(later.clone(), row);
        let [lower, upper] = &mut self.ends;
        [&mut self.ridges, &mut self.pull, lower, upper]
            .into_iter()
            .for_each(|vector| vector.copy_within(later.clone(), row));
        self.is_torn = false;
    }

    /// Solves for `step`, within the constraint if there is one.
    async fn find_direction(&mut self, model: &Model<T>, run: &Run<'_, T>) {
        let (len, kernel, meter) = (self.factor.len, run.kernel, &run.shared.meter);
        self.step[..len].copy_from_slice(&self.pull[..len]);
        self.factor.solve(kernel, meter, &mut self.step).await;
        if run.objective.constraint.is_some() {
            (0..len).for_each(|row| self.scratch[row] = coefficient(model, run, self.slots[row] as usize));
            self.factor.solve(kernel, meter, &mut self.scratch).await;
            self.keep_constraint(model, run);
        }
    }

    /// Adds the multiple of `scratch` to the step that makes `aᵀstep` zero.
    fn keep_constraint(&mut self, model: &Model<T>, run: &Run<T>) {
        let slots = &self.slots[..self.factor.len];
        let along = |vector: &[T]| {
            slots
                .iter()
                .zip(vector)
                .fold(T::ZERO, |sum, (&slot, &value)| sum + coefficient(model, run, slot as usize) * value)
        };
        let rate = along(&self.scratch);
        // The second pass removes what the first has left by rounding.
        for _ in 0..if rate > T::ZERO { 2 } else { 0 } {
            run.kernel.axpy(-along(&self.step) / rate, &self.scratch[..slots.len()], &mut self.step);
        }
    }

    /// The multiple of the step, up to `share`, that the model's `work` can take, and the row that stops it.
    fn first_stop(&self, model: &Model<T>, mut share: T) -> (T, Option<usize>) {
        let mut blocked = None;
        for (row, (&slot, &step)) in self.slots[..self.factor.len].iter().zip(&*self.step).enumerate() {
            let room = self.ends[usize::from(step > T::ZERO)][row] - model.work[slot as usize];
            if room.magnitude() < share * step.magnitude() {
                (share, blocked) = (room / step, Some(row));
            }
        }
        (share, blocked)
    }

    fn advance(&self, model: &mut Model<T>, share: T, blocked: Option<usize>) {
        for (row, (&slot, &step)) in self.slots[..self.factor.len].iter().zip(&*self.step).enumerate() {
            let value = &mut model.work[slot as usize];
            *value = (*value + share * step).within(self.ends[0][row], self.ends[1][row]);
        }
        if let Some(row) = blocked {
            model.work[self.slots[row] as usize] = self.ends[usize::from(self.step[row] > T::ZERO)][row];
        }
    }
}
