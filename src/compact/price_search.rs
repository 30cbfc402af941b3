//! Resource allocation: a diagonal quadratic under `aᵀx = b`.
//!
//! At a given price each coordinate's best value is known in closed form, so one search for the
//! price that clears the constraint solves the problem. The same values give the duality gap.

use super::task::Task;
use super::{Routine, Solve};
use crate::constraint::{Constraint, Excess};
use crate::error::{Argument, Error, ErrorKind, Result};
use crate::options::Options;
use crate::penalty::Term;
use crate::real::{Real, Sum};
use crate::report::{Report, Status};
use crate::run::{End, Ended, Probe, Search};
use crate::workspace::{Arena, Buf};

pub struct PriceSearch<T> {
    /// The diagonal.
    metric: Buf<T>,
    /// The `λ` of the Lagrangian `F(x) + λ·(aᵀx − b)`, from which the next search starts.
    price: T,
    feasible: bool,
}

impl<T: Real> Routine<T> for PriceSearch<T> {
    const SQUARES: bool = false;
    const QUADRATIC: bool = true;

    fn admit(task: &Task<T>) -> Result {
        let constraint = task.constraint.ok_or(Error::new(ErrorKind::NeedsConstraint, Argument::Method))?;
        constraint.validate(task.matrix.columns())?;
        Argument::Method
            .require(task.matrix.is_diagonal() && constraint.edges.is_none(), ErrorKind::Unsupported)
    }

    fn new(task: &Task<T>, _: &Options<T>, arena: &mut Arena) -> Self {
        Self { metric: arena.vector(task.matrix.columns()), price: T::ZERO, feasible: true }
    }

    fn metric(&mut self) -> &mut [T] {
        &mut self.metric
    }

    fn prepare(&mut self, solve: &mut Solve<T>, _: bool, _: bool) {
        let market = Market { task: &solve.task, metric: &self.metric };
        self.feasible = market.settle(&mut solve.x, None);
        solve.stall.patience = 1;
    }

    async fn solve(&mut self, solve: &mut Solve<T>) -> Ended {
        if !self.feasible {
            return Err(End::Outcome(Status::Infeasible));
        }
        loop {
            let mut search = Search::new(self.market(solve).steepest());
            let mut price = self.price;
            let prices = loop {
                solve.spend(4 * solve.x.len()).await;
                let excess = self.market(solve).excess_at(price);
                // Some shares grow without end, and others can make up for them.
                if excess.value.is_nan() {
                    solve.publish(-T::INF, T::INF);
                    return Err(End::Outcome(Status::Unbounded));
                }
                if excess.is_negligible() {
                    break (price, price);
                }
                match search.next(Probe { price, excess: excess.value }) {
                    Ok(next) => price = next,
                    Err(root) => break (root.near, root.far),
                }
            };
            solve.spend(4 * solve.x.len()).await;
            self.price = prices.0;
            Market { task: &solve.task, metric: &self.metric }.settle(&mut solve.x, Some(prices));
            solve.count_epoch();
            solve.spend(8 * solve.x.len()).await;
            self.certify(solve)?;
        }
    }
}

impl<T: Real> PriceSearch<T> {
    fn market<'a>(&'a self, solve: &'a Solve<T>) -> Market<'a, T> {
        Market { task: &solve.task, metric: &self.metric }
    }

