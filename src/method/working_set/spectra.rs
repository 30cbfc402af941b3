//! The eigenvalues and eigenvectors of each block's Hessian, and the exact group-lasso step that they allow.
//!
//! The minimiser of `gᵀd + dᵀHd/2 + w·‖x + d‖` solves `(H + μI)d = −(g + μx)` with `μ = w/‖x + d‖`.
//! In the eigenvectors' basis that is one equation in the length `‖x + d‖`.

use super::plan::Plan;
use crate::kernel::Kernel;
use crate::matrix::decompose;
use crate::real::Real;
use crate::scalar::norm;
use crate::workspace::{Arena, Buf};

/// The vectors of scratch, each as long as the widest block.
pub const SCRATCH: usize = 3;

pub struct Spectra<T> {
    /// The values that each slot owns. A block's hold its eigenvectors as columns, then its eigenvalues.
    share: usize,
    values: Buf<T>,
    scratch: Buf<T>,
}

impl<T: Real> Spectra<T> {
    pub fn new(plan: &Plan, arena: &mut Arena) -> Self {
        let share = plan.spectrum;
        Self { share, values: arena.vector(plan.slots * share), scratch: arena.vector(SCRATCH * share) }
    }

    pub fn has_room(&self) -> bool {
        self.share > 0
    }

    pub fn move_slot(&mut self, from: usize, to: usize) {
        self.values.copy_within(from * self.share..(from + 1) * self.share, to * self.share);
    }

    /// The room for the Hessian of the block of `size` at `slot`.
    pub fn hessian(&mut self, slot: usize, size: usize) -> &mut [T] {
        &mut self.values[slot * self.share..][..size * size]
    }

    /// Whether the block has been decomposed.
    pub fn knows(&self, slot: usize, size: usize) -> bool {
        size > 1 && self.has_room() && self.values[slot * self.share + size * size] > T::ZERO
    }

    /// Decomposes that Hessian, which has this trace, if there is room. Returns the largest eigenvalue.
    #[inline(never)]
    pub fn decompose_if(
        &mut self,
        pays: bool,
        kernel: Kernel,
        slot: usize,
        size: usize,
        trace: T,
    ) -> Option<T> {
        *self.values.get_mut(slot * self.share + size * size)? = T::ZERO;
        if !pays {
            return None;
        }
        let (matrix, values) =
            self.values[slot * self.share..][..size * (size + 1)].split_at_mut(size * size);
        matrix.iter_mut().for_each(|entry| *entry /= trace);
        decompose(kernel, matrix, values, &mut self.scratch[..size]);
        // An eigenvalue that rounding has made too small would make steps overshoot.
        values
            .iter_mut()
            .for_each(|value| *value = (trace * (value.at_least(T::ZERO) + T::of(16.0) * T::EPS)).or_flat());
        values.iter().copied().reduce(T::at_least)
    }

    /// Writes the minimiser for the Hessian plus `ridge·I` to `out`. Returns the curvature along the step.
    #[inline(never)]
    pub fn minimise(
        &mut self,
        slot: usize,
        ridge: T,
        weight: T,
        x: &[T],
        gradient: &[T],
        out: &mut [T],
    ) -> T {
        let size = x.len();
        let (vectors, values) = self.values[slot * self.share..][..size * (size + 1)].split_at(size * size);
        let (turned_x, rest) = self.scratch.split_at_mut(size);
        let (turned_gradient, rest) = rest.split_at_mut(size);
        let pull = &mut rest[..size];
        for k in 0..size {
            let column = vectors[k..].iter().step_by(size).zip(x.iter().zip(gradient));
            (turned_x[k], turned_gradient[k]) =
                column.fold((T::ZERO, T::ZERO), |sums, (&q, (&x, &g))| (sums.0 + q * x, sums.1 + q * g));
            pull[k] = (values[k] + ridge) * turned_x[k] - turned_gradient[k];
        }
        let pressure = if weight > T::ZERO {
            weight / new_length(values, ridge, pull, weight, norm(x.iter().copied()))
        } else {
            weight
        };
        if pressure == T::INF {
            out[..size].fill(T::ZERO);
            return values.iter().zip(&*turned_x).fold(T::ZERO, |sum, (&value, &x)| sum + value * x * x);
        }
        let (steps, mut curvature) = (pull, T::ZERO);
        for (k, step) in steps.iter_mut().enumerate() {
            let slope = turned_gradient[k] + pressure * turned_x[k];
            *step = -slope / (values[k] + ridge + pressure);
            curvature -= slope * *step;
        }
        for ((out, &x), row) in out.iter_mut().zip(x).zip(vectors.chunks_exact(size)) {
            *out = x + row.iter().zip(&*steps).fold(T::ZERO, |sum, (&q, &step)| sum + q * step);
        }
        curvature
    }
}

/// The root `t ≥ 0` of `Σ (pull_k/(value_k·t + weight))² = 1`, or zero, from a first guess. The inverse
/// root of that sum is concave in `t`, so Newton's method rises to the root after its first step.
fn new_length<T: Real>(values: &[T], ridge: T, pull: &[T], weight: T, mut length: T) -> T {
    if norm(pull.iter().copied()) <= weight {
        return T::ZERO;
    }
    for _ in 0..32 {
        let (mut sum, mut fall) = (T::ZERO, T::ZERO);
        for (&value, &pull) in values.iter().zip(pull) {
            let inverse = T::ONE / ((value + ridge) * length + weight);
            sum += (pull * inverse).squared();
            fall += (pull * inverse).squared() * ((value + ridge) * inverse);
        }
        let step = (sum.sqrt() - T::ONE) * (sum / fall);
        length = (length + step).at_least(T::ZERO);
        if step.magnitude() <= T::ROOT_EPS * length || step.is_nan() {
            break;
        }
    }
    length
}
