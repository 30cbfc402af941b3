//! A case's data in one width and storage, as the library borrows it.

use super::case::{self, Case};
use super::driver::Setup;
use coordstep::{
    Ball, Block, Blocks, Constraint, ElasticNet, Error, Function, GroupLasso, LinearModel, Loss, Matrix,
    Nonconvex, Penalty, Problem, Prox, Quadratic, Real, Smooth,
};
use std::sync::Arc;

pub trait Width: Real + Into<f64> {
    fn nearest(value: f64) -> Self;

    fn narrow(values: &[f64]) -> Vec<Self> {
        values.iter().map(|&value| Self::nearest(value)).collect()
    }

    fn widen(values: &[Self]) -> Vec<f64> {
        values.iter().map(|&value| value.into()).collect()
    }
}

impl Width for f32 {
    fn nearest(value: f64) -> Self {
        value as f32
    }
}

impl Width for f64 {
    fn nearest(value: f64) -> Self {
        value
    }
}

/// `price_search` always gets a diagonal.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Storage {
    ColumnMajor,
    RowMajor,
    Csc,
    Csr,
    Diagonal,
}

impl Case {
    pub fn is_diagonal(&self) -> bool {
        let alone =
            |(j, column): (usize, &Vec<f64>)| column.iter().enumerate().all(|(i, &a)| i == j || a == 0.0);
        self.loss.is_none() && self.columns.iter().enumerate().all(alone)
    }
}

pub struct Data<T> {
    case: Case,
    storage: Storage,
    values: Vec<T>,
    indices: Vec<u32>,
    offsets: Vec<u32>,
    /// The targets, weights, factors, bounds and `a`.
    lists: [Vec<T>; 6],
}

impl<T: Width> Data<T> {
    pub fn new(case: &Case, setup: &Setup) -> Arc<Self> {
        let diagonal = setup.method == "price_search" && case.is_diagonal();
        let storage = if diagonal { Storage::Diagonal } else { setup.storage };
        let by_rows = matches!(storage, Storage::RowMajor | Storage::Csr);
        let (outer, inner) = if by_rows { (case.rows(), case.n()) } else { (case.n(), case.rows()) };
        let (mut values, mut indices, mut offsets) = (vec![], vec![], vec![0]);
        for line in 0..outer {
            for at in 0..inner {
                let value = if by_rows { case.columns[at][line] } else { case.columns[line][at] };
                let stored = match storage {
                    Storage::Diagonal => at == line,
                    Storage::Csc | Storage::Csr => value != 0.0,
                    _ => true,
                };
                values.extend(stored.then_some(T::nearest(value)));
                indices.extend(stored.then_some(at as u32));
            }
            offsets.push(values.len() as u32);
        }
        let a = case.constraint.clone().unwrap_or_default().0;
        let lists = [&case.vector, &case.weights, &case.factors, &case.lower, &case.upper, &a]
            .map(|list| T::narrow(list));
        let case = if setup.single { case.rounded() } else { case.clone() };
        Arc::new(Self { case, storage, values, indices, offsets, lists })
    }

