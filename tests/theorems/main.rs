//! The published methods against their papers: the steps as printed, the bounds as proved.

mod bounds;
mod plain_forms;
mod scaling;

use coordstep::{Block, ElasticNet, Function, LinearModel, Loss, Matrix, Method, Options, Problem};
use coordstep::{Report, Smooth, Solver};
use rand_core::{RngCore, SeedableRng};
use rand_xoshiro::Xoshiro128PlusPlus;

/// Numbers in `[−1, 1)`.
fn noise(seed: u64) -> impl FnMut() -> f64 {
    let mut random = Xoshiro128PlusPlus::seed_from_u64(seed);
    move || f64::from(random.next_u32() as i32) / f64::from(1_u32 << 31)
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn soft(value: f64, threshold: f64) -> f64 {
    value - value.clamp(-threshold, threshold)
}

fn mean_over_seeds(seeds: u64, value: impl FnMut(u64) -> f64) -> f64 {
    (0..seeds).map(value).sum::<f64>() / seeds as f64
}

/// Exactly `epochs` epochs, with no restart and no certificate between the first and the last.
fn for_epochs<'a>(epochs: u32, seed: u64) -> Options<'a, f64> {
    let mut options = Options::default();
    (options.max_epochs, options.check_every, options.seed) = (epochs, epochs, seed);
    (options.tolerance, options.restart) = (0.0, false);
    options
}

struct Outcome {
    x: Vec<f64>,
    duals: Vec<f64>,
    report: Report<f64>,
}

fn solve(problem: &Problem<f64>, method: Method<f64>, options: &Options<f64>) -> Outcome {
    let mut bytes = vec![0; Solver::workspace_size(problem, method, options).unwrap().recommended];
    let mut solver = Solver::new(problem, method, options, &mut bytes).unwrap();
    let report = solver.solve().unwrap();
    Outcome { x: solver.x().to_vec(), duals: solver.duals().to_vec(), report }
}

/// `xᵀPx/2 + qᵀx + l1·‖x‖₁` for a chain of springs, which is the classical hard case for plain
/// steps. `q` is chosen to make `solution` optimal.
struct Chain {
    hessian: Vec<f64>,
    linear: Vec<f64>,
    l1: f64,
    solution: Vec<f64>,
    /// The least eigenvalue of `P`.
    convexity: f64,
}

impl Chain {
    const N: usize = 24;
    /// Bounds every eigenvalue of `P`.
    const LIPSCHITZ: f64 = 4.0;

    fn new(l1: f64) -> Self {
        let n = Self::N;
        let entry = |k: usize| [2.0, -1.0].get((k / n).abs_diff(k % n)).copied().unwrap_or(0.0);
        let hessian: Vec<f64> = (0..n * n).map(entry).collect();
        let solution: Vec<f64> = (0..n).map(|j| (j.min(n - j) as f64 - 2.0).max(0.0)).collect();
        let slope = |j: usize| if solution[j] > 0.0 { l1 } else { 0.5 * l1 };
        let linear = hessian.chunks(n).enumerate().map(|(j, row)| -dot(row, &solution) - slope(j)).collect();
        let convexity = 2.0 - 2.0 * (std::f64::consts::PI / (n + 1) as f64).cos();
        Self { hessian, linear, l1, solution, convexity }
    }

    /// Every coordinate's constant is 2.
    fn problem(&self) -> Problem<'_, f64> {
        let hessian = Matrix::row_major(&self.hessian, Self::N, Self::N).unwrap();
        Problem::qp(hessian, &self.linear, &[], &[]).with_penalty(ElasticNet::l1(self.l1))
    }

    /// As the caller's own function, whose every block has the constant [`Self::LIPSCHITZ`].
    fn as_function(&self) -> Problem<'_, f64> {
        Problem::new(Smooth::custom(self), ElasticNet::l1(self.l1))
    }

    fn slope(&self, x: &[f64], j: usize) -> f64 {
        dot(&self.hessian[j * Self::N..][..Self::N], x) + self.linear[j]
    }

    fn objective(&self, x: &[f64]) -> f64 {
        self.value(x) + self.l1 * x.iter().map(|x| x.abs()).sum::<f64>()
    }

    fn error(&self, x: &[f64]) -> f64 {
        self.objective(x) - self.objective(&self.solution)
    }
}

