//! Whole products, in slices, along whichever direction lies together in memory.

use super::Matrix;
use crate::kernel::Kernel;
use crate::meter::Meter;
use crate::real::Real;

/// Columns are handled in groups that share one visit to the meter.
const GROUP: usize = 4;

impl<T: Real> Matrix<'_, T> {
    /// `out += A x`, skipping the zeros of `x`.
    pub(crate) async fn add_product(&self, kernel: Kernel, meter: &Meter, x: &[T], out: &mut [T]) {
        // A column that lies across memory wastes most of each cache line.
        let by_rows = !self.has_columns()
            || (self.prefers_rows() && x.iter().filter(|&&v| v != T::ZERO).count() * 16 > self.columns);
        let mut at = 0;
        while at < if by_rows { self.rows } else { self.columns } {
            let work = if by_rows {
                self.transposed().add_dots(kernel, &mut at, T::ONE, x, out)
            } else {
                self.add_columns(kernel, &mut at, T::ONE, x, out)
            };
            meter.spend(work).await;
        }
    }

    /// `out = scale·Aᵀ vector`.
    pub(crate) async fn transposed_product(
        &self,
        kernel: Kernel,
        meter: &Meter,
        scale: T,
        vector: &[T],
        out: &mut [T],
    ) {
        out.fill(T::ZERO);
        let mut at = 0;
        while at < if self.prefers_rows() { self.rows } else { self.columns } {
            let work = if self.prefers_rows() {
                self.transposed().add_columns(kernel, &mut at, scale, vector, out)
            } else {
                self.add_dots(kernel, &mut at, scale, vector, out)
            };
            meter.spend(work).await;
        }
    }

    /// Adds `scale·x_j·A_j` for the next nonzero `x_j` from `at`. Returns the work done.
    #[inline(never)]
    fn add_columns(&self, kernel: Kernel, at: &mut usize, scale: T, x: &[T], out: &mut [T]) -> usize {
        let zeros = x[*at..self.columns].iter().take_while(|&&v| v == T::ZERO).count();
        let j = *at + zeros;
        *at = j + 1;
        if j == self.columns {
            return zeros;
        }
        self.axpy(kernel, j, scale * x[j], out);
        zeros + 1 + self.entries(j..j + 1)
    }

    /// Adds `scale·A_jᵀ vector` to `out[j]` for the next few columns from `at`. Returns the work done.
    #[inline(never)]
    fn add_dots(&self, kernel: Kernel, at: &mut usize, scale: T, vector: &[T], out: &mut [T]) -> usize {
        let group = *at..self.columns.min(*at + GROUP);
        *at = group.end;
        let column = |k| self.contiguous(group.start + k).unwrap_or_default();
        if kernel.is_vector() && group.len() == GROUP && !column(0).is_empty() {
            let products = kernel.tile::<T, GROUP, 1>([column(0), column(1), column(2), column(3)], [vector]);
            out[group.clone()].iter_mut().zip(products).for_each(|(out, [product])| *out += scale * product);
        } else {
            group
                .clone()
                .zip(&mut out[group.clone()])
                .for_each(|(j, out)| *out += scale * self.dot(kernel, j, vector));
        }
        GROUP + self.entries(group)
    }
}
