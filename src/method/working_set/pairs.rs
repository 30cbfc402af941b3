//! One pass of pair steps under the constraint.
//!
//! Each coordinate has a price at which it would take more of `aᵀx`, and one at which it would
//! give some up. The cheapest takers are matched with the dearest givers by rank, and each pair
//! steps by its exact curvature.

use super::model::Model;
use super::ranking::Ranking;
use super::sweep::{Manner, Sweep, Swept};
use crate::constraint::{PairMessage, exchange};
use crate::real::Real;
use crate::run::{End, Run};
use crate::workspace::Arena;

pub struct Pairs<T> {
    /// The takers by price, and the givers by minus their price.
    takers: Ranking<T>,
    givers: Ranking<T>,
}

impl<T: Real> Sweep<T> for Pairs<T> {
    const CONSTRAINED: bool = true;

    fn new(coordinates: usize, _: u64, arena: &mut Arena) -> Self {
        Self { takers: Ranking::new(coordinates, arena), givers: Ranking::new(coordinates, arena) }
    }

    async fn sweep(
        &mut self,
        model: &mut Model<T>,
        run: &mut Run<'_, T>,
        count: usize,
        _: Manner<T>,
    ) -> Result<Swept<T>, End> {
        let (mut swept, mut cheapest, mut dearest) =
            (Swept { steps: count, is_paired: true, ..Swept::default() }, T::INF, -T::INF);
        for position in 0..count {
            let slot = model.order[position] as usize;
            let (message, mut work) = message(model, run, slot);
            let (gives, takes) = if message.a == T::ZERO { (-T::INF, T::INF) } else { message.prices() };
            (self.takers.keys[position], self.givers.keys[position]) = (takes, -gives);
            (cheapest, dearest) = (cheapest.at_most(takes), dearest.at_least(gives));
            model.marks[slot] = u32::from(gives == takes || message.a == T::ZERO);
            swept.free += model.marks[slot] as usize;
            if message.a == T::ZERO {
                work += step(model, run, [slot, slot], &mut swept.violation);
            }
            swept.work += work;
            run.spend(work).await;
        }
        self.takers.rank(count, cheapest, dearest);
        self.givers.rank(count, -dearest, -cheapest);
        run.spend(2 * count).await;
        while let (Some(taker), Some(giver)) = (self.takers.pop(), self.givers.pop()) {
            if self.takers.keys[taker] >= -self.givers.keys[giver] {
                break;
            }
            let slots = [taker, giver].map(|position| model.order[position] as usize);
            let work = 32 + step(model, run, slots, &mut swept.violation);
            (model.marks[slots[0]], model.marks[slots[1]]) = (1, 1);
            swept.work += work;
            run.spend(work).await;
        }
        for position in 0..count {
            let slot = model.order[position];
            model.order[swept.active] = slot;
            swept.active += model.marks[slot as usize] as usize;
        }
        Ok(swept)
    }
}

#[inline]
fn message<T: Real>(model: &Model<T>, run: &Run<T>, slot: usize) -> (PairMessage<T>, usize) {
    let (j, (gradient, work)) = (model.coordinate(slot), model.gradient(run, slot));
    let curvature = model.curvature[slot] + model.blur(run, slot);
    (
        PairMessage::of_term(run.at.x[j], gradient, curvature, run.constraint().coefficient(j), run.term(j)),
        work,
    )
}

/// The exact step on two slots, or on one that the constraint does not involve. Returns the work done.
fn step<T: Real>(model: &mut Model<T>, run: &mut Run<T>, slots: [usize; 2], violation: &mut T) -> usize {
    let (first, first_work) = message(model, run, slots[0]);
    let (second, second_work) = message(model, run, slots[1]);
    let alone = slots[0] == slots[1];
    if !alone && first.prices().1 >= second.prices().0 {
        return first_work + second_work;
    }
    model.aim(run, slots[0]);
    let cross = if alone { T::ZERO } else { model.entry(run, slots[0], slots[1]) };
    let moved = exchange(first, second, cross);
    if !(moved[0] + moved[1]).finite() {
        return first_work + second_work;
    }
    let step = (moved[0] - first.x).magnitude();
    *violation += step
        * if alone {
            first.curvature * step
        } else {
            first.a.magnitude() * (second.prices().0 - first.prices().1)
        };
    first_work
        + second_work
        + 2 * model.entry_work(run, slots[0])
        + model.set(run, slots[0], moved[0])
        + model.set(run, slots[1], moved[1])
}
