//! Six methods on the smoothed hinge with L1 + L2, after the lecture "Randomized Coordinate Descent
//! and Acceleration".

use crate::data::Labelled;
use crate::lab::Lab;
use crate::sparse::{Sparse, squares};
use crate::trace::{trace, watched};
use anyhow::Result;
use coordstep::{Blocks, ElasticNet, LinearModel, Loss, Method, Problem, Solver};
use rand::{Rng, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus;

const L1: f64 = 1e-4;
const GAP: f64 = 1e-8;

pub fn run(lab: &mut Lab) -> Result<()> {
    println!("Epochs to a duality gap of 1e-8 on unit rows, with gamma = 1 and l1 = 1e-4");
    let generated = unit_rows(generate(200, 30));
    compare(lab, "generated", &generated, 1e-2, Some([17, 23, 19]))?;
    let [.., sdca, spdc, apcg] = compare(lab, "generated", &generated, 1e-5, Some([2595, 246, 314]))?;
    for (label, epochs) in [("SPDC", spdc), ("dual APCG", apcg)] {
        let gain = sdca / epochs;
        lab.target(gain >= 4.0, format!("SDCA takes {gain:.1} times {label}'s epochs (at least 4)"));
    }
    let Some(root) = lab.data("the lecture's comparison on a8a and reuters") else { return Ok(()) };
    for name in ["a8a", "reuters"] {
        compare(lab, name, &unit_rows(Labelled::libsvm(&root, name)?), 1e-4, None)?;
    }
    Ok(())
}

/// Gaussian samples, labelled by a hyperplane with some noise.
fn generate(count: usize, features: usize) -> Labelled {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(0);
    let mut normal = || random.sample::<f64, _>(StandardNormal);
    let entries = (0..count * features).map(|k| (k % features, k / features, normal())).collect();
    let samples = Sparse::from_entries(features, count, entries);
    let plane: Vec<f64> = (0..features).map(|_| normal() / (features as f64).sqrt()).collect();
    let labels = (0..count).map(|i| (samples.dot(i, &plane) + 0.5 * normal()).signum()).collect();
    Labelled { samples, labels }
}

fn unit_rows(mut data: Labelled) -> Labelled {
    for i in 0..data.labels.len() {
        let length = squares(&data.samples.values[data.samples.span(i)]).sqrt();
        data.samples.scale_column(i, 1.0 / length);
    }
    data
}

/// `reference` holds a plain NumPy implementation's epochs for the dual methods, on its own draw.
fn compare(
    lab: &mut Lab,
    name: &str,
    data: &Labelled,
    l2: f64,
    reference: Option<[u32; 3]>,
) -> Result<[f64; 6]> {
    let by_features = data.samples.transposed();
    let problem = |matrix| {
        Problem::new(
            LinearModel::new(matrix, &data.labels, Loss::smoothed_hinge(1.0)),
            ElasticNet::new(L1, l2),
        )
    };
    let (primal, dual) = (problem(by_features.view()?), problem(data.samples.view()?.transposed()));
    let whole = primal.with_blocks(Blocks::uniform(primal.dimension()));
    let methods = [
        ("proximal gradient", whole, Method::rcd(), 0),
        ("accelerated gradient", whole, Method::apcg(), 0),
        ("primal steps", primal, Method::rcd(), 0),
        ("SDCA", dual, Method::sdca(), 1),
        ("SPDC", dual, Method::spdc(), 1),
        ("dual APCG", dual, Method::dual_apcg(), 1),
    ];
    println!("\n{name}, l2 = {l2:e}, l2*n = {:.3}", l2 * data.labels.len() as f64);
    let (mut curves, mut objectives) = (Vec::new(), Vec::new());
    for (m, (label, problem, method, check_every)) in methods.into_iter().enumerate() {
        let mut options = watched(check_every, 1_000_000);
        options.restart = false;
        let curve = trace(&problem, method, &options, GAP, |at: &Solver<f64>| at.report().gap)?;
        let loss =
            |margin: f64| if margin < 0.0 { 0.5 - margin } else { 0.5 * (1.0 - margin).max(0.0).powi(2) };
        let penalty: f64 = curve.x.iter().map(|w| L1 * w.abs() + 0.5 * l2 * w * w).sum();
        let objective = data.risk(&curve.x, 0.0, loss) + penalty;
        let reference =
            reference.filter(|_| m >= 3).map_or(String::new(), |epochs| format!("({})", epochs[m - 3]));
        println!(
            "{label:<22}{:>7} {reference:<7}{:>8.3} s   P = {objective:.10}",
            curve.epochs(),
            curve.time()
        );
        objectives.push(objective);
        curves.push((label, curve));
    }
    let agree = objectives.iter().all(|a| objectives.iter().all(|b| a - b <= GAP));
    lab.target(
        agree && curves.iter().all(|(_, curve)| curve.reached),
        format!("{name}: all six reach one optimum"),
    );
    lab.plot(&format!("lecture-{name}-{l2:e}"), &curves)?;
    Ok(std::array::from_fn(|m| curves[m].1.epochs()))
}
