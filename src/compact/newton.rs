//! A primal active-set method for least squares or a quadratic, with an elastic net.
//!
//! Each round takes the free coordinates and the worst violators, on which the objective is a
//! quadratic, and solves for its minimum with a factor of the Hessian. It steps to the first kink
//! or bound, drops that coordinate and repeats. The factor is kept from round to round, and across
//! updates that leave the matrix alone. Where it is full or no longer helps, rounds of coordinate
//! steps alternate with these, so the method converges in any workspace.

use super::descent::{Descent, admit};
use super::factor::{Factor, start};
use super::task::Task;
use super::{BREAKDOWN, Routine, Solve};
use crate::error::Result;
use crate::options::Options;
use crate::penalty::{ElasticNet, Term};
use crate::real::Real;
use crate::run::{End, Ended};
use crate::workspace::{Arena, Buf, LEAST_FREE, Plain};

/// The violators that a round adds: this many, or as many as the factor has rows.
const LEAST_ADDED: usize = 12;
/// The sweeps of a round of coordinate steps.
const SWEEPS: u32 = 8;
/// Beyond this a factorisation seldom pays.
const MOST_FREE: usize = 2048;

pub struct CompactNewton<T> {
    descent: Descent<T>,
    factor: Factor<T>,
    /// One for each row of the factor, and after them the candidates for it.
    rows: Buf<Row<T>>,
    /// `L⁻¹` times the pulls, and the step.
    solved: Buf<T>,
    step: Buf<T>,
    /// The share by which the factor's diagonal is raised, once rounding has spoilt a step.
    damping: T,
    /// Whether the state is `Px` at the present `x`, which outlives a change of `q` or the bounds.
    remembered: bool,
}

/// A coordinate, on the interval where its penalty is a quadratic.
#[derive(Clone, Copy)]
struct Row<T> {
    coordinate: u32,
    /// The penalty's curvature.
    ridge: T,
    /// Minus the objective's slope. A candidate holds its rank here instead.
    pull: T,
    lower: T,
    upper: T,
}

// SAFETY: its fields are plain numbers.
unsafe impl<T: Real> Plain for Row<T> {}

impl<T: Real> Row<T> {
    /// `None` if a kink or a bound holds the coordinate.
    #[inline(always)]
    fn new(j: usize, term: Term<T>, x: T, gradient: T) -> Option<Self> {
        let Term { l1, l2, mut lower, mut upper, .. } = term;
        let mut pull = -gradient - l2 * x;
        if l1 > T::ZERO {
            if x > T::ZERO || (x == T::ZERO && gradient < T::ZERO) {
                (pull, lower) = (pull - l1, lower.at_least(T::ZERO));
            } else {
                (pull, upper) = (pull + l1, upper.at_most(T::ZERO));
            }
        }
        let moves = (x > lower || pull > T::ZERO) && (x < upper || pull < T::ZERO);
        moves.then_some(Self { coordinate: j as u32, ridge: l2, pull, lower, upper })
    }
}

impl<T: Real> Routine<T> for CompactNewton<T> {
    const SQUARES: bool = true;
    const QUADRATIC: bool = true;

    fn admit(task: &Task<T>) -> Result {
        admit(task)
    }

    fn new(task: &Task<T>, _: &Options<T>, arena: &mut Arena) -> Self {
        let descent = Descent::new(task, arena);
        // Each of the four vectors may be padded to 8 bytes.
        let bytes = |rows: usize| (start(rows) + 7 * rows) * size_of::<T>() + 16;
        // A solution seldom has more free coordinates than the matrix has rank.
        let most = task.matrix.columns().min(MOST_FREE);
        arena.wanted = bytes(most.min(task.matrix.rows().saturating_mul(2)));
        let mut capacity = most.min(LEAST_FREE);
        while capacity < most && bytes(capacity + 1) <= arena.spare() {
            capacity += 1;
        }
        let (factor, rows) = (Factor::new(capacity, arena), arena.vector(capacity));
        let (solved, step) = (arena.vector(capacity), arena.vector(capacity));
        Self { descent, factor, rows, solved, step, damping: T::ZERO, remembered: false }
    }

    fn metric(&mut self) -> &mut [T] {
        &mut self.descent.metric
    }

    fn prepare(&mut self, solve: &mut Solve<T>, matrix_is_new: bool, moved: bool) {
        if matrix_is_new || self.damping > T::ZERO {
            (self.factor.len, self.damping) = (0, T::ZERO);
        }
        self.remembered &= !matrix_is_new && !moved && !solve.task.is_squares::<Self>();
        solve.stall.patience = 6;
    }

