//! Runs a solver while the caller measures its error from outside.

use crate::sparse::zeroed;
use anyhow::Result;
use coordstep::{Method, Options, Problem, Real, Solver, Status};
use std::time::Instant;

/// The recommended workspace.
pub fn workspace<T: Real>(problem: &Problem<T>, method: Method<T>, options: &Options<T>) -> Result<Vec<u8>> {
    Ok(zeroed(Solver::workspace_size(problem, method, options)?.recommended))
}

/// Options under which only the measured error or `max_epochs` ends a run.
///
/// Plain primal steps can be watched as they go. The other methods show their point at each check.
pub fn watched<'a>(check_every: u32, max_epochs: u32) -> Options<'a, f64> {
    let mut options = Options::default();
    (options.tolerance, options.check_every, options.max_epochs) = (0.0, check_every, max_epochs);
    options
}

pub struct Curve {
    /// Epochs and errors.
    pub points: Vec<(u32, f64)>,
    /// The solver's time up to each point, set-up included.
    pub seconds: Vec<f64>,
    pub reached: bool,
    pub x: Vec<f64>,
    pub workspace_bytes: usize,
}

impl Curve {
    /// The epochs to the target, or NaN if it was not reached, which fails every comparison.
    pub fn epochs(&self) -> f64 {
        self.points.last().filter(|_| self.reached).map_or(f64::NAN, |point| point.0.into())
    }

    /// The time to the target, or NaN.
    pub fn time(&self) -> f64 {
        self.seconds.last().filter(|_| self.reached).map_or(f64::NAN, |&seconds| seconds)
    }
}

/// Measures `error` after every epoch and certificate, until it is below `target` or the solve ends.
pub fn trace(
    problem: &Problem<f64>,
    method: Method<f64>,
    options: &Options<f64>,
    target: f64,
    mut error: impl FnMut(&Solver<f64>) -> f64,
) -> Result<Curve> {
    let mut clock = Instant::now();
    let mut bytes = workspace(problem, method, options)?;
    let workspace_bytes = bytes.len();
    let mut solver = Solver::new(problem, method, options, &mut bytes)?;
    let (mut points, mut seconds, mut elapsed, mut seen) = (Vec::new(), Vec::new(), 0.0, None);
    loop {
        // A small share of an epoch, so that the point has hardly moved on when it is measured.
        let report = solver.run(problem.dimension())?;
        let now = Some((report.epochs, report.objective, report.gap, report.status));
        if std::mem::replace(&mut seen, now) == now {
            continue;
        }
        elapsed += clock.elapsed().as_secs_f64();
        let error = error(&solver);
        if points.last().is_some_and(|&(epochs, _)| epochs == report.epochs) {
            points.pop();
            seconds.pop();
        }
        points.push((report.epochs, error));
        seconds.push(elapsed);
        if error < target || report.status != Status::Running {
            return Ok(Curve {
                points,
                seconds,
                reached: error < target,
                x: solver.x().to_vec(),
                workspace_bytes,
            });
        }
        clock = Instant::now();
    }
}
