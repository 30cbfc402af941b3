//! What methods and certificates ask of a penalty.

use super::{Piece, Term};
use crate::blocks::{Block, Partition};
use crate::error::Result;
use crate::real::{Real, Sum};
use core::ops::Range;

/// Which dual points a penalty admits, and so whether there is a duality gap.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Duality {
    /// Every gradient is dual feasible.
    Finite,
    /// Every gradient becomes dual feasible when scaled down.
    Scaled,
    /// Some direction is unpenalised, or the conjugate is unknown.
    Missing,
    Nonconvex,
}

/// An iterate with its gradient, and a curvature that gives each coordinate its scale.
#[derive(Clone, Copy)]
pub struct Point<'a, T> {
    pub blocks: &'a Partition<'a>,
    pub x: &'a [T],
    pub gradient: &'a [T],
    pub metric: &'a [T],
}

/// Sums over blocks at one point.
#[derive(Clone, Copy, Default)]
pub struct Survey<T> {
    pub value: T,
    /// See [`Rule::violation`].
    pub violation: T,
    /// The largest [`Rule::reach`].
    pub reach: T,
    /// `Σ metric·x²`, which sets the size of rounding errors.
    pub size: T,
    /// The coordinates in free blocks, and in others that have a violation.
    pub free: usize,
    pub violators: usize,
}

/// A penalty. Slices hold one block's values. The loops over blocks are provided methods, so that
/// they are compiled for each penalty.
///
/// A failure of the caller's own prox shows as NaN.
pub trait Rule<T: Real>: Sync {
    fn validate(&self, blocks: &Partition) -> Result<Duality>;

    fn value(&self, block: Block, x: &[T]) -> T;

    /// Replaces `v` by a global minimiser of `step·Ψ(u) + ‖u − v‖²/2`. A step of zero projects.
    fn prox(&self, block: Block, step: T, v: &mut [T]);

    /// Whether it is cheap to see that `x` is zero and optimal for `shrink·gradient`.
    #[inline(always)]
    fn rests(&self, _block: Block, _x: &[T], _gradient: &[T], _shrink: T) -> bool {
        false
    }

    /// Whether a block is away from its kinks and bounds, as far as the penalty tells.
    #[inline(always)]
    fn is_free(&self, _block: Block, x: &[T]) -> bool {
        x.iter().any(|&x| x != T::ZERO)
    }

    /// The violation or, if there is none, minus the like measure of the distance to one.
    #[inline(always)]
    fn urgency(&self, block: Block, x: &[T], gradient: &[T], curvature: T, scratch: &mut [T]) -> T {
        let violation = self.violation(block, x, gradient, curvature, scratch);
        if violation > T::ZERO { violation } else { -T::INF }
    }

    /// About twice the decrease that a prox-gradient step promises: zero only at a fixed point.
    #[inline(always)]
    fn violation(&self, block: Block, x: &[T], gradient: &[T], curvature: T, scratch: &mut [T]) -> T {
        let moved = &mut scratch[..x.len()];
        moved.iter_mut().zip(x).zip(gradient).for_each(|((v, &x), &g)| *v = x - g / curvature);
        self.prox(block, T::ONE / curvature, moved);
        moved.iter().zip(x).fold(T::ZERO, |sum, (&v, &x)| sum + curvature * (v - x) * (v - x))
    }

    /// A divisor that makes the gradient dual feasible, if it exceeds one.
    #[inline(always)]
    fn reach(&self, _block: Block, _x: &[T], _gradient: &[T]) -> T {
        T::ZERO
    }

    /// `Ψ(x) + Ψ*(−g) + gᵀx` for `g = shrink·gradient`.
    fn fenchel_gap(&self, _block: Block, _x: &[T], _gradient: &[T], _shrink: T) -> T {
        T::INF
    }

    /// Coordinate `j`'s share, if the penalty is a sum of such.
    fn term(&self, _j: usize) -> Option<Term<T>> {
        None
    }

    /// The interval around `x` on which coordinate `j`'s share is a quadratic, if there is one.
    fn piece(&self, _j: usize, _x: T) -> Option<Piece<T>> {
        None
    }

