//! One pass of coordinate steps over the working set.

use super::model::Model;
use crate::blocks::Block;
use crate::penalty::Rule;
use crate::real::Real;
use crate::run::{End, Run};
use crate::sample::Random;
use crate::workspace::Arena;

/// What a sweep did.
#[derive(Clone, Copy, Default)]
pub struct Swept<T> {
    /// The violation that its steps met, in the units of `Rule::violation`.
    pub violation: T,
    pub work: usize,
    pub steps: usize,
    /// The blocks that it leaves at the front of the model's `order`: those that moved or are free.
    pub active: usize,
}

pub trait Sweep<T: Real>: 'static {
    const CONSTRAINED: bool;

    fn new(coordinates: usize, seed: u64, shuffles: bool, arena: &mut Arena) -> Self;

    /// Steps on the blocks whose first slots are the first `count` of the model's `order`.
    async fn sweep(
        &mut self,
        model: &mut Model<T>,
        run: &mut Run<'_, T>,
        count: usize,
    ) -> Result<Swept<T>, End>;
}

/// Whether a block is away from its kinks and bounds, as far as the penalty tells.
#[inline]
pub fn is_free<T: Real>(penalty: &dyn Rule<T>, block: Block, x: &[T]) -> bool {
    if penalty.term(block.start).is_some() {
        penalty.piece(block.start, x[block.start]).is_some()
    } else {
        x[block.range()].iter().any(|&x| x != T::ZERO)
    }
}

pub struct Coordinates {
    /// Samples are often alike or sorted by class, and then need a new order for each sweep.
    shuffler: Option<Random>,
}

impl<T: Real> Sweep<T> for Coordinates {
    const CONSTRAINED: bool = false;

    fn new(_: usize, seed: u64, shuffles: bool, _: &mut Arena) -> Self {
        Self { shuffler: shuffles.then(|| Random::new(seed)) }
    }

    async fn sweep(
        &mut self,
        model: &mut Model<T>,
        run: &mut Run<'_, T>,
        count: usize,
    ) -> Result<Swept<T>, End> {
        if let Some(random) = &mut self.shuffler {
            random.shuffle(&mut model.order[..count]);
        }
        let mut swept = Swept { steps: count, ..Swept::default() };
        for position in 0..count {
            let slot = model.order[position];
            let (work, stays) = step(model, run, slot as usize, &mut swept.violation)?;
            model.order[swept.active] = slot;
            swept.active += usize::from(stays);
            swept.work += work;
            run.spend(work).await;
        }
        Ok(swept)
    }
}

/// A prox step on the block at `slot`. Returns the work done, and whether the block is active.
#[inline]
fn step<T: Real>(
    model: &mut Model<T>,
    run: &mut Run<T>,
    slot: usize,
    violation: &mut T,
) -> Result<(usize, bool), End> {
    let (j, curvature) = (model.coordinate(slot), model.curvature[slot]);
    if let Some(term) = run.objective.penalty.term(j) {
        let (x, (gradient, work)) = (run.at.x[j], model.gradient(run, slot));
        let value = term.minimiser(x, gradient, curvature);
        if value == x {
            return Ok((work, term.piece(x).is_some()));
        }
        if !value.finite() {
            return Err(run.breakdown());
        }
        *violation += (term.downhill_slope(x, gradient) * (value - x)).magnitude();
        return Ok((work + model.set(run, slot, value), true));
    }
    let (block, mut work, mut active) = (model.block(run, slot), 0, false);
    for (k, j) in block.range().enumerate() {
        let (gradient, cost) = model.gradient(run, slot + k);
        run.at.block[k] = run.at.x[j] - gradient / curvature;
        work += cost;
    }
    run.prox_block(block, T::ONE / curvature);
    for (k, j) in block.range().enumerate() {
        let (x, value) = (run.at.x[j], run.at.block[k]);
        if !value.finite() {
            return Err(run.breakdown());
        }
        *violation += curvature * (value - x) * (value - x);
        active |= x != T::ZERO || value != T::ZERO;
        work += model.set(run, slot + k, value);
    }
    Ok((work, active))
}
