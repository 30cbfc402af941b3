//! The separable part of the dual: each sample's conjugate loss.

use crate::blocks::{Block, Partition};
use crate::error::Result;
use crate::loss::Parabola;
use crate::penalty::{Duality, Piece, Rule, Term, sum_of_terms};
use crate::real::Real;
use crate::scalar::broadcast;
use crate::smooth::LinearModel;

pub enum Conjugate<'a, T: Real> {
    Parabolic(Parabolic<'a, T>),
    Entropy(Entropy<'a, T>),
}

impl<'a, T: Real> Conjugate<'a, T> {
    /// The logistic loss is the one convex loss whose conjugate is no parabola.
    pub fn new(model: &'a LinearModel<'a, T>) -> Self {
        let traits = model.loss.traits();
        match traits.conjugate {
            Some(shape) => Self::Parabolic(Parabolic { model, shape, classifies: traits.classifies }),
            None => Self::Entropy(Entropy { model }),
        }
    }

    pub fn rule(&self) -> &dyn Rule<T> {
        match self {
            Self::Parabolic(rule) => rule,
            Self::Entropy(rule) => rule,
        }
    }
}

/// Sample `i`'s share `c_i` of the mean loss.
#[inline(always)]
fn share<T: Real>(model: &LinearModel<T>, i: usize) -> T {
    model.scale * broadcast(model.weights, i, T::ONE)
}

pub struct Parabolic<'a, T: Real> {
    model: &'a LinearModel<'a, T>,
    shape: Parabola<T>,
    classifies: bool,
}

impl<T: Real> Parabolic<'_, T> {
    #[inline(always)]
    fn term_at(&self, i: usize) -> Term<T> {
        let (share, target, shape) = (share(self.model, i), self.model.targets[i], self.shape);
        if share == T::ZERO {
            return Term { linear: T::ZERO, l1: T::ZERO, l2: T::ZERO, lower: T::ZERO, upper: T::ZERO };
        }
        let (linear, ends) = if self.classifies {
            (shape.linear * target, (share * target * shape.lower, share * target * shape.upper))
        } else {
            (shape.linear + target, (share * shape.lower, share * shape.upper))
        };
        let l2 = if shape.curvature > T::ZERO { shape.curvature / share } else { T::ZERO };
        Term { linear, l1: T::ZERO, l2, lower: ends.0.at_most(ends.1), upper: ends.0.at_least(ends.1) }
    }
}

impl<T: Real> Rule<T> for Parabolic<'_, T> {
    sum_of_terms!();

    fn validate(&self, _: &Partition) -> Result<Duality> {
        Ok(Duality::Finite)
    }

    #[inline(always)]
    fn rests(&self, block: Block, x: &[T], gradient: &[T], shrink: T) -> bool {
        x[0] == T::ZERO && self.term_at(block.start).downhill_slope(x[0], shrink * gradient[0]) == T::ZERO
    }
}

/// `c·(p ln p + (1 − p) ln(1 − p))` of the probability `p = −y·θ/c`. Its blocks are scalars.
pub struct Entropy<'a, T: Real> {
    model: &'a LinearModel<'a, T>,
}

impl<T: Real> Entropy<'_, T> {
    /// The `θ` at which `p` is one.
    fn extent(&self, block: Block) -> T {
        -share(self.model, block.start) * self.model.targets[block.start]
    }

    /// The root of `weight·logit(p) + p = target`, by Newton's method on the margin `m = −logit(p)`.
    /// It starts where the function is convex, so the iterates move one way.
    fn solve(&self, weight: T, target: T) -> T {
        let lesser = target.at_most(T::ONE - target);
        let mut margin = (-lesser / weight).at_least(T::ZERO);
        let mut p = T::ZERO;
        for _ in 0..100 {
            let local = self.model.loss.at(margin);
            p = -local.slope;
            let step = (p - weight * margin - lesser) / (local.curvature + weight);
            margin += step;
            if !margin.finite() || step <= T::of(4.0) * T::EPS * margin.at_least(T::ONE) {
                break;
            }
        }
        if target > T::HALF { T::ONE - p } else { p }
    }
}

impl<T: Real> Rule<T> for Entropy<'_, T> {
    fn validate(&self, _: &Partition) -> Result<Duality> {
        Ok(Duality::Finite)
    }

    fn value(&self, block: Block, x: &[T]) -> T {
        let extent = self.extent(block);
        extent.magnitude().weighted(self.model.loss.conjugate(-x[0] / extent))
    }

    fn prox(&self, block: Block, step: T, v: &mut [T]) {
        let extent = self.extent(block);
        let target = v[0] / extent;
        v[0] = extent.weighted(if step == T::ZERO {
            target.within(T::ZERO, T::ONE)
        } else {
            self.solve(step / extent.magnitude(), target)
        });
    }

    fn fenchel_gap(&self, block: Block, x: &[T], gradient: &[T], _: T) -> T {
        let loss = self.model.scale * self.model.samples().at(block.start, -gradient[0]).value;
        (self.value(block, x) + loss + gradient[0] * x[0]).at_least(T::ZERO)
    }

    fn convexity(&self, block: Block) -> T {
        T::of(4.0) / self.extent(block).magnitude()
    }

    fn is_separable(&self) -> bool {
        true
    }
}
