//! The default method. It wins by what it skips.
//!
//! Each round certifies the point, picks a working set, and minimises a quadratic model of `f` on
//! it: by coordinate sweeps, on a Gram matrix where that is cheaper, with Newton steps on the free
//! coordinates or Anderson extrapolation. Unless `f` is a quadratic, this is a prox-Newton method.
//! Every choice follows from shapes and counted work.
//!
//! Many helpers are never inlined, since their locals would add up in the future's one stack frame.

mod agenda;
mod anderson;
mod block;
mod copies;
mod costs;
mod descent;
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
mod plateau;
mod precondition;
mod ranking;
mod round;
mod select;
mod signature;
mod slots;
mod spectra;
mod sweep;
mod tether;
mod tiles;

pub use pairs::Pairs;
pub use sweep::Coordinates;
pub use tether::Tethered;

use super::algorithm::{Algorithm, Side, View};
use crate::error::{Argument, ErrorKind, Result};
use crate::objective::Objective;
use crate::options::Options;
use crate::penalty::Duality;
use crate::real::Real;
use crate::run::{Ended, Run};
use crate::setup::Setup;
use crate::smooth::Form;
use crate::workspace::Arena;
use anderson::Anderson;
use core::marker::PhantomData;
use descent::Outcome;
use model::Model;
use newton::Newton;
use plan::Plan;
use precondition::Factorised;
use signature::Signature;
use sweep::Sweep;

pub struct WorkingSet<T: Real, S, W: 'static> {
    model: &'static mut Model<T>,
    newton: &'static mut Newton<T>,
    anderson: Anderson<T>,
    sweep: &'static mut W,
    /// The least curvature of a loss in the model, as a share of its greatest. At one, the model
    /// lies above `f`.
    damping: T,
    /// The time that a Gram matrix would have saved since it was last filled.
    gram_credit: u64,
    signature: Signature<T>,
    /// While a rough model's step is unchecked, the `Σ metric·d²` of it that a restart may keep.
    trusted: Option<T>,
    side: PhantomData<S>,
}

impl<T: Real, S: Side<T> + 'static, W: Sweep<T>> Algorithm<T> for WorkingSet<T, S, W> {
    type Side = S;

    fn admit(objective: &Objective<T>, _: Duality) -> Result {
        Argument::Method.require(!matches!(objective.smooth.form(), Form::Opaque), ErrorKind::Unsupported)?;
        if W::CONSTRAINED { objective.require_pairs() } else { objective.require_unconstrained() }
    }

    fn new(objective: &Objective<T>, options: &Options<T>, arena: &mut Arena) -> Result<Self> {
        let sweep = arena.boxed(|arena| W::new(objective.blocks.coordinates, options.seed, arena));
        let plan = Plan::new(objective, options, S::DUAL || W::CONSTRAINED, arena);
        let model = arena.boxed(|arena| Model::new(&plan, arena));
        let newton = arena.boxed(|arena| Newton::new(plan.factor, arena));
        let anderson = Anderson::new(plan.history, arena);
        arena.fits()?;
        let (Some(model), Some(newton), Some(sweep)) = (model, newton, sweep) else { unreachable!() };
        Ok(Self {
            model,
            newton,
            anderson,
            sweep,
            damping: T::ZERO,
            gram_credit: 0,
            signature: Signature::default(),
            trusted: None,
            side: PhantomData,
        })
    }

    fn abandon(&mut self, run: &mut Run<T>) {
        if let Some(trusted) = self.trusted.take() {
            self.model.shorten_step(run, trusted);
        }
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
        // The first round may start from what the last solve left: a quadratic's product `Px`, or
        // the gradient if only the penalty has changed. That certifies nothing, since it is not fresh.
        let mut remembered = core::mem::take(&mut run.at.fresh);
        let mut last = None;
        loop {
            if W::CONSTRAINED {
                run.repair().await?;
            }
            let is_explicit = matches!(run.form, Form::Explicit { .. });
            if remembered && is_explicit {
                run.evaluate();
            } else {
                self.descend(run, last).await;
                self.trusted = None;
            }
            if !is_explicit {
                let earlier = core::mem::replace(&mut self.signature, Signature::of(run));
                remembered &= !W::CONSTRAINED && earlier.matches(&self.signature);
            }
            if !remembered || is_explicit {
                run.differentiate().await;
            }
            let slack = if W::CONSTRAINED { run.charge().await } else { T::ZERO };
            if core::mem::take(&mut remembered) {
                run.judge(slack);
                if run.passes() || run.shared.is_out_of_epochs() {
                    continue;
                }
            } else if S::DUAL {
                run.certify_dual(slack).await?;
            } else {
                run.certify(slack, &mut Factorised { model: self.model, newton: self.newton }).await?;
            }
            let (value, violation) = (run.evaluation.value, run.verdict.survey.violation);
            let progress = last.map_or(T::ONE, |last: Outcome<T>| violation / last.violation);
            if !self.model.weigh(run, self.damping) {
                self.model.forget_weights();
                self.newton.reweigh();
                self.gram_credit = 0;
            }
            self.model.select(run, self.newton).await;
            self.trusted = run.is_reweighted().then(|| run.verdict.survey.size + T::of(16.0) * value);
            self.minimise(run, progress).await?;
            last = Some(Outcome { value, violation, predicted: self.model.finish(run) });
            run.count_steps(run.block_count());
        }
    }
}

impl<T: Real, S, W> WorkingSet<T, S, W> {
    fn forget(&mut self) {
        self.model.forget();
        self.newton.forget();
    }
}
