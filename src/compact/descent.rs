//! What the unconstrained compact methods share: the fresh pass, the gap and the coordinate step.

use super::task::Task;
use super::{BREAKDOWN, Routine, Solve};
use crate::error::{Argument, ErrorKind, Result};
use crate::penalty::{Duality, ElasticNet};
use crate::real::{Real, Sum};
use crate::run::End;
use crate::workspace::{Arena, Buf};

pub struct Descent<T> {
    /// As of the last check.
    pub gradient: Buf<T>,
    /// The Hessian's diagonal.
    pub metric: Buf<T>,
    /// The residuals of least squares, or `Px`.
    pub state: Buf<T>,
    /// About the rounding error of the objective at the last check.
    pub noise: T,
}

/// These methods prove convergence by a duality gap alone, so they refuse a problem without one.
pub fn admit<T: Real>(task: &Task<T>) -> Result {
    Argument::Method.require(task.constraint.is_none(), ErrorKind::NoConstraint)?;
    let has_gap =
        task.duality == Duality::Finite || (task.duality == Duality::Scaled && task.scale > T::ZERO);
    Argument::Method.require(has_gap, ErrorKind::NeedsGap)
}

impl<T: Real> Descent<T> {
    pub fn new(task: &Task<T>, arena: &mut Arena) -> Self {
        let (rows, columns) = (task.matrix.rows(), task.matrix.columns());
        let (gradient, metric, state) = (arena.vector(columns), arena.vector(columns), arena.vector(rows));
        Self { gradient, metric, state, noise: T::ZERO }
    }

    /// Recomputes the state and the gradient from `x` alone.
    pub async fn measure<R: Routine<T>>(&mut self, solve: &Solve<T>) {
        let mut next = 0;
        if solve.task.is_squares::<R>() {
            self.state.iter_mut().zip(solve.task.vector).for_each(|(residual, &target)| *residual = -target);
            while next < solve.x.len() {
                solve.spend(self.add_column(solve, &mut next)).await;
            }
            next = 0;
        }
        while next < solve.x.len() {
            solve.spend(self.take_products::<R>(solve, &mut next)).await;
        }
    }

    /// Adds the column of the next nonzero coordinate to the residuals. Returns the work done.
    fn add_column(&mut self, solve: &Solve<T>, next: &mut usize) -> usize {
        let zeros = solve.x[*next..].iter().take_while(|&&x| x == T::ZERO).count();
        let j = *next + zeros;
        *next = j + 1;
        zeros + solve.x.get(j).map_or(0, |&x| self.advance(solve, j, x))
    }

    fn advance(&mut self, solve: &Solve<T>, j: usize, step: T) -> usize {
        solve.task.matrix.axpy(solve.kernel, j, step, &mut self.state);
        solve.task.matrix.entries(j..j + 1)
    }

    /// Multiplies the next few columns by the residuals or, in a quadratic, by `x`. Returns the work done.
    #[inline(never)]
    fn take_products<R: Routine<T>>(&mut self, solve: &Solve<T>, next: &mut usize) -> usize {
        let (matrix, kernel) = (&solve.task.matrix, solve.kernel);
        let (vector, out) = if solve.task.is_squares::<R>() {
            (&*self.state, &mut *self.gradient)
        } else {
            (&*solve.x, &mut *self.state)
        };
        // So many columns hold about as many values as a sweep touches.
        let group = *next..out.len().min(*next + (1 + 8 * (out.len() / vector.len()).min(1)));
        *next = group.end;
        for (out, j) in out[group.clone()].iter_mut().zip(group.start..) {
            *out = match matrix.contiguous(j) {
                Some(column) if R::QUADRATIC => kernel.inline_dot(column, vector),
                _ => matrix.dot(kernel, j, vector),
            };
        }
        group.len() + matrix.entries(group)
    }

    /// Completes the gradient after [`Descent::measure`].
    #[inline(never)]
    pub fn differentiate<R: Routine<T>>(&mut self, task: &Task<T>) {
        if task.is_squares::<R>() {
            self.gradient.iter_mut().for_each(|gradient| *gradient *= task.scale);
        } else {
            let terms = self.state.iter().zip(task.vector);
            self.gradient
                .iter_mut()
                .zip(terms)
                .for_each(|(gradient, (&product, &q))| *gradient = product + q);
        }
    }

