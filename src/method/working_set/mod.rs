//! The default method. It wins by what it skips.
//!
//! Each round certifies the point, picks a working set, and minimises a quadratic model of `f` on
//! it: by coordinate sweeps, on a Gram matrix where that is cheaper, with Newton steps on the free
//! coordinates or Anderson extrapolation. Unless `f` is a quadratic, this is a prox-Newton method.
//! Every choice follows from shapes and counted work.

mod anderson;
mod block;
mod copies;
mod costs;
mod factor;
mod gram;
mod heap;
mod hessian;
mod inner;
mod model;
mod newton;
mod outer;
mod pairs;
mod plan;
mod round;
mod select;
mod slots;
mod sweep;
mod tiles;

pub use pairs::Pairs;
pub use sweep::Coordinates;

use super::algorithm::{Algorithm, Setup, Side, View};
use crate::error::{Argument, ErrorKind, Result};
use crate::options::Options;
use crate::penalty::Duality;
use crate::problem::Objective;
use crate::real::Real;
use crate::run::{End, Ended, Run, Trial};
use crate::smooth::Form;
use crate::workspace::Arena;
use anderson::Anderson;
use core::marker::PhantomData;
use model::Model;
use newton::Newton;
use plan::Plan;
use sweep::Sweep;

pub struct WorkingSet<T: Real, S, W> {
    model: Model<T>,
    newton: Newton<T>,
    anderson: Anderson<T>,
    sweep: W,
    /// The least curvature of a loss in the model, as a share of its greatest. At one, the model
    /// lies above `f`.
    damping: T,
    /// The time that a Gram matrix would have saved since it was last filled.
    gram_credit: u64,
    side: PhantomData<S>,
}

impl<T: Real, S: Side<T> + 'static, W: Sweep<T>> Algorithm<T> for WorkingSet<T, S, W> {
    type Side = S;

    fn admit(objective: &Objective<T>, _: Duality) -> Result {
        Argument::Method.require(!matches!(objective.smooth.form(), Form::Opaque), ErrorKind::Unsupported)?;
        if W::CONSTRAINED { objective.require_pairs() } else { objective.require_unconstrained() }
    }

    fn new(objective: &Objective<T>, options: &Options<T>, arena: &mut Arena) -> Result<Self> {
        let sweep = W::new(objective.blocks.coordinates, options.seed, S::DUAL, arena);
        let plan = Plan::new(objective, options, S::DUAL || W::CONSTRAINED, arena);
        let (model, newton) = (Model::new(&plan, arena), Newton::new(plan.factor, arena));
        Ok(Self {
            model,
            newton,
            anderson: Anderson::new(plan.history, arena),
            sweep,
            damping: T::ZERO,
            gram_credit: 0,
            side: PhantomData,
        })
    }

    fn prepare(&mut self, run: &mut Run<T>, setup: Setup<T>) {
        if setup.matrix_is_new() || self.model.is_torn || self.newton.is_torn {
            self.forget();
        }
        if W::CONSTRAINED {
            run.shared.meter.finish(run.make_feasible());
        }
    }

    async fn solve(&mut self, run: &mut Run<'_, T>, _: &View<'_, T, Self>) -> Ended {
        if run.objective.penalty.is_separable() {
            run.objective.blocks = run.objective.blocks.split();
        }
        run.stall.patience = 4;
        self.damping = T::ZERO;
        // A quadratic's product `Px` outlives a change of `q` or the bounds, so the first round can
        // start from it. It certifies nothing, since it is not fresh.
        let mut remembered = run.at.fresh && matches!(run.form, Form::Explicit { .. });
        let mut before = None;
        loop {
            if W::CONSTRAINED && !run.at.feasible {
                return Err(End::Outcome(crate::Status::Infeasible));
            }
            if W::CONSTRAINED {
                run.repair().await;
            }
            if remembered {
                run.evaluate()
            } else {
                self.descend(run, before).await
            }
            run.differentiate().await;
            let mut slack = T::ZERO;
            if W::CONSTRAINED {
                let root = run.find_price(Trial::Step).await;
                slack = run.charge(root);
            }
            if core::mem::take(&mut remembered) {
                run.judge(slack);
                run.at.fresh = false;
                if run.passes() || run.out_of_epochs() {
                    continue;
                }
            } else {
                run.certify(slack).await?;
            }
            before = Some(run.evaluation.value);
            if !self.model.weigh(run, self.damping) {
                self.model.forget_weights();
                self.newton.restart();
                self.gram_credit = 0;
            }
            self.model.select(run, &mut self.newton).await;
            self.minimise(run).await?;
            run.count_steps(run.block_count());
        }
    }
}

impl<T: Real, S, W> WorkingSet<T, S, W> {
    fn forget(&mut self) {
        self.model.forget();
        self.newton.forget();
    }

    /// Measures the new point. If `f` was `before` and is no quadratic, it halves the round's step
    /// until the objective falls, and adapts the damping to how that went.
    async fn descend(&mut self, run: &mut Run<'_, T>, before: Option<T>) {
        const MAX_HALVINGS: usize = 8;
        let before = before.filter(|_| run.is_reweighted());
        for halvings in 0.. {
            run.measure().await;
            let Some(before) = before else { return };
            let change = run.evaluation.value - before + self.model.penalty_change(run, &self.model.origin);
            let noise = T::of(8.0)
                * T::EPS
                * (run.verdict.scale + (run.verdict.scale * run.verdict.survey.size).sqrt());
            if change <= noise || halvings > MAX_HALVINGS {
                if halvings == 0 {
                    self.damping /= T::of(8.0);
                }
                return;
            }
            self.damping = (T::of(4.0) * self.damping).within(T::of(1e-3), T::ONE);
            self.model.retreat(run, if halvings < MAX_HALVINGS { T::HALF } else { T::ZERO });
        }
    }
}
