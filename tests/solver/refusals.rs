//! Bad input gets an error that names it.

use crate::support::{Case, INF, Loss, Order, Penalty, Setup, Storage, d, q, refused};
use coordstep::{
    Argument, Block, Change, ErrorKind, Function, Matrix, Method, Options, Problem, Prox, Smooth, Solver,
    Status,
};
use std::sync::atomic::{AtomicU32, Ordering};

fn ridge() -> Case {
    Case { penalty: Penalty::Net(0.5, 1.0), ..d() }
}

fn classifier(loss: Loss) -> Case {
    Case { loss: Some(loss), vector: vec![1.0, 1.0, -1.0, 1.0], ..ridge() }
}

#[test]
fn nan_and_infinity_are_named() {
    for bad in [f64::NAN, INF, -INF] {
        let mut cases = vec![
            (q().but(|case| case.vector[1] = bad), Argument::LinearTerm),
            (q().but(|case| case.columns[1][1] = bad), Argument::Matrix),
            (q().but(|case| case.columns[0][1] = bad), Argument::Matrix),
            (q().but(|case| case.columns[1][0] = bad), Argument::Matrix),
            (q().subject_to(&[1.0, bad], 1.0), Argument::Constraint),
            (q().subject_to(&[], bad), Argument::Constraint),
            (Case { loss: Some(Loss::Huber(bad)), ..ridge() }, Argument::Loss),
            (classifier(Loss::SmoothedHinge(bad)), Argument::Loss),
        ];
        let penalties = [
            Penalty::Net(bad, 1.0),
            Penalty::Net(1.0, bad),
            Penalty::Group(bad, 0.0),
            Penalty::Mcp(1.0, bad),
        ];
        cases.extend(penalties.map(|penalty| (Case { penalty, ..d() }, Argument::Penalty)));
        for case in [ridge(), classifier(Loss::Logistic), Case { intercept: true, ..classifier(Loss::Hinge) }]
        {
            cases.push((case.but(|case| case.vector[2] = bad), Argument::Targets));
            cases.push((case.but(|case| case.columns[1][2] = bad), Argument::Matrix));
            cases.push((Case { weights: vec![1.0, bad, 1.0, 1.0], ..case.clone() }, Argument::SampleWeights));
        }
        cases.extend((bad != INF).then(|| (Case { factors: vec![1.0, bad], ..d() }, Argument::Factors)));
        cases.extend((bad != -INF).then(|| (d().within(&[0.0, bad], &[]), Argument::Lower)));
        cases.extend((bad != INF).then(|| (d().within(&[], &[0.0, bad]), Argument::Upper)));
        cases.iter().for_each(|(case, argument)| refused(case, ErrorKind::NotFinite, *argument));
        for setup in Setup::all(&ridge()) {
            assert_eq!(
                setup.start(&ridge()).unwrap().set_start(&[0.0, bad]).unwrap_err().argument(),
                Argument::Start
            );
            let error = Setup { tolerance: Some(bad), ..setup }.solve(&ridge()).unwrap_err();
            assert_eq!(error.argument(), Argument::Tolerance);
        }
    }
}

#[test]
fn labels_weights_and_lengths_are_checked() {
    use Argument::{Blocks, Constraint, Factors, LinearTerm, SampleWeights, Targets};
    use ErrorKind::*;
    for case in [Loss::Logistic, Loss::Hinge, Loss::SquaredHinge].map(classifier) {
        refused(&case.but(|case| case.vector[2] = 1.0), OneClass, Targets);
        refused(&Case { weights: vec![1.0, 1.0, 0.0, 1.0], ..case.clone() }, OneClass, Targets);
        refused(&case.but(|case| case.vector[2] = 0.0), BadLabel, Targets);
        refused(&case.but(|case| case.vector.truncate(3)), WrongLength, Targets);
        refused(&Case { weights: vec![1.0; 3], ..case.clone() }, WrongLength, SampleWeights);
        refused(&Case { weights: vec![0.0; 4], ..case.clone() }, OutOfRange, SampleWeights);
        refused(&Case { weights: vec![1.0, 1.0, 1.0, -1.0], ..case.clone() }, OutOfRange, SampleWeights);
        refused(&Case { factors: vec![1.0; 3], ..case.clone() }, WrongLength, Factors);
        refused(&Case { offsets: vec![0, 1, 1, 2], ..case }, BadOffsets, Blocks);
    }
    refused(&q().subject_to(&[1.0; 3], 1.0), WrongLength, Constraint);
    refused(&q().but(|case| case.vector.push(1.0)), WrongLength, LinearTerm);
}