    /// Whether the penalty is a sum over coordinates, so that blocks may be split.
    fn is_separable(&self) -> bool {
        false
    }

    /// A lower bound on the block's strong convexity.
    fn convexity(&self, _block: Block) -> T {
        T::ZERO
    }

    /// Whether this is the caller's own code.
    fn is_callback(&self) -> bool {
        false
    }

    /// The sums over all blocks.
    fn survey(&self, point: &Point<T>, scratch: &mut [T]) -> Survey<T> {
        let (mut survey, mut value) = (Survey::<T>::default(), Sum::default());
        point.for_each_block(
            0..point.blocks.count,
            #[inline(always)]
            |block, x, gradient, metric| {
                if self.rests(block, x, gradient, T::ONE) {
                    return;
                }
                let violation = self.violation(block, x, gradient, block_curvature(metric), scratch);
                survey.violation += violation;
                survey.reach = survey.reach.at_least(self.reach(block, x, gradient));
                let is_free = self.is_free(block, x);
                survey.free += usize::from(is_free) * x.len();
                survey.violators += usize::from(!is_free & (violation > T::ZERO)) * x.len();
                if self.is_callback() || x.iter().any(|&x| x != T::ZERO) {
                    value.add(self.value(block, x));
                    survey.size = x.iter().zip(metric).fold(survey.size, |sum, (&x, &m)| sum + m * x * x);
                }
            },
        );
        Survey { value: value.total(), ..survey }
    }

    /// The sum of [`Rule::fenchel_gap`] over all blocks.
    fn total_gap(&self, point: &Point<T>, shrink: T) -> T {
        let mut gap = T::ZERO;
        point.for_each_block(
            0..point.blocks.count,
            #[inline(always)]
            |block, x, gradient, _| {
                if !self.rests(block, x, gradient, shrink) {
                    gap += self.fenchel_gap(block, x, gradient, shrink);
                }
            },
        );
        gap
    }

    /// Offers the list each block of `range` whose urgency reaches its bar.
    fn nominate(
        &self,
        point: &Point<T>,
        range: Range<usize>,
        scratch: &mut [T],
        list: &mut dyn Shortlist<T>,
    ) {
        let (mut bar, free_first) = (list.bar(), list.puts_free_first());
        point.for_each_block(
            range,
            #[inline(always)]
            |block, x, gradient, metric| {
                let urgency = if free_first && self.is_free(block, x) {
                    T::INF
                } else {
                    self.urgency(block, x, gradient, block_curvature(metric), scratch)
                };
                if urgency > bar {
                    bar = list.offer(block.index, urgency);
                }
            },
        );
    }
}

/// Collects the most urgent blocks.
pub trait Shortlist<T> {
    /// The urgency that a block must exceed.
    fn bar(&self) -> T;
    fn puts_free_first(&self) -> bool;
    /// Returns the new bar.
    fn offer(&mut self, block: usize, urgency: T) -> T;
}

#[inline(always)]
fn block_curvature<T: Real>(metric: &[T]) -> T {
    metric.iter().copied().reduce(|sum, m| sum + m).unwrap_or(T::ZERO).or_flat()
}

impl<T: Real> Point<'_, T> {
    /// Calls `work` with each block's values, gradient and metric.
    #[inline(always)]
    fn for_each_block(&self, range: Range<usize>, mut work: impl FnMut(Block, &[T], &[T], &[T])) {
        // A second copy of the loop, which knows its blocks to be scalars, is worth its size on a host.
        if size_of::<usize>() > 4 && self.blocks.widest == 1 {
            let (x, gradient, metric) =
                (&self.x[..range.end], &self.gradient[..range.end], &self.metric[..range.end]);
            for j in range {
                work(Block::scalar(j), &[x[j]], &[gradient[j]], core::slice::from_ref(&metric[j]));
            }
            return;
        }
        for block in range.map(|index| self.blocks.block(index)) {
            work(block, &self.x[block.range()], &self.gradient[block.range()], &self.metric[block.range()]);
        }
    }
}