impl Function<f64> for Chain {
    fn dimension(&self) -> usize {
        Self::N
    }

    fn value(&self, x: &[f64]) -> f64 {
        (0..Self::N).map(|j| 0.5 * x[j] * (self.slope(x, j) + self.linear[j])).sum()
    }

    fn gradient(&self, x: &[f64], block: Block, out: &mut [f64]) {
        block.range().zip(out).for_each(|(j, out)| *out = self.slope(x, j));
    }

    fn lipschitz(&self, _: usize) -> Option<f64> {
        Some(Self::LIPSCHITZ)
    }

    fn is_convex(&self) -> bool {
        true
    }
}

/// The lecture's problem: the smoothed hinge with `γ = 1` and L1 + L2, on sparse unit rows.
struct Risk {
    rows: Vec<Vec<f64>>,
    labels: Vec<f64>,
    csr: (Vec<f64>, Vec<usize>, Vec<usize>),
}

impl Risk {
    const N: usize = 40;
    const FEATURES: usize = 12;
    const L1: f64 = 2e-3;
    const L2: f64 = 1e-3;

    fn new() -> Self {
        let (mut noise, mut csr) = (noise(1), (vec![], vec![], vec![0]));
        let mut rows = vec![vec![0.0; Self::FEATURES]; Self::N];
        for (i, row) in rows.iter_mut().enumerate() {
            [i, 3 * i + 1, 7 * i / 2].into_iter().for_each(|j| row[j % Self::FEATURES] = noise());
            let length = dot(row, row).sqrt();
            for (j, value) in row.iter_mut().enumerate().filter(|(_, value)| **value != 0.0) {
                *value /= length;
                csr.0.push(*value);
                csr.1.push(j);
            }
            csr.2.push(csr.0.len());
        }
        let labels = rows.iter().map(|row| (row.iter().sum::<f64>() + noise()).signum()).collect();
        Self { rows, labels, csr }
    }

    fn problem(&self) -> Problem<'_, f64> {
        let matrix = Matrix::csr(&self.csr.0, &self.csr.1, &self.csr.2, Self::N, Self::FEATURES).unwrap();
        let model = LinearModel::new(matrix, &self.labels, Loss::smoothed_hinge(1.0));
        Problem::new(model, ElasticNet::new(Self::L1, Self::L2))
    }

    /// The lecture's `α` from the solver's dual variables.
    fn alphas(&self, duals: &[f64]) -> Vec<f64> {
        duals.iter().zip(&self.labels).map(|(theta, y)| -(Self::N as f64) * theta * y).collect()
    }

    /// `(1/n) Σ α_i y_i x_i`.
    fn image(&self, alphas: &[f64]) -> Vec<f64> {
        let term = |i: usize, j: usize| alphas[i] * self.labels[i] * self.rows[i][j] / Self::N as f64;
        (0..Self::FEATURES).map(|j| (0..Self::N).map(|i| term(i, j)).sum()).collect()
    }

    fn weights(&self, alphas: &[f64]) -> Vec<f64> {
        self.image(alphas).into_iter().map(|u| soft(u, Self::L1) / Self::L2).collect()
    }

    fn dual(&self, alphas: &[f64]) -> f64 {
        let weights = self.weights(alphas);
        alphas.iter().map(|a| a - 0.5 * a * a).sum::<f64>() / Self::N as f64
            - 0.5 * Self::L2 * dot(&weights, &weights)
    }

    /// One step of Prox-SDCA, as printed.
    fn ascend(&self, alphas: &mut [f64], i: usize) {
        let margin = self.labels[i] * dot(&self.rows[i], &self.weights(alphas));
        let step = (1.0 - margin - alphas[i]) / (1.0 + 1.0 / (Self::L2 * Self::N as f64));
        alphas[i] = (alphas[i] + step).clamp(0.0, 1.0);
    }

    /// SPDC's `τ`, `σ` and `θ` for `R = L = 1`.
    fn spdc_steps() -> [f64; 3] {
        let (n, root) = (Self::N as f64, (Self::N as f64 * Self::L2).sqrt());
        [0.5 / root, 0.5 * root, 1.0 - 1.0 / (n + (n / Self::L2).sqrt())]
    }
}
