//! One pass of pair steps under the constraint.
//!
//! Each coordinate has a price at which it would take more of `aᵀx`, and one at which it would
//! give some up. The cheapest takers are matched with the dearest givers by rank, and each pair
//! steps by its exact curvature.

use super::heap::Heap;
use super::model::Model;
use super::sweep::{Sweep, Swept};
use crate::constraint::{PairMessage, exchange};
use crate::real::Real;
use crate::run::{End, Run};
use crate::workspace::{Arena, Buf};

pub struct Pairs<T> {
    /// The takers by price, and the givers by minus their price.
    prices: [Buf<T>; 2],
    slots: [Buf<u32>; 2],
}

impl<T: Real> Sweep<T> for Pairs<T> {
    const CONSTRAINED: bool = true;

    fn new(coordinates: usize, _: u64, _: bool, arena: &mut Arena) -> Self {
        Self {
            prices: [(); 2].map(|()| arena.vector(coordinates)),
            slots: [(); 2].map(|()| arena.vector(coordinates)),
        }
    }

    async fn sweep(
        &mut self,
        model: &mut Model<T>,
        run: &mut Run<'_, T>,
        count: usize,
    ) -> Result<Swept<T>, End> {
        let (mut swept, mut lens) = (Swept { steps: count, ..Swept::default() }, [0; 2]);
        for position in 0..count {
            let slot = model.order[position] as usize;
            let (message, mut work) = message(model, run, slot);
            let (gives, takes) = message.prices();
            model.marks[slot] = u32::from(gives == takes || message.a == T::ZERO);
            swept.free += usize::from(gives == takes);
            if message.a == T::ZERO {
                work += step(model, run, [slot, slot], &mut swept.violation)?;
            } else {
                for (side, key) in [takes, -gives].into_iter().enumerate().filter(|&(_, key)| key < T::INF) {
                    (self.prices[side][lens[side]], self.slots[side][lens[side]]) = (key, slot as u32);
                    lens[side] += 1;
                }
            }
            swept.work += work;
            run.spend(work).await;
        }
        (0..2).for_each(|side| self.heap(side).build(lens[side]));
        for matched in 0..lens[0].min(lens[1]) {
            let [(takes, taker), (minus_gives, giver)] =
                [0, 1].map(|side| self.heap(side).pop(lens[side] - matched));
            if takes >= -minus_gives {
                break;
            }
            let work = 32 + step(model, run, [taker as usize, giver as usize], &mut swept.violation)?;
            (model.marks[taker as usize], model.marks[giver as usize]) = (1, 1);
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

impl<T: Real> Pairs<T> {
    fn heap(&mut self, side: usize) -> Heap<'_, T> {
        Heap { keys: &mut self.prices[side], items: &mut self.slots[side] }
    }
}

#[inline]
fn message<T: Real>(model: &Model<T>, run: &Run<T>, slot: usize) -> (PairMessage<T>, usize) {
    let (j, (gradient, work)) = (model.coordinate(slot), model.gradient(run, slot));
    let term = run.objective.penalty.term(j).unwrap_or_else(|| unreachable!());
    (
        PairMessage::new(run.at.x[j], gradient, model.curvature[slot], run.constraint().coefficient(j), term),
        work,
    )
}

/// The exact step on two slots, or on one that the constraint does not involve. Returns the work done.
fn step<T: Real>(
    model: &mut Model<T>,
    run: &mut Run<T>,
    slots: [usize; 2],
    violation: &mut T,
) -> Result<usize, End> {
    let [(first, first_work), (second, second_work)] = slots.map(|slot| message(model, run, slot));
    let alone = slots[0] == slots[1];
    if !alone && first.prices().1 >= second.prices().0 {
        return Ok(first_work + second_work);
    }
    model.aim(run, slots[0]);
    let cross = if alone { T::ZERO } else { model.entry(run, slots[0], slots[1]) };
    let moved = exchange(first, second, cross);
    if !(moved[0] + moved[1]).finite() {
        return Err(run.breakdown());
    }
    let step = (moved[0] - first.x).magnitude();
    *violation += step
        * if alone {
            first.curvature * step
        } else {
            first.a.magnitude() * (second.prices().0 - first.prices().1)
        };
    Ok(first_work
        + second_work
        + 2 * model.entry_work(run, slots[0])
        + model.set(run, slots[0], moved[0])
        + model.set(run, slots[1], moved[1]))
}
