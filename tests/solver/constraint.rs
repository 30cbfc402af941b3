//! The constraint `aᵀx = b`: its multiplier, its graph, its drift, and the step between two parties.

use crate::support::{Case, INF, Loss, Penalty, Random, Setup, each, expect, optimum, q, seeds};
use coordstep::{
    Argument, Constraint, ErrorKind, Matrix, Method, Options, PairMessage, Problem, Solver, Status,
    pair_step, workspace_min,
};

fn diagonal(curvatures: &[f64], linear: &[f64]) -> Case {
    let column = |j| (0..linear.len()).map(|i| f64::from(i == j) * curvatures[j]).collect::<Vec<_>>();
    Case::quadratic(&(0..linear.len()).map(column).collect::<Vec<_>>(), linear)
}

/// The projection of `c` onto the plane is `c − λa`, and the optimal value rises by `−λ` with `b`.
#[test]
fn any_signs_zeros_and_blocks() {
    let (c, a) = ([1.0, 2.0, 3.0, 4.0, 5.0], [2.0, -1.0, 0.0, 0.0, -2.0]);
    let case = diagonal(&[1.0; 5], &c.map(|c| -c)).subject_to(&a, 8.0);
    for offsets in [vec![], vec![0, 2, 4, 5], vec![0, 5]] {
        each(&Case { offsets, ..case.clone() }, |setup, outcome| {
            let right = setup.near(&outcome.x, &[5.0, 0.0, 3.0, 4.0, 1.0])
                && setup.near(&[outcome.multiplier], &[2.0]);
            right && outcome.status == Status::Converged
        });
    }
    expect(&q().subject_to(&[0.0], 0.0), &[2.0, -3.0]);
    expect(&q().subject_to(&[0.0, 4.0], 2.0), &[2.0, 0.5]);
    expect(&q().subject_to(&[1e-9, 1e9], 1e9), &[2.0, 1.0]);
    expect(&diagonal(&[1.0], &[5.0]).subject_to(&[-2.0], 3.0), &[-1.5]);
}

#[test]
fn the_multiplier_is_the_slope_of_the_optimal_value() {
    let mut random = Random::new(1);
    for loss in [None, Some(Loss::Squared), Some(Loss::Logistic)] {
        let (columns, a) = (random.columns(30, 6, 1.0), random.vector(6));
        let case = Case {
            penalty: Penalty::Net(0.02, 0.0),
            ..random.fit(&columns, loss, 2.0).within(&[-0.4], &[0.6])
        };
        let value = |b| case.objective(&optimum(&case.subject_to(&a, b)));
        let slope = (value(0.501) - value(0.499)) / 0.002;
        each(&case.subject_to(&a, 0.5), |setup, outcome| setup.near(&[outcome.multiplier], &[slope]));
    }
}

/// Merit order: the units at 1 and 2 run flat out, the one at 3 sets the price, the one at 9 is off.
#[test]
fn linear_costs_are_dispatched_exactly() {
    let case = diagonal(&[0.0, 0.0, 0.0, 0.0, 1.0], &[3.0, 1.0, 9.0, 2.0, 0.0]).within(&[0.0], &[4.0]);
    each(&case.subject_to(&[], 12.5), |setup, outcome| {
        let limits = outcome.x[1..4] == [4.0, 0.0, 4.0] && outcome.status == Status::Converged;
        limits && setup.near(&[outcome.x[0], outcome.x[4], outcome.multiplier], &[1.5, 3.0, 3.0])
    });
}

#[test]
fn a_node_that_cannot_move_does_not_block_a_path() {
    let path = Case { edges: vec![[0, 1], [1, 2]], ..diagonal(&[1.0; 3], &[2.0, 10.0, -2.0]) };
    expect(&path.within(&[-INF, 0.0, -INF], &[]).subject_to(&[], 0.0), &[-2.0, 0.0, 2.0]);
    expect(&path.within(&[-INF, 1.0, -INF], &[INF, 1.0, INF]).subject_to(&[], 1.0), &[-2.0, 1.0, 2.0]);
    expect(&path.subject_to(&[1.0, 0.0, 1.0], 0.0), &[-2.0, -10.0, 2.0]);
}

