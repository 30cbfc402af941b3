//! A method in the workspace, behind one type.
//!
//! The suspended future borrows the method's state and the problem, which lie beside it. So the
//! machine is only ever reached through a shared reference, and each mutable part has its own cell.

use super::{Engine, Head, Restart};
use crate::error::{Argument, ErrorKind, Result};
use crate::kernel::Kernel;
use crate::method::{Algorithm, Change, Setup, Side};
use crate::options::{Limits, Options};
use crate::problem::{Objective, Problem};
use crate::real::Real;
use crate::run::{End, Iterate, Run};
use crate::smooth::{Form, Outline};
use crate::workspace::{Arena, Buf};
use core::cell::UnsafeCell;
use core::mem::MaybeUninit;
use core::pin::Pin;
use core::ptr::NonNull;
use core::task::Poll;

/// The part of a machine that does not depend on the method.
struct Body<T: Real> {
    head: Head<T>,
    shape: Shape,
    /// Its true lifetime is that of the solver's borrow.
    problem: UnsafeCell<Problem<'static, T>>,
    iterate: UnsafeCell<Iterate<T>>,
    /// Scratch for checking a graph and a matrix, apart from all that a solve uses.
    checks: UnsafeCell<(Buf<u32>, Buf<T>)>,
}

/// What an update must keep, because the workspace was carved for it.
#[derive(Clone, Copy, PartialEq)]
struct Shape {
    outline: Outline,
    form: u8,
    check_len: usize,
    blocks: (usize, usize),
    separable: bool,
    edges: Option<usize>,
}

impl Shape {
    #[inline(never)]
    fn of<T: Real>(problem: &Problem<T>) -> Result<Self> {
        let Objective { smooth, penalty, blocks, constraint, .. } = problem.objective()?;
        let form = match smooth.form() {
            Form::Factored { .. } => 0,
            Form::Explicit { .. } => 1,
            Form::Opaque => 2,
        };
        let edges = constraint.and_then(|constraint| constraint.edges).map(|edges| edges.list.len());
        Ok(Self {
            outline: smooth.outline(),
            form,
            check_len: smooth.check_len(),
            blocks: (blocks.count, blocks.widest),
            separable: penalty.is_separable(),
            edges,
        })
    }
}

struct Machine<T: Real, A, S, F> {
    body: Body<T>,
    algorithm: UnsafeCell<A>,
    spawn: S,
    /// Nothing in a future needs dropping, so a restart overwrites it.
    task: UnsafeCell<MaybeUninit<F>>,
}

/// Lays a method out in the arena and sets it up.
///
/// # Safety
/// As for [`Engine::restart`].
pub unsafe fn build<T: Real, A: Algorithm<T>>(
    problem: &Problem<T>,
    options: &Options<T>,
    arena: &mut Arena,
) -> Result<NonNull<dyn Engine<T>>> {
    // SAFETY: the caller's promise.
    unsafe { assemble(problem, options, arena, solve::<T, A>) }
}

async fn solve<T: Real, A: Algorithm<T>>(body: &'static Body<T>, algorithm: &'static mut A) -> End {
    // SAFETY: a restart, which alone also touches these, abandons this future first.
    let view = A::Side::view(unsafe { &*body.problem.get() });
    let Ok(view) = &view else { unreachable!() };
    let Ok(objective) = A::Side::objective(view) else { unreachable!() };
    // SAFETY: as above.
    let mut run =
        Run::new(objective, body.head.kernel, &body.head.shared, unsafe { &mut *body.iterate.get() });
    let Err(end) = algorithm.solve(&mut run, view).await;
    end
}

