//! SPDC: a prox step on one dual variable at the extrapolated weights, then one on the weights.
//!
//! For a smooth loss the error falls to `ε` in `O((n + √(nκ))·log(1/ε))` steps. A weight that a
//! sample does not touch follows a fixed recurrence, so it is caught up in closed form when it is
//! next needed, and a step costs the sample's nonzeros.
//!
//! Zhang and Xiao, "Stochastic Primal-Dual Coordinate Method for Regularized Empirical Risk
//! Minimization". Their `α_i` is `−n·θ_i` here.

use super::algorithm::{Algorithm, DualSide, Setup, View};
use super::bias::{Bias, check_balanced};
use super::schedule::Schedule;
use crate::blocks::Block;
use crate::dual::Risk;
use crate::error::{Argument, ErrorKind, Result};
use crate::options::Options;
use crate::penalty::{Duality, Term};
use crate::problem::Objective;
use crate::real::Real;
use crate::run::{End, Ended, Run};
use crate::workspace::{Arena, Buf};

pub struct Spdc<T: Real> {
    schedule: Schedule<T>,
    /// Each weight after `stamps[j]` steps of this epoch, and one step earlier.
    weights: Buf<T>,
    previous: Buf<T>,
    stamps: Buf<u32>,
}

/// The paper's step sizes, and the intercept's share of the iterate.
struct Pace<T> {
    tau: T,
    sigma: T,
    theta: T,
    bias: Bias<T>,
    intercept: T,
    previous_intercept: T,
    sum: T,
}

impl<T: Real> Algorithm<T> for Spdc<T> {
    type Side = DualSide;

    fn admit(objective: &Objective<T>, _: Duality) -> Result {
        Argument::Method.require(least_convexity(objective) > T::ZERO, ErrorKind::NeedsSmoothLoss)
    }

    fn new(objective: &Objective<T>, options: &Options<T>, arena: &mut Arena) -> Result<Self> {
        Argument::Sampling.require(options.sampling.is_even(), ErrorKind::NeedsEvenSampling)?;
        let features = objective.smooth.outline().state_len;
        let (weights, previous, stamps) =
            (arena.vector(features), arena.vector(features), arena.vector(features));
        Ok(Self { schedule: Schedule::new(objective, options, arena)?, weights, previous, stamps })
    }

    fn prepare(&mut self, run: &mut Run<T>, setup: Setup<T>) {
        self.schedule.prepare(run, setup);
    }

    async fn solve(&mut self, run: &mut Run<'_, T>, dual: &View<'_, T, Self>) -> Ended {
        check_balanced(run).await?;
        let mut pace = self.start(run, &dual.risk);
        loop {
            for _ in 0..run.epochs_until_check(self.schedule.check_every) {
                for now in 0..run.block_count() {
                    let sample = run.block(self.schedule.draw(run));
                    let work = self.step(run, &dual.risk, &mut pace, sample, now as u32)?;
                    run.spend(work).await;
                }
                for j in 0..self.weights.len() {
                    self.catch_up(
                        j,
                        dual.risk.net.term_at(j),
                        pace.tau,
                        run.at.state[j],
                        run.block_count() as u32,
                    );
                    self.stamps[j] = 0;
                }
                run.spend(self.weights.len()).await;
                run.count_steps(run.block_count());
            }
            check_balanced(run).await?;
            (pace.bias.centre, pace.sum) = (pace.intercept, T::ZERO);
        }
    }
}

/// The least strong convexity of the samples' conjugates, which is `n` over the loss's smoothness.
fn least_convexity<T: Real>(objective: &Objective<T>) -> T {
    (0..objective.blocks.count)
        .fold(T::INF, |least, i| least.at_most(objective.penalty.convexity(objective.blocks.block(i))))
}

impl<T: Real> Spdc<T> {
    fn start(&mut self, run: &Run<T>, risk: &Risk<T>) -> Pace<T> {
        let features = self.weights.len();
        self.weights.copy_from_slice(&run.at.primal[..features]);
        self.previous.copy_from_slice(&run.at.primal[..features]);
        self.stamps.fill(0);
        let (bias, n, lambda) = (Bias::new(run), T::count(run.block_count()), risk.convexity);
        let longest = self.schedule.lipschitz.iter().fold(T::ZERO, |most, &constant| most.at_least(constant));
        let radius = (lambda * (longest + bias.stiffness)).sqrt().at_least(T::FLAT);
        let smoothness = n / least_convexity(&run.objective);
        let balance = (n * lambda * smoothness).sqrt();
        Pace {
            tau: T::HALF / (radius * balance),
            sigma: T::HALF * balance / radius,
            theta: T::ONE - T::ONE / (n + radius * (n * smoothness / lambda).sqrt()),
            bias,
            intercept: bias.centre,
            previous_intercept: bias.centre,
            sum: T::ZERO,
        }
    }

