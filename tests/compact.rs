//! What only the compact methods promise. `tests/solver` judges their answers with all the others'.

use coordstep::{
    Blocks, Change, ElasticNet, ErrorKind, Matrix, Method, Options, Problem, Solver, Status,
    workspace_compact,
};

/// Values from −1 to 1.
fn noise(len: usize, mut state: u32) -> Vec<f64> {
    let mut next = || {
        state = state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        f64::from(state >> 16) / 32768.0 - 1.0
    };
    (0..len).map(|_| next()).collect()
}

/// The Hessian of a chain of `n` springs, whose condition grows as `n²`.
fn chain(n: usize) -> Vec<f64> {
    (0..n * n).map(|at| [2.0, -1.0].get((at / n).abs_diff(at % n)).copied().unwrap_or(0.0)).collect()
}

#[test]
fn the_stated_workspace_holds_the_factor_and_an_update_keeps_it() {
    for n in [1, 9, 37, 38, 39, 40] {
        let (p, loads) = (chain(n), [noise(n, 1), noise(n, 2)]);
        let matrix = Matrix::column_major(&p, n, n).unwrap();
        let [first, second] = [0, 1].map(|k| Problem::qp(matrix, &loads[k], &[-1e3], &[1e3]));
        let mut workspace = vec![0xff; workspace_compact::<f64>(0, n, n)];
        let mut solver =
            Solver::new(&first, Method::compact_qp(), &Options::default(), &mut workspace).unwrap();
        // No bound is active, so one Newton step on all coordinates is exact.
        let cold = solver.solve().unwrap();
        solver.update(&second, Change::Vectors).unwrap();
        let warm = solver.solve().unwrap();
        assert_eq!([cold, warm].map(|report| (report.status, report.epochs)), [(Status::Converged, 1); 2]);
        assert!(n < 37 || warm.work < 3 * (n * n) as u64, "{n}: {warm:?}");
    }
}

/// More columns want to enter than the matrix has rank, and two of them are equal.
#[test]
fn a_wide_lasso_with_singular_sets_meets_its_conditions_in_any_workspace() {
    let (rows, columns, alpha) = (12, 60, 1e-3);
    let (mut x, y) = (noise(rows * columns, 3), noise(rows, 4));
    x.copy_within(..rows, rows);
    let problem = Problem::lasso(Matrix::column_major(&x, rows, columns).unwrap(), &y, alpha, false);
    for free in [0, rows, columns] {
        let mut workspace = vec![0; workspace_compact::<f64>(rows, columns, free)];
        let mut solver =
            Solver::new(&problem, Method::compact_lasso(), &Options::default(), &mut workspace).unwrap();
        assert_eq!(solver.solve().unwrap().status, Status::Converged);
        let w = solver.x();
        let residual = |i| y[i] - (0..columns).map(|j| x[j * rows + i] * w[j]).sum::<f64>();
        for (j, &w) in w.iter().enumerate() {
            let pull = (0..rows).map(|i| x[j * rows + i] * residual(i)).sum::<f64>() / (rows as f64 * alpha);
            assert!(
                if w == 0.0 { pull.abs() - 1.0 } else { (pull - w.signum()).abs() } < 1e-5,
                "{free}, {j}"
            );
        }
    }
}

#[test]
fn a_problem_outside_their_reach_is_refused() {
    let (values, vector) = (chain(2), [1.0, 2.0]);
    let matrix = Matrix::column_major(&values, 2, 2).unwrap();
    let lasso = Problem::lasso(matrix, &vector, 0.1, false);
    let cases = [
        (Problem::qp(matrix, &vector, &[0.0], &[]), Method::compact_qp(), ErrorKind::NeedsGap),
        (Problem::lasso(matrix, &vector, 0.0, false), Method::compact_lasso(), ErrorKind::NeedsGap),
        (
            Problem::lasso(matrix.transposed(), &vector, 0.1, false),
            Method::compact_rcd(),
            ErrorKind::NeedsDenseColumns,
        ),
        (Problem::lasso(matrix, &vector, 0.1, true), Method::compact_lasso(), ErrorKind::Unsupported),
        (
            lasso.with_penalty(ElasticNet::l1(0.1).with_factors(&vector)),
            Method::compact_lasso(),
            ErrorKind::Unsupported,
        ),
        (lasso.with_blocks(Blocks::uniform(2)), Method::compact_rcd(), ErrorKind::Unsupported),
        (lasso, Method::compact_qp(), ErrorKind::Unsupported),
    ];
    for (problem, method, kind) in cases {
        assert_eq!(Solver::workspace_size(&problem, method, &Options::default()).unwrap_err().kind(), kind);
    }
}
