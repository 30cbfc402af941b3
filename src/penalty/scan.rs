//! The passes of a penalty over all blocks of a point.

use super::Rule;
use super::zeros::{Lanes, RUN, Weights};
use crate::blocks::{Block, Partition};
use crate::real::Real;
use crate::scalar::Sum;
use core::ops::Range;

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
    /// The coordinates in free blocks, and about those in others that have a violation.
    pub free: usize,
    pub violators: usize,
    pub free_blocks: usize,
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
pub fn survey<T: Real, R: Rule<T> + ?Sized>(rule: &R, point: &Point<T>, scratch: &mut [T]) -> Survey<T> {
    let (mut survey, mut value, mut lanes) = (Survey::<T>::default(), Sum::default(), Lanes::default());
    point.scan(
        0..point.blocks.count,
        rule.equal_weights(),
        #[inline(always)]
        |weights, gradient, metric| {
            weights.survey(gradient, metric, &mut lanes);
            true
        },
        #[inline(always)]
        |block, x, gradient, metric| {
            if rule.rests(block, x, gradient, T::ONE) {
                return;
            }
            let violation = rule.violation(block, x, gradient, block_curvature(metric), scratch);
            survey.violation += violation;
            survey.reach = survey.reach.at_least(rule.reach(block, x, gradient));
            let is_free = rule.is_free(block, x);
            survey.free_blocks += usize::from(is_free);
            survey.free += usize::from(is_free) * x.len();
            survey.violators += usize::from(!is_free & (violation > T::ZERO)) * x.len();
            if rule.is_callback() || x.iter().any(|&x| x != T::ZERO) {
                value.add(rule.value(block, x));
                survey.size = x.iter().zip(metric).fold(survey.size, |sum, (&x, &m)| sum + m * x * x);
            }
        },
    );
    if let Some(weights) = rule.equal_weights() {
        for k in 0..RUN {
            survey.violation += lanes.violation[k];
            survey.reach = survey.reach.at_least(lanes.steepest[k] / weights.l1);
            survey.violators += lanes.violators[k].to_count();
        }
    }
    Survey { value: value.total(), ..survey }
}

#[inline(always)]
pub fn total_gap<T: Real, R: Rule<T> + ?Sized>(rule: &R, point: &Point<T>, shrink: T) -> T {
    let mut gap = T::ZERO;
    point.scan(
        0..point.blocks.count,
        rule.equal_weights(),
        #[inline(always)]
        |weights, gradient, _| weights.rest(gradient, shrink),
        #[inline(always)]
        |block, x, gradient, _| {
            if !rule.rests(block, x, gradient, shrink) {
                gap += rule.fenchel_gap(block, x, gradient, shrink);
            }
        },
    );
    gap
}

#[inline(always)]
pub fn nominate<T: Real, R: Rule<T> + ?Sized>(
    rule: &R,
    point: &Point<T>,
    range: Range<usize>,
    scratch: &mut [T],
    list: &mut dyn Shortlist<T>,
) {
    let (bar, free_first) = (core::cell::Cell::new(list.bar()), list.puts_free_first());
    point.scan(
        range,
        rule.equal_weights(),
        #[inline(always)]
        |weights, gradient, metric| weights.stay_below(gradient, metric, bar.get()),
        #[inline(always)]
        |block, x, gradient, metric| {
            // As in the survey, which has made room for them, blocks that rest do not count as free.
            let is_free = rule.is_free(block, x) && !rule.rests(block, x, gradient, T::ONE);
            let urgency = if free_first && is_free {
                T::INF
            } else {
                rule.urgency(block, x, gradient, block_curvature(metric), scratch)
            };
            if urgency > bar.get() {
                bar.set(list.offer(block.index, urgency));
            }
        },
    );
}

#[inline(always)]
fn block_curvature<T: Real>(metric: &[T]) -> T {
    metric.iter().copied().reduce(|sum, m| sum + m).unwrap_or(T::ZERO).or_flat()
}

impl<T: Real> Point<'_, T> {
    /// Calls `each` with every block's values, gradient and metric. Given weights, the zeros of
    /// each run go to `settles` first, and no further if that returns true.
    #[inline(always)]
    fn scan(
        &self,
        range: Range<usize>,
        weights: Option<Weights<T>>,
        mut settles: impl FnMut(Weights<T>, &[T; RUN], &[T; RUN]) -> bool,
        mut each: impl FnMut(Block, &[T], &[T], &[T]),
    ) {
        if self.blocks.widest > 1 {
            for block in range.map(|index| self.blocks.block(index)) {
                each(
                    block,
                    &self.x[block.range()],
                    &self.gradient[block.range()],
                    &self.metric[block.range()],
                );
            }
            return;
        }
        let (x, gradient, metric) =
            (&self.x[..range.end], &self.gradient[..range.end], &self.metric[..range.end]);
        let mut first = range.start;
        while first < range.end {
            let mut end = range.end;
            let mut skips_zeros = false;
            if let Some(weights) = weights {
                while let (Some(x), Some(gradient), Some(metric)) = (
                    x[first..].first_chunk::<RUN>(),
                    gradient[first..].first_chunk::<RUN>(),
                    metric[first..].first_chunk(),
                ) {
                    let of_zeros =
                        core::array::from_fn(|k| if x[k] == T::ZERO { gradient[k] } else { T::ZERO });
                    skips_zeros = settles(weights, &of_zeros, metric);
                    if !(skips_zeros && x.iter().fold(true, |zero, &x| zero & (x == T::ZERO))) {
                        break;
                    }
                    (first, skips_zeros) = (first + RUN, false);
                }
                end = end.min(first + RUN);
            }
            for j in (first..end).filter(|&j| !skips_zeros || x[j] != T::ZERO) {
                each(Block::scalar(j), &[x[j]], &[gradient[j]], core::slice::from_ref(&metric[j]));
            }
            first = end;
        }
    }
}
