//! The long-only efficient frontiers of Chang, Meade, Beasley and Sharaiha, from OR-Library.

use crate::data::numbers;
use crate::lab::Lab;
use crate::trace::workspace;
use anyhow::Result;
use coordstep::{Change, Constraint, Matrix, Method, Options, Problem, Solver, Status};

const POINTS: usize = 100;

pub fn run(lab: &mut Lab) -> Result<()> {
    let Some(root) = lab.data("portfolios") else { return Ok(()) };
    for k in [1, 2, 5] {
        let lines = numbers(&root.join(format!("data/portfolio/port{k}.txt")))?;
        let frontier = numbers(&root.join(format!("data/portfolio/portef{k}.txt")))?;
        let n = lines[0][0] as usize;
        let (assets, correlations) = lines[1..].split_at(n);
        let mut covariance = vec![0.0; n * n];
        for line in correlations {
            let (i, j) = (line[0] as usize - 1, line[1] as usize - 1);
            covariance[i * n + j] = line[2] * assets[i][1] * assets[j][1];
            covariance[j * n + i] = covariance[i * n + j];
        }
        let means: Vec<f64> = assets.iter().map(|asset| asset[0]).collect();
        let (points, converged) = sweep(&covariance, &means)?;
        let errors =
            points.iter().map(|&(mean, variance)| (variance / variance_at(&frontier, mean) - 1.0).abs());
        let worst = errors.max_by(f64::total_cmp).unwrap_or(f64::NAN);
        let (top, bottom) = (frontier[0][0], frontier[frontier.len() - 1][0]);
        let covered = 100.0 * (points[0].0 - points[POINTS - 1].0) / (top - bottom);
        lab.target(
            converged && worst <= 1e-4 && covered > 99.0,
            format!("port{k}: {POINTS} points over {covered:.1}% of the frontier, within {worst:.1e} (at most 1e-4)"),
        );
    }
    Ok(())
}

/// Minimises `variance/2 − return/aversion` as the aversion to risk grows, each from the last
/// solution. Returns the returns and variances, and whether every solve converged feasibly.
fn sweep(covariance: &[f64], means: &[f64]) -> Result<(Vec<(f64, f64)>, bool)> {
    let n = means.len();
    let aversion = |point: usize| 0.1 * 1e5_f64.powf(point as f64 / (POINTS - 1) as f64);
    let linear: Vec<f64> =
        (0..POINTS).flat_map(|k| means.iter().map(move |mean| -mean / aversion(k))).collect();
    let matrix = Matrix::row_major(covariance, n, n)?;
    let problem = |q| Problem::qp(matrix, q, &[0.0], &[1.0]).with_constraint(Constraint::sum(1.0));
    let mut bytes = workspace(&problem(&linear[..n]), Method::auto(), &Options::default())?;
    let mut solver = Solver::new(&problem(&linear[..n]), Method::auto(), &Options::default(), &mut bytes)?;
    let (mut points, mut converged) = (Vec::new(), true);
    for q in linear.chunks(n) {
        solver.update(&problem(q), Change::Vectors)?;
        converged &= solver.solve()?.status == Status::Converged;
        let x = solver.x();
        converged &= x.iter().all(|&share| share >= 0.0) && (x.iter().sum::<f64>() - 1.0).abs() < 1e-13;
        let weigh = |values: &[f64]| values.iter().zip(x).map(|(value, share)| value * share).sum::<f64>();
        points.push((weigh(means), weigh(&covariance.chunks(n).map(weigh).collect::<Vec<_>>())));
    }
    Ok((points, converged))
}

/// Interpolates the published points, whose returns fall.
fn variance_at(frontier: &[Vec<f64>], mean: f64) -> f64 {
    let next = frontier.partition_point(|point| point[0] > mean).clamp(1, frontier.len() - 1);
    let (above, below) = (&frontier[next - 1], &frontier[next]);
    below[1] + (above[1] - below[1]) * (mean - below[0]) / (above[0] - below[0])
}
