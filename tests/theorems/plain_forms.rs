//! Each method against its paper's formulas, written out with whole vectors, in cyclic order.

use super::scaling::Data;
use super::{Chain, Outcome, Risk, dot, for_epochs, noise, soft, solve};
use coordstep::{
    Blocks, Constraint, ElasticNet, Kernel, LinearModel, Loss, Matrix, Method, Problem, Sampling,
};

fn cyclic(problem: &Problem<f64>, method: Method<f64>, epochs: u32) -> Outcome {
    let mut options = for_epochs(epochs, 0);
    options.sampling = Sampling::cyclic();
    solve(problem, method, &options)
}

#[track_caller]
fn assert_same(found: &[f64], expected: &[f64]) {
    assert!(found.len() == expected.len() && dot(expected, expected) > 0.0);
    assert!(found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-9), "{found:?}\n{expected:?}");
}

/// `x` after a prox-gradient step of length `1/theta` on `block`.
fn prox_step(chain: &Chain, x: &[f64], block: std::ops::Range<usize>, theta: f64) -> Vec<f64> {
    let moved = |j: usize| soft(x[j] - chain.slope(x, j) / theta, chain.l1 / theta);
    (0..Chain::N).map(|j| if block.contains(&j) { moved(j) } else { x[j] }).collect()
}

#[test]
fn one_block_is_proximal_gradient() {
    let chain = Chain::new(0.1);
    let x = (0..20).fold(vec![0.0; Chain::N], |x, _| prox_step(&chain, &x, 0..Chain::N, Chain::LIPSCHITZ));
    assert_same(
        &cyclic(&chain.as_function().with_blocks(Blocks::uniform(Chain::N)), Method::rcd(), 20).x,
        &x,
    );
}

#[test]
fn one_block_of_apcg_is_nesterovs_method() {
    let chain = Chain::new(0.0);
    let mu = chain.convexity / Chain::LIPSCHITZ;
    let momentum = (1.0 - mu.sqrt()) / (1.0 + mu.sqrt());
    let (mut x, mut y) = (vec![0.0; Chain::N], vec![0.0; Chain::N]);
    for _ in 0..20 {
        let next = prox_step(&chain, &y, 0..Chain::N, Chain::LIPSCHITZ);
        y = next.iter().zip(&x).map(|(next, x)| next + momentum * (next - x)).collect();
        x = next;
    }
    let mut options = for_epochs(20, 0);
    options.mu = mu;
    let found = solve(&chain.as_function().with_blocks(Blocks::uniform(Chain::N)), Method::apcg(), &options);
    // The solver returns a final prox point.
    assert_same(&found.x, &prox_step(&chain, &x, 0..Chain::N, Chain::LIPSCHITZ));
}

#[test]
fn line_searches_follow_lu_and_xiao() {
    let chain = Chain::new(0.1);
    let problem = chain.as_function().with_blocks(Blocks::uniform(8));
    for (method, nonmonotone) in [(Method::line_search(), false), (Method::nonmonotone(), true)] {
        let (mut x, mut thetas) = (vec![0.0; Chain::N], [Chain::LIPSCHITZ; 3]);
        let (mut values, mut rejections) = (vec![0.0], 0);
        for i in (0..3).cycle().take(3 * 25) {
            let highest = values.iter().rev().take(11).copied().fold(f64::MIN, f64::max);
            loop {
                let trial = prox_step(&chain, &x, 8 * i..8 * (i + 1), thetas[i]);
                let d: Vec<f64> = trial.iter().zip(&x).map(|(to, from)| to - from).collect();
                let secant: f64 =
                    (0..Chain::N).map(|j| d[j] * (chain.slope(&trial, j) - chain.slope(&x, j))).sum();
                let (value, length) = (chain.objective(&trial), dot(&d, &d));
                if if nonmonotone {
                    value <= highest - 0.5e-4 * length
                } else {
                    secant <= thetas[i] * length * (1.0 + 1e-8)
                } {
                    if length > 0.0 {
                        thetas[i] = if nonmonotone { secant / length } else { thetas[i] / 2.0 };
                    }
                    values.push(value);
                    x = trial;
                    break;
                }
                thetas[i] *= 2.0;
                rejections += 1;
            }
        }
        assert!(rejections > 0);
        assert_eq!(values.windows(2).any(|pair| pair[1] > pair[0]), nonmonotone);
        assert_same(&cyclic(&problem, method, 25).x, &x);
    }
}

#[test]
fn sdca_follows_the_lecture() {
    let (risk, mut alphas) = (Risk::new(), vec![0.0; Risk::N]);
    (0..5 * Risk::N).for_each(|step| risk.ascend(&mut alphas, step % Risk::N));
    let found = cyclic(&risk.problem(), Method::sdca(), 5);
    assert_same(&risk.alphas(&found.duals), &alphas);
    assert_same(&found.x, &risk.weights(&alphas));
}

