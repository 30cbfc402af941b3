//! 10⁸ steps in `f32`, with no certificate in between to refresh anything.

use crate::lab::Lab;
use crate::trace::workspace;
use anyhow::Result;
use coordstep::{Constraint, ElasticNet, Matrix, Method, Options, Problem, Quadratic, Solver, Status};

const STEPS: u32 = 100_000_000;
const N: usize = 100;

pub fn run(lab: &mut Lab) -> Result<()> {
    // A chain of springs, with the least eigenvalue 0.01 and the solution `sin j`.
    let rows = |j: usize| j.saturating_sub(1)..N.min(j + 2);
    let entry = |i: usize, j: usize| if i == j { 2.01_f32 } else { -1.0 };
    let indices: Vec<usize> = (0..N).flat_map(rows).collect();
    let values: Vec<f32> = (0..N).flat_map(|j| rows(j).map(move |i| entry(i, j))).collect();
    let offsets: Vec<usize> = (0..=N).map(|j| (0..j).flat_map(rows).count()).collect();
    let solution: Vec<f32> = (0..N).map(|j| (j as f32).sin()).collect();
    let linear: Vec<f32> = (0..N).map(|j| -rows(j).map(|i| entry(i, j) * solution[i]).sum::<f32>()).collect();
    let chain = Quadratic::new(Matrix::csc(&values, &indices, &offsets, N, N)?, &linear);
    let problem = Problem::new(chain, ElasticNet::l1(0.0));
    // `F(x) − F*` is half of this at `x − x*`, and `−F*` is half of it at `x*`.
    let energy = |d: &dyn Fn(usize) -> f32| -> f64 {
        (0..N)
            .flat_map(|j| rows(j).map(move |i| f64::from(d(i)) * f64::from(entry(i, j)) * f64::from(d(j))))
            .sum()
    };
    for mu in [0.01 / 2.01, 0.0] {
        let x = endure(&problem, Method::apcg(), mu, STEPS / N as u32, |_| {})?;
        let error = energy(&|j| x[j] - solution[j]) / energy(&|j| solution[j]);
        let allowed = f64::from(Options::<f32>::default().tolerance);
        lab.target(
            error < allowed,
            format!("APCG, mu = {mu:.3}: an error of {error:.1e} (under {allowed:.0e})"),
        );
    }

    let a: Vec<f32> = (0..N).map(|j| [0.3, -1.7, 1.0][j % 3]).collect();
    let terms = |x: &[f32]| a.iter().zip(x).map(|(&a, &x)| f64::from(a) * f64::from(x)).collect::<Vec<_>>();
    // Away from the free optimum, so that every step rounds a difference of large slopes.
    let (b, mut drift) = (25.0, 0.0_f64);
    let constrained = problem.with_constraint(Constraint::new(&a, b));
    endure(&constrained, Method::random_pairs(), 0.0, 2 * STEPS / N as u32, |x| {
        let terms = terms(x);
        let size: f64 = terms.iter().map(|term| term.abs()).sum();
        drift = drift.max((terms.iter().sum::<f64>() - f64::from(b)).abs() / size);
    })?;
    lab.target(drift < 1e-6, format!("random pairs keep a'x = b to {drift:.1e} of its terms (under 1e-6)"));
    Ok(())
}

/// Runs all `epochs`, showing `watch` the point between slices.
fn endure(
    problem: &Problem<f32>,
    method: Method<f32>,
    mu: f32,
    epochs: u32,
    mut watch: impl FnMut(&[f32]),
) -> Result<Vec<f32>> {
    let mut options = Options::default();
    (options.mu, options.restart, options.tolerance) = (mu, false, 0.0);
    (options.check_every, options.max_epochs) = (epochs, epochs);
    let mut bytes = workspace(problem, method, &options)?;
    let mut solver = Solver::new(problem, method, &options, &mut bytes)?;
    while solver.run(100_000)?.status == Status::Running {
        watch(solver.x());
    }
    anyhow::ensure!(solver.report().epochs == epochs, "the run ended early: {solver:?}");
    Ok(solver.x().to_vec())
}
