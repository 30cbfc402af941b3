//! Bad input gets an error that names it.

use crate::support::{Case, INF, Loss, Order, Penalty, Setup, Storage, d, q, refused};
use coordstep::{Argument, Change, ErrorKind, Matrix, Method, Options, Problem, Sampling, Solver};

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
            (q().subject_to(&[1.0, bad], 1.0), Argument::Constraint),
            (q().subject_to(&[], bad), Argument::Constraint),
            (Case { loss: Some(Loss::Huber(bad)), ..ridge() }, Argument::Loss),
            (Case { loss: Some(Loss::Cauchy(bad)), ..ridge() }, Argument::Loss),
            (classifier(Loss::SmoothedHinge(bad)), Argument::Loss),
        ];
        for q in [q(), q().within(&[-5.0], &[5.0])] {
            cases.push((q.but(|case| case.vector[1] = bad), Argument::LinearTerm));
            cases.extend(
                [(1, 1), (0, 1), (1, 0)]
                    .map(|(j, i)| (q.but(|case| case.columns[j][i] = bad), Argument::Matrix)),
            );
        }
        cases.extend(
            (bad != INF).then(|| {
                (Case { penalty: Penalty::Ball, factors: vec![1.0, bad], ..d() }, Argument::Penalty)
            }),
        );
        let penalties = [
            Penalty::Net(bad, 1.0),
            Penalty::Net(1.0, bad),
            Penalty::Group(bad, 0.0),
            Penalty::Mcp(1.0, bad),
            Penalty::Scad(bad, 3.7),
            Penalty::L0(bad),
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
fn nan_and_infinity_in_the_options_are_refused() {
    let (problem, mut workspace) =
        (Problem::qp(Matrix::diagonal(&[1.0; 2]).unwrap(), &[1.0; 2], &[], &[]), vec![0; 1 << 14]);
    for bad in [f64::NAN, INF, -INF] {
        let (probabilities, mut options) = ([1.0, bad], [Options::default(); 5]);
        (options[0].mu, options[1].gamma0, options[2].regularisation) = (bad, bad, bad);
        (options[3].sampling, options[4].sampling) =
            (Sampling::importance(bad), Sampling::probabilities(&probabilities));
        for (k, options) in options.iter().enumerate() {
            let method = if k < 2 { Method::apcg() } else { Method::rcd() };
            let error = Solver::new(&problem, method, options, &mut workspace).unwrap_err();
            let argument = if k < 3 { Argument::Options } else { Argument::Sampling };
            assert_eq!((error.kind(), error.argument()), (ErrorKind::NotFinite, argument), "option {k}");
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
