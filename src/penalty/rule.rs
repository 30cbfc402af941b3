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
    /// The number of coordinates in nonzero blocks.
    pub support: usize,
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

    /// Whether it is cheap to see that `x` is zero and optimal for this gradient.
    #[inline(always)]
    fn rests(&self, _block: Block, _x: &[T], _gradient: &[T]) -> bool {
        false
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

    /// Sums over `range`, and shows `visit` each block that does not rest, with its violation.
    fn survey(
        &self,
        point: &Point<T>,
        range: Range<usize>,
        scratch: &mut [T],
        visit: &mut dyn FnMut(Block, T),
    ) -> Survey<T> {
        let (mut survey, mut value) = (Survey::<T>::default(), Sum::default());
        for_each_restless(self, point, range, &mut |block, x, gradient| {
            let metric = &point.metric[block.range()];
            let curvature = metric.iter().fold(T::ZERO, |sum, &m| sum + m).at_least(T::FLAT);
            let violation = self.violation(block, x, gradient, curvature, scratch);
            value.add(self.value(block, x));
            survey.violation += violation;
            survey.reach = survey.reach.at_least(self.reach(block, x, gradient));
            if x.iter().any(|&x| x != T::ZERO) {
                survey.size = x.iter().zip(metric).fold(survey.size, |sum, (&x, &m)| sum + m * x * x);
                survey.support += x.len();
            }
            visit(block, violation);
        });
        Survey { value: value.total(), ..survey }
    }

    /// The sum of [`Rule::fenchel_gap`] over all blocks.
    fn total_gap(&self, point: &Point<T>, shrink: T) -> T {
        let mut gap = T::ZERO;
        for_each_restless(self, point, 0..point.blocks.count, &mut |block, x, gradient| {
            gap += self.fenchel_gap(block, x, gradient, shrink);
        });
        gap
    }
}

#[inline(always)]
fn for_each_restless<T: Real, R: Rule<T> + ?Sized>(
    rule: &R,
    point: &Point<T>,
    range: Range<usize>,
    work: &mut impl FnMut(Block, &[T], &[T]),
) {
    let mut next = range.start;
    while next < range.end {
        // Most of a sparse solution rests: skip it in a loop that knows its blocks to be scalars.
        if point.blocks.widest == 1 {
            let pairs = point.x[next..range.end].iter().zip(&point.gradient[next..range.end]).zip(next..);
            let rests = |&((x, g), j): &((&T, &T), usize)| rule.rests(Block::scalar(j), &[*x], &[*g]);
            next += pairs.take_while(rests).count();
            if next == range.end {
                break;
            }
        }
        let block = point.blocks.block(next);
        let (x, gradient) = (&point.x[block.range()], &point.gradient[block.range()]);
        if block.len() == 1 && point.blocks.widest == 1 || !rule.rests(block, x, gradient) {
            work(block, x, gradient);
        }
        next += 1;
    }
}
