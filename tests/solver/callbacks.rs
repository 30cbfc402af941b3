//! A callback that fails ends the solve with an error that names it.

use crate::support::{INF, Width};
use coordstep::{
    Argument, Block, Constraint, ErrorKind, Function, Matrix, Method, Options, Penalty, Problem, Prox,
    Smooth, Solver, Status,
};
use std::sync::atomic::{AtomicU32, Ordering};

/// `Σ (x_j − 1)²/2 + (x_0 − x_1)²/2`, or no penalty, whose results turn bad from one call on.
struct Failing {
    calls_left: AtomicU32,
    bad: f64,
    /// Whether the values fail, or else the gradients and prox points.
    in_value: bool,
}

impl Failing {
    fn result<T: Width>(&self, is_value: bool, good: f64) -> T {
        let count = |left: u32| left.checked_sub(1);
        let fails = is_value == self.in_value
            && self.calls_left.fetch_update(Ordering::Relaxed, Ordering::Relaxed, count).is_err();
        T::nearest(if fails { self.bad } else { good })
    }
}

impl<T: Width> Function<T> for Failing {
    fn dimension(&self) -> usize {
        2
    }

    fn value(&self, x: &[T]) -> T {
        let x = T::widen(x);
        self.result(true, ((x[0] - 1.0).powi(2) + (x[1] - 1.0).powi(2) + (x[0] - x[1]).powi(2)) / 2.0)
    }

    fn gradient(&self, x: &[T], block: Block, out: &mut [T]) {
        let x = T::widen(x);
        block.range().zip(out).for_each(|(j, out)| *out = self.result(false, 2.0 * x[j] - x[1 - j] - 1.0));
    }

    fn lipschitz(&self, _: usize) -> Option<T> {
        Some(T::nearest(2.0))
    }

    fn is_convex(&self) -> bool {
        true
    }
}

impl<T: Width> Prox<T> for Failing {
    fn value(&self, _: Block, _: &[T]) -> T {
        self.result(true, 0.0)
    }

    fn prox(&self, _: Block, _: T, v: &mut [T]) {
        v.iter_mut().for_each(|v| *v = self.result(false, (*v).into()));
    }

    fn is_convex(&self) -> bool {
        true
    }
}

fn fails_and_recovers<T: Width>(
    problem: &Problem<T>,
    method: Method<T>,
    failing: &Failing,
    argument: Argument,
) {
    let mut workspace = vec![0; 1 << 14];
    let mut solver = Solver::new(problem, method, &Options::default(), &mut workspace).unwrap();
    let result = solver.solve().map_err(|error| (error.kind(), error.argument()));
    assert_eq!(
        result,
        Err((ErrorKind::Callback, argument)),
        "{}, in a value: {}",
        failing.bad,
        failing.in_value
    );
    assert!(solver.run(1).is_err() && T::widen(solver.x()).iter().all(|x| x.is_finite()));
    failing.calls_left.store(u32::MAX, Ordering::Relaxed);
    solver.set_start(&T::narrow(&[0.0; 2]), T::nearest(0.0)).unwrap();
    assert_eq!(solver.solve().unwrap().status, Status::Converged);
}

fn every_method<T: Width>(bad: f64, in_value: bool, calls: u32) {
    let (p, linear, a) = (T::narrow(&[2.0, -1.0, -1.0, 2.0]), T::narrow(&[-1.0; 2]), T::narrow(&[1.0, -3.0]));
    let quadratic = Problem::qp(Matrix::row_major(&p, 2, 2).unwrap(), &linear, &[], &[]);
    let fresh = || Failing { calls_left: AtomicU32::new(calls), bad, in_value };
    for method in
        [Method::auto(), Method::rcd(), Method::apcg(), Method::nonmonotone(), Method::line_search()]
    {
        let (function, prox) = (fresh(), fresh());
        fails_and_recovers(
            &quadratic.with_smooth(Smooth::custom(&function)),
            method,
            &function,
            Argument::Function,
        );
        fails_and_recovers(&quadratic.with_penalty(Penalty::custom(&prox)), method, &prox, Argument::Prox);
    }
    let function = fresh();
    let tied = quadratic
        .with_smooth(Smooth::custom(&function))
        .with_constraint(Constraint::new(&a, T::nearest(1.0)));
    fails_and_recovers(&tied, Method::random_pairs(), &function, Argument::Function);
}

#[test]
fn a_failing_callback_is_an_error_and_leaves_a_finite_point() {
    for bad in [f64::NAN, INF, -INF] {
        for (in_value, calls) in [(true, 0), (true, 1), (false, 0), (false, 5)] {
            every_method::<f32>(bad, in_value, calls);
            every_method::<f64>(bad, in_value, calls);
        }
    }
}