    /// Judges the point after [`Descent::differentiate`], and ends the solve if it is over. The dual
    /// points are those of `Run::duality_gap`.
    #[inline(never)]
    pub fn certify<R: Routine<T>>(&mut self, solve: &mut Solve<T>) -> core::result::Result<(), End> {
        let (task, x) = (&solve.task, &*solve.x);
        let dot = |a: &[T], b: &[T]| solve.kernel.long_dot(a, b);
        let (penalty, reach) = survey(&task.net, x, &self.gradient);
        let total_gap = |shrink| total_gap(&task.net, x, &self.gradient, &self.metric, shrink);
        let (mut gap, size, value, magnitude);
        if task.is_squares::<R>() {
            value = T::HALF * task.scale * dot(&self.state, &self.state);
            let shrink = if reach < T::ONE { T::ONE } else { (T::ONE - T::TWO * T::EPS) / reach };
            (gap, size) = total_gap(shrink);
            gap = (gap + value * (T::ONE - shrink).squared()).at_most(value + penalty);
            if task.duality == Duality::Finite && shrink < T::ONE {
                gap = gap.at_most(total_gap(T::ONE).0);
            }
            magnitude = value;
        } else {
            let curved = T::HALF * dot(x, &self.state);
            value = curved + dot(x, task.vector);
            (gap, size) = total_gap(T::ONE);
            Argument::Matrix
                .require(T::TWO * curved >= -T::ROOT_EPS * size || !value.finite(), ErrorKind::NotConvex)
                .map_err(End::Failure)?;
            magnitude = value.magnitude().at_least(curved.magnitude());
        }
        self.noise = T::EPS * (magnitude + penalty + size);
        solve.conclude(value + penalty, gap, magnitude + penalty, size)
    }

    /// Minimises along coordinate `j`, and moves the state with it. Returns the work done.
    #[inline(never)]
    pub fn step<R: Routine<T>>(
        &mut self,
        solve: &mut Solve<T>,
        j: usize,
    ) -> core::result::Result<usize, End> {
        let (task, x) = (&solve.task, solve.x[j]);
        let (gradient, work) = if task.is_squares::<R>() {
            (task.scale * task.matrix.dot(solve.kernel, j, &self.state), task.matrix.entries(j..j + 1))
        } else {
            (self.state[j] + task.vector[j], 0)
        };
        let value = task.net.lean_term(j).minimiser(x, gradient, self.metric[j].at_least(T::FLAT));
        if !value.finite() {
            return Err(BREAKDOWN);
        }
        solve.x[j] = value;
        Ok(STEP + work + if value == x { 0 } else { self.advance(solve, j, value - x) })
    }
}

/// What a coordinate step costs beside its column.
const STEP: usize = 8;

/// The penalty's value, and the divisor that lets its L1 weights absorb the gradient.
#[inline(never)]
fn survey<T: Real>(net: &ElasticNet<T>, x: &[T], gradient: &[T]) -> (T, T) {
    let (mut value, mut reach) = (Sum::default(), T::ZERO);
    if net.l1 + net.l2 > T::ZERO {
        for (j, (&x, &gradient)) in x.iter().zip(gradient).enumerate() {
            if !net.plainly_rests(x, gradient) {
                let term = net.lean_term(j);
                value.add(term.value(x));
                reach = reach.at_least(term.reach(x, gradient));
            }
        }
    }
    (value.total(), reach)
}

/// The penalty's share of the gap at `shrink` times the gradient, and `Σ metric·x²`.
#[inline(never)]
fn total_gap<T: Real>(net: &ElasticNet<T>, x: &[T], gradient: &[T], metric: &[T], shrink: T) -> (T, T) {
    let (mut gap, mut size, is_box) = (T::ZERO, T::ZERO, net.l1 + net.l2 == T::ZERO);
    for (j, ((&x, &gradient), &metric)) in x.iter().zip(gradient).zip(metric).enumerate() {
        if !net.plainly_rests(x, gradient) {
            let term = net.lean_term(j);
            size += metric * x * x;
            gap += if is_box {
                gradient * (x - if gradient > T::ZERO { term.lower } else { term.upper })
            } else {
                term.fenchel_gap(x, shrink * gradient)
            };
        }
    }
    (gap, size)
}
