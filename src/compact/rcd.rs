//! Uniformly random coordinate steps on least squares, in the least code.
//!
//! It is `rcd` with its default options and none of its others.

use super::descent::{Descent, admit};
use super::task::Task;
use super::{Routine, Solve};
use crate::error::Result;
use crate::options::Options;
use crate::real::Real;
use crate::run::Ended;
use crate::sample::Random;
use crate::workspace::Arena;

/// A check costs about one epoch.
const EPOCHS_A_CHECK: u32 = 5;

pub struct CompactRcd<T> {
    descent: Descent<T>,
    random: Random,
}

impl<T: Real> Routine<T> for CompactRcd<T> {
    const SQUARES: bool = true;
    const QUADRATIC: bool = false;

    fn admit(task: &Task<T>) -> Result {
        admit(task)
    }

    fn new(task: &Task<T>, options: &Options<T>, arena: &mut Arena) -> Self {
        Self { descent: Descent::new(task, arena), random: Random::new(options.seed) }
    }

    fn metric(&mut self) -> &mut [T] {
        &mut self.descent.metric
    }

    fn prepare(&mut self, _: &mut Solve<T>, _: bool, _: bool) {}

    async fn solve(&mut self, solve: &mut Solve<T>) -> Ended {
        loop {
            self.descent.measure::<Self>(solve).await;
            self.descent.differentiate::<Self>(&solve.task);
            self.descent.certify::<Self>(solve)?;
            solve.spend(2 * (solve.x.len() + self.descent.state.len())).await;
            for _ in 0..solve.epochs_left().min(EPOCHS_A_CHECK) {
                for _ in 0..solve.x.len() {
                    let work = self.descent.step::<Self>(solve, self.random.below(solve.x.len()))?;
                    solve.spend(work).await;
                }
                solve.count_epoch();
            }
        }
    }
}
