//! Walker's alias table: any distribution in constant time a draw.

use super::Random;
use crate::kernel::Kernel;
use crate::real::Real;
use crate::scalar::Sum;
use crate::workspace::{Arena, Buf};

/// A draw picks a cell uniformly, keeps it with probability `keep`, and else takes its `other`.
pub struct Alias<T> {
    keep: Buf<T>,
    other: Buf<u32>,
    /// Picked a draw early, so that a large table does not keep the draw waiting.
    next: Option<usize>,
}

impl<T: Real> Alias<T> {
    pub fn new(count: usize, arena: &mut Arena) -> Self {
        Self { keep: arena.vector(count), other: arena.vector(count), next: None }
    }

    /// Probabilities in proportion to `base(i)^exponent`.
    pub fn fill_with_powers(&mut self, exponent: T, base: &dyn Fn(usize) -> T) {
        let count = self.keep.len();
        let largest = (0..count).map(base).filter(|&base| !is_flat(base)).fold(T::ZERO, T::at_least);
        self.fill(T::ONE, &|i| importance(base(i), largest, exponent));
    }

    /// Probabilities in proportion to `weight(i)`. Two cursors take the place of Vose's two lists.
    pub fn fill(&mut self, _: T, weight: &dyn Fn(usize) -> T) {
        let (keep, other) = (&mut *self.keep, &mut *self.other);
        let count = keep.len();
        let mean = Sum::of((0..count).map(|i| weight(i) / T::count(count)));
        for i in 0..count {
            (keep[i], other[i]) = (weight(i) / mean, i as u32);
        }
        let mut rich = 0;
        for cursor in 0..count {
            let mut poor = cursor;
            // A donor that turns poor behind the cursor is filled at once.
            while poor <= cursor && keep[poor] < T::ONE && other[poor] as usize == poor {
                rich += keep[rich..].iter().take_while(|&&share| share < T::ONE).count();
                if rich == count {
                    return;
                }
                other[poor] = rich as u32;
                keep[rich] -= T::ONE - keep[poor];
                poor = rich;
            }
        }
    }

    #[inline]
    pub fn draw(&mut self, random: &mut Random) -> usize {
        let (count, next) = (self.keep.len(), random.below(self.keep.len()));
        let cell = self.next.replace(next).unwrap_or_else(|| random.below(count));
        Kernel::prefetch(self.keep.as_ptr().wrapping_add(next));
        Kernel::prefetch(self.other.as_ptr().wrapping_add(next));
        if random.fraction::<T>() < self.keep[cell] { cell } else { self.other[cell] as usize }
    }
}

/// Whether this is the stand-in for the zero curvature of a block, or of both ends of an edge.
fn is_flat<T: Real>(lipschitz: T) -> bool {
    lipschitz == T::FLAT || lipschitz == T::TWO * T::FLAT
}

/// `(lipschitz/largest)^exponent`.
pub fn importance<T: Real>(lipschitz: T, largest: T, exponent: T) -> T {
    // The rule would never draw a block without curvature, which may still have to move.
    if is_flat(lipschitz) { T::ONE } else { (exponent * (lipschitz / largest).or_flat().ln()).exp() }
}
