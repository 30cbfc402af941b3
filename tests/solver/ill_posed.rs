//! Indefinite, unbounded, infeasible and badly conditioned problems.

use crate::support::{
    Case, Faults, INF, Judge, Loss, Penalty, Random, Setup, Width, dot, each, expect, norm, q, refused, seeds,
};
use coordstep::{
    Argument, Change, ElasticNet, ErrorKind, Matrix, Method, Options, Problem, Quadratic, Solver, Status,
};

#[test]
fn both_triangles_of_a_quadratic_count() {
    expect(&Case::quadratic(&[[2.0, 1.0], [1.0, 2.0]], &[-3.0, -3.0]), &[1.0, 1.0]);
    for p in [[[2.0, 1.0], [0.0, 2.0]], [[2.0, 0.0], [1.0, 2.0]], [[2.0, 1.0], [0.5, 2.0]]] {
        let case = Case::quadratic(&p, &[-3.0, -3.0]);
        for case in [case.within(&[-5.0], &[5.0]), case] {
            refused(&case, ErrorKind::NotSymmetric, Argument::Matrix);
        }
    }
}

#[test]
fn an_indefinite_quadratic_is_refused() {
    // Every 2 × 2 minor of the last is positive, and zero is a local minimum of it within the box.
    let cases = [
        Case::quadratic(&[[1.0, 0.0], [0.0, -1.0]], &[-1.0, 0.0]),
        Case::quadratic(&[[1.0, 2.0], [2.0, 1.0]], &[-1.0, 0.0]),
        Case::quadratic(&[[0.0, 1e-3], [1e-3, 1.0]], &[0.0, 0.0]),
        Case::quadratic(&[[1.0, -0.6, -0.6], [-0.6, 1.0, -0.6], [-0.6, -0.6, 1.0]], &[0.01; 3]),
    ];
    for case in &cases {
        for case in [case.clone(), case.within(&[0.0], &[1.0]), case.subject_to(&[], 1.0)] {
            refused(&case, ErrorKind::NotConvex, Argument::Matrix);
        }
    }
    let convex = cases[3].but(|case| (0..3).for_each(|j| case.columns[j][j] = 2.0));
    for setup in Setup::all(&convex) {
        let mut solver = setup.start(&convex).unwrap();
        solver.run(10).unwrap();
        assert_eq!(solver.update(&cases[3], Change::Matrix).unwrap_err().kind(), ErrorKind::NotConvex);
        assert_eq!(solver.solve(), setup.solve(&convex));
    }
}

/// Every 2 × 2 minor is positive, so a caller's word gets it past set-up. Then `q` leads into its negative curvature.
fn vouched_for<T: Width>() {
    let (p, q) = (T::narrow(&[1.0, -0.6, -0.6, -0.6, 1.0, -0.6, -0.6, -0.6, 1.0]), T::narrow(&[-0.1; 3]));
    let quadratic = Quadratic::semidefinite(Matrix::column_major(&p, 3, 3).unwrap(), &q);
    let (lower, upper, mut workspace) = (T::narrow(&[-1.0]), T::narrow(&[1.0]), vec![0; 1 << 14]);
    let (free, boxed) = (
        Problem::new(quadratic, ElasticNet::bounds(&[], &[])),
        Problem::new(quadratic, ElasticNet::bounds(&lower, &upper)),
    );
    let methods =
        [Method::auto(), Method::rcd(), Method::apcg(), Method::nonmonotone(), Method::line_search()];
    let runs = methods.into_iter().flat_map(|method| [(free, method), (boxed, method)]);
    for (run, (problem, method)) in runs.enumerate() {
        let mut solver = Solver::new(&problem, method, &Options::default(), &mut workspace).unwrap();
        assert_eq!(solver.solve().map_err(|error| error.kind()), Err(ErrorKind::NotConvex), "run {run}");
    }
    // Its factor does not let the compact method move that way.
    let mut solver = Solver::new(&boxed, Method::compact_qp(), &Options::default(), &mut workspace).unwrap();
    assert_eq!(solver.solve().unwrap().status, Status::Stalled);
}

