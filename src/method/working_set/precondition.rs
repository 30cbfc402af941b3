//! Lends the last round's curvatures and factor to an audit, which then takes a few steps however
//! badly the problem is conditioned.

use super::model::Model;
use super::newton::Newton;
use crate::kernel::Kernel;
use crate::meter::Meter;
use crate::real::Real;
use crate::run::Preconditioner;

pub struct Factorised<'a, T: Real> {
    pub model: &'a Model<T>,
    pub newton: &'a mut Newton<T>,
}

impl<T: Real> Preconditioner<T> for Factorised<'_, T> {
    async fn improve(&mut self, kernel: Kernel, meter: &Meter, residual: &[T], guess: &mut [T]) {
        let (model, (factor, slots, solved)) = (self.model, self.newton.lend());
        for slot in 0..model.known {
            let j = model.coordinate(slot);
            // The curvature of a zero column stands in for none.
            if !guess[j].is_nan() && model.curvature[slot] > T::FLAT {
                guess[j] = residual[j] / model.curvature[slot];
            }
        }
        let moving = |slot: u32, guess: &[T]| {
            model.coordinates[..model.len]
                .get(slot as usize)
                .map(|&j| j as usize)
                .filter(|&j| !guess[j].is_nan())
        };
        for (solved, &slot) in solved.iter_mut().zip(slots) {
            *solved = moving(slot, guess).map_or(T::ZERO, |j| residual[j]);
        }
        factor.solve(kernel, meter, solved).await;
        for (&solved, &slot) in solved.iter().zip(slots) {
            moving(slot, guess).into_iter().for_each(|j| guess[j] = solved);
        }
    }
}
