//! A problem as the compact methods see it.

use super::Routine;
use crate::constraint::Constraint;
use crate::error::{Argument, Error, ErrorKind, Result};
use crate::kernel::Kernel;
use crate::matrix::{Inner, Matrix};
use crate::penalty::{Duality, ElasticNet, Rule};
use crate::problem::Problem;
use crate::real::Real;
use crate::smooth::{Oracle, Smooth, error_floor};

/// `‖matrix·x − vector‖²/(2·rows)` or `xᵀ·matrix·x/2 + vectorᵀx`, plus an elastic net.
#[derive(Clone, Copy)]
pub struct Task<'a, T: Real> {
    pub matrix: Matrix<'a, T>,
    pub vector: &'a [T],
    /// `1/rows` for least squares, and zero for a quadratic.
    pub scale: T,
    pub net: ElasticNet<'a, T>,
    pub duality: Duality,
    pub constraint: Option<Constraint<'a, T>>,
    pub shape: Shape,
}

/// What an update must keep, beside the number of coordinates.
#[derive(Clone, Copy, PartialEq)]
pub struct Shape {
    /// Zero for a quadratic.
    samples: usize,
    blocks: usize,
    /// See `Oracle::check_len`.
    pub check_len: usize,
}

impl<'a, T: Real> Task<'a, T> {
    /// Checks the problem's kind and its penalty. The elastic net is a sum over coordinates, so
    /// blocks make no difference to the solution.
    #[inline(never)]
    pub fn of<R: Routine<T>>(problem: &Problem<'a, T>) -> Result<Self> {
        const UNSUPPORTED: Error = Error::new(ErrorKind::Unsupported, Argument::Method);
        let (matrix, vector, scale) = match (problem.smooth.as_linear(), problem.smooth.as_quadratic()) {
            (Some(model), _) if R::SQUARES && model.is_plain() && !model.intercept => {
                (model.matrix, model.targets, model.scale)
            }
            (_, Some(quadratic)) if R::QUADRATIC => (quadratic.p, quadratic.q, T::ZERO),
            _ => return Err(UNSUPPORTED),
        };
        Argument::Matrix.require(matrix.has_columns(), ErrorKind::NeedsColumns)?;
        let blocks = problem.blocks.partition(matrix.columns())?;
        let net = *problem.penalty.as_elastic_net().ok_or(UNSUPPORTED)?;
        let duality = net.validate(&blocks)?;
        let check_len = problem.smooth.as_quadratic().filter(|_| R::QUADRATIC).map_or(0, Oracle::check_len);
        let shape = Shape {
            samples: if scale > T::ZERO { matrix.rows() } else { 0 },
            blocks: blocks.count,
            check_len,
        };
        let task = Self { matrix, vector, scale, net, duality, constraint: problem.constraint, shape };
        R::admit(&task)?;
        Ok(task)
    }

    /// # Safety
    /// The result may be used only while the data is borrowed.
    pub unsafe fn unbound(self) -> Task<'static, T> {
        // SAFETY: only the lifetime changes.
        unsafe { core::mem::transmute::<Task<'a, T>, Task<'static, T>>(self) }
    }

    #[inline(always)]
    pub fn is_squares<R: Routine<T>>(&self) -> bool {
        R::SQUARES && (!R::QUADRATIC || self.shape.samples > 0)
    }

    /// As `Oracle::validate`, for the smooth part that this task was made of.
    pub fn validate<R: Routine<T>>(&self, smooth: &Smooth<T>, kernel: Kernel) -> Result<T> {
        if let Some(quadratic) = smooth.as_quadratic().filter(|_| R::QUADRATIC) {
            return quadratic.validate(kernel);
        }
        if !R::SQUARES {
            unreachable!()
        }
        Argument::Targets.require_finite(self.vector, self.matrix.rows())?;
        error_floor(self.scale * kernel.dot(self.vector, self.vector), self.vector, &[])
    }

    /// As `Oracle::metric`, likewise.
    #[inline(never)]
    pub fn metric<R: Routine<T>>(
        &self,
        smooth: &Smooth<T>,
        kernel: Kernel,
        out: &mut [T],
        check: &mut [T],
    ) -> Result {
        if let Some(quadratic) = smooth.as_quadratic().filter(|_| R::QUADRATIC) {
            return quadratic.metric(kernel, out, &mut [], check);
        }
        for j in (0..self.matrix.columns()).filter(|_| R::SQUARES) {
            let spread = self.product(kernel, j, j);
            if !(T::min_positive_value()..T::INF).contains(&spread) {
                self.matrix.check_column(j, spread, &[])?;
            }
            out.get_mut(j).into_iter().for_each(|out| *out = spread);
        }
        Ok(())
    }

    /// An entry of the Hessian of least squares.
    pub fn product(&self, kernel: Kernel, a: usize, b: usize) -> T {
        let inner = Inner { weights: &[], total: T::ONE / self.scale, means: (T::ZERO, T::ZERO) };
        self.scale * self.matrix.cross(kernel, a, b, &inner)
    }

    /// Moves `x` within its bounds. Returns whether it had to.
    #[inline(never)]
    pub fn project(&self, x: &mut [T]) -> bool {
        let mut moved = false;
        for (j, x) in x.iter_mut().enumerate() {
            let term = self.net.lean_term(j);
            if *x < term.lower || *x > term.upper {
                (*x, moved) = (x.within(term.lower, term.upper), true);
            }
        }
        moved
    }
}
