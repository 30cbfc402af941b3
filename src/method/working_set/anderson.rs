//! Anderson extrapolation: the affine combination of the last sweeps' results whose steps cancel best.

use super::model::Model;
use crate::real::Real;
use crate::run::Run;
use crate::workspace::{Arena, Buf};

const DEPTH: usize = 5;
/// The vectors of history, each with a value a slot.
pub const VECTORS: usize = DEPTH + 1;

pub struct Anderson<T> {
    /// The latest point, then the steps that led to it.
    history: Buf<T>,
    points: usize,
}

impl<T: Real> Anderson<T> {
    pub fn new(slots: usize, arena: &mut Arena) -> Self {
        Self { history: arena.vector(VECTORS * slots), points: 0 }
    }

    pub fn forget(&mut self) {
        self.points = 0;
    }

    /// Records the present point. Once the history is full, it writes the extrapolated point to the
    /// model's `work`, starts again and returns true.
    pub fn extrapolate(&mut self, model: &mut Model<T>, run: &Run<T>) -> bool {
        let len = model.len;
        if VECTORS * len > self.history.len() {
            return false;
        }
        let (latest, steps) = self.history[..VECTORS * len].split_at_mut(len);
        for (slot, latest) in latest.iter_mut().enumerate() {
            let x = run.at.x[model.coordinate(slot)];
            if self.points > 0 {
                steps[(self.points - 1) * len + slot] = x - *latest;
            }
            *latest = x;
        }
        self.points = (self.points + 1) % VECTORS;
        if self.points > 0 {
            return false;
        }
        let step = |k: usize| &steps[k * len..][..len];
        let weights = least_combination(|a, b| run.kernel.dot(step(a), step(b)));
        model.work[..len].copy_from_slice(latest);
        let mut earlier = T::ZERO;
        for k in 1..DEPTH {
            earlier += weights[k - 1];
            run.kernel.axpy(-earlier, step(k), &mut model.work);
        }
        model.confine_work(run);
        true
    }
}

/// The weights that sum to one and minimise `wᵀGw`, by elimination on the slightly regularised `G`.
#[inline(never)]
fn least_combination<T: Real>(gram: impl Fn(usize, usize) -> T) -> [T; DEPTH] {
    let mut rows = [[T::ONE; DEPTH + 1]; DEPTH];
    let size = gram(0, 0);
    for (a, b) in (0..DEPTH).flat_map(|a| (0..=a).map(move |b| (a, b))) {
        rows[a][b] = gram(a, b) / size * if a == b { T::ONE + T::of(16.0) * T::EPS } else { T::ONE };
        rows[b][a] = rows[a][b];
    }
    for pivot in 0..DEPTH {
        for other in (0..DEPTH).filter(|&other| other != pivot) {
            let (factor, row) = (rows[other][pivot] / rows[pivot][pivot], rows[pivot]);
            rows[other].iter_mut().zip(row).for_each(|(entry, above)| *entry -= factor * above);
        }
    }
    let weights: [T; DEPTH] = core::array::from_fn(|k| rows[k][DEPTH] / rows[k][k]);
    let total = weights.iter().fold(T::ZERO, |sum, &weight| sum + weight);
    weights.map(|weight| weight / total)
}
