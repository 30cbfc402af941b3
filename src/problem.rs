//! The statement of a problem.

use crate::blocks::{Blocks, Partition};
use crate::constraint::Constraint;
use crate::error::{Argument, ErrorKind, Result};
use crate::matrix::MAX_DIMENSION;
use crate::penalty::{Penalty, Rule};
use crate::real::Real;
use crate::smooth::{BlockBound, Oracle, Smooth, block_bound, bound_room};

/// Minimise `f(x) + Σ Ψ_i(x_i)`, optionally subject to `aᵀx = b`.
///
/// A problem only borrows its data, and is cheap to copy. A solver checks it at set-up.
#[derive(Clone, Copy)]
pub struct Problem<'a, T: Real> {
    pub(crate) smooth: Smooth<'a, T>,
    pub(crate) penalty: Penalty<'a, T>,
    pub(crate) blocks: Blocks<'a>,
    /// Set with the blocks, so that a program without any does not link it.
    pub(crate) block_bound: Option<BlockBound<T>>,
    pub(crate) constraint: Option<Constraint<'a, T>>,
}

impl<'a, T: Real> Problem<'a, T> {
    /// A problem in which every coordinate is a block of its own.
    pub fn new(smooth: impl Into<Smooth<'a, T>>, penalty: impl Into<Penalty<'a, T>>) -> Self {
        Self {
            smooth: smooth.into(),
            penalty: penalty.into(),
            blocks: Blocks::uniform(1),
            block_bound: None,
            constraint: None,
        }
    }

    /// Groups the coordinates into blocks.
    pub fn with_blocks(self, blocks: Blocks<'a>) -> Self {
        Self { blocks, block_bound: Some(block_bound), ..self }
    }

    /// Adds the constraint `aᵀx = b`.
    pub fn with_constraint(self, constraint: Constraint<'a, T>) -> Self {
        Self { constraint: Some(constraint), ..self }
    }

    /// Replaces the smooth part.
    pub fn with_smooth(self, smooth: impl Into<Smooth<'a, T>>) -> Self {
        Self { smooth: smooth.into(), ..self }
    }

    /// Replaces the penalty.
    pub fn with_penalty(self, penalty: impl Into<Penalty<'a, T>>) -> Self {
        Self { penalty: penalty.into(), ..self }
    }

    /// The penalty.
    pub fn penalty(&self) -> Penalty<'a, T> {
        self.penalty
    }

    /// The number of variables, not counting an intercept.
    pub fn dimension(&self) -> usize {
        self.smooth.coordinates()
    }

    pub(crate) fn objective(&self) -> Result<Objective<'_, T>> {
        let smooth = self.smooth.oracle();
        let coordinates = smooth.outline().coordinates;
        Argument::Problem.require(coordinates > 0, ErrorKind::Empty)?;
        Argument::Problem.require(coordinates <= MAX_DIMENSION, ErrorKind::TooLarge)?;
        let blocks = self.blocks.partition(coordinates)?;
        Ok(Objective {
            smooth,
            penalty: self.penalty.rule(),
            blocks,
            block_bound: self.block_bound,
            constraint: self.constraint.as_ref(),
        })
    }
}

/// A problem as methods see it: the caller's own, or its dual.
#[derive(Clone, Copy)]
pub struct Objective<'a, T: Real> {
    pub smooth: &'a dyn Oracle<T>,
    pub penalty: &'a dyn Rule<T>,
    pub blocks: Partition<'a>,
    pub block_bound: Option<BlockBound<T>>,
    pub constraint: Option<&'a Constraint<'a, T>>,
}

impl<T: Real> Objective<'_, T> {
    /// The values of scratch with which the blocks' Lipschitz constants can be found tightly.
    pub fn bound_room(&self) -> usize {
        bound_room(self.smooth, &self.blocks)
    }
}
