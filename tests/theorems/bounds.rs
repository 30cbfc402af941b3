//! The error, averaged over seeds, against each theorem's bound.

use super::{Chain, Risk, dot, for_epochs, mean_over_seeds, solve};
use coordstep::{Blocks, Constraint, ElasticNet, Method, Options, Problem, Sampling, graph_workspace};

const N: f64 = Chain::N as f64;

#[track_caller]
fn assert_within(error: f64, bound: f64) {
    assert!(error >= -1e-12 && error <= bound, "an error of {error:e} against a bound of {bound:e}");
}

fn mean_error(chain: &Chain, problem: &Problem<f64>, method: Method<f64>, options: Options<f64>) -> f64 {
    mean_over_seeds(12, |seed| {
        let mut options = options;
        options.seed = seed;
        chain.error(&solve(problem, method, &options).x)
    })
}

/// `F(0) − F*` and `‖x*‖²_L`, where every block has the constant `lipschitz`.
fn start(chain: &Chain, lipschitz: f64) -> (f64, f64) {
    (chain.error(&[0.0; Chain::N]), lipschitz * dot(&chain.solution, &chain.solution))
}

/// The lecture's Theorem 1, for iterates whose objective falls. One block is proximal gradient.
#[test]
fn plain_steps_meet_the_lectures_bound() {
    let chain = Chain::new(0.1);
    let blocked = |size| chain.as_function().with_blocks(Blocks::uniform(size));
    for (problem, n, lipschitz) in
        [(chain.problem(), N, 2.0), (blocked(4), 6.0, 4.0), (blocked(24), 1.0, 4.0)]
    {
        let (error, distance) = start(&chain, lipschitz);
        for epochs in [3, 30, 300] {
            let bound = ((n - 1.0) * error + 0.5 * n * distance) / (n - 1.0 + n * f64::from(epochs));
            assert_within(mean_error(&chain, &problem, Method::rcd(), for_epochs(epochs, 0)), bound);
        }
    }
}

#[test]
fn the_regularised_variant_keeps_theorem_1s_promise() {
    let chain = Chain::new(0.1);
    let ((error, distance), accuracy, risk) = (start(&chain, 2.0), 2.0, 0.25);
    let steps = 4.0 * N * distance / accuracy * (2.0 * error / (risk * accuracy)).ln();
    let mut failures = 0;
    for seed in 0..4 {
        let options =
            for_epochs(u32::MAX, seed).with_guarantee(Chain::N, accuracy, risk, distance, error).unwrap();
        assert_eq!(options.max_steps, steps.ceil() as u64);
        let outcome = solve(&chain.problem(), Method::rcd(), &options);
        assert_eq!(outcome.report.epochs, (steps.ceil() / N) as u32);
        failures += u32::from(chain.error(&outcome.x) > accuracy);
        // It has minimised `F + μ/2·‖x‖²_L`, which is not `F`.
        let middle = Chain::N / 2;
        let slope = chain.slope(&outcome.x, middle) + chain.l1;
        assert!((slope + accuracy / distance * 2.0 * outcome.x[middle]).abs() < 1e-9 && slope < -1e-3);
    }
    assert!(f64::from(failures) <= 4.0 * risk);
}

fn apcg_bound(n: f64, epochs: u32, mu: f64, gamma0: f64, (error, distance): (f64, f64)) -> f64 {
    let k = n * f64::from(epochs);
    let rate = (1.0 - mu.sqrt() / n).powf(k).min((2.0 * n / (2.0 * n + k * gamma0.sqrt())).powi(2));
    rate * (error + 0.5 * gamma0 * distance)
}

/// One block is accelerated proximal gradient.
#[test]
fn apcg_meets_its_bound_where_plain_steps_do_not() {
    let chain = Chain::new(0.1);
    let whole = chain.as_function().with_blocks(Blocks::uniform(Chain::N));
    for (problem, n, lipschitz) in [(chain.problem(), N, 2.0), (whole, 1.0, 4.0)] {
        let (known, start) = (chain.convexity / lipschitz, start(&chain, lipschitz));
        for (mu, gamma0) in [(known, known), (known, 1.0), (0.0, 1.0), (0.0, 0.1)] {
            for epochs in [10, 60, 150] {
                let mut options = for_epochs(epochs, 0);
                (options.mu, options.gamma0) = (mu, gamma0);
                let bound = apcg_bound(n, epochs, mu, gamma0, start);
                assert_within(mean_error(&chain, &problem, Method::apcg(), options), bound);
            }
        }
        let plain = mean_error(&chain, &problem, Method::rcd(), for_epochs(150, 0));
        assert!(plain > 10.0 * apcg_bound(n, 150, known, known, start));
    }
}

#[test]
fn apcg_uses_the_convexity_of_the_penalty() {
    // The same objective, with part of its curvature moved from `P` into the penalty.
    let (chain, mut softer) = (Chain::new(0.1), Chain::new(0.1));
    let l2 = 0.9 * chain.convexity;
    softer.hessian.iter_mut().step_by(Chain::N + 1).for_each(|diagonal| *diagonal -= l2);
    let problem = softer.problem().with_penalty(ElasticNet::new(chain.l1, l2));
    let bound = apcg_bound(N, 200, l2 / 2.0, l2 / 2.0, start(&chain, 2.0));
    assert_within(mean_error(&chain, &problem, Method::apcg(), for_epochs(200, 0)), bound);
    assert!(mean_error(&chain, &chain.problem(), Method::apcg(), for_epochs(200, 0)) > bound);
}