#[test]
fn negative_curvature_that_a_solve_meets_is_an_error() {
    vouched_for::<f32>();
    vouched_for::<f64>();
}

#[test]
fn one_slightly_negative_eigenvalue_is_found_and_a_zero_one_is_not() {
    for seed in seeds(40) {
        let mut random = Random::new(seed);
        let (n, setup) = (3 + random.below(100), Setup::new("auto", random.chance(0.5)));
        let rows = 1 + random.below(2 * n);
        let (mut columns, null) = (random.columns(rows, n, 1.0), random.vector(n));
        let image = Case::quadratic(&columns, &[]).image(&null);
        for (column, share) in columns.iter_mut().zip(&null) {
            column
                .iter_mut()
                .zip(&image)
                .for_each(|(value, image)| *value -= image * share / dot(&null, &null));
        }
        let (singular, units) = (random.fit(&columns, None, 1.0), random.vector(n));
        for dent in [0.0, 0.01] {
            let mut case = singular.clone();
            for (i, j) in (0..n * n).map(|at| (at / n, at % n)) {
                let value = &mut case.columns[j][i];
                *value = (*value - dent * (null[i] * null[j]) / dot(&null, &null)) * (units[i] * units[j]);
            }
            let refusal = setup.start(&case).err().map(|error| error.kind());
            assert_eq!(refusal, (dent > 0.0).then_some(ErrorKind::NotConvex), "seed {seed}");
        }
    }
}

#[test]
fn unbounded_problems_are_recognised() {
    let flat = Case::quadratic(&[[0.0; 2]; 2], &[-1.0, 0.0]);
    let cases = [
        flat.clone(),
        flat.within(&[0.0], &[]),
        flat.subject_to(&[], 1.0),
        Case { penalty: Penalty::Net(0.5, 0.0), ..flat.clone() },
        Case::quadratic(&[[0.0, 0.0], [0.0, 1.0]], &[1e-3, 100.0]),
        Case::quadratic(&[[0.0, 0.0], [0.0, 1.0]], &[1.0, 1.0]).subject_to(&[0.0, 1.0], 1.0),
    ];
    for case in cases {
        each(&case, |_, outcome| outcome.status == Status::Unbounded);
    }
    // Along a ray that is no axis, coordinate steps need not get far enough to tell.
    let valley = Case::quadratic(&[[1.0, -1.0], [-1.0, 1.0]], &[-1.0, 0.0]);
    for case in [valley.subject_to(&[1.0, -1.0], 2.0), valley.within(&[0.0], &[]), valley] {
        each(&case, |setup, outcome| {
            outcome.status == Status::Unbounded
                || (!setup.is_default() && outcome.status != Status::Converged)
        });
    }
    expect(&Case { penalty: Penalty::Net(1.5, 0.0), ..flat.clone() }, &[0.0, 0.0]);
    expect(&flat.within(&[], &[1e9, INF]), &[1e9, 0.0]);
}

#[test]
fn infeasible_problems_are_recognised_and_can_be_mended() {
    let boxed = q().within(&[0.0], &[1.0]);
    let cases =
        [boxed.subject_to(&[], 3.0), boxed.subject_to(&[1.0, -1.0], -1.001), q().subject_to(&[0.0], 1.0)];
    for case in cases {
        for setup in Setup::all(&case) {
            let mut solver = setup.start(&case).unwrap();
            assert_eq!(solver.solve().unwrap().status, Status::Infeasible, "{setup}");
            solver.update(&boxed.subject_to(&[], 2.0), Change::Matrix).unwrap();
            let outcome = solver.solve().unwrap();
            assert_eq!((outcome.status, outcome.x), (Status::Converged, vec![1.0, 1.0]), "{setup}");
        }
    }
}

/// Raw sensor readings: a few causes, large offsets, and units that span five decades.
fn sensor_columns(random: &mut Random) -> Vec<Vec<f64>> {
    let causes = Case::quadratic(&random.columns(400, 4, 1.0), &[]);
    let column = |_| {
        let (unit, response, errors) = (random.decades(0.0, 5.0), random.vector(4), random.vector(400));
        causes
            .image(&response)
            .iter()
            .zip(errors)
            .map(|(value, error)| unit * (5.0 + value + 0.01 * error))
            .collect()
    };
    (0..30).map(column).collect()
}

