//! Ready-made problems, paths, prediction, and data that changes in place.

use crate::support::{Case, Data, INF, Judge, Loss, Penalty, Random, Setup, Width, catalogue, d};
use coordstep::{
    Change, ElasticNet, ErrorKind, Matrix, Method, Options, Path, Predictor, Problem, Solver, Status,
    alpha_max,
};

fn largest_alpha<T: Width>(case: &Case, setup: &Setup) -> Result<f64, coordstep::Error> {
    let data = Data::<T>::new(case, setup);
    alpha_max(&data.problem()?, &Options::default(), &mut vec![0; 1 << 15]).map(Into::into)
}

/// In both widths, dense and sparse.
fn largest_alphas(case: &Case) -> [f64; 4] {
    let (double, single) = (Setup::new("auto", false), Setup::new("auto", true));
    let [dense, sparse] =
        [double, double.sparse(case)].map(|setup| largest_alpha::<f64>(case, &setup).unwrap());
    let [narrow, both] =
        [single, single.sparse(case)].map(|setup| largest_alpha::<f32>(case, &setup).unwrap());
    [dense, sparse, narrow, both]
}

fn scaled(case: &Case, alpha: f64) -> Case {
    case.but(|case| match &mut case.penalty {
        Penalty::Net(a, b) | Penalty::Group(a, b) => (*a, *b) = (alpha * *a, alpha * *b),
        Penalty::Mcp(a, _) | Penalty::Scad(a, _) => *a *= alpha,
        _ => unreachable!(),
    })
}

#[test]
fn alpha_max_of_known_problems() {
    let unit = Case { penalty: Penalty::Net(1.0, 0.0), ..d() };
    assert_eq!(largest_alphas(&unit), [3.0; 4]);
    assert_eq!(
        largest_alphas(&Case { vector: vec![-49.0, 51.0, -51.0, 49.0], ..unit.within(&[0.0], &[]) }),
        [1.0; 4]
    );
    assert_eq!(largest_alphas(&Case { factors: vec![0.0, 0.5], ..unit.clone() }), [2.0; 4]);
    assert_eq!(largest_alphas(&Case { factors: vec![INF, 1.0], ..unit.clone() }), [1.0; 4]);
    assert_eq!(largest_alphas(&Case { penalty: Penalty::Net(0.0, 1.0), ..d() }), [INF; 4]);
    let l0 = largest_alpha::<f32>(&Case { penalty: Penalty::L0(1.0), ..d() }, &Setup::new("auto", true));
    assert_eq!(l0.unwrap_err().kind(), ErrorKind::Unsupported);
}

#[test]
fn alpha_max_is_where_the_first_coefficient_leaves_zero() {
    let sparse = ["; l1", "; net", "factors", "free coordinate", "blocks", "group", "mcp", "scad"];
    for (name, case) in
        catalogue().into_iter().filter(|(name, _)| sparse.iter().any(|end| name.ends_with(end)))
    {
        // It needs a smooth loss and no constraint, and only a convex loss makes zero the one answer.
        if matches!(case.loss, Some(Loss::Hinge | Loss::Cauchy(_))) || case.constraint.is_some() {
            continue;
        }
        let penalised = |j: &usize| case.factor(*j) > 0.0 || matches!(case.penalty, Penalty::Group(..));
        let is_zero = |alpha| {
            // A nonconvex penalty may jump from zero while that is still stationary.
            let convex = case.but(|case| {
                if let Penalty::Mcp(alpha, _) | Penalty::Scad(alpha, _) = case.penalty {
                    case.penalty = Penalty::Net(alpha, 0.0);
                }
            });
            let x = Setup { tolerance: Some(1e-13), ..Setup::new("auto", false) }
                .solve(&scaled(&convex, alpha))
                .unwrap()
                .x;
            (0..case.n()).filter(penalised).all(|j| x[j] == 0.0)
        };
        for alpha in largest_alphas(&case) {
            assert!(is_zero(1.001 * alpha) && !is_zero(0.999 * alpha), "{name}: {alpha}");
        }
    }
}

