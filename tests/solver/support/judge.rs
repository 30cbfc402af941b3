//! What every outcome must satisfy, checked in `f64` without the library.

use super::case::{Case, Penalty, entry, norm};
use super::driver::{Outcome, Setup};
use super::reference::optimum;
use coordstep::{Certificate, Status};

/// The bound that `x` breaks, or its miss of the constraint by more than `slack` of its terms.
pub fn violation(case: &Case, x: &[f64], slack: f64) -> Option<String> {
    if let Some(j) = (0..case.n()).find(|&j| !(case.bounds(j).0..=case.bounds(j).1).contains(&x[j])) {
        return Some(format!("x[{j}] = {:e} is outside {:?}", x[j], case.bounds(j)));
    }
    if case.penalty == Penalty::Ball {
        let outside =
            |block: &&std::ops::Range<usize>| norm(&x[block.start..block.end]) > case.factor(block.start);
        return case
            .blocks()
            .iter()
            .find(outside)
            .map(|block| format!("block {block:?} is outside its ball"));
    }
    let (a, b) = case.constraint.as_ref()?;
    let terms = (0..case.n()).map(|j| entry(a, j, 1.0) * x[j]).chain([-b]);
    let (excess, size): (f64, f64) = (terms.clone().sum(), terms.map(f64::abs).sum());
    (excess.abs() > slack * size).then(|| format!("the constraint is missed by {excess:e} of {size:e}"))
}

/// A case as one width sees it, with an upper bound on its optimal value.
pub struct Judge {
    pub case: Case,
    pub optimum: f64,
    best: Vec<f64>,
}

impl Judge {
    pub fn new(case: &Case, single: bool) -> Self {
        let case = if single { case.rounded() } else { case.clone() };
        if !case.is_convex() {
            return Self { case, optimum: f64::INFINITY, best: vec![] };
        }
        let best = optimum(&case);
        Self { optimum: case.objective(&best) + case.noise(&best, 2.0 * f64::EPSILON), best, case }
    }

    /// The distance from the optimum, or at least a lower bound on it.
    pub fn error(&self, x: &[f64]) -> f64 {
        self.case.objective(x) - self.case.noise(x, 2.0 * f64::EPSILON) - self.optimum
    }

    /// The error that the tolerance allows at `x`.
    pub fn allowed(&self, setup: &Setup, x: &[f64]) -> f64 {
        1.01 * setup.tolerance() * self.case.scale(x, setup.epsilon())
    }

    /// Whether the scaled curvature on the way to the optimum is within so many roundings of zero.
    pub fn is_flat(&self, setup: &Setup, x: &[f64], roundings: f64) -> bool {
        let square = |j: usize| self.case.lipschitz(j) * (x[j] - self.best[j]).powi(2);
        self.error(x) < roundings * setup.epsilon() * (0..self.case.n()).map(square).sum::<f64>()
    }

    /// What is untrue in the outcome of a finished solve.
    pub fn fault(&self, setup: &Setup, outcome: &Outcome) -> Option<String> {
        let (case, x, epsilon) = (&self.case, &outcome.x, setup.epsilon());
        let (objective, error) = (case.objective(x), self.error(x));
        let allowed = self.allowed(setup, x);
        // A callback gives a gradient and no more, so nothing can see down a valley that rounding flattens.
        let hidden = || (case.own_function || case.own_prox) && self.is_flat(setup, x, 1.0);
        let misreported = (objective - outcome.objective).abs() - case.noise(x, 16.0 * epsilon);
        let fault = match outcome.status {
            Status::Running | Status::Infeasible | Status::Unbounded => "wrong status",
            Status::Converged if !case.is_convex() => "a nonconvex problem is converged",
            Status::Stationary if case.is_convex() => "a convex problem is only stationary",
            Status::Converged if error > allowed && !hidden() => "false convergence",
            Status::Stationary if !self.is_stationary(x, allowed) => "false stationarity",
            _ if outcome.certificate == Certificate::DualityGap
                && error > outcome.gap + case.resolution(x, epsilon, outcome.gap) =>
            {
                "the gap is no bound"
            }
            _ if misreported > 0.0 || misreported.is_nan() => "wrong objective",
            _ => return violation(case, x, 64.0 * epsilon),
        };
        Some(format!("{fault}: error {error:.2e} at objective {objective:e}"))
    }

    /// No short move of one coordinate, with another to keep any constraint, gains a fair share of `allowed`.
    fn is_stationary(&self, x: &[f64], allowed: f64) -> bool {
        let case = &self.case;
        let lowest = case.objective(x) - 0.1 * allowed - case.noise(x, 4.0 * f64::EPSILON);
        let unconstrained = case.but(|case| case.constraint = None);
        let holds = |moved: &[f64]| {
            violation(&unconstrained, moved, 0.0).is_some() || case.objective(moved) >= lowest
        };
        (0..case.n()).flat_map(|j| [(j, -0.1), (j, 0.1)]).all(|(j, share)| {
            let mut moved = x.to_vec();
            let block = case.blocks().into_iter().find(|block| block.contains(&j)).unwrap();
            moved[j] += share
                * (allowed / block.map(|k| case.lipschitz(k)).sum::<f64>()).sqrt().min(x[j].abs().max(1e-3));
            let Some((a, _)) = &case.constraint else { return holds(&moved) };
            let shift = entry(a, j, 1.0) * (moved[j] - x[j]);
            (0..case.n()).filter(|&k| k != j && entry(a, k, 1.0) != 0.0).all(|k| {
                let mut moved = moved.clone();
                moved[k] -= shift / entry(a, k, 1.0);
                holds(&moved)
            })
        })
    }
}

/// Collects the faults of many runs, so that one failure shows their pattern.
#[derive(Default)]
pub struct Faults(Vec<String>);

impl Faults {
    pub fn check(&mut self, name: impl std::fmt::Display, test: impl FnOnce() -> Result<(), String>) {
        let result = std::panic::catch_unwind(std::panic::AssertUnwindSafe(test));
        self.0.extend(result.unwrap_or(Err("panicked".into())).err().map(|fault| format!("{name}: {fault}")));
    }

    #[track_caller]
    pub fn assert_none(self) {
        assert!(self.0.is_empty(), "{} faults:\n{}", self.0.len(), self.0.join("\n"));
    }
}

impl std::fmt::Display for Setup {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Self { method, storage, room, order, .. } = self;
        write!(f, "{method} {} {storage:?} {room:?} {order:?} to {:.0e}", self.width(), self.tolerance())
    }
}

impl std::fmt::Display for Case {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let smooth = self.loss.map_or("Quadratic".into(), |loss| format!("{loss:?}"));
        write!(f, "{} x {} {smooth} {:.3?}", self.rows(), self.n(), self.penalty)?;
        let features = [
            (self.intercept, "intercept"),
            (!self.weights.is_empty(), "weights"),
            (!self.factors.is_empty(), "factors"),
            (!self.lower.is_empty(), "bounds"),
            (!self.offsets.is_empty(), "blocks"),
            (self.constraint.is_some(), "constraint"),
            (!self.edges.is_empty(), "edges"),
            (self.own_function || self.own_prox, "callback"),
        ];
        features.iter().filter(|(present, _)| *present).try_for_each(|(_, name)| write!(f, " {name}"))
    }
}

impl std::fmt::Display for Outcome {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Self { status, certificate, objective, gap, epochs, .. } = self;
        write!(f, "{status} after {epochs} epochs at {objective:e}, {certificate:?} {gap:.2e}")
    }
}
