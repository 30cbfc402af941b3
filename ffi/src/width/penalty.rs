//! Penalties, blocks and the constraint
//!
//! Each function replaces one part of a problem that has been filled in. A new penalty replaces
//! the old one whole, bounds included.
//!
//! `factors` multiply the penalty. They hold `factors_len` values: one for each coordinate (for the
//! group lasso, each block), one for all, or none for ones. Zero leaves a coordinate unpenalised, and
//! INFINITY holds it at zero. `positive` requires x >= 0.

use super::{Part, Problem, Prox, Real, Statement, bounds};
use crate::error::{Error, Result, entry, require};
use crate::pointer::{Growing, Span, slice};
use coordstep::{self as cs, Argument, ErrorKind};

#[inline(always)]
unsafe fn set_penalty(
    problem: *mut Problem,
    penalty: impl Into<cs::Penalty<'static, Real>>,
    loan: Span,
) -> Result {
    let loans = [loan, Span::EMPTY, Span::EMPTY];
    Statement::amend(problem, Part::Penalty, &loans, |problem| problem.with_penalty(penalty))
}

unsafe fn set_nonconvex(
    problem: *mut Problem,
    penalty: cs::Nonconvex<'static, Real>,
    factors: *const Real,
    factors_len: usize,
    positive: bool,
) -> Error {
    entry(|| {
        let factors = slice(factors, factors_len, Argument::Factors)?;
        let penalty = penalty.with_factors(factors);
        set_penalty(problem, if positive { penalty.positive() } else { penalty }, Span::of(factors))
    })
}

/// l1 |x|_1 + l2 |x|^2/2 within bounds. Zero weights give bounds alone, or no penalty.
/// scikit-learn's weights are l1 = alpha l1_ratio and l2 = alpha (1 - l1_ratio).
#[unsafe(export_name = symbol!(penalty_elastic_net))]
pub unsafe extern "C" fn penalty_elastic_net(
    problem: *mut Problem,
    l1: Real,
    l2: Real,
    factors: *const Real,
    factors_len: usize,
    lower: *const Real,
    upper: *const Real,
    bounds_len: usize,
) -> Error {
    entry(|| {
        let factors = slice(factors, factors_len, Argument::Factors)?;
        let [lower, upper] = bounds(lower, upper, bounds_len)?;
        let net = cs::ElasticNet::new(l1, l2).with_factors(factors).with_bounds(lower, upper);
        let loans = [factors, lower, upper].map(Span::of);
        Statement::amend(problem, Part::Penalty, &loans, |problem| problem.with_penalty(net))
    })
}

/// alpha times the sum of the blocks' Euclidean norms, plus l1 |x|_1 for the sparse-group lasso. The
/// factors act on the norms only. Blocks are not weighted by their size unless the factors do so.
#[unsafe(export_name = symbol!(penalty_group_lasso))]
pub unsafe extern "C" fn penalty_group_lasso(
    problem: *mut Problem,
    alpha: Real,
    l1: Real,
    factors: *const Real,
    factors_len: usize,
    positive: bool,
) -> Error {
    entry(|| {
        let factors = slice(factors, factors_len, Argument::Factors)?;
        let group = cs::GroupLasso::new(alpha).with_l1(l1).with_factors(factors);
        set_penalty(problem, if positive { group.positive() } else { group }, Span::of(factors))
    })
}

/// Keeps each block within a Euclidean ball. There is a radius for each block, or one for all.
/// INFINITY leaves a block free.
#[unsafe(export_name = symbol!(penalty_ball))]
pub unsafe extern "C" fn penalty_ball(problem: *mut Problem, radii: *const Real, radii_len: usize) -> Error {
    entry(|| {
        let radii = slice(radii, radii_len, Argument::Penalty)?;
        set_penalty(problem, cs::Ball::new(radii), Span::of(radii))
    })
}

/// The minimax concave penalty: alpha |x| - x^2/(2 gamma) up to |x| = gamma alpha, and constant beyond.
/// gamma > 0; 3 is usual. With this and the next two, a solve ends at a stationary point.
#[unsafe(export_name = symbol!(penalty_mcp))]
pub unsafe extern "C" fn penalty_mcp(
    problem: *mut Problem,
    alpha: Real,
    gamma: Real,
    factors: *const Real,
    factors_len: usize,
    positive: bool,
) -> Error {
    set_nonconvex(problem, cs::Nonconvex::mcp(alpha, gamma), factors, factors_len, positive)
}

