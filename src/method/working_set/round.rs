//! A round's goals, its progress, and the prices of its tools.

use super::costs::Rates;
use super::gram::Fill;
use super::model::Model;
use super::plateau::Plateau;
use crate::real::Real;
use crate::run::Run;

/// Sweeps without a new least violation, after which the round ends.
const PATIENCE: usize = 30;
/// The sweeps over which the rate of progress is taken.
const MEMORY: usize = 6;

pub struct Round<T> {
    /// The violation that is enough for this round, once it has cost about as much as the pass that follows.
    goal: T,
    pass: u64,
    /// The violation that is enough for the certificate, or as little as rounding allows.
    last_goal: T,
    pub rates: Rates,
    /// A Hessian entry without the Gram matrix, and a multiply-add on that matrix.
    pub entry: u64,
    pub gram_rate: u64,
    pub gram: Option<GramOffer>,
    pub spent: u64,
    plateau: Plateau<T>,
    /// The least violation after each of the last sweeps, and that sweep's time.
    history: [(T, u32); MEMORY],
    sweeps: usize,
}

impl<T: Real> Round<T> {
    #[inline(never)]
    pub fn new(model: &Model<T>, run: &Run<T>, progress: T) -> Self {
        let (verdict, tolerance, rates) =
            (run.verdict, run.shared.limits.get().tolerance, Rates::new(model, run));
        // A gap falls as the root of the violation.
        let share = (T::of(0.3) * tolerance * verdict.scale / verdict.gap)
            .squared()
            .within(T::of(16.0) * T::EPS, T::of(0.01));
        // A gap as large as the objective says nothing of how far the end is.
        let share = if verdict.gap > T::of(0.5) * verdict.scale { T::of(16.0) * T::EPS } else { share };
        // A warm start's gap is unusually small for its violation, which makes that goal too lax.
        let cap = if run.epochs() == 0 { (T::of(0.2) * tolerance).squared() * verdict.scale } else { T::INF };
        let rounding = T::EPS * (T::EPS * verdict.survey.size) / T::of(16.0);
        // A model that has just proved rough is not worth solving finely. An exact one is, once no
        // coordinate is left to add.
        let forcing = match (run.is_reweighted(), verdict.survey.violators) {
            (true, _) => (T::TWO * progress).within(T::of(0.01), T::of(0.1)),
            (false, 0) => T::of(0.0001),
            (false, _) => T::of(0.01),
        };
        let entries = (0..model.len).map(|slot| model.column_work(run, slot) as u64).sum::<u64>();
        let gram_rate = if model.len > 256 { rates.streamed } else { 1 };
        Self {
            goal: forcing * verdict.survey.violation,
            pass: rates.pass(run) * 3 / 4,
            last_goal: (share * verdict.survey.violation).at_most(cap).at_least(rounding),
            entry: rates.entry(entries / model.len.max(1) as u64),
            gram: GramOffer::new(model, run, &rates, entries, gram_rate),
            gram_rate,
            rates,
            spent: 0,
            plateau: Plateau::NEW,
            history: [(T::INF, 0); MEMORY],
            sweeps: 0,
        }
    }

    pub fn record(&mut self, time: u64, violation: T) {
        self.spent = self.spent.saturating_add(time);
        self.plateau.record(violation);
        self.history[self.sweeps % MEMORY] = (self.plateau.least, time.min(u32::MAX.into()) as u32);
        self.sweeps += 1;
    }

    /// Whether sweeps alone, at their recent rate, would reach the last goal within this time.
    #[inline(never)]
    pub fn ends_within(&self, time: u64) -> bool {
        let (earlier, before) = self.history[if self.sweeps < MEMORY { 0 } else { self.sweeps % MEMORY }];
        let recent = self.history.iter().map(|&(_, time)| u64::from(time)).sum::<u64>();
        let (mut violation, stretch) = (self.plateau.least, (recent - u64::from(before)).max(1));
        (0..(time / stretch).min(16)).for_each(|_| violation *= self.plateau.least / earlier);
        self.sweeps > 1 && violation <= self.last_goal
    }

    /// Whether the last sweep cut the violation to well under half.
    pub fn is_brisk(&self) -> bool {
        self.sweeps < 2 || self.plateau.least < T::of(0.4) * self.history[(self.sweeps - 2) % MEMORY].0
    }

    pub fn is_stuck(&self) -> bool {
        self.plateau.idle >= PATIENCE
    }

    /// Whether the certificate is likely to pass.
    pub fn is_final(&self, violation: T) -> bool {
        violation <= self.last_goal
    }

    pub fn is_over(&self, violation: T) -> bool {
        self.is_final(violation) || (violation <= self.goal && self.spent >= self.pass)
    }
}

/// The terms on which the Gram matrix can be had.
#[derive(Clone, Copy)]
pub struct GramOffer {
    pub fill: Fill,
    /// Whether the columns' means are too large to be taken out step by step.
    pub is_needed: bool,
    /// What filling costs, and what the sweeps that are sure to come would save.
    pub price: u64,
    pub sure_saving: u64,
    /// The share of a sweep's time that it saves.
    pub sixteenths_saved: u64,
}

impl GramOffer {
    fn new<T: Real>(
        model: &Model<T>,
        run: &Run<T>,
        rates: &Rates,
        entries: u64,
        gram_rate: u64,
    ) -> Option<Self> {
        if model.len == 0 || model.len > model.gram.capacity() {
            return None;
        }
        let ((fill, price), len) = (model.cheapest_fill(run, rates, entries), model.len as u64);
        let plain = 2 * entries * rates.column + len * rates.step;
        let saved = plain.saturating_sub(len * len * gram_rate + len * rates.step * 3 / 4);
        // A matrix that serves later rounds too saves more.
        let sure_sweeps = if run.is_reweighted() { 3 } else { 8 };
        Some(Self {
            fill,
            is_needed: model.has_large_means(run),
            price,
            sure_saving: saved * sure_sweeps,
            sixteenths_saved: 16 * saved / plain,
        })
    }
}
