//! Matrices, problems and options.

use super::c::{self, Real};
use super::source::Source;
use crate::{call, trace};
use std::cell::Cell;
use std::ffi::c_void;
use std::slice::{from_raw_parts, from_raw_parts_mut};

/// Describes the matrix with these columns, in any storage.
pub unsafe fn matrix(s: &mut Source, to: *mut c::Matrix, values: Vec<Real>, rows: usize, columns: usize) {
    let at = |i: usize, j: usize| values[j * rows + i];
    let storage = trace("storage", s.below(13));
    let (by_rows, wild) = (storage % 2 == 1, [usize::MAX, usize::MAX / 2 + 1][s.below(2)]);
    let (lines, length) = if by_rows { (rows, columns) } else { (columns, rows) };
    let entry = |line, k| if by_rows { at(line, k) } else { at(k, line) };
    if storage < 5 {
        let stored = (0..values.len()).map(|k| entry(k / length, k % length)).collect::<Vec<_>>();
        let samples = stored.iter().map(|value| (value * 4.0) as i16).collect();
        let (down, across) = if by_rows { (columns, 1) } else { (1, rows) };
        let (diagonal, stored) = (rows.min(columns), s.lend_reals(stored));
        let (rows, down) = if s.rarely() { (wild, wild) } else { (rows, down) };
        match storage {
            0 => call!(matrix_column_major(to, stored, rows, columns)),
            1 => call!(matrix_row_major(to, stored, rows, columns)),
            2 if s.flag() => call!(matrix_strided(to, stored, rows, columns, down, across * s.below(2))),
            2 | 3 => call!(matrix_strided_i16(to, s.lend(samples), s.real(), rows, columns, down, across)),
            _ => call!(matrix_diagonal(to, stored, diagonal)),
        };
        return;
    }
    let (mut stored, mut indices, mut offsets) = (Vec::new(), Vec::new(), vec![s.index(0)]);
    for line in 0..lines {
        for k in (0..length).filter(|&k| entry(line, k) != 0.0) {
            stored.push(entry(line, k));
            indices.push(s.index(k));
        }
        offsets.push(s.index(stored.len()));
    }
    let (entries, stored) = (stored.len(), s.lend_reals(stored));
    macro_rules! sparse {
        ($csc:ident, $csr:ident) => {{
            let indices = s.lend(indices.iter().map(|&index| index as _).collect());
            let offsets = s.lend(offsets.iter().map(|&offset| offset as _).collect());
            match by_rows {
                true => call!($csr(to, stored, indices, offsets, entries, rows, columns)),
                false => call!($csc(to, stored, indices, offsets, entries, rows, columns)),
            }
        }};
    }
    match storage {
        5 | 6 => sparse!(matrix_csc_i32, matrix_csr_i32),
        7 | 8 => sparse!(matrix_csc_i64, matrix_csr_i64),
        9 | 10 => sparse!(matrix_csc_u16, matrix_csr_u16),
        _ => sparse!(matrix_csc_u16_u32, matrix_csr_u16_u32),
    };
}

