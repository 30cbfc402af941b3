//! One pass of coordinate steps over the working set.

use super::model::Model;
use crate::penalty::Term;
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
    /// About how many coordinates a Newton step would move.
    pub free: usize,
    /// Whether its steps were on pairs, which cost more.
    pub is_paired: bool,
}

/// How to sweep.
#[derive(Clone, Copy)]
pub struct Manner<T> {
    pub shuffles: bool,
    /// If given, a coordinate stays active only if its step gains more. Else it stays while it is free.
    pub least_gain: Option<T>,
}

pub trait Sweep<T: Real>: 'static {
    const CONSTRAINED: bool;

    fn new(coordinates: usize, seed: u64, arena: &mut Arena) -> Self;

    /// Steps on the blocks whose first slots are the first `count` of the model's `order`.
    async fn sweep(
        &mut self,
        model: &mut Model<T>,
        run: &mut Run<'_, T>,
        count: usize,
        manner: Manner<T>,
    ) -> Result<Swept<T>, End>;
}

pub struct Coordinates {
    shuffler: Random,
}

impl<T: Real> Sweep<T> for Coordinates {
    const CONSTRAINED: bool = false;

    fn new(_: usize, seed: u64, _: &mut Arena) -> Self {
        Self { shuffler: Random::new(seed) }
    }

    async fn sweep(
        &mut self,
        model: &mut Model<T>,
        run: &mut Run<'_, T>,
        count: usize,
        manner: Manner<T>,
    ) -> Result<Swept<T>, End> {
        if manner.shuffles {
            self.shuffler.shuffle(&mut model.order[..count]);
        }
        sweep_coordinates(model, run, count, manner, &mut ()).await
    }
}

/// A term beside the model that couples the coordinates, as a step sees it.
pub trait Coupling<T: Real> {
    /// The gradient and curvature with the term's added.
    #[inline(always)]
    fn add_to(&self, gradient: T, curvature: T) -> (T, T) {
        (gradient, curvature)
    }

    #[inline(always)]
    fn follow(&mut self, _step: T) {}
}

impl<T: Real> Coupling<T> for () {}

/// Steps on the first `count` blocks of the model's `order`, one at a time.
pub async fn sweep_coordinates<T: Real>(
    model: &mut Model<T>,
    run: &mut Run<'_, T>,
    count: usize,
    manner: Manner<T>,
    coupling: &mut impl Coupling<T>,
) -> Result<Swept<T>, End> {
    let (mut swept, has_terms) = (Swept::default(), run.objective.penalty.term(0).is_some());
    while swept.steps < count {
        let before = swept.work;
        if has_terms {
            term_steps(model, run, count, manner, coupling, &mut swept);
        } else {
            let slot = model.order[swept.steps] as usize;
            let (work, stays) = model.block_step(run, slot, &mut swept.violation)?;
            swept.free += usize::from(stays);
            swept.book(model, work, stays);
        }
        run.spend(swept.work - before).await;
    }
    Ok(swept)
}

impl<T: Real> Swept<T> {
    /// Counts the step on the next block in the order.
    #[inline(always)]
    fn book(&mut self, model: &mut Model<T>, work: usize, stays: bool) {
        model.order[self.active] = model.order[self.steps];
        self.active += usize::from(stays);
        self.steps += 1;
        self.work += work;
    }
}

/// The steps whose inputs are fetched together, so that their cache misses overlap.
const BATCH: usize = if size_of::<usize>() > 4 { 16 } else { 1 };

/// Exact steps on the next few of `count` slots, for a penalty that is a sum of terms.
#[inline(never)]
fn term_steps<T: Real>(
    model: &mut Model<T>,
    run: &mut Run<T>,
    count: usize,
    manner: Manner<T>,
    coupling: &mut impl Coupling<T>,
    swept: &mut Swept<T>,
) {
    let (matrix, allowed) = (run.hessian().matrix, swept.work + run.at.state.len() + run.at.x.len());
    let size = BATCH.min(count - swept.steps);
    let (mut coordinates, mut inputs, mut terms) =
        ([0; BATCH], [(0, T::ZERO, T::ZERO, T::ZERO); BATCH], [Term::default(); BATCH]);
    for (k, &slot) in model.order[swept.steps..][..size].iter().enumerate() {
        let (slot, j) = (slot as usize, model.coordinate(slot as usize));
        (coordinates[k], inputs[k]) = (
            j as u32,
            (slot, run.at.x[j], run.at.gradient[j], model.curvature[slot] + model.blur(run, slot)),
        );
    }
    // Fewer columns than this stay in the near caches from sweep to sweep.
    if count > 256 && !model.uses_gram {
        coordinates[..size].iter().for_each(|&j| matrix.prefetch(j as usize, None));
    }
    run.objective.penalty.terms(&coordinates[..size], &mut terms);
    for (&(slot, x, start, curvature), term) in inputs[..size].iter().zip(&terms) {
        let (gradient, mut work) = model.gradient_from(run, slot, start);
        let (gradient, curvature) = coupling.add_to(gradient, curvature);
        let value = term.minimiser(x, gradient, curvature);
        // After an overflow the round comes to rest, and its check undoes it.
        let moves = value != x && value.finite();
        let mut gain = T::ZERO;
        if moves {
            gain = (term.downhill_slope(x, gradient) * (value - x)).magnitude();
            swept.violation += gain;
            work += model.set(run, slot, value);
            coupling.follow(value - x);
        }
        let is_free = term.is_free(value);
        swept.free += usize::from(is_free);
        let stays = manner.least_gain.map_or(is_free | moves, |least| gain > least);
        swept.book(model, work, stays);
        if swept.work > allowed {
            break;
        }
    }
}