/// Smoothly clipped absolute deviation: the slope is alpha up to |x| = alpha, and falls evenly to zero
/// at |x| = gamma alpha. gamma > 1; 3.7 is usual.
#[unsafe(export_name = symbol!(penalty_scad))]
pub unsafe extern "C" fn penalty_scad(
    problem: *mut Problem,
    alpha: Real,
    gamma: Real,
    factors: *const Real,
    factors_len: usize,
    positive: bool,
) -> Error {
    set_nonconvex(problem, cs::Nonconvex::scad(alpha, gamma), factors, factors_len, positive)
}

/// alpha for each nonzero coordinate.
#[unsafe(export_name = symbol!(penalty_l0))]
pub unsafe extern "C" fn penalty_l0(
    problem: *mut Problem,
    alpha: Real,
    factors: *const Real,
    factors_len: usize,
    positive: bool,
) -> Error {
    set_nonconvex(problem, cs::Nonconvex::l0(alpha), factors, factors_len, positive)
}

/// The caller's own penalty. The struct is borrowed, and must not change while it is.
#[unsafe(export_name = symbol!(penalty_custom))]
pub unsafe extern "C" fn penalty_custom(problem: *mut Problem, prox: *const Prox) -> Error {
    entry(|| {
        let prox = Prox::borrow(prox)?;
        require(prox.value.is_some() && prox.prox.is_some(), ErrorKind::NullPointer, Argument::Prox)?;
        set_penalty(problem, cs::Penalty::custom(prox), Span::of(prox))
    })
}

/// Blocks of `size` consecutive coordinates; the last may be shorter. A step updates one block, and a
/// group penalty acts on each.
#[unsafe(export_name = symbol!(blocks_uniform))]
pub unsafe extern "C" fn blocks_uniform(problem: *mut Problem, size: usize) -> Error {
    entry(|| {
        require(size > 0, ErrorKind::OutOfRange, Argument::Blocks)?;
        let blocks = cs::Blocks::uniform(size);
        Statement::amend(problem, Part::Blocks, &[Span::EMPTY], |problem| problem.with_blocks(blocks))
    })
}

/// Block i holds the coordinates from `offsets[i]` to below `offsets[i + 1]`. The offsets, one more
/// than there are blocks, rise strictly from zero to the number of coordinates, without the intercept.
#[unsafe(export_name = symbol!(blocks_from_offsets))]
pub unsafe extern "C" fn blocks_from_offsets(
    problem: *mut Problem,
    offsets: *const usize,
    offsets_len: usize,
) -> Error {
    entry(|| {
        let offsets = slice(offsets, offsets_len, Argument::Blocks)?;
        let blocks = cs::Blocks::from_offsets(offsets);
        Statement::amend(problem, Part::Blocks, &[Span::of(offsets)], |problem| problem.with_blocks(blocks))
    })
}

/// The constraint a'x = b. `a` holds a coefficient for each coordinate, one for all, or none for
/// ones. Zeros and signs are free.
#[unsafe(export_name = symbol!(constraint))]
pub unsafe extern "C" fn constraint(problem: *mut Problem, a: *const Real, a_len: usize, b: Real) -> Error {
    entry(|| {
        let a = slice(a, a_len, Argument::Constraint)?;
        let (constraint, loans) = (cs::Constraint::new(a, b), [Span::of(a), Span::EMPTY]);
        Statement::amend(problem, Part::Constraint, &loans, |problem| problem.with_constraint(constraint))
    })
}

/// As coordstep_constraint, but only the blocks `edges[2 * e]` and `edges[2 * e + 1]` may exchange, for
/// each e below `edge_count`. The graph must be connected.
#[unsafe(export_name = symbol!(constraint_with_edges))]
pub unsafe extern "C" fn constraint_with_edges(
    problem: *mut Problem,
    a: *const Real,
    a_len: usize,
    b: Real,
    edges: *const u32,
    edge_count: usize,
) -> Error {
    entry(|| {
        let a = slice(a, a_len, Argument::Constraint)?;
        let edges = slice(edges.cast::<[u32; 2]>(), edge_count, Argument::Edges)?;
        let (constraint, loans) =
            (cs::Constraint::new(a, b).with_edges(edges), [Span::of(a), Span::of(edges)]);
        Statement::amend(problem, Part::Constraint, &loans, |problem| problem.with_constraint(constraint))
    })
}
