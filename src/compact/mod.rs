//! The compact methods, for microcontrollers.
//!
//! The other methods reach a problem through the oracle and penalty traits, whose tables alone
//! outweigh a small part's flash budget. These read least squares or a quadratic, and an elastic
//! net, directly, so a program that names only them links none of those tables.

mod descent;
mod factor;
mod newton;
mod price_search;
mod rcd;
mod task;

pub(crate) use newton::CompactNewton;
pub(crate) use price_search::PriceSearch;
pub(crate) use rcd::CompactRcd;

use crate::error::{Argument, Error, ErrorKind, Result};
use crate::kernel::Kernel;
use crate::meter::Pause;
use crate::method::{Change, Setup};
use crate::options::{Limits, Options};
use crate::problem::Problem;
use crate::real::Real;
use crate::report::{Certificate, Report, Status};
use crate::run::{End, Ended, Shared, Verdict, Watch};
use crate::solver::{Engine, Head, Restart};
use crate::workspace::{Arena, Buf, COMPACT_STRUCTS};
use core::cell::UnsafeCell;
use core::mem::MaybeUninit;
use core::pin::Pin;
use core::ptr::NonNull;
use core::task::Poll;
use task::Task;

/// A compact method's state, which lives in the workspace and outlives restarts.
pub trait Routine<T: Real>: Sized + 'static {
    /// The smooth parts that it accepts. The code for any other is left out.
    const SQUARES: bool;
    const QUADRATIC: bool;

    /// Refuses a problem outside the method's assumptions.
    fn admit(task: &Task<T>) -> Result;

    /// Carves the method's vectors, without touching them.
    fn new(task: &Task<T>, options: &Options<T>, arena: &mut Arena) -> Self;

    /// Where the Hessian's diagonal goes, if the method keeps it.
    fn metric(&mut self) -> &mut [T];

    /// The part of set-up that is not sliced. `moved` tells whether `x` has changed since the last solve.
    fn prepare(&mut self, solve: &mut Solve<T>, matrix_is_new: bool, moved: bool);

    /// Solves from the present `x`. A restart drops the future wherever it is suspended.
    async fn solve(&mut self, solve: &mut Solve<T>) -> Ended;
}

/// The problem and its iterate. As in a `Run`, `x` is within its bounds at every await.
pub struct Solve<T: Real> {
    /// Its true lifetime is that of the solver's borrow.
    task: Task<'static, T>,
    kernel: Kernel,
    shared: &'static Shared<T>,
    x: Buf<T>,
    /// See `Oracle::validate`.
    floor: T,
    stall: Watch<T>,
}

/// A value that is not finite.
const BREAKDOWN: End = End::Failure(Error::new(ErrorKind::BadScale, Argument::Problem));

impl<T: Real> Solve<T> {
    #[inline(always)]
    fn spend(&self, work: usize) -> Pause {
        self.shared.meter.spend(work)
    }

    fn epochs_left(&self) -> u32 {
        self.shared.limits.get().max_epochs.saturating_sub(self.shared.report.get().epochs)
    }

    fn count_epoch(&self) {
        let report = self.shared.report.get();
        self.shared
            .report
            .set(Report { epochs: report.epochs + u32::from(self.epochs_left() > 0), ..report });
    }

    fn publish(&self, objective: T, gap: T) {
        let report = self.shared.report.get();
        self.shared.report.set(Report { certificate: Certificate::DualityGap, objective, gap, ..report });
    }

    /// Publishes a fresh duality gap, and ends the solve if it is over. `magnitude` is the size of
    /// the objective's terms, and `size` is `Σ metric·x²`.
    fn conclude(&mut self, objective: T, gap: T, magnitude: T, size: T) -> core::result::Result<(), End> {
        if !objective.finite() || gap.is_nan() {
            return Err(BREAKDOWN);
        }
        // The objective itself, and `x`, are known to rounding only.
        let gap = gap + T::EPS * (T::TWO * magnitude + T::EPS * size);
        let scale = magnitude + self.floor;
        self.publish(objective, gap);
        Err(End::Outcome(if gap <= self.shared.limits.get().tolerance * scale && scale < T::INF {
            Status::Converged
        } else if self.stall.has_stalled(objective, &Verdict { gap, scale, ..Verdict::default() }) {
            Status::Stalled
        } else if self.epochs_left() == 0 {
            Status::EpochLimit
        } else {
            return Ok(());
        }))
    }
}

/// A compact method in the workspace. The future borrows the cells beside it.
struct Machine<T: Real, R, S, F> {
    head: Head<T>,
    /// Scratch for checking a matrix, apart from all that a solve uses.
    check: UnsafeCell<Buf<T>>,
    solve: UnsafeCell<Solve<T>>,
    routine: UnsafeCell<R>,
    spawn: S,
    future: UnsafeCell<MaybeUninit<F>>,
}