/// Fills in a problem of `n` variables afresh.
pub unsafe fn problem(s: &mut Source, to: *mut c::Problem, rows: usize, n: usize) {
    let view = &mut std::mem::zeroed::<c::Matrix>();
    let kind = s.below(10);
    let rows = if kind < 5 { rows } else { n };
    let mut values = s.values(rows * n, 0.0);
    if matches!(kind, 5 | 6) && !s.rarely() {
        let product = |i: usize, j: usize| (0..n).map(|k| values[i * n + k] * values[j * n + k]).sum();
        values = (0..n * n).map(|k| product(k / n, k % n)).collect();
    } else if kind == 7 {
        values.chunks_mut(n.max(1)).for_each(|column| column[0] -= column.iter().sum::<Real>());
    }
    matrix(s, view, values, rows, n);
    let labels = (0..rows).map(|i| if (s.below(2) + i) % 2 == 0 { 1.0 } else { -1.0 }).collect();
    let y = if matches!(kind, 1..=3) != s.rarely() { s.lend_reals(labels) } else { s.list(rows, 0.0) };
    let losses = [
        c::loss_squared,
        c::loss_huber,
        c::loss_cauchy,
        c::loss_logistic,
        c::loss_hinge,
        c::loss_smoothed_hinge,
        c::loss_squared_hinge,
    ];
    let (lower, upper) =
        (|s: &mut Source| s.optional_list(n, -2.0), |s: &mut Source| s.optional_list(n, 2.0));
    match kind {
        0 => call!(problem_lasso(to, view, y, s.real(), s.flag())),
        1 => call!(problem_logistic(to, view, y, s.real(), s.real(), s.flag())),
        2 => call!(problem_svm(to, view, y, s.real(), s.flag())),
        3 | 4 => call!(problem_linear(
            to,
            view,
            y,
            s.optional_list(rows, 2.0),
            s.pick("loss", &losses)(),
            s.real(),
            s.flag()
        )),
        5 => call!(problem_qp(to, view, y, lower(s), upper(s), n)),
        6 => call!(problem_qp_semidefinite(to, view, y, lower(s), upper(s), n)),
        7 => call!(problem_google(to, view, s.lend_reals(vec![0.0; n]))),
        8 => call!(problem_allocation(to, s.list(n, 2.0), y, lower(s), upper(s), n, s.real())),
        _ => call!(problem_custom(to, function(s, n))),
    };
}

/// Replaces the penalty, the blocks or the constraint.
pub unsafe fn amend(s: &mut Source, to: *mut c::Problem, n: usize) {
    let (kind, len) = (s.below(11), s.broadcast_len(n));
    let list = s.list(len, if kind < 9 { 2.0 } else { 0.0 });
    match kind {
        0 => {
            let bounds = s.broadcast_len(n);
            let (lower, upper) = (s.optional_list(bounds, -2.0), s.optional_list(bounds, 2.0));
            call!(penalty_elastic_net(to, s.real(), s.real(), list, len, lower, upper, bounds))
        }
        1 => call!(penalty_group_lasso(to, s.real(), s.real(), list, len, s.flag())),
        2 => call!(penalty_ball(to, list, len)),
        3 => call!(penalty_mcp(to, s.real(), s.real(), list, len, s.flag())),
        4 => call!(penalty_scad(to, s.real(), 1.0 + s.real(), list, len, s.flag())),
        5 => call!(penalty_l0(to, s.real(), list, len, s.flag())),
        6 => call!(penalty_custom(to, prox(s))),
        7 => call!(blocks_uniform(to, trace("size", s.below(12)))),
        8 => {
            let ends: Vec<_> = (0..=n).filter(|&j| j == 0 || j == n || s.below(2) == 0).collect();
            let offsets: Vec<_> = ends.iter().map(|&end| s.index(end) as usize).collect();
            call!(blocks_from_offsets(to, s.lend(offsets), ends.len()))
        }
        9 => call!(constraint(to, list, len, s.real())),
        _ => {
            let count = s.len(n.saturating_sub(1));
            let edges = (0..2 * count).map(|k| s.index(k.div_ceil(2) % n.max(1)) as u32).collect();
            call!(constraint_with_edges(to, list, len, s.real(), s.lend(edges), count))
        }
    };
}

/// Changes one option.
pub fn option(s: &mut Source, options: &mut c::Options, n: usize) {
    let samplings = [
        c::sampling_uniform,
        c::sampling_importance,
        c::sampling_probabilities,
        c::sampling_shuffled,
        c::sampling_cyclic,
    ];
    let count = trace("count", if s.rarely() { u32::MAX } else { s.below(40) as u32 });
    match trace("option", s.below(14)) {
        0 => options.tolerance = s.real() * s.pick("scale", &[1e-3, 1e-30, 1.0]),
        1 => options.max_epochs = count.min(40),
        2 => options.check_every = count,
        3 => options.seed = count.into(),
        4 => options.kernel = coordstep_ffi::kernel_portable(),
        5 => options.sampling = s.pick("sampling", &samplings)(),
        6 => options.exponent = s.real(),
        7 => {
            options.probabilities_len = s.len(n);
            options.probabilities = s.list(options.probabilities_len, 2.25);
        }
        8 => (options.mu, options.gamma0) = (s.real() / 4.0, s.real() / 2.0),
        9 => (options.restart, options.diagonal) = (count % 2, count % 3),
        10 => options.window = count,
        11 => options.regularisation = s.real(),
        12 => options.max_steps = count.into(),
        _ => options.size = count.saturating_mul(4),
    }
}

