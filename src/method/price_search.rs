//! Resource allocation: a diagonal quadratic under `aᵀx = b`.
//!
//! At a given price each coordinate's best value is known in closed form, so one search for the
//! price that clears the constraint solves the problem.

use super::algorithm::{Algorithm, PrimalSide, Setup, View};
use crate::error::{Argument, ErrorKind, Result};
use crate::options::Options;
use crate::penalty::Duality;
use crate::problem::Objective;
use crate::real::Real;
use crate::run::{Ended, Run, Trial};
use crate::smooth::Form;
use crate::workspace::Arena;

pub struct PriceSearch;

impl<T: Real> Algorithm<T> for PriceSearch {
    type Side = PrimalSide;

    fn admit(objective: &Objective<T>, _: Duality) -> Result {
        objective.require_pairs()?;
        let separable =
            matches!(objective.smooth.form(), Form::Explicit { hessian, .. } if hessian.is_diagonal());
        Argument::Method.require(separable, ErrorKind::Unsupported)
    }

    fn new(_: &Objective<T>, _: &Options<T>, _: &mut Arena) -> Result<Self> {
        Ok(Self)
    }

    fn prepare(&mut self, run: &mut Run<T>, _: Setup<T>) {
        run.shared.meter.finish(run.make_feasible());
    }

    async fn solve(&mut self, run: &mut Run<'_, T>, _: &View<'_, T, Self>) -> Ended {
        run.stall.patience = 2;
        loop {
            run.measure_constrained().await?;
            let root = run.find_price(Trial::Step).await;
            run.accept(Trial::Step, root);
            run.count_steps(run.block_count());
            run.check_constrained().await?;
        }
    }
}
