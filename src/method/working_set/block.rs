//! The step on a block whose penalty is no sum of terms.
//!
//! One prox-gradient step falls short where the block's columns are correlated. With the block's own
//! Hessian at hand, further steps cost little beside the columns, and come near its exact minimum.

use super::hessian::Hessian;
use super::model::Model;
use super::plan::Plan;
use crate::blocks::Block;
use crate::penalty::Duality;
use crate::real::Real;
use crate::run::{End, Run};
use crate::smooth::gram_bound;
use crate::workspace::{Arena, Buf};
use core::ops::Range;

/// Each slot's row of its block's Hessian.
pub struct BlockHessians<T> {
    width: usize,
    rows: Buf<T>,
    /// The last step and the extrapolated one.
    steps: Buf<T>,
}

impl<T: Real> BlockHessians<T> {
    pub fn new(plan: &Plan, arena: &mut Arena) -> Self {
        let width = plan.block_width;
        Self { width, rows: arena.vector(plan.slots * width), steps: arena.vector(2 * width) }
    }

    pub fn move_row(&mut self, from: usize, to: usize) {
        self.rows.copy_within(from * self.width..(from + 1) * self.width, to * self.width);
    }
}

impl<T: Real> Model<T> {
    /// Turns the diagonal of a block's Hessian into a bound on all of it.
    pub async fn describe_block(&mut self, run: &Run<'_, T>, slots: Range<usize>) {
        let (first, width) = (slots.start, self.block_hessians.width);
        let mut bound = gram_bound(
            slots.len(),
            self.curvature[slots.clone()].iter().fold(T::ZERO, |sum, &entry| sum + entry),
        );
        for a in slots.clone() {
            for b in slots.clone() {
                let is_known = b < a && width > 0;
                self.work[b] = if is_known {
                    self.block_hessians.rows[b * width + a - first]
                } else {
                    self.entry(run, a, b)
                };
            }
            let row = &self.work[slots.clone()];
            self.block_hessians.rows[a * width..][..width]
                .iter_mut()
                .zip(row)
                .for_each(|(to, &from)| *to = from);
            bound.add_row(row.iter().copied());
            run.spend(slots.len() * self.entry_work(run, a)).await;
        }
        self.curvature[slots].fill(bound.finish());
    }

    /// Steps on the block at `slot`. Returns the work done, and whether the block is active.
    pub fn block_step(
        &mut self,
        run: &mut Run<T>,
        slot: usize,
        violation: &mut T,
    ) -> Result<(usize, bool), End> {
        let (block, curvature) = (self.block(run, slot), self.curvature[slot]);
        let mut work = self.block_gradient(run, slot, block.len());
        for (k, j) in block.range().enumerate() {
            run.at.block[k] = run.at.x[j] - self.work[k] / curvature;
        }
        run.prox_block(block, T::ONE / curvature);
        let (mut length, mut active) = (T::ZERO, false);
        for (&x, &value) in run.at.x[block.range()].iter().zip(&*run.at.block) {
            length += curvature * (value - x) * (value - x);
            active |= x != T::ZERO || value != T::ZERO;
        }
        *violation += length;
        if length > T::ZERO
            && block.len() > 1
            && self.block_hessians.width > 0
            && run.at.duality != Duality::Nonconvex
        {
            let iterations = (work / (block.len() * (8 * block.len() + 64))).min(12);
            (0..iterations).for_each(|iteration| self.refine(run, slot, block, iteration));
            work += iterations * block.len() * block.len();
        }
        if !run.at.block[..block.len()].iter().all(|value| value.finite()) {
            return Err(run.breakdown());
        }
        Ok((work + self.set_block(run, slot, block.len()), active))
    }

    /// One accelerated step from the point in the block scratch, with the gradient at `x` in `work`.
    fn refine(&mut self, run: &mut Run<T>, slot: usize, block: Block, iteration: usize) {
        let BlockHessians { width, rows, steps } = &mut self.block_hessians;
        let (last, ahead) = steps[..2 * block.len()].split_at_mut(block.len());
        let (x, point) = (&run.at.x[block.range()], &mut run.at.block[..block.len()]);
        let (momentum, rate) = (T::count(iteration) / T::count(iteration + 3), T::ONE / self.curvature[slot]);
        for k in 0..x.len() {
            let step = point[k] - x[k];
            ahead[k] = if iteration > 0 { step + momentum * (step - last[k]) } else { step };
            last[k] = step;
        }
        for k in 0..x.len() {
            let gradient = self.work[k] + run.kernel.dot(&rows[(slot + k) * *width..], ahead);
            point[k] = x[k] + (ahead[k] - rate * gradient);
        }
        run.prox_block(block, rate);
    }

    /// Whether the block's columns can be read together, and where.
    fn adjoining<'a>(
        &'a self,
        hessian: &Hessian<'a, T>,
        slot: usize,
        size: usize,
    ) -> Option<(&'a crate::Matrix<'a, T>, usize)> {
        let (matrix, [first, _]) = self.columns(hessian.matrix, [slot, slot + size - 1]);
        (size > 1 && hessian.factored && !self.uses_gram).then_some((matrix, first))
    }

    /// Writes the block's gradient to `work`. Returns the work done.
    fn block_gradient(&mut self, run: &Run<T>, slot: usize, size: usize) -> usize {
        let (hessian, mut out, mut work) = (run.hessian(), core::mem::take(&mut self.work), 0);
        if let Some((matrix, first)) = self.adjoining(&hessian, slot, size) {
            matrix.dots(run.kernel, first, &run.at.state, &mut out[..size]);
            for (out, slot) in out.iter_mut().zip(slot..slot + size) {
                *out = self.gradient_of_product(
                    hessian.scale,
                    slot,
                    run.at.gradient[self.coordinate(slot)],
                    *out,
                );
            }
            work = size + matrix.entries(first..first + size);
        } else {
            for (out, slot) in out.iter_mut().zip(slot..slot + size) {
                let (gradient, cost) = self.gradient(run, slot);
                (*out, work) = (gradient, work + cost);
            }
        }
        self.work = out;
        work
    }

    /// Moves the block to the values in the block scratch. Returns the work done.
    fn set_block(&mut self, run: &mut Run<T>, slot: usize, size: usize) -> usize {
        if self.adjoining(&run.hessian(), slot, size).is_none() {
            return (0..size).map(|k| self.set(run, slot + k, run.at.block[k])).sum();
        }
        for k in 0..size {
            let (x, value) = (&mut run.at.x[self.coordinate(slot + k)], run.at.block[k]);
            run.at.block[k] = value - core::mem::replace(x, value);
            self.drift += run.at.block[k] * self.mean(slot + k);
        }
        let (at, form) = (&mut *run.at, &run.form);
        let (hessian, steps) = (Hessian::of(form, &at.slopes), &at.block[..size]);
        match self.adjoining(&hessian, slot, size) {
            Some((matrix, first)) if steps.iter().any(|&step| step != T::ZERO) => {
                matrix.add_columns(run.kernel, first, steps, hessian.weights, &mut at.state);
                matrix.entries(first..first + size)
            }
            _ => 0,
        }
    }
}
