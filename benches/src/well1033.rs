//! Acceleration on an ill-conditioned least-squares problem from the Harwell-Boeing collection.

use crate::data::{matrix_market, numbers};
use crate::lab::Lab;
use crate::sparse::squares;
use crate::trace::{trace, watched};
use anyhow::Result;
use coordstep::{Method, Problem, Solver};

/// The least value of `½‖Ax − b‖²`, and its strong convexity in the norm `‖·‖_L`.
const OPTIMUM: f64 = 0.28287073;
const MU: f64 = 1.18e-4;

pub fn run(lab: &mut Lab) -> Result<()> {
    let Some(root) = lab.data("well1033") else { return Ok(()) };
    let matrix = matrix_market(&root.join("data/lsq/well1033.mtx.gz"))?;
    let targets: Vec<f64> =
        numbers(&root.join("data/lsq/well1033_rhs1.mtx.gz"))?.iter().skip(1).map(|line| line[0]).collect();
    let problem = Problem::lasso(matrix.view()?, &targets, 0.0, false);
    let error = |at: &Solver<f64>| {
        let mut residual = matrix.times(at.x().iter().copied());
        residual.iter_mut().zip(&targets).for_each(|(residual, target)| *residual -= target);
        0.5 * squares(&residual) / OPTIMUM - 1.0
    };
    println!("Epochs to 1e-6 relative, beside those of a plain NumPy implementation");
    let mut curves = Vec::new();
    for (label, method, mu, restart, reference, allowed) in [
        ("plain steps", Method::rcd(), 0.0, false, 93_000, 84_000.0..=102_000.0),
        ("APCG without restarts", Method::apcg(), 0.0, false, 53_000, 0.0..=84_000.0),
        ("APCG with restarts", Method::apcg(), 0.0, true, 3_080, 0.0..=6_000.0),
        ("APCG with mu", Method::apcg(), MU, false, 1_430, 0.0..=2_000.0),
    ] {
        let mut options = watched(0, 200_000);
        (options.mu, options.restart) = (mu, restart);
        let curve = trace(&problem, method, &options, 1e-6, error)?;
        let epochs = curve.epochs();
        lab.target(
            allowed.contains(&epochs),
            format!("{label}: {epochs} ({reference}; allowed {allowed:?})"),
        );
        curves.push((label, curve));
    }
    lab.plot("well1033", &curves)
}