#[test]
fn f32_on_unscaled_or_badly_conditioned_data_is_right_or_stalls_soon() {
    let (mut faults, mut random) = (Faults::default(), Random::new(8));
    let (sensors, survey) = (sensor_columns(&mut random), random.ill_conditioned(100, 30, 2e4));
    for (columns, noise) in [(sensors, 0.1), (survey.clone(), 0.1), (survey, 1e-3)] {
        let units: Vec<Vec<f64>> = columns
            .iter()
            .map(|column| column.iter().map(|value| 10.0 * value / norm(column)).collect())
            .collect();
        let plain = Case { intercept: true, columns, ..random.fit(&units, Some(Loss::Squared), noise) };
        let largest = norm(&plain.gradient(&vec![0.0; plain.n()]));
        for share in [1e-2, 1e-4, 1e-6, 0.0] {
            let case = Case { penalty: Penalty::Net(share * largest, 0.0), ..plain.clone() };
            let (judge, dense) =
                (Judge::new(&case, true), Setup { max_epochs: 20_000, ..Setup::new("auto", true) });
            for setup in [dense, dense.sparse(&case)] {
                faults.check(format_args!("{case} at {share:e}: {setup}"), || {
                    let outcome = setup.solve(&case).unwrap();
                    let right = judge.error(&outcome.x) <= judge.allowed(&setup, &outcome.x);
                    let ended =
                        outcome.status == Status::Stalled || (outcome.status == Status::Converged && right);
                    let sound = ended
                        && judge.fault(&setup, &outcome).is_none()
                        && outcome.objective < case.variation();
                    if sound { Ok(()) } else { Err(outcome.to_string()) }
                });
            }
        }
    }
    faults.assert_none();
}

/// The second coordinate's gradient is tiny, and yet it has half of the whole gain to make.
/// Only `f32` loses it in rounding.
#[test]
fn a_stiff_coordinate_does_not_hide_a_soft_one_in_its_block() {
    for penalty in [Penalty::Net(0.0, 0.0), Penalty::Group(1e-12, 0.0)] {
        let case = Case {
            penalty,
            offsets: vec![0, 2],
            ..Case::quadratic(&[[1.0, 0.0], [0.0, 1e-14]], &[1.0, 1e-7])
        };
        for setup in Setup::all(&case).into_iter().filter(|setup| setup.single) {
            let outcome = Setup { max_epochs: 300, ..setup }.solve(&case).unwrap();
            assert!(outcome.status != Status::Converged || outcome.objective < -0.999, "{setup}: {outcome}");
        }
    }
}

/// The infimum is zero, and the gradient vanishes as fast as the loss does.
#[test]
fn separable_classes_converge_only_as_a_perfect_fit() {
    let mut random = Random::new(9);
    let columns = random.columns(28, 20, 1.0);
    let case = random.fit(&columns, Some(Loss::Logistic), 0.0);
    for setup in [false, true].map(|single| Setup::new("auto", single)) {
        let outcome = setup.solve(&case).unwrap();
        let perfect = case.objective(&outcome.x) <= 1.01 * setup.tolerance() * setup.epsilon();
        assert!(perfect && outcome.status == Status::Converged, "{setup}: {outcome}");
    }
}

/// The first coefficient runs off to infinity, and the other samples keep a loss.
#[test]
fn a_feature_that_separates_its_own_samples_does_not_hold_a_solve_up() {
    let columns = [[1.0, 0.5, 0.0, 0.0, 0.0], [0.3, -1.0, 1.0, 1.0, 1.0]];
    let case = Case::linear(&columns, &[1.0, 1.0, 1.0, 1.0, -1.0], Loss::Logistic, Penalty::Net(0.0, 0.0));
    for setup in [false, true].map(|single| Setup { max_epochs: 1000, ..Setup::new("auto", single) }) {
        let outcome = setup.solve(&case).unwrap();
        assert!(
            outcome.status == Status::Converged && setup.near(&outcome.x[1..], &[2f64.ln()]),
            "{setup}: {outcome}"
        );
    }
}
