//! Ten times the nonzeros cost about ten times the work an epoch, and the memory, at most.

use super::{for_epochs, noise, solve};
use coordstep::{Blocks, Constraint, ElasticNet, LinearModel, Loss, Matrix, Method, Problem, Solver};

/// A square sparse matrix, which serves by columns and by rows.
pub struct Data {
    values: Vec<f64>,
    indices: Vec<usize>,
    offsets: Vec<usize>,
    labels: Vec<f64>,
    ones: Vec<f64>,
}

impl Data {
    pub fn new(n: usize, per_column: usize) -> Self {
        let (mut noise, stride) = (noise(3), n / per_column);
        let mut row = |k: usize| k % per_column * stride + (noise().abs() * (stride as f64 - 1e-9)) as usize;
        let indices: Vec<usize> = (0..n * per_column).map(&mut row).collect();
        let values = indices.iter().map(|_| noise() / (per_column as f64).sqrt()).collect();
        let (offsets, labels) =
            ((0..=n).map(|j| j * per_column).collect(), (0..n).map(|_| noise().signum()).collect());
        Self { values, indices, offsets, labels, ones: vec![1.0; n] }
    }

    pub fn cases(&self) -> Vec<(&'static str, Problem<'_, f64>, Method<f64>)> {
        let n = self.labels.len();
        let matrix = Matrix::csc(&self.values, &self.indices, &self.offsets, n, n).unwrap();
        let net = ElasticNet::new(0.1 / n as f64, 0.01 / n as f64);
        let model = |matrix| LinearModel::new(matrix, &self.labels, Loss::smoothed_hinge(1.0));
        let (primal, dual) =
            (Problem::new(model(matrix), net), Problem::new(model(matrix.transposed()), net));
        let (whole, coupled) =
            (primal.with_blocks(Blocks::uniform(n)), primal.with_constraint(Constraint::sum(1.0)));
        let biased = dual.with_smooth(model(matrix.transposed()).with_intercept());
        let lasso = Problem::lasso(matrix, &self.labels, 0.1 / n as f64, false);
        let allocation =
            Problem::allocation(&self.ones, &self.labels, &[0.0], &[1.0], 0.3 * n as f64).unwrap();
        vec![
            ("rcd", primal, Method::rcd()),
            ("proximal gradient", whole, Method::rcd()),
            ("apcg", primal, Method::apcg()),
            ("accelerated gradient", whole, Method::apcg()),
            ("line_search", primal, Method::line_search()),
            ("nonmonotone", primal, Method::nonmonotone()),
            ("sdca", dual, Method::sdca()),
            ("lasso by rcd", lasso, Method::rcd()),
            ("ridge by sdca", dual.with_penalty(ElasticNet::l2(1.0 / n as f64)), Method::sdca()),
            ("spdc", dual, Method::spdc()),
            ("dual_apcg", dual, Method::dual_apcg()),
            ("random_pairs", coupled, Method::random_pairs()),
            ("working_set", primal, Method::working_set()),
            ("greedy_pairs", coupled, Method::greedy_pairs()),
            ("dual_working_set", dual, Method::dual_working_set()),
            ("dual_pairs", biased, Method::dual_pairs()),
            ("price_search", allocation, Method::price_search()),
        ]
    }
}

/// The work an epoch, and the least and the recommended workspace.
fn costs(problem: &Problem<f64>, method: Method<f64>) -> [f64; 3] {
    // Enough epochs that it matters little where the default method's rounds happen to end.
    let options = for_epochs(25, 0);
    let (size, report) =
        (Solver::workspace_size(problem, method, &options).unwrap(), solve(problem, method, &options).report);
    [report.work as f64 / f64::from(report.epochs.max(1)), size.minimum as f64, size.recommended as f64]
}

#[test]
fn work_and_memory_grow_with_the_nonzeros() {
    let (small, mut excesses) = (Data::new(1500, 4), Vec::new());
    for (growth, large) in [("longer", Data::new(15_000, 4)), ("denser", Data::new(1500, 40))] {
        for ((name, small, method), (_, large, _)) in small.cases().into_iter().zip(large.cases()) {
            let (small, large) = (costs(&small, method), costs(&large, method));
            let ratios = [0, 1, 2].map(|k| large[k] / small[k]);
            if !ratios.iter().all(|&ratio| ratio <= 11.0) {
                excesses.push(format!("{name}, {growth}: {ratios:.1?}"));
            }
        }
    }
    assert!(excesses.is_empty(), "work, least and recommended memory grew by: {excesses:#?}");
}