    async fn solve(&mut self, solve: &mut Solve<T>) -> Ended {
        // What is remembered starts the first round, but certifies nothing.
        let mut checks = !self.remembered || solve.epochs_left() == 0;
        let (mut ceiling, mut was_newton) = (T::INF, false);
        loop {
            if checks {
                self.descent.measure::<Self>(solve).await;
            }
            self.descent.differentiate::<Self>(&solve.task);
            if core::mem::replace(&mut checks, true) {
                self.remembered = true;
                self.descent.certify::<Self>(solve)?;
                let objective = solve.shared.report.get().objective;
                if was_newton && objective > ceiling {
                    (self.factor.len, self.damping) = (0, T::of(8.0) * (self.damping + T::of(8.0) * T::EPS));
                }
                ceiling = objective + T::of(16.0) * self.descent.noise;
            }
            self.remembered = false;
            solve.spend(2 * (solve.x.len() + self.descent.state.len())).await;
            let is_full = self.factor.len == self.rows.len() && self.rows.len() < solve.x.len();
            was_newton = !(was_newton && (is_full || solve.stall.idle > 0));
            if was_newton {
                self.newton(solve).await?;
                solve.count_epoch();
                continue;
            }
            for _ in 0..solve.epochs_left().min(SWEEPS) {
                for j in 0..solve.x.len() {
                    let work = self.descent.step::<Self>(solve, j)?;
                    solve.spend(work).await;
                }
                solve.count_epoch();
            }
        }
    }
}

impl<T: Real> CompactNewton<T> {
    /// Brings the factor up to date, and moves to the minimum over its coordinates.
    async fn newton(&mut self, solve: &mut Solve<T>) -> core::result::Result<(), End> {
        let mut end = self.factor.len;
        while let Some(stale) =
            refresh(&solve.task.net, &solve.x, &self.descent.gradient, &mut self.rows[..end])
        {
            self.remove(solve, stale).await;
            end = stale;
        }
        if self.factor.len < self.rows.len() {
            self.extend(solve).await;
        }
        // A partial step shrinks all pulls alike, so they are kept and the share that is left counts.
        let (mut left, mut next) = (T::ONE, 0);
        loop {
            let pulls = self.rows[next..self.factor.len].iter().map(|row| row.pull);
            self.solved[next..].iter_mut().zip(pulls).for_each(|(to, pull)| *to = pull);
            while next < self.factor.len {
                solve.spend(self.factor.forward(solve.kernel, &mut next, &mut self.solved)).await;
            }
            self.factor.divide(&self.solved, &mut self.step);
            while next > 0 {
                solve.spend(self.factor.backward(solve.kernel, &mut next, &mut self.step)).await;
            }
            let blocked = advance(&self.rows[..self.factor.len], &self.step, &mut left, &mut solve.x)?;
            solve.spend(4 * self.factor.len).await;
            let Some(blocked) = blocked else { return Ok(()) };
            self.remove(solve, blocked).await;
            next = blocked;
        }
    }

    /// Takes a row out. What is solved of the rows before it stays valid.
    async fn remove(&mut self, solve: &Solve<T>, position: usize) {
        let (len, mut weight) = (self.factor.len - 1, self.factor.cut(position));
        while self.factor.len < len {
            self.rows[self.factor.len] = self.rows[self.factor.len + 1];
            self.factor.mend(position, &mut weight, &mut self.step, &mut self.solved);
            solve.spend(2 * self.factor.len).await;
        }
    }

    /// Adds the free coordinates that the factor lacks, then the worst violators.
    async fn extend(&mut self, solve: &Solve<T>) {
        // The pulls are taken, so the gradient can mark who is in.
        for row in &self.rows[..self.factor.len] {
            self.descent.gradient[row.coordinate as usize] = T::nan();
        }
        let (mut next, mut end) = (0, self.factor.len);
        while next < solve.x.len() {
            solve.spend(self.rank(solve, &mut next, &mut end)).await;
        }
        let mut violators = self.factor.len.max(LEAST_ADDED);
        while self.factor.len < end && violators > 0 {
            let (len, row) = (self.factor.len, &mut self.rows[self.factor.len]);
            let j = row.coordinate as usize;
            violators -= usize::from(row.pull < T::INF);
            row.pull = self.descent.gradient[j];
            next = 0;
            while next < len {
                solve.spend(self.gather(solve, j, &mut next)).await;
            }
            next = 0;
            while next < len {
                solve.spend(self.factor.forward(solve.kernel, &mut next, &mut self.solved)).await;
            }
            let diagonal = (T::ONE + self.damping) * self.descent.metric[j] + self.rows[len].ridge;
            self.factor.push(solve.kernel, &self.solved, diagonal, &mut self.step);
            solve.spend(STEP + 2 * len).await;
        }
    }

