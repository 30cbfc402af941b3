//! Instances of `½‖Ax − b‖² + ‖x‖₁` with a known optimum.
//!
//! Nesterov, "Gradient Methods for Minimizing Composite Objective Function", section 6.

use crate::sparse::{Sparse, squares, zeroed};
use anyhow::Result;
use coordstep::Problem;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

pub struct Instance {
    pub matrix: Sparse,
    pub targets: Vec<f64>,
    solution: Vec<f64>,
    /// `Aᵀ(b − Ax*)`, a subgradient of the norm at the solution.
    subgradient: Vec<f64>,
}

impl Instance {
    /// The solution's entries lie below `size/√support`.
    ///
    /// The columns stay in the order of their drawing: sorted, they would form well conditioned blocks.
    pub fn new(rows: usize, columns: usize, per_column: usize, support: usize, size: f64) -> Self {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(0);
        let mut matrix = random_matrix(rows, columns, per_column, &mut random);
        let mut targets = zeroed(rows);
        targets.fill_with(|| random.random());
        let length = squares(&targets).sqrt();
        targets.iter_mut().for_each(|y| *y /= length);

        let mut subgradient: Vec<f64> = (0..columns).map(|j| matrix.dot(j, &targets)).collect();
        let mut sizes: Vec<f64> = subgradient.iter().map(|c| c.abs()).collect();
        let threshold = *sizes.select_nth_unstable_by(columns - support, f64::total_cmp).1;
        let mut solution = vec![0.0; columns];
        for (j, c) in subgradient.iter_mut().enumerate() {
            let slope = if c.abs() >= threshold {
                solution[j] = c.signum() * size * random.random::<f64>() / (support as f64).sqrt();
                1.0
            } else if c.abs() > 0.1 {
                random.random()
            } else {
                continue;
            };
            matrix.scale_column(j, slope / c.abs());
            *c = slope * c.signum();
        }
        targets.iter_mut().zip(matrix.times(solution.iter().copied())).for_each(|(b, product)| *b += product);
        Self { matrix, targets, solution, subgradient }
    }

    /// The same objective, divided by the number of rows.
    pub fn problem(&self) -> Result<Problem<'_, f64>> {
        Ok(Problem::lasso(self.matrix.view()?, &self.targets, 1.0 / self.matrix.rows as f64, false))
    }

    pub fn optimum(&self) -> f64 {
        0.5 + self.solution.iter().map(|x| x.abs()).sum::<f64>()
    }

    /// `F(x) − F*`, without cancellation. A value above `cutoff` may be a lower bound, which saves
    /// a pass over the matrix.
    pub fn error(&self, x: &[f64], cutoff: f64) -> f64 {
        let norms: f64 = x.iter().zip(&self.subgradient).map(|(x, c)| x.abs() - c * x).sum();
        if norms > cutoff {
            return norms;
        }
        norms + 0.5 * squares(&self.matrix.times(x.iter().zip(&self.solution).map(|(x, best)| x - best)))
    }

    pub fn has_exact_support(&self, x: &[f64]) -> bool {
        x.iter().zip(&self.solution).all(|(&x, &best)| (x == 0.0) == (best == 0.0))
    }
}

fn random_matrix(rows: usize, columns: usize, per_column: usize, random: &mut impl Rng) -> Sparse {
    let (mut indices, mut values) = (zeroed::<u32>(columns * per_column), zeroed(columns * per_column));
    values.fill_with(|| 2.0 * random.random::<f64>() - 1.0);
    for column in indices.chunks_mut(per_column) {
        // Sorted draws from a shorter range become distinct when the `k`th is moved up by `k`.
        column.fill_with(|| random.random_range(0..=(rows - per_column) as u32));
        column.sort_unstable();
        column.iter_mut().zip(0..).for_each(|(row, k)| *row += k);
    }
    Sparse { rows, offsets: (0..=columns).map(|j| (j * per_column) as u32).collect(), indices, values }
}