fn follow_path<T: Width>(case: &Case, setup: Setup, method: Method<T>) {
    let (data, mut workspace) = (Data::<T>::new(case, &setup), vec![0; 1 << 16]);
    let mut path = Path::new(&data.problem().unwrap(), method, &Options::default(), &mut workspace).unwrap();
    for alpha in [8.0, 2.0, 0.5, 0.125, 4.0] {
        assert_eq!(path.at(T::nearest(-alpha)).unwrap_err().kind(), ErrorKind::OutOfRange);
        let mut solver = path.at(T::nearest(alpha)).unwrap();
        assert_eq!(solver.solve().unwrap().status, Status::Converged, "{case}: {setup} at {alpha}");
        let (judge, x) =
            (Judge::new(&scaled(case, alpha), setup.single), [solver.x(), &[solver.intercept()]].concat());
        let x = T::widen(&x);
        assert!(
            judge.error(&x) <= setup.tolerance() * judge.case.objective(&x),
            "{case}: {setup} at {alpha}"
        );
    }
}

#[test]
fn every_point_of_a_path_is_optimal() {
    let mut random = Random::new(7);
    let columns = random.columns(25, 40, 0.5);
    let penalties = [
        (Loss::Squared, Penalty::Net(0.1, 0.0)),
        (Loss::Logistic, Penalty::Net(0.02, 0.01)),
        (Loss::Huber(1.0), Penalty::Group(0.05, 0.02)),
        (Loss::Hinge, Penalty::Net(0.0, 0.1)),
    ];
    for (loss, penalty) in penalties {
        let case = Case {
            penalty,
            intercept: true,
            offsets: random.offsets(40, 4),
            ..random.fit(&columns, Some(loss), 1.0)
        };
        follow_path::<f64>(&case, Setup::new("auto", false), Method::auto());
        follow_path::<f32>(&case, Setup::new("auto", true).sparse(&case), Method::auto());
        follow_path::<f64>(
            &case,
            Setup::new("auto", false),
            if loss == Loss::Hinge { Method::sdca() } else { Method::apcg() },
        );
    }
}

fn solution(problem: &Problem<f64>) -> Vec<f64> {
    let mut workspace = vec![0; 1 << 15];
    let mut solver = Solver::new(problem, Method::auto(), &Options::default(), &mut workspace).unwrap();
    assert_eq!(solver.solve().unwrap().status, Status::Converged);
    [solver.x(), &[solver.intercept()]].concat()
}

#[test]
fn ready_made_problems_have_their_stated_objectives() -> Result<(), coordstep::Error> {
    let (line, labels) = (Matrix::column_major(&[3.0, 1.0], 2, 1)?, [1.0, -1.0]);
    // From the first page to the second; from there to either.
    let links = Matrix::column_major(&[-1.0, 1.0, 0.5, -0.5], 2, 2)?;
    let problems = [
        (Problem::lasso(line, &labels, 0.25, true), vec![0.75, -1.5]),
        (Problem::logistic(line, &labels, 0.25, 0.0, true), vec![3f64.ln(), -2.0 * 3f64.ln()]),
        (Problem::svm(line, &labels, 0.5, true), vec![1.0, -2.0]),
        (Problem::allocation(&[1.0, 3.0], &[0.0; 2], &[0.0], &[2.0], 3.0)?, vec![2.0, 1.0, 0.0]),
        (Problem::google(links, &[0.0; 2])?, vec![1.0 / 3.0, 2.0 / 3.0, 0.0]),
    ];
    for (problem, answer) in problems {
        assert!(Setup::new("auto", false).near(&solution(&problem), &answer), "{answer:?}");
    }
    Ok(())
}

