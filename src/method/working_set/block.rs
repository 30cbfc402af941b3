//! The step on a block whose penalty is no sum of terms.

use super::hessian::Hessian;
use super::model::Model;
use crate::blocks::Block;
use crate::matrix::Matrix;
use crate::real::Real;
use crate::run::{End, Run};
use crate::scalar::norm;
use crate::smooth::gram_bound;
use core::ops::Range;

impl<T: Real> Model<T> {
    /// Turns the diagonal of a block's Hessian into a bound on all of it.
    pub async fn describe_block(&mut self, run: &Run<'_, T>, slots: Range<usize>) {
        let (first, size) = (slots.start, slots.len());
        let trace = self.curvature[slots.clone()].iter().fold(T::ZERO, |sum, &entry| sum + entry);
        let mut bound = gram_bound(size, trace);
        for a in 0..size {
            if self.spectra.has_room() {
                for b in 0..=a {
                    let (entry, hessian) =
                        (self.entry(run, first + a, first + b), self.spectra.hessian(first, size));
                    (hessian[a * size + b], hessian[b * size + a]) = (entry, entry);
                }
            } else {
                bound.add_row(slots.clone().map(|other| self.entry(run, first + a, other)));
            }
            run.spend(size * self.entry_work(run, first + a)).await;
        }
        if self.spectra.has_room() {
            self.spectra.hessian(first, size).chunks(size).for_each(|row| bound.add_row(row.iter().copied()));
        }
        let (mut bound, least) = (
            bound.finish(),
            self.curvature[slots.clone()].iter().fold(T::INF, |least, &entry| least.at_most(entry)),
        );
        // Exact steps are needless on a well-conditioned block, unless they are cheap beside its columns.
        let is_skewed = bound > least * T::of(0.75) * T::count(size.min(4));
        let pays = is_skewed || self.column_work(run, first) > 64 * size;
        if let Some(largest) = self.spectra.decompose_if(pays, run.kernel, first, size, trace) {
            bound = largest;
            run.spend(4 * size * size * size).await;
        }
        self.curvature[slots].fill(bound);
    }

    /// Steps on the block at `slot`. Returns the work done, and whether the block is active.
    pub fn block_step(
        &mut self,
        run: &mut Run<T>,
        slot: usize,
        violation: &mut T,
    ) -> Result<(usize, bool), End> {
        let (block, penalty) = (self.block(run, slot), run.objective.penalty);
        let mut work = self.block_gradient(run, slot, block.len());
        let ridge = (slot..slot + block.len()).fold(T::ZERO, |sum, slot| sum + self.blur(run, slot));
        let (x, gradient) = (&run.at.x[block.range()], &self.work[..block.len()]);
        let was_active = x.iter().any(|&x| x != T::ZERO);
        let gain = match penalty.norm_weight(block) {
            Some(weight) if !was_active && norm(gradient.iter().copied()) <= weight => {
                return Ok((work, false));
            }
            Some(weight) if self.spectra.knows(slot, block.len()) => {
                work += 3 * block.len() * block.len();
                self.spectra.minimise(slot, ridge, weight, x, gradient, &mut run.at.block)
            }
            _ => self.propose(run, block, self.curvature[slot] + ridge),
        };
        let values = &run.at.block[..block.len()];
        if !values.iter().all(|value| value.finite()) {
            return if penalty.is_callback() { Err(run.breakdown()) } else { Ok((work, false)) };
        }
        *violation += gain;
        let is_active = was_active || values.iter().any(|&value| value != T::ZERO);
        Ok((work + self.set_block(run, slot, block.len()), is_active))
    }

    /// Writes a prox-gradient step's result to the block scratch. Returns the curvature along the step.
    #[inline(never)]
    fn propose(&self, run: &mut Run<T>, block: Block, curvature: T) -> T {
        for (k, j) in block.range().enumerate() {
            run.at.block[k] = run.at.x[j] - self.work[k] / curvature;
        }
        run.prox_block(block, T::ONE / curvature);
        let steps = run.at.x[block.range()].iter().zip(&*run.at.block).map(|(&x, &value)| value - x);
        steps.fold(T::ZERO, |sum, step| sum + curvature * step * step)
    }

    /// Whether the block's columns can be read together, and where.
    fn adjoining<'a>(
        &'a self,
        hessian: &Hessian<'a, T>,
        slot: usize,
        size: usize,
    ) -> Option<(&'a Matrix<'a, T>, usize)> {
        let (matrix, [first, _]) = self.columns(hessian.matrix, [slot, slot + size - 1]);
        (size > 1 && hessian.factored && !self.uses_gram).then_some((matrix, first))
    }

    /// Writes the block's gradient to `work`. Returns the work done.
    #[inline(never)]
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
    #[inline(never)]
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
