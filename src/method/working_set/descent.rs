//! The check of a round's step against the objective itself, and the search along it.

use super::WorkingSet;
use super::model::Model;
use super::sweep::Sweep;
use crate::real::Real;
use crate::run::Run;
use crate::smooth::Form;

const MAX_HALVINGS: usize = 14;

/// What a round started from, and what it expects.
#[derive(Clone, Copy)]
pub struct Outcome<T> {
    /// `f` and the violation at its start.
    pub value: T,
    pub violation: T,
    /// The change of `f` in the model, unless `f` is a quadratic.
    pub predicted: Option<T>,
}

impl<T: Real, S, W: Sweep<T>> WorkingSet<T, S, W> {
    /// Measures the new point. It halves the last round's step until the objective falls, and adapts
    /// the damping to how that went.
    pub(super) async fn descend(&mut self, run: &mut Run<'_, T>, last: Option<Outcome<T>>) {
        run.measure().await;
        let Some(last) = last else { return };
        let (noise, mut halvings) = (noise(run), 0);
        let mut change = self.model.change_since(run, last);
        while (change > noise || change.is_nan()) && halvings <= MAX_HALVINGS {
            self.model.retreat(run, if halvings < MAX_HALVINGS { T::HALF } else { T::ZERO });
            run.measure().await;
            (change, halvings) = (self.model.change_since(run, last), halvings + 1);
        }
        // Damping slows a loss with kinks, so it is kept for when halving is not enough.
        if halvings > MAX_HALVINGS / 2 {
            self.damping = (T::of(16.0) * self.damping).within(T::of(1e-3), T::ONE);
        } else if halvings == 0 {
            self.damping /= T::of(8.0);
        }
        if let (0, false, Some(predicted)) = (halvings, W::CONSTRAINED, last.predicted) {
            // A loss that flattens, as the logistic does while the classes come apart, gains more
            // than predicted, and more still from a longer step.
            let predicted = predicted + self.model.penalty_change(run, &self.model.origin);
            let ratio = (change + T::of(16.0) * noise) / predicted.at_most(-noise);
            let extra = (T::of(6.0) * (ratio - T::ONE)).at_most(T::ONE);
            if extra > T::of(0.25) {
                self.model.try_stride(run, extra).await;
            }
        }
    }
}

/// A rise of the objective that rounding can explain.
fn noise<T: Real>(run: &Run<T>) -> T {
    let (scale, size) = (run.verdict.scale, run.verdict.survey.size);
    let cancelled = if let Form::Explicit { .. } = run.form { size } else { (scale * size).sqrt() };
    // An exact model fails only when rounding takes over, and a false alarm would slow it down.
    T::of(if run.is_reweighted() { 8.0 } else { 64.0 }) * T::EPS * (scale + cancelled)
}

impl<T: Real> Model<T> {
    /// Keeps only this share of the round's step.
    #[inline(never)]
    fn retreat(&mut self, run: &mut Run<T>, share: T) {
        for slot in 0..self.len {
            let (x, origin) = (&mut run.at.x[self.coordinate(slot)], self.origin[slot]);
            *x = (origin + share * (*x - origin)).within(origin.at_most(*x), origin.at_least(*x));
        }
        if let Some(intercept) = run.at.x.get_mut(run.outline.coordinates) {
            *intercept += (T::ONE - share) * self.drift;
        }
        self.drift *= share;
    }

    /// Keeps no more of the round's step than this `Σ metric·d²`.
    pub fn shorten_step(&mut self, run: &mut Run<T>, longest: T) {
        let length = (0..self.len).fold(T::ZERO, |sum, slot| {
            let j = self.coordinate(slot);
            sum + run.at.metric[j] * (run.at.x[j] - self.origin[slot]).squared()
        });
        if length > longest {
            self.retreat(run, (longest / length).sqrt());
        }
    }

    /// The objective's change over the last round.
    fn change_since(&self, run: &Run<T>, last: Outcome<T>) -> T {
        run.evaluation.value - last.value + self.penalty_change(run, &self.origin)
    }

    /// Adds this share of the round's step, if that lowers the objective.
    async fn try_stride(&mut self, run: &mut Run<'_, T>, extra: T) {
        for slot in 0..self.len {
            let x = run.at.x[self.coordinate(slot)];
            self.work[slot] = x + extra * (x - self.origin[slot]);
        }
        self.confine_work(run);
        if !self.work[..self.len].iter().all(|value| value.finite()) {
            return;
        }
        let value = run.evaluation.value;
        self.swap_work(run);
        run.measure().await;
        let gains = run.evaluation.value + self.penalty_change(run, &self.work) < value;
        if !gains {
            self.swap_work(run);
            run.measure().await;
        }
    }
}
