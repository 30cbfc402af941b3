//! One round's minimisation of the model, and the choice among its tools.
//!
//! A tool with a price, the Gram matrix or a Newton step, is bought once going without it has cost
//! as much. That never costs more than about twice the best choice in hindsight.

use super::WorkingSet;
use super::gram::Fill;
use super::round::Round;
use super::sweep::{Manner, Sweep};
use crate::penalty::Duality;
use crate::real::Real;
use crate::run::{End, Run};

const MAX_SWEEPS: usize = 2000;

impl<T: Real, S, W: Sweep<T>> WorkingSet<T, S, W> {
    /// `progress` is the share of its violation that the last round left.
    pub(super) async fn minimise(&mut self, run: &mut Run<'_, T>, progress: T) -> Result<(), End> {
        let mut round = Round::new(self.model, run, progress);
        let (mut active, mut free, mut since_full) = (0, run.verdict.survey.free.min(self.model.len), 0usize);
        // Samples are often alike or sorted by class, and need a new order for each sweep. So do
        // features with a part in common, at first. Then a fixed order lets extrapolation work.
        let extrapolates = !W::CONSTRAINED && !run.is_dual();
        let (mut shuffles, mut mean_gain) = (!extrapolates || run.objective.blocks.widest == 1, T::ZERO);
        self.anderson.forget();
        for sweeps in 0..MAX_SWEEPS {
            let (fill, newton) = self.choose_tools(run, &round, free, sweeps == 0);
            if let Some(fill) = fill {
                self.model.switch_to_gram(run, fill, sweeps > 0).await;
                // The fill has used the list of active blocks as scratch.
                (self.gram_credit, active) = (0, 0);
            }
            if newton {
                let entry = if self.model.uses_gram { round.rates.step / 8 } else { round.entry };
                let stepped = self.newton.step(self.model, run, &round.rates, entry).await;
                // A nonconvex prox may still prefer another piece.
                if stepped.solved && run.at.duality != Duality::Nonconvex {
                    break;
                }
                (active, round.spent) = (0, round.spent.saturating_add(stepped.time));
                self.anderson.forget();
            }

            // Blocks that rest are left out, and looked at again when that has saved enough.
            let full = active == 0 || since_full >= 3 * self.model.len;
            let count = if full { self.list_all(run) } else { active };
            // Samples that are far fewer than the features are nearly independent, so those whose
            // steps gain little can wait for the next full sweep.
            let is_choosy = run.is_dual() && 2 * free < run.at.state.len();
            let manner = Manner { shuffles, least_gain: is_choosy.then_some(mean_gain / T::of(32.0)) };
            let swept = self.sweep.sweep(self.model, run, count, manner).await?;
            (active, mean_gain) = (swept.active, swept.violation / T::count(swept.active + 1));
            free = if full || !is_choosy { swept.free } else { free };
            since_full = if full { 0 } else { since_full + count * run.objective.blocks.widest };
            run.count_steps(swept.steps);

            let rate = if self.model.uses_gram { round.gram_rate } else { round.rates.column };
            let time = swept.work as u64 * rate
                + round.rates.step * count as u64 * if swept.is_paired { 3 } else { 1 };
            round.record(time, swept.violation);
            // Sweeps barely move a dual that keeps more free samples than it has features.
            let lingers = (1..=free + free / 16).contains(&run.verdict.survey.free);
            let is_degenerate = run.is_dual() && free > run.at.state.len() && lingers;
            self.newton.earn(if is_degenerate { 6 * time } else { time });
            if let Some(offer) = round.gram.filter(|_| !self.model.uses_gram) {
                self.gram_credit = self.gram_credit.saturating_add(time / 16 * offer.sixteenths_saved);
            }
            if round.is_stuck() || run.out_of_epochs() {
                break;
            }
            if round.is_over(swept.violation) {
                // The pass that follows looks at the resting blocks anyway, but a dual's costs far more.
                if full || (extrapolates && !round.is_final(swept.violation)) {
                    break;
                }
                active = 0;
            } else if extrapolates && shuffles {
                (shuffles, active) = if round.is_brisk() { (true, active) } else { (false, 0) };
            } else if extrapolates && self.anderson.extrapolate(self.model, run) {
                self.model.try_work(run).await;
            }
        }
        Ok(())
    }

    /// Whether to fill the Gram matrix now, and whether to take a Newton step.
    fn choose_tools(
        &self,
        run: &Run<T>,
        round: &Round<T>,
        free: usize,
        is_first: bool,
    ) -> (Option<Fill>, bool) {
        let offer = round.gram.filter(|_| !self.model.uses_gram);
        let mut gram = offer.filter(|offer| {
            let pays = offer.sixteenths_saved > 0
                && offer.price <= offer.sure_saving.saturating_add(self.gram_credit);
            offer.is_needed || (pays && !round.ends_within(offer.price))
        });
        if is_first {
            // Only a changed problem's first round finds the free coordinates away from their minimum.
            return (gram.map(|offer| offer.fill), run.epochs() == 0 && self.newton.fits(free));
        }
        let newton = self.newton.price(run, &round.rates, free).is_some_and(|(solves, entries)| {
            let cached = entries * round.rates.step / 8;
            let direct = if self.model.uses_gram || gram.is_some() {
                cached
            } else {
                entries.saturating_mul(round.entry)
            };
            // Filling all entries at once can cost less than finding those of the factor one by one.
            let cheaper = offer.filter(|offer| offer.price.saturating_add(cached) < direct);
            let price = solves.saturating_add(cheaper.map_or(direct, |offer| offer.price + cached));
            let is_due = self.newton.affords(price) && !round.ends_within(price);
            gram = gram.or(cheaper.filter(|_| is_due));
            is_due
        });
        (gram.map(|offer| offer.fill), newton)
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