    #[inline(never)]
    fn certify(&self, solve: &mut Solve<T>) -> core::result::Result<(), End> {
        let (market, price) = (self.market(solve), self.price);
        let (mut value, mut gap, mut size, mut penalty) = (Sum::default(), T::ZERO, T::ZERO, T::ZERO);
        for (j, &x) in solve.x.iter().enumerate() {
            let (term, charge) = (market.term(j), price * market.constraint().coefficient(j));
            let mut best = term.best(charge);
            if !best.finite() {
                // The search has closed in on the price at which this linear cost cancels.
                best = T::ZERO.within(term.lower, term.upper);
            }
            gap += (charge * (x - best) + term.change(best, x)).magnitude();
            value.add(term.value(x));
            size += self.metric[j] * x * x;
            penalty += solve.task.net.lean_term(j).value(x);
        }
        let (value, excess) = (value.total(), market.excess(&solve.x));
        let misses = excess.value.magnitude() > T::of(64.0) * excess.noise;
        gap += if misses { T::INF } else { (price * excess.value).magnitude() };
        solve.shared.report.set(Report { multiplier: T::ZERO - price, ..solve.shared.report.get() });
        solve.conclude(value, gap, (value - penalty).magnitude().at_least(T::HALF * size) + penalty, size)
    }
}

/// The coordinates as independent bidders.
struct Market<'a, T: Real> {
    task: &'a Task<'a, T>,
    metric: &'a [T],
}

impl<'a, T: Real> Market<'a, T> {
    #[inline(always)]
    fn constraint(&self) -> &'a Constraint<'a, T> {
        self.task.constraint.as_ref().unwrap_or_else(|| unreachable!())
    }

    /// Coordinate `j`'s whole cost.
    #[inline(always)]
    fn term(&self, j: usize) -> Term<T> {
        let term = self.task.net.lean_term(j);
        Term { linear: self.task.vector[j], l2: term.l2 + self.metric[j], ..term }
    }

    /// Coordinate `j`'s best value at a price. It may be infinite.
    #[inline(always)]
    fn bid(&self, j: usize, price: T) -> T {
        self.term(j).best(price * self.constraint().coefficient(j))
    }

    #[inline(never)]
    fn excess(&self, x: &[T]) -> Excess<T> {
        self.constraint().excess(x.len(), |j| x[j])
    }

    /// The excess of the bids, or NaN if they show the problem to be unbounded.
    #[inline(never)]
    fn excess_at(&self, price: T) -> Excess<T> {
        let constraint = self.constraint();
        constraint.excess_of(self.metric.len(), |j| constraint.coefficient(j) * self.bid(j, price))
    }

    /// The steepest that the excess can fall with the price, leaving out linear costs, which jump.
    fn steepest(&self) -> T {
        let curved = self.metric.iter().enumerate().filter(|&(_, &curvature)| curvature > T::ZERO);
        curved.fold(T::ZERO, |sum, (j, &curvature)| {
            sum + self.constraint().coefficient(j).squared() / curvature
        })
    }

    /// The interval between coordinate `j`'s bids at two prices or, without prices, its bounds.
    #[inline(never)]
    fn room(&self, j: usize, prices: Option<(T, T)>) -> (T, T) {
        let term = self.term(j);
        let Some((near, far)) = prices else { return (term.lower, term.upper) };
        let (near, far) = (self.bid(j, near), self.bid(j, far));
        (near.at_most(far), near.at_least(far))
    }

    /// Moves each coordinate into its room, and then one after another within it until the
    /// constraint holds. Returns false if there is too little room.
    #[inline(never)]
    fn settle(&self, x: &mut [T], prices: Option<(T, T)>) -> bool {
        // A further pass removes what the last has left by rounding.
        const PASSES: usize = 8;
        let mut excess = T::ZERO;
        for pass in 0..PASSES {
            let mut moved = false;
            for (j, x) in x.iter_mut().enumerate() {
                let (a, (lower, upper)) = (self.constraint().coefficient(j), self.room(j, prices));
                let wanted = if a == T::ZERO { *x } else { *x - excess / a };
                let value = wanted.within(lower, upper);
                if value != *x && value.finite() {
                    excess = if value == wanted || pass == 0 { T::ZERO } else { excess + a * (value - *x) };
                    (*x, moved) = (value, true);
                }
            }
            let fresh = self.excess(x);
            if fresh.is_negligible() || (pass > 0 && !moved) {
                return fresh.is_negligible();
            }
            excess = fresh.value;
        }
        true
    }
}