#[test]
fn a_bad_graph_is_refused() {
    let case = diagonal(&[1.0; 4], &[0.0; 4]).subject_to(&[], 1.0);
    let faults = [
        (vec![[0, 1], [2, 3]], ErrorKind::Disconnected, 2),
        (vec![[0, 1], [1, 4]], ErrorKind::IndexOutOfRange, 1),
        (vec![[1, 1]], ErrorKind::IndexOutOfRange, 0),
    ];
    for (edges, kind, index) in faults {
        let error = Setup::new("auto", true).solve(&Case { edges, ..case.clone() }).unwrap_err();
        assert_eq!((error.kind(), error.argument(), error.index()), (kind, Argument::Edges, Some(index)));
    }
}

/// The margin is widest at `w = 1, b = −101`. A penalised bias would pull the boundary towards zero.
#[test]
fn the_bias_of_an_svm_is_free() {
    let case = Case::linear(
        &[[99.0, 100.0, 102.0, 104.0]],
        &[-1.0, -1.0, 1.0, 1.0],
        Loss::Hinge,
        Penalty::Net(0.0, 0.1),
    );
    let case = Case { intercept: true, ..case };
    // So far off centre, f32 cannot prove the answer, and the published methods do not get near it.
    for setup in Setup::all(&case).into_iter().filter(|setup| setup.is_default() || !setup.single) {
        let outcome = Setup { max_epochs: 10_000_000, ..setup }.solve(&case).unwrap();
        assert!(
            (outcome.x[0] - 1.0).abs() < 1e-2 && (outcome.x[1] + 101.0).abs() < 1.0,
            "{setup}: {outcome:?}"
        );
        assert!(setup.single || outcome.status == Status::Converged, "{setup}: {outcome}");
    }
}

fn message(random: &mut Random) -> PairMessage<f64> {
    let [x, gradient, a, l1] = random.vector(4)[..] else { unreachable!() };
    let (x, curvature) = (random.pick(&[x, x, 0.0]), random.decades(-2.0, 2.0));
    let [lower, upper] = [-1.0, 1.0].map(|side| x + side * random.pick(&[0.0, 0.3, 2.0, INF]));
    let curvature = if upper - lower < INF { random.pick(&[0.0, curvature]) } else { curvature };
    let mut message = PairMessage::new(x, gradient, curvature);
    (message.a, message.l1) = (random.pick(&[a, a, 1.0, 0.0]), random.pick(&[0.0, l1.abs()]));
    (message.lower, message.upper) = (lower, upper);
    message
}

#[test]
fn a_pair_step_is_symmetric_feasible_and_optimal() {
    for seed in seeds(3000) {
        let mut random = Random::new(seed);
        let pair = [message(&mut random), message(&mut random)];
        let [u, v] = pair_step(&pair[0], &pair[1]).unwrap();
        assert_eq!(
            pair_step(&pair[1], &pair[0]).unwrap().map(f64::to_bits),
            [v, u].map(f64::to_bits),
            "seed {seed}"
        );
        let cost = |m: PairMessage<f64>, u: f64| match (m.lower..=m.upper).contains(&u) {
            true => (m.gradient + m.curvature * (u - m.x) / 2.0) * (u - m.x) + m.l1 * u.abs(),
            false => INF,
        };
        let ([first, second], least) = (pair, cost(pair[0], u) + cost(pair[1], v));
        assert!(
            least < INF && (first.a * (u - first.x) + second.a * (v - second.x)).abs() < 1e-12,
            "seed {seed}"
        );
        let rays = if first.a == 0.0 && second.a == 0.0 {
            [(1.0, 0.0), (0.0, 1.0)]
        } else {
            [(second.a, -first.a); 2]
        };
        for ((du, dv), t) in rays.into_iter().flat_map(|ray| [-1.0, -1e-4, 1e-4, 1.0].map(|t| (ray, t))) {
            assert!(cost(first, u + t * du) + cost(second, v + t * dv) >= least - 1e-12, "seed {seed}");
        }
    }
}

