//! The check of a round's step against the objective itself, and the search along it.

use super::WorkingSet;
use super::model::Model;
use super::sweep::Sweep;
use crate::real::Real;
use crate::run::Run;
use crate::smooth::Form;

const MAX_HALVINGS: usize = 8;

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
        for halvings in 0.. {
            run.measure().await;
            let Some(last) = last else { return };
            let penalty_change = self.model.penalty_change(run, &self.model.origin);
            let (change, noise) = (run.evaluation.value - last.value + penalty_change, noise(run));
            if change <= noise || halvings > MAX_HALVINGS {
                if halvings == 0 {
                    self.damping /= T::of(8.0);
                }
                if let (0, false, Some(predicted)) = (halvings, W::CONSTRAINED, last.predicted) {
                    self.model
                        .stride_on(
                            run,
                            (change + T::of(16.0) * noise) / (predicted + penalty_change).at_most(-noise),
                        )
                        .await;
                }
                return;
            }
            self.damping = (T::of(4.0) * self.damping).within(T::of(1e-3), T::ONE);
            self.model.retreat(run, if halvings < MAX_HALVINGS { T::HALF } else { T::ZERO });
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

    /// Tries a longer step if this one gained clearly more than predicted, by `ratio`. That happens
    /// where the loss flattens, as the logistic loss does while the classes come apart.
    async fn stride_on(&mut self, run: &mut Run<'_, T>, ratio: T) {
        let (extra, value) = ((T::of(6.0) * (ratio - T::ONE)).at_most(T::ONE), run.evaluation.value);
        if extra > T::of(0.25) {
            for slot in 0..self.len {
                let x = run.at.x[self.coordinate(slot)];
                self.work[slot] = x + extra * (x - self.origin[slot]);
            }
            self.confine_work(run);
            if !self.work[..self.len].iter().all(|value| value.finite()) {
                return;
            }
            self.swap_work(run);
            run.measure().await;
            let gains = run.evaluation.value + self.penalty_change(run, &self.work) < value;
            if !gains {
                self.swap_work(run);
                run.measure().await;
            }
        }
    }
}
