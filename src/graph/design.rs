//! The semidefinite program `max λ₂(Q)` over the edge probabilities, without an SDP solver.
//!
//! With `p_e = s_e²/‖s‖²` the simplex needs no projection. Memoryless BFGS steps in `s` climb a
//! power mean of the eigenvalues, which is sharpened whenever it, and not the climb, is what
//! keeps the bounds apart.

use super::spectrum::{Smoothed, Spectrum};
use crate::kernel::Kernel;
use crate::real::Real;
use crate::scalar::Sum;
use crate::workspace::{Arena, Buf};

pub struct Ascent<T> {
    roots: Buf<T>,
    /// The gradient of the mean's logarithm, and how much it fell over the last step.
    gradient: Buf<T>,
    fall: Buf<T>,
    step: Buf<T>,
    sharpness: T,
    /// The best `λ₂` so far, and the least upper bound.
    pub lower: T,
    pub upper: T,
    pub rounds: u32,
}

fn dot<T: Real>(a: &[T], b: &[T]) -> T {
    Kernel::PORTABLE.dot(a, b)
}

impl<T: Real> Ascent<T> {
    pub fn new(edges: usize, arena: &mut Arena) -> Self {
        let [roots, gradient, fall, step] = [edges; 4].map(|len| arena.vector(len));
        Self { roots, gradient, fall, step, sharpness: T::of(4.0), lower: -T::ONE, upper: T::INF, rounds: 0 }
    }

    /// Climbs from equal probabilities, and leaves the best that it met in `best`.
    pub fn run(&mut self, spectrum: &mut Spectrum<T>, tolerance: T, max_rounds: u32, best: &mut [T]) {
        self.roots.fill(T::ONE / T::count(best.len()).sqrt());
        self.step.fill(T::ZERO);
        self.fall.fill(T::ZERO);
        let mut lambda2 = self.decompose(spectrum, best);
        let mut here = self.differentiate(spectrum);
        if lambda2 == T::ZERO {
            return;
        }
        while self.upper > (T::ONE + tolerance) * self.lower && self.rounds < max_rounds {
            if here.upper_bound - here.average < T::TWO * (here.average - lambda2) {
                self.sharpness = (T::of(1.5) * self.sharpness).at_most(T::ONE / T::EPS);
                here = self.differentiate(spectrum);
            }
            self.choose_step();
            let mut promised = dot(&self.gradient, &self.step);
            self.fall.copy_from_slice(&self.gradient);
            Kernel::PORTABLE.axpy(T::ONE, &self.step, &mut self.roots);
            loop {
                lambda2 = self.decompose(spectrum, best);
                let there = self.differentiate(spectrum);
                // Close to the top, values drown in rounding long before gradients do.
                let noise = T::of(8.0) * T::EPS * (T::ONE + here.logarithm.magnitude());
                if lambda2 > T::ZERO && there.logarithm >= here.logarithm + T::of(1e-4) * promised - noise {
                    here = there;
                    break;
                }
                if self.rounds >= max_rounds || promised <= T::EPS * T::EPS || promised.is_nan() {
                    return;
                }
                Kernel::PORTABLE.axpy(-T::of(0.75), &self.step, &mut self.roots);
                self.step.iter_mut().for_each(|step| *step *= T::of(0.25));
                promised *= T::of(0.25);
            }
            Kernel::PORTABLE.axpy(-T::ONE, &self.gradient, &mut self.fall);
        }
    }

    /// One round: `λ₂` at the present roots.
    fn decompose(&mut self, spectrum: &mut Spectrum<T>, best: &mut [T]) -> T {
        let total = Sum::of(self.roots.iter().map(|root| root.squared()));
        // Sampling takes positive probabilities only.
        let probability = |e: usize| (self.roots[e].squared() / total).at_least(T::EPS * T::EPS);
        let lambda2 = spectrum.decompose(&|edge| probability(edge.index));
        if lambda2 > self.lower {
            self.lower = lambda2;
            best.iter_mut().enumerate().for_each(|(e, best)| *best = probability(e));
        }
        self.rounds += 1;
        lambda2
    }

    fn differentiate(&mut self, spectrum: &mut Spectrum<T>) -> Smoothed<T> {
        let scale = T::TWO / dot(&self.roots, &self.roots);
        let mean = spectrum.smoothed(self.sharpness, &mut |e, gain| {
            self.gradient[e] = scale * self.roots[e] * (gain - T::ONE)
        });
        self.upper = self.upper.at_most(mean.upper_bound);
        mean
    }

    /// Replaces the last step by the next.
    fn choose_step(&mut self) {
        let curvature = dot(&self.step, &self.fall);
        let (mut scale, mut of_fall, mut of_step) = (T::of(0.25) / self.sharpness, T::ZERO, T::ZERO);
        if curvature > T::FLAT {
            let along = dot(&self.step, &self.gradient) / curvature;
            scale = curvature / dot(&self.fall, &self.fall);
            of_fall = -scale * along;
            of_step = T::TWO * along - scale * dot(&self.fall, &self.gradient) / curvature;
        }
        for (step, (&gradient, &fall)) in self.step.iter_mut().zip(self.gradient.iter().zip(&*self.fall)) {
            *step = scale * gradient + of_fall * fall + of_step * *step;
        }
    }
}