#[test]
fn a_pair_step_refuses_bad_messages_and_endless_gains() {
    let good = PairMessage::new(0.0, 1.0, 0.0);
    let mut bad = [good; 4];
    (bad[0].gradient, bad[1].lower, bad[2].curvature, bad[3].upper) = (f64::NAN, f64::NAN, -1.0, -1.0);
    for bad in bad {
        assert_eq!(
            [pair_step(&bad, &good), pair_step(&good, &bad)].map(|step| step.unwrap_err().index()),
            [Some(0), Some(1)]
        );
    }
    assert_eq!(pair_step(&good, &PairMessage::new(0.0, 2.0, 0.0)).unwrap_err().kind(), ErrorKind::OutOfRange);
}

/// The largest miss of the constraint, in roundings of its terms, over this many random `f32`
/// pair steps. The costs keep changing, so that the steps never die down.
fn drift(steps: u64, bound: f32) -> f64 {
    const N: usize = 200;
    let mut random = Random::new(1);
    let mut draw =
        |offset: f64| random.vector(N).iter().map(|value| (value + offset) as f32).collect::<Vec<_>>();
    let (a, curvatures, costs) = (draw(0.5), draw(4.0), [draw(0.0), draw(1.0), draw(-2.0)]);
    let (lower, upper) = ([-bound], [bound]);
    let problems = costs.each_ref().map(|q| {
        Problem::qp(Matrix::diagonal(&curvatures).unwrap(), q, &lower, &upper)
            .with_constraint(Constraint::new(&a, 7.0))
    });
    let (mut options, mut workspace) = (Options::default(), vec![0; workspace_min::<f32>(0, N)]);
    (options.tolerance, options.check_every) = (0.0, 100);
    let mut solver = Solver::new(&problems[0], Method::random_pairs(), &options, &mut workspace).unwrap();
    let (mut taken, mut worst) = (0, 0.0);
    for problem in problems.iter().cycle() {
        // The last third is one solve, with no restart or certificate that could mend the point.
        let last = taken > steps / 3 * 2;
        let epochs = if last { (steps / 3 / (N as u64 / 2)) as u32 + 1 } else { 20 };
        if last {
            (options.check_every, options.max_epochs) = (epochs, epochs);
            solver = Solver::new(problem, Method::random_pairs(), &options, &mut workspace).unwrap();
        } else {
            solver.update(problem, coordstep::Change::Vectors).unwrap();
            solver.set_limits(0.0, epochs).unwrap();
        }
        while solver.run(5000).unwrap().status == Status::Running {
            let terms = solver.x().iter().zip(&a).map(|(&x, &a)| f64::from(x) * f64::from(a)).chain([-7.0]);
            let rounding = f64::from(f32::EPSILON) * terms.clone().map(f64::abs).sum::<f64>();
            worst = f64::max(worst, terms.sum::<f64>().abs() / rounding);
        }
        assert_eq!(solver.report().epochs, epochs);
        taken += u64::from(epochs) * N as u64 / 2;
        if last {
            break;
        }
    }
    assert!(taken >= steps);
    worst
}

#[test]
fn the_constraint_does_not_drift() {
    assert!(drift(200_000, 0.5).max(drift(200_000, f32::INFINITY)) < 4.0);
}

#[test]
#[ignore = "half a minute: `make test-long` runs it"]
fn the_constraint_does_not_drift_over_a_hundred_million_steps() {
    let worst = drift(100_000_000, 0.5).max(drift(100_000_000, f32::INFINITY));
    println!("the constraint was missed by {worst:.2} roundings at most");
    assert!(worst < 4.0);
}