/// The solver delays the weights that a sample does not touch. This updates all of them each step.
#[test]
fn spdc_follows_the_lecture() {
    let (risk, [tau, sigma, theta]) = (Risk::new(), Risk::spdc_steps());
    let (mut alphas, mut weights, mut ahead) =
        (vec![0.0; Risk::N], [0.0; Risk::FEATURES], [0.0; Risk::FEATURES]);
    for i in (0..Risk::N).cycle().take(10 * Risk::N) {
        let (margin, image) = (risk.labels[i] * dot(&risk.rows[i], &ahead), risk.image(&alphas));
        let next = ((1.0 - margin + alphas[i] / sigma) / (1.0 + 1.0 / sigma)).clamp(0.0, 1.0);
        for j in 0..Risk::FEATURES {
            let pull = image[j] + risk.labels[i] * risk.rows[i][j] * (next - alphas[i]);
            let weight = soft(weights[j] + tau * pull, tau * Risk::L1) / (1.0 + tau * Risk::L2);
            (ahead[j], weights[j]) = (weight + theta * (weight - weights[j]), weight);
        }
        alphas[i] = next;
    }
    assert_same(&risk.alphas(&cyclic(&risk.problem(), Method::spdc(), 10).duals), &alphas);
}

#[test]
fn pairs_of_blocks_follow_necoara_and_patrascu() {
    let (chain, mut noise) = (Chain::new(0.0), noise(2));
    let a: Vec<f64> = (0..Chain::N).map(|j| if j < 12 { 0.0 } else { noise() }).collect();
    let (edges, mut x) = ([[0, 1], [1, 2], [3, 2], [0, 3]], vec![0.0; Chain::N]);
    for edge in edges.iter().cycle().take(2 * 10) {
        let inside = |j: usize| f64::from(edge.contains(&(j as u32 / 6)));
        let (slopes, a): (Vec<f64>, Vec<f64>) =
            (0..Chain::N).map(|j| (inside(j) * chain.slope(&x, j), inside(j) * a[j])).unzip();
        let price = if dot(&a, &a) > 0.0 { dot(&a, &slopes) / dot(&a, &a) } else { 0.0 };
        (0..Chain::N).for_each(|j| x[j] -= (slopes[j] - price * a[j]) / (2.0 * Chain::LIPSCHITZ));
    }
    let constraint = Constraint::new(&a, 0.0).with_edges(&edges);
    let problem = chain.as_function().with_blocks(Blocks::uniform(6)).with_constraint(constraint);
    assert_same(&cyclic(&problem, Method::random_pairs(), 10).x, &x);
}

/// Above 65,536 rows a vector kernel takes another path, which prefetches. The portable one never does.
#[test]
fn prefetching_changes_no_step() {
    let data = Data::new(70_000, 2);
    let mut cases = data.cases();
    cases.retain(|case| ["lasso by rcd", "ridge by sdca"].contains(&case.0));
    assert_eq!(cases.len(), 2);
    for (_, problem, method) in cases {
        let mut options = for_epochs(1, 0);
        let fast = solve(&problem, method, &options).x;
        options.kernel = Some(Kernel::PORTABLE);
        assert_same(&fast, &solve(&problem, method, &options).x);
    }
}

/// A first step from zero is `−∇f(0)/L`, which shows the `L` of a block too wide for a Gram matrix.
#[test]
fn a_wide_sparse_block_never_underestimates_its_constant() {
    // A circulant with two diagonals of size one: its norm is 2, with signs or without.
    let n = 1200;
    let indices: Vec<usize> = (0..n).flat_map(|j| if j + 1 < n { [j, j + 1] } else { [0, j] }).collect();
    let (offsets, targets): (Vec<usize>, _) = ((0..=n).map(|j| 2 * j).collect(), vec![1.0; n]);
    for sign in [1.0, -1.0] {
        let values: Vec<f64> = indices.iter().map(|i| if i % 2 == 0 { 1.0 } else { sign }).collect();
        let targets: Vec<f64> =
            targets.iter().zip(0..).map(|(y, i)| if i % 2 == 0 { *y } else { sign }).collect();
        let model = LinearModel::new(
            Matrix::csc(&values, &indices, &offsets, n, n).unwrap(),
            &targets,
            Loss::squared(),
        );
        let problem = Problem::new(model, ElasticNet::l1(0.0)).with_blocks(Blocks::uniform(n));
        let lipschitz = 2.0 / cyclic(&problem, Method::rcd(), 1).x[7];
        assert!((4.0..4.001).contains(&lipschitz), "{lipschitz}");
    }
}