    fn step(
        &mut self,
        run: &mut Run<T>,
        risk: &Risk<T>,
        pace: &mut Pace<T>,
        sample: Block,
        now: u32,
    ) -> core::result::Result<usize, End> {
        let (i, n, tau) = (sample.index, T::count(run.block_count()), pace.tau);
        let extrapolate = |now: T, before: T| now + pace.theta * (now - before);
        let mut prediction = extrapolate(pace.intercept, pace.previous_intercept);
        risk.samples.visit(i, |j, value| {
            self.catch_up(j, risk.net.term_at(j), tau, run.at.state[j], now);
            prediction += value * extrapolate(self.weights[j], self.previous[j]);
        });

        run.at.block[0] = run.at.x[i] + pace.sigma / n * prediction;
        run.prox_block(sample, pace.sigma / n);
        let change = run.at.block[0] - run.at.x[i];

        risk.samples.visit(i, |j, value| {
            self.previous[j] = self.weights[j];
            self.weights[j] =
                primal_step(risk.net.term_at(j), tau, run.at.state[j] + n * change * value, self.weights[j]);
            self.stamps[j] = now + 1;
        });
        let rate = tau * risk.convexity;
        pace.previous_intercept = pace.intercept;
        pace.intercept += rate / (T::ONE + rate) * (pace.bias.at(pace.sum + n * change) - pace.intercept);
        pace.sum += change;
        Ok(1 + 4 * risk.samples.entries(sample.range()) + run.move_block(sample)?)
    }

    #[inline]
    fn catch_up(&mut self, j: usize, term: Term<T>, tau: T, u: T, now: u32) {
        let missed = now - self.stamps[j];
        if missed > 0 {
            self.previous[j] = idle_steps(term, tau, u, self.weights[j], missed - 1);
            self.weights[j] = primal_step(term, tau, u, self.previous[j]);
            self.stamps[j] = now;
        }
    }
}

#[inline(always)]
fn primal_step<T: Real>(term: Term<T>, tau: T, u: T, weight: T) -> T {
    term.minimiser(weight, u, T::ONE / tau)
}

/// The weight after `steps` primal steps with a constant `u`. It moves one way, geometrically on
/// each side of zero, so the bounds can be applied at the end.
fn idle_steps<T: Real>(term: Term<T>, tau: T, u: T, mut weight: T, mut steps: u32) -> T {
    for _ in 0..6 {
        if steps == 0 || term.downhill_slope(weight, u) == T::ZERO {
            break;
        }
        if weight != T::ZERO {
            let limit = -(u + weight.signum() * term.l1) / term.l2;
            let decay = (tau * term.l2).ln_1p();
            let crosses = term.l1 > T::ZERO && (limit < T::ZERO) != (weight < T::ZERO);
            let on_this_side =
                if crosses { ((-weight / limit).ln_1p() / decay).magnitude().to_count() } else { usize::MAX };
            let taken = on_this_side.min(steps as usize);
            weight = (weight + (weight - limit) * (-decay * T::count(taken)).exp_m1())
                .within(term.lower, term.upper);
            steps -= taken as u32;
        }
        if steps > 0 {
            (weight, steps) = (primal_step(term, tau, u, weight), steps - 1);
        }
    }
    weight
}

#[cfg(test)]
mod tests {
    use super::{Term, idle_steps, primal_step};
    use crate::sample::Random;

    #[test]
    fn catching_up_equals_stepping() {
        let mut random = Random::new(1);
        for case in 0..2000 {
            let mut draw = |size: f64| size * (2.0 * random.fraction::<f64>() - 1.0);
            let (lower, upper) = if case % 3 == 0 {
                (-draw(2.0).abs(), draw(2.0).abs())
            } else {
                (f64::NEG_INFINITY, f64::INFINITY)
            };
            let l1 = if case % 4 == 0 { 0.0 } else { draw(1.0).abs() };
            let term = Term { linear: 0.0, l1, l2: 0.01 + draw(1.0).abs(), lower, upper };
            let (tau, u, start) = (0.001 + draw(0.2).abs(), draw(2.0), draw(3.0).clamp(lower, upper));
            let stepped = (0..case % 97).fold(start, |weight, _| primal_step(term, tau, u, weight));
            assert!((idle_steps(term, tau, u, start, case % 97) - stepped).abs() < 1e-11, "case {case}");
        }
    }
}
