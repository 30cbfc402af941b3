//! Regularisation paths. Here `alpha` multiplies the weights of the problem's penalty, so with
//! `ElasticNet::l1(1.0)` it is the lasso's usual parameter.

use crate::error::{Argument, Error, ErrorKind, Result};
use crate::options::Options;
use crate::problem::Problem;
use crate::real::Real;
use crate::report::Status;
use crate::setup::Change;
use crate::solver::{Method, Parked, Solver};

/// The least `alpha` at which every penalised coefficient is zero. It is infinite if there is
/// none, as for a ridge. For MCP and SCAD it is the least at which zero is stationary.
///
/// The intercept and any unpenalised coordinates are fitted first, in a workspace that suits
/// [`Method::working_set`].
///
/// # Errors
/// Those of that method; L0, a ball or the caller's own penalty; unpenalised coordinates that have
/// no optimum.
pub fn alpha_max<T: Real>(problem: &Problem<T>, options: &Options<T>, workspace: &mut [u8]) -> Result<T> {
    let objective = problem.objective()?;
    objective.penalty.validate(&objective.blocks)?;
    let unit = problem.penalty.near_zero().ok_or(Error::new(ErrorKind::Unsupported, Argument::Penalty))?;
    // Under so large a weight only the unpenalised coordinates move.
    let null = problem.with_penalty(unit).with_penalty_times(T::ONE / T::FLAT / T::ROOT_EPS)?;
    let mut solver = Solver::new(&null, Method::working_set(), options, workspace)?;
    let status = solver.solve()?.status;
    Argument::Problem
        .require(!matches!(status, Status::Unbounded | Status::EpochLimit), ErrorKind::OutOfRange)?;
    let blocks = if objective.penalty.is_separable() { objective.blocks.split() } else { objective.blocks };
    let reaches = (0..blocks.count)
        .map(|index| blocks.block(index))
        .map(|block| unit.least_factor(block, &solver.gradient()[block.range()]));
    Ok(reaches.fold(T::ZERO, T::at_least))
}

/// Solves for one `alpha` after another, each from the last solution and its caches. Falling
/// values, from [`alpha_max`] down, are fastest.
#[derive(Debug)]
pub struct Path<'w, 'p, T: Real> {
    problem: Problem<'p, T>,
    parked: Parked<'w, T>,
}

impl<'w, 'p, T: Real> Path<'w, 'p, T> {
    /// Sets a solver up, as [`Solver::new`] does.
    ///
    /// # Errors
    /// Those of [`Solver::new`], and a penalty without a weight.
    pub fn new(
        problem: &Problem<'p, T>,
        method: Method<T>,
        options: &Options<T>,
        workspace: &'w mut [u8],
    ) -> Result<Self> {
        problem.with_penalty_times(T::ONE)?;
        Ok(Self { problem: *problem, parked: Solver::new(problem, method, options, workspace)?.park() })
    }

    /// The solver for `alpha`, ready to run.
    ///
    /// # Errors
    /// An `alpha` that is negative or not finite.
    pub fn at(&mut self, alpha: T) -> Result<Solver<'_, 'p, T>> {
        self.parked.update(&self.problem.with_penalty_times(alpha)?, Change::Vectors)
    }
}