/// # Safety
/// As for [`Engine::restart`].
unsafe fn assemble<T: Real, A: Algorithm<T>, S, F>(
    problem: &Problem<T>,
    options: &Options<T>,
    arena: &mut Arena,
    spawn: S,
) -> Result<NonNull<dyn Engine<T>>>
where
    S: Fn(&'static Body<T>, &'static mut A) -> F + 'static,
    F: Future<Output = End> + 'static,
{
    let machine = lay_out::<T, A, S, F>(problem, options, arena, spawn)?;
    // SAFETY: the machine was just written, and the caller vouches for the problem.
    unsafe { machine.as_ref().restart(Restart::Problem(problem, Setup::First(options))) }?;
    Ok(machine)
}

/// Kept apart from set-up, so that their stack frames do not add up.
#[inline(never)]
fn lay_out<T: Real, A: Algorithm<T>, S, F>(
    problem: &Problem<T>,
    options: &Options<T>,
    arena: &mut Arena,
    spawn: S,
) -> Result<NonNull<Machine<T, A, S, F>>> {
    let limits = Limits::new(options.tolerance, options.max_epochs)?;
    let shape = Shape::of(problem)?;
    let view = A::Side::view(problem)?;
    let objective = A::Side::objective(&view)?;
    A::admit(&objective, objective.penalty.validate(&objective.blocks)?)?;
    let iterate = Iterate::new(&objective, if A::Side::DUAL { shape.outline.dimension() } else { 0 }, arena);
    let checks =
        (arena.vector(if shape.edges.is_some() { shape.blocks.0 } else { 0 }), arena.vector(shape.check_len));
    let algorithm = A::new(&objective, options, arena)?;
    let machine = arena.place::<Machine<T, A, S, F>>();
    arena.fits()?;
    let to = machine.as_ptr();
    // SAFETY: the arena gave this room, and every field that needs a value gets one. The second
    // handles are read only between slices. `restart` replaces the problem, or the machine is
    // abandoned.
    unsafe {
        let (solution, duals) = if A::Side::DUAL {
            (iterate.primal.alias(), iterate.x.alias())
        } else {
            (iterate.x.alias(), Buf::default())
        };
        let kernel = options.kernel.unwrap_or_else(Kernel::detect);
        let head = Head::new(limits, kernel, solution, shape.outline.coordinates);
        (&raw mut (*to).body.head).write(Head { duals, gradient: iterate.gradient.alias(), ..head });
        (&raw mut (*to).body.shape).write(shape);
        (&raw mut (*to).body.problem).cast::<Problem<T>>().copy_from_nonoverlapping(problem, 1);
        (&raw mut (*to).body.iterate).write(UnsafeCell::new(iterate));
        (&raw mut (*to).body.checks).write(UnsafeCell::new(checks));
        (&raw mut (*to).algorithm).write(UnsafeCell::new(algorithm));
        (&raw mut (*to).spawn).write(spawn);
    }
    Ok(machine)
}

impl<T: Real> Body<T> {
    /// Checks a new problem's data and, if it passes, takes its measure.
    ///
    /// # Safety
    /// No slice is in progress. On success the suspended future must be abandoned.
    #[inline(never)]
    unsafe fn adopt(&self, objective: &Objective<T>, setup: Setup<T>) -> Result {
        let floor = objective.smooth.validate(self.head.kernel)?;
        // SAFETY: nothing else uses this scratch.
        let (components, check) = unsafe { &mut *self.checks.get() };
        let mut check = &mut **check;
        if let (true, Some(edges)) =
            (setup.matrix_is_new(), objective.constraint.and_then(|constraint| constraint.edges))
        {
            (edges.check)(edges.list, components)?;
        }
        if let Setup::Update(Change::Matrix) = setup {
            objective.smooth.metric(self.head.kernel, &mut [], &mut [], core::mem::take(&mut check))?;
        }
        // SAFETY: an update can no longer be refused, and a first set-up has no future yet.
        let at = unsafe { &mut *self.iterate.get() };
        if let Setup::First(_) = setup {
            at.x.fill(T::ZERO);
            at.primal.fill(T::ZERO);
        }
        if setup.matrix_is_new() {
            objective.smooth.metric(self.head.kernel, &mut at.metric, &mut at.gradient, check)?;
            objective.adopt_constants(&mut at.metric);
            at.fresh = false;
        }
        at.floor = floor;
        Ok(())
    }
}

