//! What the solver asks of a method.

use crate::dual::Dual;
use crate::error::{Argument, ErrorKind, Result};
use crate::options::Options;
use crate::penalty::Duality;
use crate::problem::{Objective, Problem};
use crate::real::Real;
use crate::run::{Ended, Run};
use crate::smooth::Form;
use crate::workspace::Arena;

/// What an update has changed, which decides what must be checked and computed again.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Change {
    /// Any of the targets, `q`, `b`, the penalty and the bounds. Cached products and factors stay.
    Vectors = 1,
    /// Anything but the shape: also the matrix, sample weights, loss, blocks, `a` or the edges.
    Matrix = 2,
}

/// The occasion of a set-up.
#[derive(Clone, Copy)]
pub enum Setup<'a, T: Real> {
    First(&'a Options<'a, T>),
    Update(Change),
}

impl<'a, T: Real> Setup<'a, T> {
    pub fn matrix_is_new(self) -> bool {
        !matches!(self, Self::Update(Change::Vectors))
    }

    pub fn options(self) -> Option<&'a Options<'a, T>> {
        if let Self::First(options) = self { Some(options) } else { None }
    }
}

/// A method's state, which lives in the workspace and outlives restarts.
pub trait Algorithm<T: Real>: Sized + 'static {
    type Side: Side<T>;

    /// Refuses a problem outside the method's assumptions.
    fn admit(objective: &Objective<T>, duality: Duality) -> Result;

    /// Checks the options and carves the method's vectors, without touching them.
    fn new(objective: &Objective<T>, options: &Options<T>, arena: &mut Arena) -> Result<Self>;

    /// The part of set-up that is not sliced. `x` is within its bounds, and the metric is known.
    fn prepare(&mut self, run: &mut Run<T>, setup: Setup<T>);

    /// Solves from the present `x`. A restart drops the future wherever it is suspended.
    async fn solve(&mut self, run: &mut Run<'_, T>, view: &View<'_, T, Self>) -> Ended;
}

/// The problem or its dual, as method `A` sees it.
pub type View<'a, T, A> = <<A as Algorithm<T>>::Side as Side<T>>::View<'a>;

/// Whether a method works on the problem as stated, or on its dual.
pub trait Side<T: Real> {
    const DUAL: bool;
    type View<'a>;

    fn view<'a>(problem: &'a Problem<'a, T>) -> Result<Self::View<'a>>;
    fn objective<'a>(view: &'a Self::View<'_>) -> Result<Objective<'a, T>>;

    /// Derives the iterate from the caller's start.
    fn adopt_start(_view: &Self::View<'_>, _run: &mut Run<T>) {}
}

pub struct PrimalSide;

impl<T: Real> Side<T> for PrimalSide {
    const DUAL: bool = false;
    type View<'a> = &'a Problem<'a, T>;

    fn view<'a>(problem: &'a Problem<'a, T>) -> Result<Self::View<'a>> {
        Ok(problem)
    }

    fn objective<'a>(view: &'a Self::View<'_>) -> Result<Objective<'a, T>> {
        view.primal_objective()
    }
}

impl<T: Real> Problem<'_, T> {
    /// The objective, if steps on its own coordinates apply.
    pub(crate) fn primal_objective(&self) -> Result<Objective<'_, T>> {
        let objective = self.objective()?;
        Argument::Method.require(objective.smooth.outline().smooth, ErrorKind::NeedsSmoothLoss)?;
        if let Form::Factored { matrix, .. } = objective.smooth.form() {
            Argument::Matrix.require(matrix.has_columns(), ErrorKind::NeedsColumns)?;
        }
        Ok(objective)
    }
}

pub struct DualSide;

impl<T: Real> Side<T> for DualSide {
    const DUAL: bool = true;
    type View<'a> = Dual<'a, T>;

    fn view<'a>(problem: &'a Problem<'a, T>) -> Result<Self::View<'a>> {
        Dual::new(problem)
    }

    fn objective<'a>(view: &'a Self::View<'_>) -> Result<Objective<'a, T>> {
        view.objective()
    }

    /// Each `θ_i` becomes the slope of its loss, as it is at an optimum.
    fn adopt_start(view: &Self::View<'_>, run: &mut Run<T>) {
        let (model, at) = (view.risk.model, &mut *run.at);
        let (weights, intercept) = at.primal.split_at(model.matrix.columns());
        let samples = model.samples();
        for (i, theta) in at.x.iter_mut().enumerate() {
            let prediction =
                view.risk.samples.dot(run.kernel, i, weights) + intercept.first().copied().unwrap_or(T::ZERO);
            let offset = if samples.labels.is_empty() { model.targets[i] } else { T::ZERO };
            *theta = model.scale * samples.at(i, prediction - offset).slope;
        }
    }
}

/// The refusals that several methods share.
impl<T: Real> Objective<'_, T> {
    pub fn require_unconstrained(&self) -> Result {
        Argument::Method.require(self.constraint.is_none(), ErrorKind::NoConstraint)
    }

    pub fn require_convex(&self, duality: Duality) -> Result {
        Argument::Method
            .require(self.smooth.outline().convex && duality != Duality::Nonconvex, ErrorKind::NeedsConvexity)
    }

    pub fn require_lipschitz(&self) -> Result {
        Argument::Method.require(self.smooth.outline().has_lipschitz, ErrorKind::NeedsLipschitz)?;
        if let Form::Opaque = self.smooth.form() {
            for index in 0..self.blocks.count {
                let constant = self.smooth.lipschitz(crate::Kernel::PORTABLE, index, index);
                Argument::Lipschitz
                    .require_within(&[constant], T::ZERO, T::max_value())
                    .map_err(|error| error.at(index))?;
            }
        }
        Ok(())
    }

    /// The length of the constraint's list of edges, if it has one.
    pub fn edge_count(&self) -> Option<usize> {
        self.constraint.and_then(|constraint| constraint.edges).map(|edges| edges.list.len())
    }

    /// A constraint, and a penalty of bounds, L1 and L2 terms.
    pub fn require_pairs(&self) -> Result {
        let constraint =
            self.constraint.ok_or(crate::Error::new(ErrorKind::NeedsConstraint, Argument::Method))?;
        constraint.validate(self.blocks.coordinates)?;
        Argument::Penalty.require(self.penalty.term(0).is_some(), ErrorKind::Unsupported)
    }
}
