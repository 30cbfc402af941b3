//! Sweeps of single coordinates under a dual's constraint `Σ θ = 0`, at a third of the cost of pairs.
//!
//! Within a sweep the sum is only tethered, by `price·Σ d + stiffness/2·(Σ d)²`, and what is left of it
//! is paid back at the end. The caller's weights have no constraint, so they never show that. Pair
//! steps take over when such sweeps stop gaining.

use super::model::Model;
use super::pairs::Pairs;
use super::plateau::Plateau;
use super::sweep::{Coupling, Manner, Sweep, Swept, sweep_coordinates};
use crate::real::Real;
use crate::run::{End, Run};
use crate::sample::Random;
use crate::workspace::Arena;

/// Among fewer coordinates, paying back would disturb as much as a sweep gains.
const LEAST_COUNT: usize = 32;
/// The coordinates that set the price and the stiffness.
const SAMPLE: usize = 8;
/// As a share of a typical curvature. A stiffer tether shortens the steps; a slacker one leaves more to pay back.
const STIFFNESS: f32 = 0.1875;
const PATIENCE: usize = 4;

pub struct Tethered<T> {
    pairs: Pairs<T>,
    shuffler: Random,
    /// Since the last sweep of pairs.
    plateau: Plateau<T>,
}

struct Tether<T> {
    price: T,
    stiffness: T,
    sum: T,
}

impl<T: Real> Coupling<T> for Tether<T> {
    #[inline(always)]
    fn add_to(&self, gradient: T, curvature: T) -> (T, T) {
        (gradient + (self.price + self.stiffness * self.sum), curvature + self.stiffness)
    }

    #[inline(always)]
    fn follow(&mut self, step: T) {
        self.sum += step;
    }
}

impl<T: Real> Sweep<T> for Tethered<T> {
    const CONSTRAINED: bool = true;

    fn new(coordinates: usize, seed: u64, arena: &mut Arena) -> Self {
        Self {
            pairs: Pairs::new(coordinates, seed, arena),
            shuffler: Random::new(seed),
            plateau: Plateau::NEW,
        }
    }

    async fn sweep(
        &mut self,
        model: &mut Model<T>,
        run: &mut Run<'_, T>,
        count: usize,
        manner: Manner<T>,
    ) -> Result<Swept<T>, End> {
        self.shuffler.shuffle(&mut model.order[..count]);
        if count < LEAST_COUNT || self.plateau.idle >= PATIENCE || are_alike(model, run).await {
            self.plateau = Plateau::NEW;
            return self.pairs.sweep(model, run, count, manner).await;
        }
        let (mut tether, work) = Tether::new(model, run, count);
        run.spend(work).await;
        let swept = sweep_coordinates(model, run, count, manner, &mut tether).await?;
        // Active coordinates pay first. All of them together can, since the sweep began feasible.
        for position in 0..swept.active + model.len {
            if tether.sum == T::ZERO {
                break;
            }
            let slot = position.checked_sub(swept.active).unwrap_or_else(|| model.order[position] as usize);
            let work = tether.pay_back(model, run, slot);
            run.spend(1 + work).await;
        }
        self.plateau.record(swept.violation);
        Ok(swept)
    }
}

/// Whether the first few samples have most of their length in common, as uncentred data has. That part
/// shortens single steps, and cancels in a pair's.
async fn are_alike<T: Real>(model: &Model<T>, run: &Run<'_, T>) -> bool {
    let (mut shared, mut whole) = (T::ZERO, T::ZERO);
    for first in (0..SAMPLE).step_by(2) {
        let (a, b) = (model.order[first] as usize, model.order[first + 1] as usize);
        shared += T::TWO * model.entry(run, a, b);
        whole += model.curvature[a] + model.curvature[b];
        run.spend(model.entry_work(run, a.max(b))).await;
    }
    shared > T::of(0.75) * whole
}

impl<T: Real> Tether<T> {
    /// Takes as much of the sum off one slot as its bounds allow. Returns the work done.
    #[inline(never)]
    fn pay_back(&mut self, model: &mut Model<T>, run: &mut Run<T>, slot: usize) -> usize {
        let j = model.coordinate(slot);
        let (x, term) = (run.at.x[j], run.term(j));
        let value = (x - self.sum).within(term.lower, term.upper);
        self.sum = if value == x - self.sum { T::ZERO } else { self.sum + (value - x) };
        model.set(run, slot, value)
    }

    /// At the price that suits the first few free coordinates of the model's `order`, and the work done.
    #[inline(never)]
    fn new(model: &Model<T>, run: &Run<T>, count: usize) -> (Self, usize) {
        let (mut slopes, mut found, mut work) = (T::ZERO, 0, 0);
        for &slot in &model.order[..count] {
            let j = model.coordinate(slot as usize);
            if let Some(piece) = run.term(j).piece(run.at.x[j]) {
                let (gradient, cost) = model.gradient(run, slot as usize);
                (slopes, found, work) = (slopes + (gradient + piece.slope), found + 1, work + cost);
            }
            if found == SAMPLE {
                break;
            }
        }
        let curvatures =
            model.order[..SAMPLE].iter().fold(T::ZERO, |sum, &slot| sum + model.curvature[slot as usize]);
        let stiffness = T::of(STIFFNESS) * curvatures / T::count(SAMPLE);
        (Self { price: -slopes / T::count(found.max(1)), stiffness, sum: T::ZERO }, work)
    }
}