    /// Sorts the next coordinates that can move in among the candidates, which end at `end`. Their
    /// pulls take the place of their gradients. Returns the work done.
    ///
    /// Of equals the later goes first. A late row is the cheapest to remove, and in a controller
    /// it is the first inputs that saturate.
    #[inline(never)]
    fn rank(&mut self, solve: &Solve<T>, next: &mut usize, end: &mut usize) -> usize {
        let (net, first) = (&solve.task.net, *next);
        let mut points = solve.x[first..].iter().zip(&self.descent.gradient[first..]);
        let resting = points.position(|(&x, &gradient)| !net.plainly_rests(x, gradient));
        let j = resting.map_or(solve.x.len(), |resting| first + resting);
        *next = j + 1;
        let mut work = STEP + j - first;
        let Some((&x, gradient)) = solve.x.get(j).zip(self.descent.gradient.get_mut(j)) else { return work };
        let Some(row) = Row::new(j, net.lean_term(j), x, *gradient).filter(|_| !gradient.is_nan()) else {
            return work;
        };
        *gradient = row.pull;
        let is_free = row.lower < x && x < row.upper;
        let worth = row.pull / self.descent.metric[j].at_least(T::FLAT) * row.pull;
        let (rank, mut place) = (if is_free { T::INF } else { worth }, *end);
        *end = self.rows.len().min(place + 1);
        let mut put = |rows: &mut [Row<T>], place: usize, row| {
            rows.get_mut(place).into_iter().for_each(|to| *to = row);
            work += 2;
        };
        while place > self.factor.len && self.rows[place - 1].pull <= rank {
            let displaced = self.rows[place - 1];
            put(&mut self.rows, place, displaced);
            place -= 1;
        }
        put(&mut self.rows, place, Row { pull: rank, ..row });
        work
    }

    /// Writes the next of the Hessian's entries between `j` and the rows to `solved`. Returns the work done.
    #[inline(never)]
    fn gather(&mut self, solve: &Solve<T>, j: usize, next: &mut usize) -> usize {
        let (task, len) = (&solve.task, self.factor.len);
        if task.is_squares::<Self>() {
            let other = self.rows[*next].coordinate as usize;
            self.solved[*next] = task.product(solve.kernel, j, other);
            *next += 1;
            return STEP + task.matrix.entries(j..j + 1) + task.matrix.entries(other..other + 1) / 2;
        }
        let column = task.matrix.contiguous(j).unwrap_or_default();
        for (entry, row) in self.solved.iter_mut().zip(&self.rows[..len]) {
            let i = row.coordinate as usize;
            *entry = column.get(i).copied().unwrap_or_else(|| task.matrix.get(i, j));
        }
        *next = len;
        len
    }
}

/// What handling a coordinate costs beside its multiply-adds.
const STEP: usize = 8;

/// Renews the rows from the last to the first, and stops at one that has to leave the factor.
#[inline(never)]
fn refresh<T: Real>(net: &ElasticNet<T>, x: &[T], gradient: &[T], rows: &mut [Row<T>]) -> Option<usize> {
    let gradient = &gradient[..x.len()];
    rows.iter_mut().rposition(|row| {
        let j = row.coordinate as usize;
        let renewed = Row::new(j, net.lean_term(j), x[j], gradient[j]).filter(|new| new.ridge == row.ridge);
        renewed.map(|new| *row = Row { coordinate: row.coordinate, ridge: row.ridge, ..new }).is_none()
    })
}

/// Moves `x` by up to `left` times the step. Returns the row that stopped it short, if any.
#[inline(never)]
fn advance<T: Real>(
    rows: &[Row<T>],
    step: &[T],
    left: &mut T,
    x: &mut [T],
) -> core::result::Result<Option<usize>, End> {
    let (mut share, mut blocked) = (*left, None);
    for (i, (row, &step)) in rows.iter().zip(step).enumerate() {
        let from = x[row.coordinate as usize];
        let to = from + share * step;
        if !(to > row.lower && to < row.upper) && step != T::ZERO {
            let end = if step > T::ZERO { row.upper } else { row.lower };
            if !step.finite() || !end.finite() {
                return Err(BREAKDOWN);
            }
            // A row that starts at one end and barely leaves it is not stopped by the other.
            if (end - from) / step <= share {
                (share, blocked) = ((end - from) / step, Some((i, end)));
            }
        }
    }
    for (row, &step) in rows.iter().zip(step) {
        let x = &mut x[row.coordinate as usize];
        *x = (*x + share * step).within(row.lower, row.upper);
    }
    *left -= share;
    Ok(blocked.map(|(i, end)| {
        x[rows[i].coordinate as usize] = end;
        i
    }))
}
