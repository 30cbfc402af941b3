//! The Newton step on the free coordinates, where the penalty is a quadratic.
//!
//! It steps to the first kink or bound, drops that coordinate from the factor, and repeats. The
//! factor is kept from step to step, and across updates that leave the matrix alone.

use super::factor::Factor;
use super::model::Model;
use crate::penalty::Piece;
use crate::real::Real;
use crate::run::Run;
use crate::workspace::{Arena, Buf};

pub struct Newton<T> {
    factor: Factor<T>,
    /// Each row's slot, and the penalty's curvature that went into it.
    slots: Buf<u32>,
    ridges: Buf<T>,
    /// Minus the gradient, and the step.
    pull: Buf<T>,
    step: Buf<T>,
    scratch: Buf<T>,
    /// The factor is that of `H + stiffness·aaᵀ`, which is the same on the constraint and less singular.
    stiffness: T,
    /// The work of sweeps that no Newton step has answered yet.
    pub credit: usize,
    pub is_torn: bool,
}

/// What a Newton step did.
pub struct Stepped {
    /// Whether it lowered the model.
    pub accepted: bool,
    /// Whether it reached the minimum over every slot.
    pub solved: bool,
    pub work: usize,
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
        let [ridges, pull, step, scratch] = [(); 4].map(|()| arena.vector(capacity));
        Self { factor, slots, ridges, pull, step, scratch, stiffness: T::ZERO, credit: 0, is_torn: false }
    }

    pub fn is_empty(&self) -> bool {
        self.factor.len == 0
    }

    pub fn forget(&mut self) {
        (self.factor.len, self.is_torn) = (0, false);
    }

    /// Follows the slots to their new `places`, where `u32::MAX` means that one has left.
    pub fn renumber(&mut self, places: &[u32]) {
        self.slots[..self.factor.len]
            .iter_mut()
            .for_each(|slot| *slot = places.get(*slot as usize).copied().unwrap_or(u32::MAX));
    }

    /// About what a step on `free` coordinates costs, if they fit. A Hessian entry costs `entry`.
    pub fn cost(&self, free: usize, entry: usize) -> Option<usize> {
        let changed = free.abs_diff(self.factor.len).min(free);
        (free > 0 && free <= self.slots.len())
            .then(|| (changed * free).saturating_mul(free / 4 + entry / 2 + 4).saturating_add(free * free))
    }

    /// Takes the step, giving up on further drops once they have cost `allowance`.
    pub async fn step(&mut self, model: &mut Model<T>, run: &mut Run<'_, T>, allowance: usize) -> Stepped {
        let mut work = self.refresh(model, run).await;
        let all_free = self.factor.len == model.len;
        for slot in 0..model.len {
            model.work[slot] = run.at.x[model.coordinate(slot)];
        }
        for row in 0..self.factor.len {
            let (gradient, cost) = model.gradient(run, self.slots[row] as usize);
            self.pull[row] -= gradient;
            work += cost;
            run.spend(cost).await;
        }
        let (mut dropping, mut reached) = (0, false);
        while self.factor.len > 0 && dropping <= allowance {
            self.find_direction(model, run).await;
            work += self.factor.len * self.factor.len;
            let Some(blocked) = self.advance(model, run) else {
                reached = dropping == 0;
                break;
            };
            dropping += self.factor.len * (2 * self.factor.len + 32);
            self.remove(run, blocked).await;
        }
        let (accepted, cost) = model.try_work(run).await;
        Stepped { accepted, solved: accepted && reached && all_free, work: work + dropping / 2 + cost }
    }

    /// Makes the factor that of the free coordinates, and starts `pull` with the penalty's slopes.
    /// Returns the work done.
    async fn refresh(&mut self, model: &mut Model<T>, run: &Run<'_, T>) -> usize {
        model.marks[..model.len].fill(0);
        let (mut stale, mut work) = (0, 0);
        for row in 0..self.factor.len {
            match piece(model, run, self.slots[row] as usize)
                .filter(|piece| piece.curvature == self.ridges[row])
            {
                Some(piece) => self.pull[row] = -piece.slope,
                None => (self.slots[row], stale) = (u32::MAX, stale + 1),
            }
        }
        if 8 * stale > self.factor.len {
            // Building the later rows anew is then cheaper than rotating them so often.
            self.factor.len = self.slots.iter().take_while(|&&slot| slot != u32::MAX).count();
        }
        for row in (0..self.factor.len).rev() {
            match model.marks.get_mut(self.slots[row] as usize) {
                Some(mark) => *mark = 1,
                None => {
                    work += self.factor.len * self.factor.len;
                    self.remove(run, row).await;
                }
            }
        }
        if self.is_empty() && run.objective.constraint.is_some() {
            let sums = (0..model.len).fold((T::ZERO, T::FLAT), |sums, slot| {
                (sums.0 + model.curvature[slot], sums.1 + coefficient(model, run, slot).squared())
            });
            self.stiffness = sums.0 / sums.1;
        }
        for slot in 0..model.len {
            if model.marks[slot] == 0 && self.factor.len < self.slots.len() {
                if let Some(piece) = piece(model, run, slot) {
                    (self.pull[self.factor.len], self.ridges[self.factor.len]) =
                        (-piece.slope, piece.curvature);
                    work += self.append(model, run, slot).await;
                }
            }
        }
        work
    }

    /// Returns the work done.
    async fn append(&mut self, model: &Model<T>, run: &Run<'_, T>, slot: usize) -> usize {
        let (len, cost, tie) =
            (self.factor.len, model.entry_cost(run, slot), self.stiffness * coefficient(model, run, slot));
        for row in 0..len {
            let other = self.slots[row] as usize;
            self.step[row] = model.entry(run, slot, other);
            if tie != T::ZERO {
                self.step[row] += tie * coefficient(model, run, other);
            }
            run.spend(cost).await;
        }
        self.factor.forward(run.kernel, &run.shared.meter, &mut self.step).await;
        let size = model.curvature[slot] + tie * coefficient(model, run, slot);
        self.factor.push(run.kernel, &self.step, size + self.ridges[len], size);
        self.slots[len] = slot as u32;
        len * (cost + len / 2)
    }

    async fn remove(&mut self, run: &Run<'_, T>, row: usize) {
        self.is_torn = true;
        self.factor.remove(&run.shared.meter, row, &mut self.step, &mut self.scratch).await;
        for row in row..self.factor.len {
            (self.slots[row], self.ridges[row], self.pull[row]) =
                (self.slots[row + 1], self.ridges[row + 1], self.pull[row + 1]);
        }
        self.is_torn = false;
    }

    /// Solves for `step`, within the constraint if there is one.
    async fn find_direction(&mut self, model: &Model<T>, run: &Run<'_, T>) {
        let (len, kernel, meter) = (self.factor.len, run.kernel, &run.shared.meter);
        self.step.iter_mut().zip(&self.pull[..len]).for_each(|(step, &pull)| *step = pull);
        self.factor.solve(kernel, meter, &mut self.step).await;
        if run.objective.constraint.is_none() {
            return;
        }
        let a = |row: usize| coefficient(model, run, self.slots[row] as usize);
        (0..len).for_each(|row| self.scratch[row] = a(row));
        self.factor.solve(kernel, meter, &mut self.scratch).await;
        // The second pass removes what the first has left by rounding.
        for _ in 0..2 {
            let along = |vector: &[T]| (0..len).fold(T::ZERO, |sum, row| sum + a(row) * vector[row]);
            let (excess, rate) = (along(&self.step), along(&self.scratch));
            if rate > T::ZERO {
                kernel.axpy(-excess / rate, &self.scratch[..len], &mut self.step);
            }
        }
    }

    /// Moves the model's `work` along the step, and returns the row that stopped it, if any.
    fn advance(&mut self, model: &mut Model<T>, run: &Run<T>) -> Option<usize> {
        let (mut share, mut blocked) = (T::ONE, None);
        for row in 0..self.factor.len {
            let (slot, step) = (self.slots[row] as usize, self.step[row]);
            let end = piece(model, run, slot)
                .map_or(model.work[slot], |piece| if step > T::ZERO { piece.upper } else { piece.lower });
            self.scratch[row] = end;
            if (end - model.work[slot]).magnitude() < share * step.magnitude() {
                (share, blocked) = ((end - model.work[slot]) / step, Some(row));
            }
        }
        for row in 0..self.factor.len {
            let (value, step, end) =
                (&mut model.work[self.slots[row] as usize], self.step[row], self.scratch[row]);
            let moved = *value + share * step;
            *value = if blocked == Some(row) {
                end
            } else if step > T::ZERO {
                moved.at_most(end)
            } else {
                moved.at_least(end)
            };
            self.pull[row] *= T::ONE - share;
        }
        blocked
    }
}
