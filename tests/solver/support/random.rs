//! Seeded data.

use super::case::{Case, INF, Loss, Penalty, dot};
use rand_core::{RngCore, SeedableRng};

pub struct Random(rand_xoshiro::Xoshiro256PlusPlus);

pub const SMOOTH_PARTS: [Option<Loss>; 8] = [
    None,
    Some(Loss::Squared),
    Some(Loss::Huber(0.5)),
    Some(Loss::Cauchy(2.0)),
    Some(Loss::Logistic),
    Some(Loss::Hinge),
    Some(Loss::SmoothedHinge(0.5)),
    Some(Loss::SquaredHinge),
];

impl Random {
    pub fn new(seed: u64) -> Self {
        Self(SeedableRng::seed_from_u64(seed))
    }

    pub fn uniform(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * (self.0.next_u64() >> 11) as f64 / (1u64 << 53) as f64
    }

    pub fn below(&mut self, count: usize) -> usize {
        self.uniform(0.0, count as f64) as usize
    }

    pub fn chance(&mut self, probability: f64) -> bool {
        self.uniform(0.0, 1.0) < probability
    }

    pub fn pick<V: Copy>(&mut self, values: &[V]) -> V {
        values[self.below(values.len())]
    }

    /// Ten to a uniform power.
    pub fn decades(&mut self, low: f64, high: f64) -> f64 {
        10f64.powf(self.uniform(low, high))
    }

    /// Bell-shaped values of unit variance.
    pub fn vector(&mut self, len: usize) -> Vec<f64> {
        (0..len).map(|_| (0..3).map(|_| self.uniform(-1.0, 1.0)).sum()).collect()
    }

    /// Columns with about this share of nonzeros.
    pub fn columns(&mut self, rows: usize, columns: usize, density: f64) -> Vec<Vec<f64>> {
        let mut column = |_| {
            self.vector(rows)
                .into_iter()
                .map(|value| if self.chance(density) { value } else { 0.0 })
                .collect()
        };
        (0..columns).map(&mut column).collect()
    }

    /// Columns whose singular values fall evenly from about one to about `1/condition`.
    pub fn ill_conditioned(&mut self, rows: usize, columns: usize, condition: f64) -> Vec<Vec<f64>> {
        let (mut matrix, rank) = (vec![vec![0.0; rows]; columns], rows.min(columns));
        for k in 0..rank {
            let (left, size) =
                (self.vector(rows), condition.powf(-(k as f64) / (rank as f64 - 1.0).max(1.0)));
            for (column, right) in matrix.iter_mut().zip(self.vector(columns)) {
                column.iter_mut().zip(&left).for_each(|(value, left)| *value += size * left * right);
            }
        }
        matrix
    }

    /// An unpenalised fit of noisy data on these columns. Without a loss, its normal equations.
    pub fn fit(&mut self, columns: &[Vec<f64>], loss: Option<Loss>, noise: f64) -> Case {
        let (rows, mut truth) = (columns[0].len(), self.vector(columns.len()));
        truth.iter_mut().skip(1).for_each(|value| *value *= f64::from(self.chance(0.5)));
        let mut y = Case::quadratic(columns, &[]).image(&truth);
        y.iter_mut().zip(self.vector(rows)).for_each(|(y, error)| *y += noise * error);
        let Some(loss) = loss else {
            let products =
                |v: &Vec<f64>| columns.iter().map(|column| dot(column, v) / rows as f64).collect::<Vec<_>>();
            return Case::quadratic(&columns.iter().map(products).collect::<Vec<_>>(), &products(&y));
        };
        if loss.classifies() {
            y.iter_mut().for_each(|y| *y = 1f64.copysign(*y));
            y[0] = -y[rows - 1];
        }
        Case::linear(columns, &y, loss, Penalty::Net(0.0, 0.0))
    }

    /// Blocks of one to `widest` coordinates.
    pub fn offsets(&mut self, n: usize, widest: usize) -> Vec<usize> {
        std::iter::successors(Some(0), |&at| (at < n).then(|| n.min(at + 1 + self.below(widest)))).collect()
    }

    /// Gives bounds of every kind, or finite ones only, around `inside`.
    pub fn bound(&mut self, case: &mut Case, inside: &[f64], width: &[f64], finite: bool) {
        let kinds = [(1.0, 1.0), (1.0, 1.0), (1.0, 1.0), (0.0, 0.0), (1.0, INF), (INF, 1.0), (INF, INF)];
        let interval = |(x, width): (&f64, &f64)| {
            let (below, above) = self.pick(&kinds[..if finite { 4 } else { 7 }]);
            (x - below * width * self.uniform(0.1, 1.0), x + above * width * self.uniform(0.1, 1.0))
        };
        (case.lower, case.upper) = inside.iter().zip(width).map(interval).unzip();
    }

    /// Gives a constraint through `inside`, with any signs and some zeros.
    pub fn constrain(&mut self, case: &mut Case, inside: &[f64]) {
        let mut a = self.columns(inside.len(), 1, 0.8).remove(0);
        // Some coordinate must be able to absorb the rounding of `b`.
        if (0..a.len()).all(|j| a[j] == 0.0 || case.bounds(j).0 == case.bounds(j).1) {
            a.fill(0.0);
        }
        let b = dot(&a, inside);
        case.constraint = Some((a, b));
    }
}
