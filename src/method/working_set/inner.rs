//! One round's minimisation of the model, and the choice among its tools.
//!
//! A tool with a price, the Gram matrix or a Newton step, is bought once the sweeps have cost as
//! much. That never costs more than about twice the best choice in hindsight.

use super::WorkingSet;
use super::sweep::Sweep;
use crate::real::Real;
use crate::run::{End, Run};

/// What a step costs beside its multiply-adds.
const STEP_OVERHEAD: usize = 32;
/// A round is taken to last this many sweeps at least.
const EXPECTED_SWEEPS: usize = 6;
/// Sweeps without a new least violation, after which the round ends.
const PATIENCE: usize = 30;
const MAX_SWEEPS: usize = 2000;

impl<T: Real, S, W: Sweep<T>> WorkingSet<T, S, W> {
    pub(super) async fn minimise(&mut self, run: &mut Run<'_, T>) -> Result<(), End> {
        let goal = Goal::new(run);
        let costs = Costs::new(&self.model, run);
        let (mut active, mut since_full, mut spent) = (0, 0usize, 0usize);
        let (mut least, mut idle, mut wariness) = (T::INF, 0, 1);
        self.anderson.forget();
        for sweeps in 0..MAX_SWEEPS {
            if self.gram_pays(run, &costs, spent) {
                self.model.switch_to_gram(run, sweeps > 0).await;
            }
            // A factor that has survived is worth trying at once.
            let free = if sweeps == 0 { run.verdict.survey.support.min(self.model.len) } else { active };
            let entry = if self.model.uses_gram { 1 } else { costs.entry };
            let price = self.newton.cost(free, entry).map(|cost| cost.saturating_mul(wariness));
            let credit = self.newton.credit.saturating_add(if sweeps == 0 && !self.newton.is_empty() {
                free * free
            } else {
                0
            });
            if price.is_some_and(|price| price <= credit) {
                let stepped = self.newton.step(&mut self.model, run, credit.saturating_mul(4)).await;
                if stepped.solved {
                    break;
                }
                if !stepped.accepted {
                    self.newton.forget();
                }
                wariness = if stepped.accepted { wariness + 1 } else { 4 * wariness }.min(1 << 20);
                (self.newton.credit, active, spent) = (0, 0, spent.saturating_add(stepped.work));
                self.anderson.forget();
            }

            // Blocks that rest are left out, and looked at again when that has saved enough.
            let full = active == 0 || since_full >= 3 * self.model.len;
            let count = if full { self.list_all(run) } else { active };
            let swept = self.sweep.sweep(&mut self.model, run, count).await?;
            let work = swept
                .work
                .saturating_mul(if self.model.uses_gram { 1 } else { costs.slowness })
                .saturating_add(STEP_OVERHEAD * count);
            (active, since_full) =
                (swept.active, if full { 0 } else { since_full + count * run.objective.blocks.widest });
            (self.newton.credit, spent) =
                (self.newton.credit.saturating_add(work), spent.saturating_add(work));
            run.count_steps(swept.steps);

            (least, idle) = if swept.violation < least { (swept.violation, 0) } else { (least, idle + 1) };
            if idle >= PATIENCE || run.out_of_epochs() {
                break;
            }
            if swept.violation <= goal.last || (swept.violation <= goal.round && spent >= costs.pass) {
                if full {
                    break;
                }
                active = 0;
            } else if !W::CONSTRAINED && !run.is_dual() && self.anderson.extrapolate(&mut self.model, run) {
                self.model.try_work(run).await;
            }
        }
        self.model.finish(run);
        Ok(())
    }

    /// Lists every block's first slot in the model's `order`. Returns their number.
    fn list_all(&mut self, run: &Run<T>) -> usize {
        let (mut count, mut slot) = (0, 0);
        while slot < self.model.len {
            self.model.order[count] = slot as u32;
            slot += self.model.block(run, slot).len();
            count += 1;
        }
        count
    }

    fn gram_pays(&self, run: &Run<T>, costs: &Costs, spent: usize) -> bool {
        let model = &self.model;
        if model.uses_gram || model.len == 0 || model.len > model.gram.capacity() {
            return false;
        }
        let (plain, cached) = (costs.entries.saturating_mul(2 * costs.slowness), model.len * model.len / 2);
        let price = model.fill_cost(run, costs.entries).saturating_mul(costs.fill_slowness);
        costs.needs_gram
            || (cached < plain && price <= (plain - cached).saturating_mul(EXPECTED_SWEEPS).max(spent))
    }
}

/// The violations at which a round may end.
struct Goal<T> {
    /// Enough for this round, once it has cost as much as the pass that follows.
    round: T,
    /// Enough for the certificate, or as little as rounding allows.
    last: T,
}

impl<T: Real> Goal<T> {
    fn new(run: &Run<T>) -> Self {
        let (verdict, tolerance) = (run.verdict, run.shared.limits.get().tolerance);
        // A gap falls as the root of the violation.
        let share = (T::of(0.3) * tolerance * verdict.scale / verdict.gap)
            .squared()
            .within(T::of(16.0) * T::EPS, T::of(0.01));
        let rounding = T::EPS * (T::EPS * verdict.survey.size) / T::of(16.0);
        Self {
            round: T::of(0.01) * verdict.survey.violation,
            last: (share * verdict.survey.violation).at_least(rounding),
        }
    }
}

/// This round's costs, in the time of a dense multiply-add.
struct Costs {
    /// The values that the set's columns store.
    entries: usize,
    /// The time of a multiply-add on the matrix, and of one that fills the Gram matrix.
    slowness: usize,
    fill_slowness: usize,
    /// One Hessian entry without the Gram matrix.
    entry: usize,
    /// A certificate's pass.
    pass: usize,
    needs_gram: bool,
}

impl Costs {
    fn new<T: Real>(model: &super::model::Model<T>, run: &Run<T>) -> Self {
        let hessian = run.hessian();
        let (matrix, n) = (hessian.matrix, run.outline.coordinates);
        let entries = if matrix.is_dense() {
            model.len * matrix.rows()
        } else {
            (0..model.len).map(|slot| model.column_cost(run, slot)).sum()
        };
        let sparse_slowness = if matrix.is_dense() { 1 } else { 4 };
        let slowness = if matrix.is_dense() && matrix.contiguous(0).is_none() { 12 } else { sparse_slowness };
        let entry = if hessian.factored {
            (entries / model.len.max(1) + 8) * slowness * sparse_slowness
        } else {
            2 * sparse_slowness
        };
        let pass =
            matrix.entries(0..n).saturating_mul(2 * sparse_slowness).saturating_add(16 * (n + matrix.rows()));
        let fill_slowness =
            if matrix.is_dense() && !run.kernel.is_vector() { slowness } else { sparse_slowness };
        Self { entries, slowness, fill_slowness, entry, pass, needs_gram: model.has_large_means(run) }
    }
}