#[test]
fn every_layout_gives_the_same_answer() -> Result<(), coordstep::Error> {
    let (case, rows) = (d(), [0u16, 1, 2, 3, 0, 1, 2, 3]);
    let values = case.columns.concat();
    let padded = [1.0, 1.0, f64::NAN, 1.0, -1.0, f64::NAN, -1.0, 1.0, f64::NAN, -1.0, -1.0];
    let (samples, wide) =
        (values.iter().map(|value| (value * 512.0) as i16).collect::<Vec<_>>(), rows.map(i64::from));
    for matrix in [
        Matrix::strided(&padded, 4, 2, 3, 1)?,
        Matrix::strided_i16(&samples, 1.0 / 512.0, 4, 2, 1, 4)?,
        Matrix::csc(&values, &rows, &[0u16, 4, 8], 4, 2)?,
        Matrix::csr(&values, &wide, &[0usize, 4, 8], 2, 4)?.transposed(),
    ] {
        assert_eq!(solution(&Problem::lasso(matrix, &case.vector, 0.5, false)), [2.5, 0.5, 0.0]);
    }
    Ok(())
}

#[test]
fn data_changes_in_place_while_the_solver_is_parked() -> Result<(), coordstep::Error> {
    let (mut x, y, mut workspace) = (d().columns.concat(), d().vector, vec![0; 1 << 14]);
    let problem = Problem::lasso(Matrix::column_major(&x, 4, 2)?, &y, 0.5, false);
    // The workspace need not be aligned.
    let mut solver = Solver::new(&problem, Method::auto(), &Options::default(), &mut workspace[3..])?;
    solver.solve()?;
    let mut parked = solver.park();
    x.iter_mut().for_each(|value| *value *= 2.0);
    parked
        .update(&Problem::lasso(Matrix::column_major(&x, 4, 2)?, &y, 0.5, false), Change::Matrix)?
        .solve()?;
    assert_eq!(parked.x(), [1.375, 0.375]);
    Ok(())
}

#[test]
fn predictions_labels_and_probabilities() -> Result<(), coordstep::Error> {
    let (model, mut out) = (Predictor::new(&[2f32, -1.0], 0.5), [f32::NAN; 3]);
    let dense = Matrix::row_major(&[1.0, 2.5, 0.0, 1e4, 1.0, 0.0], 3, 2)?;
    let by_rows = Matrix::csr(&[1.0, 2.5, 1e4, 1.0], &[0u32, 1, 1, 0], &[0u32, 2, 3, 4], 3, 2)?;
    let by_columns = Matrix::csc(&[1.0, 1.0, 2.5, 1e4], &[0u32, 2, 0, 1], &[0u32, 2, 4], 3, 2)?;
    for samples in [dense, by_rows, by_columns] {
        model.predict(&samples, &mut out)?;
        assert_eq!(out, [0.0, -9999.5, 2.5]);
        model.classify(&samples, &mut out)?;
        assert_eq!(out, [-1.0, -1.0, 1.0]);
        model.probability(&samples, &mut out)?;
        assert!(out[..2] == [0.5, 0.0] && (out[2] - 0.924_141_8).abs() < 1e-6);
        assert!(
            model.predict(&samples, &mut out[..2]).is_err()
                && model.predict(&samples.transposed(), &mut out[..2]).is_err()
        );
    }
    Ok(())
}

/// Such coordinates are free, and must not take the places of those that have to move.
#[test]
fn coordinates_without_a_gradient_do_not_crowd_the_working_set() {
    let (idle, n) = (300, 400);
    let (ones, q): (Vec<f64>, Vec<f64>) = (0..n).map(|j| (1.0, if j < idle { 0.0 } else { -3.0 })).unzip();
    let smooth = coordstep::Quadratic::new(Matrix::diagonal(&ones).unwrap(), &q);
    for net in [ElasticNet::l2(1.0), ElasticNet::l2(1.0).with_bounds(&[-9.0], &[9.0])] {
        let mut workspace = vec![0; 1 << 20];
        let problem = Problem::new(smooth, net);
        let mut solver = Solver::new(&problem, Method::auto(), &Options::default(), &mut workspace).unwrap();
        assert_eq!(solver.solve().unwrap().status, Status::Converged);
        assert!(solver.x().iter().zip(&q).all(|(x, q)| (x + q / 2.0).abs() < 1e-9));
    }
}