/// Lu and Xiao prove no rate: only that the expected objective tends to the optimum, whatever the
/// probabilities.
#[test]
fn line_searches_reach_the_optimum_with_any_probabilities() {
    let chain = Chain::new(0.1);
    let problem = chain.problem().with_blocks(Blocks::uniform(6));
    for (method, diagonal) in
        [(Method::line_search(), false), (Method::nonmonotone(), false), (Method::nonmonotone(), true)]
    {
        let mut options = for_epochs(1500, 0);
        (options.sampling, options.diagonal) = (Sampling::probabilities(&[1.0, 5.0, 2.0, 3.0]), diagonal);
        assert_within(mean_error(&chain, &problem, method, options), 1e-9);
    }
}

#[test]
fn dual_methods_meet_their_bounds() {
    let (risk, n) = (Risk::new(), Risk::N as f64);
    let mut best = vec![0.0; Risk::N];
    (0..1000 * Risk::N).for_each(|step| risk.ascend(&mut best, step * 7 % Risk::N));
    let (optimum, weights) = (risk.dual(&best), risk.weights(&best));
    for epochs in [5, 25, 70] {
        let mean = |method, error: &dyn Fn(&[f64]) -> f64| {
            mean_over_seeds(12, |seed| {
                error(&risk.alphas(&solve(&risk.problem(), method, &for_epochs(epochs, seed)).duals))
            })
        };
        let (k, shortfall) = (n * f64::from(epochs), |alphas: &[f64]| optimum - risk.dual(alphas));

        // Shalev-Shwartz and Zhang's Theorem 1, with `κ = 1/λ`.
        assert_within(mean(Method::sdca(), &shortfall), (-k / (n + 1.0 / Risk::L2)).exp() * optimum);

        let (mu, lipschitz) = (Risk::L2 * n / (1.0 + Risk::L2 * n), 1.0 / (Risk::L2 * n * n) + 1.0 / n);
        let bound = apcg_bound(n, epochs, mu, mu, (optimum, lipschitz * dot(&best, &best)));
        assert_within(mean(Method::dual_apcg(), &shortfall), bound);

        // The dual variables' share of the lecture's Theorem 2.
        let [tau, sigma, theta] = Risk::spdc_steps();
        let (primal, dual) = (0.5 / tau + Risk::L2, 0.25 / sigma + 1.0);
        let distance =
            |alphas: &[f64]| dual * alphas.iter().zip(&best).map(|(a, b)| (a - b).powi(2)).sum::<f64>();
        let bound = theta.powf(k) * (primal * dot(&weights, &weights) + dual * dot(&best, &best));
        assert_within(mean(Method::spdc(), &distance), bound);
    }
}

#[test]
fn random_pairs_meet_the_bound_of_their_graph() {
    // The free optimum meets this constraint, and so does zero.
    let mut chain = Chain::new(0.0);
    chain
        .hessian
        .iter_mut()
        .step_by(Chain::N + 1)
        .zip(0..)
        .for_each(|(diagonal, j)| *diagonal += f64::from(4 + j % 5));
    chain.linear = chain.hessian.chunks(Chain::N).map(|row| -dot(row, &chain.solution)).collect();
    let a: Vec<f64> = (0..Chain::N).map(|j| if 2 * j < Chain::N { 1.0 } else { -45.0 / 55.0 }).collect();
    assert!(dot(&a, &chain.solution).abs() < 1e-12);
    let edges: Vec<[u32; 2]> = (0..24).flat_map(|i| [[i, (i + 1) % 24], [i, (i + 5) % 24]]).collect();
    let complete = chain.problem().with_constraint(Constraint::new(&a, 0.0));
    let sparse = chain.problem().with_constraint(Constraint::new(&a, 0.0).with_edges(&edges));
    let (mut bytes, mut best) =
        (vec![0; graph_workspace::<f64>(Chain::N, edges.len())], vec![0.0; edges.len()]);
    sparse.best_probabilities(0.01, 1000, &mut best, &mut bytes).unwrap();

    let (error, convexity) = (start(&chain, 0.0).0, 4.0);
    for (problem, sampling) in [
        (complete, Sampling::uniform()),
        (complete, Sampling::importance(2.0)),
        (sparse, Sampling::uniform()),
        (sparse, Sampling::importance(1.0)),
        (sparse, Sampling::probabilities(&best)),
    ] {
        let guarantee = problem.pair_rate(&sampling, &mut bytes).unwrap();
        for epochs in [2, 20, 100] {
            let (mut options, k) = (for_epochs(epochs, 0), N / 2.0 * f64::from(epochs));
            options.sampling = sampling;
            let found = mean_error(&chain, &problem, Method::random_pairs(), options);
            // Strong convexity bounds the level set, and turns the paper's (3.6) into a linear rate.
            assert_within(found, guarantee.rate * (2.0 * error / convexity) / k);
            assert_within(found, (1.0 - guarantee.lambda2 * convexity).powf(k) * error);
        }
    }
}
