//! Estimates of time, from which the method chooses its tools.
//!
//! The unit is one multiply-add on dense vectors in the nearest cache. The rates are rough, and
//! depend on the kernel and the matrix's layout alone.

use super::model::Model;
use crate::real::Real;
use crate::run::Run;

pub struct Rates {
    /// A multiply-add on the set's columns, and on a dense vector from further away.
    pub column: u64,
    pub streamed: u64,
    /// A multiply-add of a product of two columns.
    cross: u64,
    /// What a step costs beside its multiply-adds.
    pub step: u64,
}

impl Rates {
    pub fn new<T: Real>(model: &Model<T>, run: &Run<T>) -> Self {
        let (streamed, sparse, strided, step) =
            if run.kernel.is_vector() { (2, 7, 24, 160) } else { (1, 2, 2, 24) };
        let hessian = run.hessian();
        let matrix =
            if model.len > 0 { model.columns(hessian.matrix, [0, model.len - 1]).0 } else { hessian.matrix };
        let column = match (matrix.is_dense(), matrix.contiguous(0)) {
            (true, Some(_)) => streamed,
            (true, None) => strided,
            (false, _) => sparse,
        };
        let merges = !matrix.is_dense() && !model.probe.is_usable;
        Self {
            column,
            streamed,
            cross: if !hessian.factored {
                0
            } else if merges {
                4 * column
            } else {
                column
            },
            step,
        }
    }

    /// A Hessian entry of columns that store so many values.
    pub fn entry(&self, column: u64) -> u64 {
        self.cross * column + self.step / 2
    }

    /// One triangular solve with so many rows.
    pub fn substitution(&self, rows: usize) -> u64 {
        rows as u64 * (rows as u64 / 2 + self.step / 6)
    }

    /// A certificate, and the choice of the next set.
    pub fn pass<T: Real>(&self, run: &Run<T>) -> u64 {
        let (matrix, n) = (run.hessian().matrix, run.outline.coordinates);
        let product =
            matrix.entries(0..n) as u64 * if matrix.is_dense() { self.streamed } else { self.column };
        let per_row = if run.is_reweighted() { self.step / 2 } else { self.step / 16 };
        product + self.step / 2 * n as u64 + per_row * matrix.rows() as u64
    }
}