/// What a callback does: `weight·|x − 1|²/2` or its prox, until it starts to misbehave.
#[derive(Debug)]
struct Script {
    n: usize,
    weight: Real,
    calls_left: Cell<usize>,
    code: i32,
    result: Real,
}

impl Script {
    fn lend(s: &mut Source, n: usize) -> *mut c_void {
        let calls_left = Cell::new(if s.flag() { s.below(256) } else { usize::MAX });
        let script = Self { n, weight: s.real(), calls_left, code: s.below(2) as i32, result: s.real() };
        s.keep(vec![trace("script", script)]).cast()
    }

    unsafe fn follow(user: *mut c_void, out: &mut [Real], work: impl FnOnce(&Self, &mut [Real])) -> i32 {
        let script = &*user.cast::<Self>();
        let Some(left) = script.calls_left.get().checked_sub(1) else {
            out.fill(script.result);
            return script.code;
        };
        script.calls_left.set(left);
        work(script, out);
        0
    }

    fn value(&self, x: &[Real]) -> Real {
        x.iter().map(|x| self.weight * (x - 1.0) * (x - 1.0) / 2.0).sum()
    }
}

fn function(s: &mut Source, n: usize) -> *const c::Function {
    unsafe extern "C" fn value(user: *mut c_void, x: *const Real, value: *mut Real) -> i32 {
        Script::follow(user, from_raw_parts_mut(value, 1), |script, out| {
            out[0] = script.value(from_raw_parts(x, script.n))
        })
    }
    unsafe extern "C" fn gradient(
        user: *mut c_void,
        x: *const Real,
        _: usize,
        start: usize,
        len: usize,
        out: *mut Real,
    ) -> i32 {
        Script::follow(user, from_raw_parts_mut(out, len), |script, out| {
            let x = &from_raw_parts(x, script.n)[start..start + len];
            out.iter_mut().zip(x).for_each(|(out, x)| *out = script.weight * (x - 1.0));
        })
    }
    let lipschitz_len = s.broadcast_len(n);
    let function = c::Function {
        size: size_of::<c::Function>() as u32,
        is_convex: s.flag().into(),
        scale: s.real(),
        dimension: n,
        value: Some(value),
        gradient: Some(gradient),
        user: Script::lend(s, n),
        lipschitz: s.list(lipschitz_len, 2.25),
        lipschitz_len,
    };
    s.keep(vec![function])
}

fn prox(s: &mut Source) -> *const c::Prox {
    unsafe extern "C" fn value(
        user: *mut c_void,
        x: *const Real,
        _: usize,
        _: usize,
        len: usize,
        value: *mut Real,
    ) -> i32 {
        Script::follow(user, from_raw_parts_mut(value, 1), |script, out| {
            out[0] = script.value(from_raw_parts(x, len))
        })
    }
    unsafe extern "C" fn step(
        user: *mut c_void,
        v: *mut Real,
        _: usize,
        _: usize,
        len: usize,
        step: Real,
    ) -> i32 {
        Script::follow(user, from_raw_parts_mut(v, len), |script, v| {
            v.iter_mut().for_each(|v| *v = 1.0 + (*v - 1.0) / (1.0 + step * script.weight));
        })
    }
    let (size, is_convex) = (size_of::<c::Prox>() as u32, s.flag().into());
    let prox = c::Prox { size, is_convex, value: Some(value), prox: Some(step), user: Script::lend(s, 0) };
    s.keep(vec![prox])
}