impl<T: Real, A: Algorithm<T>, S, F> Engine<T> for Machine<T, A, S, F>
where
    S: Fn(&'static Body<T>, &'static mut A) -> F,
    F: Future<Output = End>,
{
    fn head(&self) -> &Head<T> {
        &self.body.head
    }

    unsafe fn restart(&self, restart: Restart<T>) -> Result {
        let (body, head) = (&self.body, &self.body.head);
        let (problem, setup) = match restart {
            // A dual's matrix is scaled by the penalty, so any change is a change of it.
            Restart::Problem(problem, Setup::Update(_)) if A::Side::DUAL => {
                (problem, Setup::Update(Change::Matrix))
            }
            Restart::Problem(problem, setup) => (problem, setup),
            // SAFETY: the caller promises that its data is still borrowed.
            Restart::Start(_) => (unsafe { &*body.problem.get() }, Setup::Update(Change::Vectors)),
        };
        Argument::Problem.require(Shape::of(problem)? == body.shape, ErrorKind::ShapeChanged)?;
        let view = A::Side::view(problem)?;
        let objective = A::Side::objective(&view)?;
        let duality = objective.penalty.validate(&objective.blocks)?;
        A::admit(&objective, duality)?;
        // SAFETY: the old future is replaced below, and nothing fails from here on. The machine
        // never moves, so the new future may borrow it for as long as it is polled.
        unsafe {
            body.adopt(&objective, setup)?;
            let (at, algorithm) = (&mut *body.iterate.get(), &mut *self.algorithm.get());
            at.duality = duality;
            let mut run = Run::new(objective, head.kernel, &head.shared, at);
            if let Restart::Start(Some((coefficients, intercept))) = restart {
                let solution = if A::Side::DUAL { &mut run.at.primal } else { &mut run.at.x };
                solution
                    .iter_mut()
                    .zip(coefficients.iter().chain([&intercept]))
                    .for_each(|(to, &from)| *to = from);
                run.at.fresh = false;
                A::Side::adopt_start(&view, &mut run);
            }
            run.project();
            if A::Side::DUAL {
                project_primal(problem, &mut run.at.primal);
            }
            algorithm.prepare(&mut run, setup);
            if let Restart::Problem(problem, _) = restart {
                body.problem.get().cast::<Problem<T>>().copy_from_nonoverlapping(problem, 1);
            }
            (*self.task.get()).write((self.spawn)(&*core::ptr::from_ref(body), algorithm));
        }
        head.reset();
        Ok(())
    }

    unsafe fn resume(&self, budget: usize) -> (Poll<End>, usize) {
        // SAFETY: `restart` wrote the future, which stays where it is and has not finished.
        self.body
            .head
            .shared
            .meter
            .slice(budget, unsafe { Pin::new_unchecked((*self.task.get()).assume_init_mut()) })
    }
}

impl<T: Real> Objective<'_, T> {
    /// Makes the Lipschitz constants of the caller's own function, if it has any, its metric.
    fn adopt_constants(&self, metric: &mut [T]) {
        if matches!(self.smooth.form(), Form::Opaque) && self.smooth.outline().has_lipschitz {
            for block in (0..self.blocks.count).map(|index| self.blocks.block(index)) {
                let constant = self.smooth.lipschitz(Kernel::PORTABLE, block.index, block.index);
                if constant > T::ZERO {
                    metric[block.range()].fill(constant / T::count(block.len()));
                }
            }
        }
    }
}

/// Keeps the caller's view within its bounds until a dual method first publishes.
fn project_primal<T: Real>(problem: &Problem<T>, primal: &mut [T]) {
    let end = problem.dimension();
    problem.penalty.rule().prox(crate::Block { index: 0, start: 0, end }, T::ZERO, &mut primal[..end]);
}