/// Lays a compact method out in the arena and sets it up.
///
/// # Safety
/// As for [`Engine::restart`].
pub unsafe fn build<T: Real, R: Routine<T>>(
    problem: &Problem<T>,
    options: &Options<T>,
    arena: &mut Arena,
) -> Result<NonNull<dyn Engine<T>>> {
    let spawn = |routine: &'static mut R, solve: &'static mut Solve<T>| routine.solve(solve);
    let machine: NonNull<dyn Engine<T>> = lay_out(problem, options, arena, spawn)?;
    // SAFETY: the machine was just written, and the caller vouches for the problem.
    unsafe { machine.as_ref().restart(Restart::Problem(problem, Setup::First(options))) }?;
    Ok(machine)
}

/// Kept apart from set-up, so that their stack frames do not add up.
#[inline(never)]
fn lay_out<T: Real, R: Routine<T>, S, F>(
    problem: &Problem<T>,
    options: &Options<T>,
    arena: &mut Arena,
    spawn: S,
) -> Result<NonNull<Machine<T, R, S, F>>>
where
    S: Fn(&'static mut R, &'static mut Solve<T>) -> F,
{
    let limits = Limits::new(options.tolerance, options.max_epochs)?;
    let task = Task::of::<R>(problem)?;
    let kernel = options.kernel.unwrap_or_else(Kernel::detect);
    arena.allowance = COMPACT_STRUCTS;
    let machine = arena.place::<Machine<T, R, S, F>>();
    let mut x = arena.vector(task.matrix.columns());
    let check = arena.vector(task.shape.check_len);
    let routine = R::new(&task, options, arena);
    arena.fits()?;
    x.fill(T::ZERO);
    let to = machine.as_ptr();
    // SAFETY: the arena gave this room, and every field that needs a value gets one. The second
    // handle of `x` is read only between slices. The machine never moves.
    unsafe {
        (&raw mut (*to).head).write(Head::new(limits, kernel, x.alias(), x.len()));
        (&raw mut (*to).check).write(UnsafeCell::new(check));
        let (task, shared) = (task.unbound(), &(*to).head.shared);
        let solve = Solve { task, kernel, shared, x, floor: T::ZERO, stall: Watch::default() };
        (&raw mut (*to).solve).write(UnsafeCell::new(solve));
        (&raw mut (*to).routine).write(UnsafeCell::new(routine));
        (&raw mut (*to).spawn).write(spawn);
    }
    Ok(machine)
}

impl<T: Real, R: Routine<T>, S, F> Engine<T> for Machine<T, R, S, F>
where
    S: Fn(&'static mut R, &'static mut Solve<T>) -> F,
    F: Future<Output = Ended>,
{
    fn head(&self) -> &Head<T> {
        &self.head
    }

    unsafe fn restart(&self, restart: Restart<T>) -> Result {
        let (solve, routine, kernel) = (self.solve.get(), self.routine.get(), self.head.kernel);
        let (mut matrix_is_new, mut moved) = (false, false);
        // SAFETY: no slice is in progress. The old future is abandoned by the first write, after
        // which nothing fails, except in a first set-up, which has none. The caller keeps a new
        // problem's data borrowed.
        unsafe {
            match restart {
                Restart::Problem(problem, setup) => {
                    let (task, smooth) = (Task::of::<R>(problem)?, &problem.smooth);
                    let same =
                        task.shape == (*solve).task.shape && task.matrix.columns() == self.head.coordinates;
                    Argument::Problem.require(same, ErrorKind::ShapeChanged)?;
                    let floor = task.validate::<R>(smooth, kernel)?;
                    let mut check = &mut **self.check.get();
                    if let Setup::Update(Change::Matrix) = setup {
                        task.metric::<R>(smooth, kernel, &mut [], core::mem::take(&mut check))?;
                    }
                    matrix_is_new = setup.matrix_is_new();
                    if matrix_is_new {
                        task.metric::<R>(smooth, kernel, (*routine).metric(), check)?;
                    }
                    ((*solve).task, (*solve).floor) = (task.unbound(), floor);
                }
                Restart::Start(Some((start, _))) => {
                    (*solve).x.copy_from_slice(start);
                    moved = true;
                }
                Restart::Start(None) => {}
            }
            let (solve, routine) = (&mut *solve, &mut *routine);
            moved |= solve.task.project(&mut solve.x);
            solve.stall = Watch::default();
            self.head.reset();
            routine.prepare(solve, matrix_is_new, moved);
            (*self.future.get()).write((self.spawn)(routine, solve));
        }
        Ok(())
    }

    unsafe fn resume(&self, budget: usize) -> (Poll<End>, usize) {
        // SAFETY: `restart` wrote the future, which stays where it is and has not finished.
        let future = unsafe { Pin::new_unchecked((*self.future.get()).assume_init_mut()) };
        let (progress, work) = self.head.shared.meter.slice(budget, future);
        (progress.map(|Err(end)| end), work)
    }
}