#[test]
fn each_refusal_of_a_method_says_what_is_missing() {
    use ErrorKind::*;
    let (mcp, tied) = (Case { penalty: Penalty::Mcp(0.5, 3.0), ..d() }, ridge().subject_to(&[], 1.0));
    let refusals = [
        (
            &["working_set", "rcd", "apcg", "nonmonotone", "line_search", "spdc"][..],
            classifier(Loss::Hinge),
            NeedsSmoothLoss,
        ),
        (&["apcg", "sdca", "spdc", "dual_apcg", "dual_working_set"], mcp, NeedsConvexity),
        (&["apcg", "sdca"], Case { loss: Some(Loss::Cauchy(1.0)), ..ridge() }, NeedsConvexity),
        (&["sdca", "spdc", "dual_apcg", "dual_pairs"], d(), NeedsStrongConvexity),
        (
            &["auto"],
            Case { penalty: Penalty::Net(1.0, 0.0), ..classifier(Loss::Hinge) },
            NeedsStrongConvexity,
        ),
        (&["greedy_pairs", "price_search", "random_pairs"], q(), NeedsConstraint),
        (&["working_set", "rcd", "apcg", "nonmonotone", "sdca", "dual_pairs"], tied.clone(), NoConstraint),
        (&["price_search"], tied.clone(), Unsupported),
        (&["auto", "random_pairs"], Case { penalty: Penalty::Group(1.0, 0.0), ..tied }, Unsupported),
    ];
    let refusal = |setup: Setup, case: &Case| setup.solve(case).unwrap_err().kind();
    for (methods, case, kind) in refusals {
        methods
            .iter()
            .for_each(|method| assert_eq!(refusal(Setup::new(method, true), &case), kind, "{method}"));
    }
    assert_eq!(refusal(Setup { storage: Storage::Csr, ..Setup::new("auto", true) }, &d()), NeedsColumns);
    assert_eq!(refusal(Setup { storage: Storage::Csc, ..Setup::new("sdca", true) }, &ridge()), NeedsRows);
    assert_eq!(
        refusal(Setup { order: Order::Importance, ..Setup::new("apcg", true) }, &d()),
        NeedsEvenSampling
    );
    let wider = d().but(|case| case.columns.push(vec![1.0; 4]));
    let error = Setup::new("auto", true).start(&d()).unwrap().update(&wider, Change::Matrix).unwrap_err();
    assert_eq!(error.kind(), ShapeChanged);
}

#[test]
fn a_bad_layout_names_its_column() {
    use ErrorKind::*;
    let layouts: [([i32; 4], [i32; 3], _, _); 7] = [
        ([0, 1, 2, 1], [0, 2, 4], UnsortedIndices, Some(1)),
        ([0, 0, 1, 2], [0, 2, 4], UnsortedIndices, Some(0)),
        ([0, 1, 1, 3], [0, 2, 4], IndexOutOfRange, Some(1)),
        ([-1, 1, 1, 2], [0, 2, 4], IndexOutOfRange, Some(0)),
        ([0, 1, 1, 2], [0, 5, 4], BadOffsets, Some(0)),
        ([0, 1, 1, 2], [0, -1, 4], BadOffsets, Some(0)),
        ([0, 1, 1, 2], [0, 2, 3], BadOffsets, None),
    ];
    for (indices, offsets, kind, index) in layouts {
        for matrix in [
            Matrix::csc(&[0.5; 4], &indices, &offsets, 3, 2),
            Matrix::csr(&[0.5; 4], &indices, &offsets, 2, 3),
        ] {
            assert_eq!(matrix.map_err(|error| (error.kind(), error.index())).err(), Some((kind, index)));
        }
    }
    let (values, huge) = ([1f32; 4], 1 << (usize::BITS / 2));
    assert!(Matrix::column_major(&values, huge, huge).is_err() && Matrix::row_major(&values, 2, 3).is_err());
    assert_eq!(Matrix::strided(&values, 2, 2, usize::MAX, 1).unwrap_err().kind(), WrongLength);
    assert_eq!(Matrix::strided(&values, 1 << 31, 1, 0, 0).unwrap_err().kind(), TooLarge);
    assert_eq!(Matrix::column_major(&values[..0], 0, 3).unwrap_err().kind(), Empty);
    assert_eq!(coordstep::workspace_recommended::<f64>(usize::MAX, 2), usize::MAX);
}

