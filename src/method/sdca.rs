//! Prox-SDCA: a prox step on one sample's dual variable, with the loss's conjugate kept exact.
//!
//! For a smooth loss the gap falls to `ε` in `O((n + κ)·log(1/ε))` steps, where
//! `κ = max ‖x_i‖²·L/λ`.
//!
//! Shalev-Shwartz and Zhang, "Proximal Stochastic Dual Coordinate Ascent".

use super::algorithm::{Algorithm, DualSide, View};
use super::bias::Bias;
use super::schedule::Schedule;
use crate::error::Result;
use crate::objective::Objective;
use crate::options::Options;
use crate::penalty::Duality;
use crate::real::Real;
use crate::run::{Ended, Run};
use crate::setup::Setup;
use crate::workspace::Arena;

pub struct Sdca<T: Real> {
    schedule: Schedule<T>,
}

impl<T: Real> Algorithm<T> for Sdca<T> {
    type Side = DualSide;

    fn admit(_: &Objective<T>, _: Duality) -> Result {
        Ok(())
    }

    fn new(objective: &Objective<T>, options: &Options<T>, arena: &mut Arena) -> Result<Self> {
        Ok(Self { schedule: Schedule::new(objective, options, arena)? })
    }

    fn prepare(&mut self, run: &mut Run<T>, setup: Setup<T>) {
        self.schedule.prepare(run, setup);
    }

    async fn solve(&mut self, run: &mut Run<'_, T>, _: &View<'_, T, Self>) -> Ended {
        run.check_dual().await?;
        let mut bias = Bias::new(run);
        loop {
            let mut sum = T::ZERO;
            for _ in 0..run.epochs_until_check(self.schedule.check_every) {
                for _ in 0..run.block_count() {
                    let (sample, mut work) = self.schedule.draw_with_gradient(run);
                    let step = T::ONE / (self.schedule.lipschitz[sample.index] + bias.stiffness);
                    let (theta, prediction) = (run.at.x[sample.index], bias.at(sum) - run.at.block[0]);
                    run.at.block[0] = theta + step * prediction;
                    run.prox_block(sample, step);
                    sum += run.at.block[0] - theta;
                    work += run.move_block(sample)?;
                    run.spend(work).await;
                }
                run.count_steps(run.block_count());
            }
            bias.centre = bias.at(sum);
            run.check_dual().await?;
        }
    }
}
