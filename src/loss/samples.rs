//! A loss summed over weighted samples.

use super::{Local, Loss};
use crate::kernel::Kernel;
use crate::real::Real;
use crate::scalar::{Sum, broadcast};

/// `Σ w_i φ(s_i·state_i)`, where `s_i` is the label for a classification loss and else one.
#[derive(Clone, Copy)]
pub struct Samples<'a, T: Real> {
    pub loss: Loss<T>,
    /// Empty for regression.
    pub labels: &'a [T],
    /// Empty for ones.
    pub weights: &'a [T],
}

/// Weighted sums over the samples. Slopes are with respect to the state.
#[derive(Clone, Copy, Default)]
pub struct Totals<T> {
    pub value: T,
    pub slope: T,
    pub absolute_slope: T,
    pub curvature: T,
}

impl<T: Real> Samples<'_, T> {
    /// The sums, writing each sample's weighted slope and curvature unless its output is empty.
    pub fn evaluate(&self, kernel: Kernel, state: &[T], slopes: &mut [T], curvatures: &mut [T]) -> Totals<T> {
        self.loss.curve().evaluate(kernel, self, state, slopes, curvatures)
    }

    /// Sample `i`'s weighted loss at `state`.
    #[inline]
    pub fn at(&self, i: usize, state: T) -> Local<T> {
        let sign = broadcast(self.labels, i, T::ONE);
        weigh(self.loss.at(sign * state), sign, broadcast(self.weights, i, T::ONE))
    }

    /// How far a weighted slope lies beyond those that sample `i` of a convex loss can have.
    pub fn overreach(&self, i: usize, slope: T) -> T {
        let (lower, upper) =
            self.loss.traits().conjugate.map_or((-T::ONE, T::ZERO), |shape| (shape.lower, shape.upper));
        let (weight, slope) = (broadcast(self.weights, i, T::ONE), broadcast(self.labels, i, T::ONE) * slope);
        slope - slope.within(lower.weighted(weight), upper.weighted(weight))
    }

    /// `Σ w_i (φ(t_i) + φ*(u_i) − t_i u_i)` at `u_i = shrink·φ′(t_i)`: the loss's share of a gap.
    pub fn fenchel_gap(&self, state: &[T], shrink: T) -> T {
        Sum::of(state.iter().enumerate().map(|(i, &state)| {
            let t = broadcast(self.labels, i, T::ONE) * state;
            let gap = self.loss.curve().fenchel_gap(self.loss.parameter, t, shrink);
            gap.at_least(T::ZERO).weighted(broadcast(self.weights, i, T::ONE))
        }))
    }

    #[inline(always)]
    pub(super) fn sweep<const BATCH: usize>(
        &self,
        loss: impl Fn(T) -> Local<T>,
        state: &[T],
        slopes: &mut [T],
        curvatures: &mut [T],
    ) -> Totals<T> {
        let mut totals = [Sum::default(); 4];
        // Plain sums within a stretch and compensated ones across stretches are fast and accurate.
        for stretch in (0..state.len()).step_by(16 * BATCH) {
            let mut sums = [[T::ZERO; BATCH]; 4];
            for start in (stretch..state.len().min(stretch + 16 * BATCH)).step_by(BATCH) {
                let count = BATCH.min(state.len() - start);
                let (at, signs) =
                    (batch::<T, BATCH>(state, start, T::ZERO), batch::<T, BATCH>(self.labels, start, T::ONE));
                let mut weights = batch::<T, BATCH>(self.weights, start, T::ONE);
                if count < BATCH {
                    weights[count..].fill(T::ZERO);
                }
                let (mut slope, mut curvature) = ([T::ZERO; BATCH], [T::ZERO; BATCH]);
                for k in 0..BATCH {
                    let local = weigh(loss(signs[k] * at[k]), signs[k], weights[k]);
                    (slope[k], curvature[k]) = (local.slope, local.curvature);
                    sums[0][k] += local.value;
                    sums[1][k] += local.slope;
                    sums[2][k] += local.slope.magnitude();
                    sums[3][k] += local.curvature;
                }
                store(slope, slopes, start);
                store(curvature, curvatures, start);
            }
            for (total, lanes) in totals.iter_mut().zip(sums) {
                total.add(lanes.iter().fold(T::ZERO, |sum, &lane| sum + lane));
            }
        }
        let [value, slope, absolute_slope, curvature] = totals.map(Sum::total);
        Totals { value, slope, absolute_slope, curvature }
    }
}

#[inline(always)]
fn weigh<T: Real>(local: Local<T>, sign: T, weight: T) -> Local<T> {
    // A sample without weight is as good as deleted, even if its loss overflows.
    let value = if weight > T::ZERO { weight * local.value } else { T::ZERO };
    Local { value, slope: sign * weight * local.slope, curvature: weight * local.curvature }
}

/// The batch of `values` from `start`, padded with `default`.
#[inline(always)]
fn batch<T: Real, const BATCH: usize>(values: &[T], start: usize, default: T) -> [T; BATCH] {
    let rest = values.get(start..).unwrap_or_default();
    let mut batch = [default; BATCH];
    match rest.first_chunk() {
        Some(whole) => batch = *whole,
        None => batch.iter_mut().zip(rest).for_each(|(to, &from)| *to = from),
    }
    batch
}

#[inline(always)]
fn store<T: Real, const BATCH: usize>(batch: [T; BATCH], values: &mut [T], start: usize) {
    let rest = values.get_mut(start..).unwrap_or_default();
    match rest.first_chunk_mut() {
        Some(whole) => *whole = batch,
        None => rest.iter_mut().zip(batch).for_each(|(to, from)| *to = from),
    }
}