/// `Σ (x_j − 1)²/2 + (x_0 − x_1)²/2`, or no penalty, whose results turn bad from one call on.
struct Failing {
    calls_left: AtomicU32,
    bad: f32,
    /// Whether the values fail, or else the gradients and prox points.
    in_value: bool,
}

impl Failing {
    fn result(&self, is_value: bool, good: f32) -> f32 {
        let count = |left: u32| left.checked_sub(1);
        let fails = is_value == self.in_value
            && self.calls_left.fetch_update(Ordering::Relaxed, Ordering::Relaxed, count).is_err();
        if fails { self.bad } else { good }
    }
}

impl Function<f32> for Failing {
    fn dimension(&self) -> usize {
        2
    }

    fn value(&self, x: &[f32]) -> f32 {
        self.result(true, ((x[0] - 1.0).powi(2) + (x[1] - 1.0).powi(2) + (x[0] - x[1]).powi(2)) / 2.0)
    }

    fn gradient(&self, x: &[f32], block: Block, out: &mut [f32]) {
        block.range().zip(out).for_each(|(j, out)| *out = self.result(false, 2.0 * x[j] - x[1 - j] - 1.0));
    }

    fn lipschitz(&self, _: usize) -> Option<f32> {
        Some(2.0)
    }

    fn is_convex(&self) -> bool {
        true
    }
}

impl Prox<f32> for Failing {
    fn value(&self, _: Block, _: &[f32]) -> f32 {
        self.result(true, 0.0)
    }

    fn prox(&self, _: Block, _: f32, v: &mut [f32]) {
        v.iter_mut().for_each(|v| *v = self.result(false, *v));
    }

    fn is_convex(&self) -> bool {
        true
    }
}

#[test]
fn a_failing_callback_is_an_error_and_leaves_a_finite_point() {
    let (p, linear, mut workspace) = ([2.0, -1.0, -1.0, 2.0], [-1.0; 2], vec![0; 1 << 14]);
    let quadratic = Problem::qp(Matrix::row_major(&p, 2, 2).unwrap(), &linear, &[], &[]);
    let methods =
        [Method::auto(), Method::rcd(), Method::apcg(), Method::nonmonotone(), Method::line_search()];
    for (bad, in_value) in
        [f32::NAN, f32::INFINITY, f32::NEG_INFINITY].into_iter().flat_map(|bad| [(bad, true), (bad, false)])
    {
        for (calls, method) in [0, 1].into_iter().flat_map(|calls| methods.map(|method| (calls, method))) {
            for argument in [Argument::Function, Argument::Prox] {
                let failing = Failing {
                    calls_left: AtomicU32::new(calls * if in_value { 1 } else { 5 }),
                    bad,
                    in_value,
                };
                let problem = match argument {
                    Argument::Function => quadratic.with_smooth(Smooth::custom(&failing)),
                    _ => quadratic.with_penalty(coordstep::Penalty::custom(&failing)),
                };
                let mut solver = Solver::new(&problem, method, &Options::default(), &mut workspace).unwrap();
                let result = solver.solve().map_err(|error| (error.kind(), error.argument()));
                assert_eq!(
                    result,
                    Err((ErrorKind::Callback, argument)),
                    "{bad} after {calls}, in a value: {in_value}"
                );
                assert!(solver.run(1).is_err() && solver.x().iter().all(|x| x.is_finite()));
                failing.calls_left.store(u32::MAX, Ordering::Relaxed);
                solver.set_start(&[0.0; 2], 0.0).unwrap();
                assert_eq!(solver.solve().unwrap().status, Status::Converged);
            }
        }
    }
}
