//! One round's minimisation of the model, and the choice among its tools.
//!
//! A tool with a price, the Gram matrix or a Newton step, is bought once going without it has cost
//! as much. That never costs more than about twice the best choice in hindsight.

use super::WorkingSet;
use super::agenda::Agenda;
use super::gram::Fill;
use super::round::Round;
use super::sweep::{Sweep, Swept};
use crate::penalty::Duality;
use crate::real::Real;
use crate::run::{End, Run};

const MAX_SWEEPS: usize = 2000;

impl<T: Real, S, W: Sweep<T>> WorkingSet<T, S, W> {
    /// `progress` is the share of its violation that the last round left.
    pub(super) async fn minimise(&mut self, run: &mut Run<'_, T>, progress: T) -> Result<(), End> {
        let mut round = Round::new(self.model, run, progress);
        let mut agenda = Agenda::new(self.model, run);
        let extrapolates = !W::CONSTRAINED && !run.is_dual();
        self.anderson.forget();
        for sweeps in 0..MAX_SWEEPS {
            let (fill, newton) = self.choose_tools(run, &round, agenda.free, sweeps == 0);
            if let Some(fill) = fill {
                self.model.switch_to_gram(run, fill, sweeps > 0).await;
                self.gram_credit = 0;
                // The fill has used the list of active blocks as scratch.
                agenda.reopen();
            }
            if newton {
                let entry = if self.model.uses_gram { round.rates.step / 8 } else { round.entry };
                let stepped = self.newton.step(self.model, run, &round.rates, entry).await;
                // A nonconvex prox may still prefer another piece.
                if stepped.solved && run.at.duality != Duality::Nonconvex {
                    break;
                }
                round.spent = round.spent.saturating_add(stepped.time);
                agenda.reopen();
                self.anderson.forget();
            }

            let (count, manner) = agenda.next(self.model, run);
            let swept = self.sweep.sweep(self.model, run, count, manner).await?;
            agenda.record(run, &swept);
            self.account(&mut round, &swept, agenda.is_degenerate(run));
            run.count_steps(swept.steps);

            if round.is_stuck() || run.shared.is_out_of_epochs() {
                break;
            }
            if round.is_over(swept.violation) {
                // The pass that follows looks at the resting blocks anyway, but a dual's costs far more.
                if agenda.was_full || (extrapolates && !round.is_final(swept.violation)) {
                    break;
                }
                agenda.reopen();
            } else if extrapolates && agenda.shuffles {
                if !round.is_brisk() {
                    agenda.shuffles = false;
                    agenda.reopen();
                }
            } else if extrapolates && self.anderson.extrapolate(self.model, run) {
                self.model.try_work(run).await;
            }
        }
        Ok(())
    }

    /// Counts a sweep's time towards the round's end and the tools' prices.
    #[inline(never)]
    fn account(&mut self, round: &mut Round<T>, swept: &Swept<T>, is_degenerate: bool) {
        let rate = if self.model.uses_gram { round.gram_rate } else { round.rates.column };
        let steps = swept.steps as u64 * if swept.is_paired { 3 } else { 1 };
        let time = swept.work as u64 * rate + steps * round.rates.step;
        round.record(time, swept.violation);
        self.newton.earn(if is_degenerate { 6 * time } else { time });
        if let Some(offer) = round.gram.filter(|_| !self.model.uses_gram) {
            self.gram_credit = self.gram_credit.saturating_add(time / 16 * offer.sixteenths_saved);
        }
    }

    /// Whether to fill the Gram matrix now, and whether to take a Newton step.
    #[inline(never)]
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
}
