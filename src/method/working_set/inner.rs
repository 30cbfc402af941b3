//! One round's minimisation of the model, and the choice among its tools.
//!
//! A tool with a price, the Gram matrix or a Newton step, is bought once going without it has cost
//! as much. That never costs more than about twice the best choice in hindsight.

use super::WorkingSet;
use super::costs::Rates;
use super::gram::Fill;
use super::model::Model;
use super::sweep::Sweep;
use crate::penalty::Duality;
use crate::real::Real;
use crate::run::{End, Run};

/// Sweeps without a new least violation, after which the round ends.
const PATIENCE: usize = 30;
const MAX_SWEEPS: usize = 2000;

impl<T: Real, S, W: Sweep<T>> WorkingSet<T, S, W> {
    pub(super) async fn minimise(&mut self, run: &mut Run<'_, T>) -> Result<(), End> {
        let mut round = Round::new(&self.model, run);
        let (mut active, mut free, mut since_full) = (0, run.verdict.survey.free.min(self.model.len), 0usize);
        self.anderson.forget();
        for sweeps in 0..MAX_SWEEPS {
            if let Some(fill) =
                round.gram.filter(|_| !self.model.uses_gram).and_then(|offer| offer.accept(self.gram_credit))
            {
                self.model.switch_to_gram(run, fill, sweeps > 0).await;
                self.gram_credit = 0;
            }
            let entry = if self.model.uses_gram { round.rates.step / 8 } else { round.entry };
            if self.newton.is_due(run, &round.rates, free, entry, sweeps == 0) {
                let stepped = self.newton.step(&mut self.model, run, &round.rates, entry).await;
                // A nonconvex prox may still prefer another piece.
                if stepped.solved && run.at.duality != Duality::Nonconvex {
                    break;
                }
                (active, round.spent) = (0, round.spent.saturating_add(stepped.time));
                self.anderson.forget();
            }

            // Blocks that rest are left out, and looked at again when that has saved enough.
            let full = active == 0 || since_full >= /*K2*/ 3 * self.model.len;
            let count = if full { self.list_all(run) } else { active };
            let swept = self.sweep.sweep(&mut self.model, run, count).await?;
            (active, free) = (swept.active, swept.free);
            since_full = if full { 0 } else { since_full + count * run.objective.blocks.widest };
            run.count_steps(swept.steps);

            let rate = if self.model.uses_gram { round.gram_rate } else { round.rates.column };
            let time = swept.work as u64 * rate + round.rates.step * count as u64;
            round.record(time, swept.violation);
            self.newton.earn(time);
            if let Some(offer) = round.gram.filter(|_| !self.model.uses_gram) {
                self.gram_credit = self.gram_credit.saturating_add(time / 16 * offer.sixteenths_saved);
            }
            if round.idle >= PATIENCE || run.out_of_epochs() {
                break;
            }
            if round.is_over(swept.violation) {
                if full {
                    break;
                }
                active = 0;
            } else if !W::CONSTRAINED && !run.is_dual() && self.anderson.extrapolate(&mut self.model, run) {
                self.model.try_work(run).await;
            }
        }
        self.model.finish(run);
        Ok(())
    }

    /// Lists every block's first slot in the model's `order`. Returns their number.
    fn list_all(&mut self, run: &Run<T>) -> usize {
        let (mut count, mut slot) = (0, 0);
        while slot < self.model.len {
            self.model.order[count] = slot as u32;
            slot += self.model.block(run, slot).len();
            count += 1;
        }
        count
    }
}

/// A round's goals, costs and progress.
struct Round<T> {
    /// The violation that is enough for this round, once it has cost as much as the pass that follows.
    goal: T,
    pass: u64,
    /// The violation that is enough for the certificate, or as little as rounding allows.
    last_goal: T,
    rates: Rates,
    /// A Hessian entry without the Gram matrix, and a multiply-add on that matrix.
    entry: u64,
    gram_rate: u64,
    gram: Option<GramOffer>,
    spent: u64,
    /// The least violation so far, and the sweeps since.
    least: T,
    idle: usize,
}

impl<T: Real> Round<T> {
    fn new(model: &Model<T>, run: &Run<T>) -> Self {
        let (verdict, tolerance, rates) =
            (run.verdict, run.shared.limits.get().tolerance, Rates::new(model, run));
        // A gap falls as the root of the violation.
        let share = (/*K3*/T::of(0.3) * tolerance * verdict.scale / verdict.gap)
            .squared()
            .within(T::of(16.0) * T::EPS, T::of(0.01));
        let rounding = T::EPS * (T::EPS * verdict.survey.size) / T::of(16.0);
        let entries = (0..model.len).map(|slot| model.column_work(run, slot) as u64).sum::<u64>();
        let gram_rate = if model.len > 256 { rates.streamed } else { 1 };
        Self {
            goal: /*K4*/ T::of(0.01) * verdict.survey.violation,
            pass: rates.pass(run) * /*K5*/ 8u64 / 8,
            last_goal: (share * verdict.survey.violation).at_least(rounding),
            entry: rates.entry(entries / model.len.max(1) as u64),
            gram: GramOffer::new(model, run, &rates, entries, gram_rate),
            gram_rate,
            rates,
            spent: 0,
            least: T::INF,
            idle: 0,
        }
    }

    fn record(&mut self, time: u64, violation: T) {
        self.spent = self.spent.saturating_add(time);
        (self.least, self.idle) =
            if violation < self.least { (violation, 0) } else { (self.least, self.idle + 1) };
    }

    fn is_over(&self, violation: T) -> bool {
        violation <= self.last_goal || (violation <= self.goal && self.spent >= self.pass)
    }
}

/// The terms on which the Gram matrix can be had.
#[derive(Clone, Copy)]
struct GramOffer {
    fill: Fill,
    /// What filling costs, less what the sweeps that are sure to come would save.
    price: u64,
    /// The share of a sweep's time that it saves.
    sixteenths_saved: u64,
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
        if model.has_large_means(run) {
            return Some(Self { fill, price: 0, sixteenths_saved: 0 });
        }
        let plain = 2 * entries * rates.column + len * rates.step;
        let saved = plain.checked_sub(len * len * gram_rate + len * rates.step * 3 / 4)?;
        // A matrix that serves later rounds too saves more.
        let sure_sweeps = if run.is_reweighted() {
            /*K6*/
            3u64
        } else {
            /*K7*/
            8u64
        };
        Some(Self {
            fill,
            price: price.saturating_sub(saved * sure_sweeps),
            sixteenths_saved: 16 * saved / plain,
        })
    }

    fn accept(self, credit: u64) -> Option<Fill> {
        (self.price <= credit).then_some(self.fill)
    }
}