    pub fn matrix(&self) -> Result<Matrix<'_, T>, Error> {
        let (rows, columns) = (self.case.rows(), self.case.n());
        match self.storage {
            Storage::ColumnMajor => Matrix::column_major(&self.values, rows, columns),
            Storage::RowMajor => Matrix::row_major(&self.values, rows, columns),
            Storage::Csc => Matrix::csc(&self.values, &self.indices, &self.offsets, rows, columns),
            Storage::Csr => Matrix::csr(&self.values, &self.indices, &self.offsets, rows, columns),
            Storage::Diagonal => Matrix::diagonal(&self.values),
        }
    }

    fn smooth(&self) -> Result<Smooth<'_, T>, Error> {
        let [vector, weights, ..] = &self.lists;
        let loss = match self.case.loss {
            _ if self.case.own_function => return Ok(Smooth::custom(self)),
            None => return Ok(Quadratic::new(self.matrix()?, vector).into()),
            Some(case::Loss::Squared) => Loss::squared(),
            Some(case::Loss::Huber(delta)) => Loss::huber(T::nearest(delta)),
            Some(case::Loss::Cauchy(scale)) => Loss::cauchy(T::nearest(scale)),
            Some(case::Loss::Logistic) => Loss::logistic(),
            Some(case::Loss::Hinge) => Loss::hinge(),
            Some(case::Loss::SmoothedHinge(gamma)) => Loss::smoothed_hinge(T::nearest(gamma)),
            Some(case::Loss::SquaredHinge) => Loss::squared_hinge(),
        };
        let model = LinearModel::new(self.matrix()?, vector, loss).with_sample_weights(weights);
        Ok(if self.case.intercept { model.with_intercept() } else { model }.into())
    }

    fn penalty(&self) -> Penalty<'_, T> {
        let ([_, _, factors, lower, upper, _], real) = (&self.lists, T::nearest);
        let nonconvex = match self.case.penalty {
            _ if self.case.own_prox => return Penalty::custom(self),
            case::Penalty::Net(l1, l2) => {
                return ElasticNet::new(real(l1), real(l2))
                    .with_factors(factors)
                    .with_bounds(lower, upper)
                    .into();
            }
            case::Penalty::Group(alpha, l1) => {
                let group = GroupLasso::new(real(alpha)).with_l1(real(l1)).with_factors(factors);
                return if lower.is_empty() { group } else { group.positive() }.into();
            }
            case::Penalty::Ball => return Ball::new(factors).into(),
            case::Penalty::Mcp(alpha, gamma) => Nonconvex::mcp(real(alpha), real(gamma)),
            case::Penalty::Scad(alpha, gamma) => Nonconvex::scad(real(alpha), real(gamma)),
            case::Penalty::L0(alpha) => Nonconvex::l0(real(alpha)),
        };
        if lower.is_empty() { nonconvex } else { nonconvex.positive() }.with_factors(factors).into()
    }

    pub fn problem(&self) -> Result<Problem<'_, T>, Error> {
        let (case, mut problem) = (&self.case, Problem::new(self.smooth()?, self.penalty()));
        if !case.offsets.is_empty() {
            problem = problem.with_blocks(Blocks::from_offsets(&case.offsets));
        }
        let Some((_, b)) = case.constraint else { return Ok(problem) };
        let constraint = Constraint::new(&self.lists[5], T::nearest(b));
        Ok(problem.with_constraint(if case.edges.is_empty() {
            constraint
        } else {
            constraint.with_edges(&case.edges)
        }))
    }
}

impl<T: Width> Function<T> for Data<T> {
    fn dimension(&self) -> usize {
        self.case.n()
    }

    fn value(&self, x: &[T]) -> T {
        T::nearest(self.case.smooth(&T::widen(x)))
    }

    fn gradient(&self, x: &[T], block: Block, out: &mut [T]) {
        out.copy_from_slice(&T::narrow(&self.case.gradient(&T::widen(x))[block.range()]));
    }

    fn lipschitz(&self, index: usize) -> Option<T> {
        Some(T::nearest(self.case.blocks()[index].clone().map(|j| self.case.lipschitz(j)).sum()))
    }

    fn is_convex(&self) -> bool {
        !matches!(self.case.loss, Some(case::Loss::Cauchy(_)))
    }

    fn scale(&self) -> T {
        T::nearest(self.case.variation())
    }
}

impl<T: Width> Prox<T> for Data<T> {
    fn value(&self, block: Block, x: &[T]) -> T {
        T::nearest(block.range().zip(x).map(|(j, &x)| self.case.term(j, x.into())).sum())
    }

    fn prox(&self, block: Block, step: T, v: &mut [T]) {
        let case::Penalty::Net(l1, l2) = self.case.penalty else { unreachable!() };
        for (j, out) in block.range().zip(v) {
            let (v, (lower, upper)): (f64, _) = ((*out).into(), self.case.bounds(j));
            let step = if lower < upper { step.into() * self.case.factor(j) } else { 0.0 };
            *out = T::nearest(
                ((v.abs() - step * l1).max(0.0).copysign(v) / (1.0 + step * l2)).clamp(lower, upper),
            );
        }
    }

    fn is_convex(&self) -> bool {
        true
    }
}
