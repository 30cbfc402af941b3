//! Necoara and Patrascu's Google problem: only the two ends of a link exchange.

use crate::lab::Lab;
use crate::sparse::{Sparse, squares};
use crate::trace::{Curve, trace, watched};
use anyhow::Result;
use coordstep::{Constraint, Method, Problem, Sampling, graph_workspace};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use std::collections::BTreeSet;

struct Web {
    edges: Vec<[u32; 2]>,
    /// `A − I`.
    matrix: Sparse,
    zeros: Vec<f64>,
}

impl Web {
    /// A random tree, with random links added up to the average degree.
    fn new(pages: u32, degree: u32) -> Self {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(0);
        let mut edges: BTreeSet<_> = (1..pages).map(|j| [random.random_range(0..j), j]).collect();
        while edges.len() < (pages * degree / 2) as usize {
            let [i, j] = [(); 2].map(|()| random.random_range(0..pages));
            edges.extend((i < j).then_some([i, j]));
        }
        let n = pages as usize;
        let links = || edges.iter().flat_map(|&[i, j]| [(i as usize, j as usize), (j as usize, i as usize)]);
        let mut degrees = vec![0.0; n];
        links().for_each(|(_, j)| degrees[j] += 1.0);
        let entries = links().map(|(i, j)| (i, j, 1.0 / degrees[j])).chain((0..n).map(|j| (j, j, -1.0)));
        let matrix = Sparse::from_entries(n, n, entries.collect());
        Self { edges: edges.into_iter().collect(), matrix, zeros: vec![0.0; n] }
    }

    fn problem(&self) -> Result<Problem<'_, f64>> {
        let constraint = Constraint::sum(1.0).with_edges(&self.edges);
        Ok(Problem::google(self.matrix.view()?, &self.zeros)?.with_constraint(constraint))
    }

    fn solve(&self, sampling: Sampling<f64>, seed: u64) -> Result<Curve> {
        let mut options = watched(100, 100_000);
        (options.sampling, options.seed) = (sampling, seed);
        trace(&self.problem()?, Method::random_pairs(), &options, 1e-6, |at| {
            (squares(&self.matrix.times(at.x().iter().copied())) / squares(at.x())).sqrt()
        })
    }
}

pub fn run(lab: &mut Lab) -> Result<()> {
    println!("Epochs of n/2 pairs to |Ax - x|/|x| < 1e-6. The paper gives curves alone.");
    small(lab)?;
    let (web, mut curves) = (Web::new(100_000, 20), Vec::new());
    println!("\nn = 100000, degree 20. A plain NumPy implementation takes 213 with uniform pairs.");
    for (label, sampling) in [("uniform", Sampling::uniform()), ("L^1", Sampling::importance(1.0))] {
        let curve = web.solve(sampling, 0)?;
        lab.target(curve.reached, format!("{label}: {} epochs, {:.1} s", curve.epochs(), curve.time()));
        curves.push((label, curve));
    }
    lab.plot("google-100000", &curves)
}

fn small(lab: &mut Lab) -> Result<()> {
    let web = Web::new(30, 5);
    let (problem, mut probabilities) = (web.problem()?, vec![0.0; web.edges.len()]);
    let mut bytes = vec![0; graph_workspace::<f64>(30, web.edges.len())];
    let best = problem.best_probabilities(0.005, 10_000, &mut probabilities, &mut bytes)?;
    let short = 100.0 * (1.0 - best.lambda2 / best.upper_bound);
    println!("\nn = 30, degree 5; the mean of 20 seeds");
    let claim =
        format!("best probabilities: within {short:.2}% of the optimum (at most 1%), {} rounds", best.rounds);
    lab.target(short <= 1.0, claim);
    let mut curves = Vec::new();
    for (label, sampling) in [
        ("uniform", Sampling::uniform()),
        ("L^1", Sampling::importance(1.0)),
        ("best", Sampling::probabilities(&probabilities)),
    ] {
        let lambda2 = problem.pair_rate(&sampling, &mut bytes)?.lambda2;
        let mut runs = (0..20).map(|seed| web.solve(sampling, seed)).collect::<Result<Vec<_>>>()?;
        let epochs = runs.iter().map(Curve::epochs).sum::<f64>() / 20.0;
        lab.target(epochs.is_finite(), format!("{label}: lambda2 = {lambda2:.4}, {epochs:.0} epochs"));
        curves.push((label, runs.swap_remove(0)));
    }
    lab.plot("google-30", &curves)
}
