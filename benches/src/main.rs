//! Reruns the papers' experiments, prints our figures beside theirs, and fails if a target is missed.

mod data;
mod dispatch;
mod endurance;
mod google;
mod lab;
mod lasso;
mod lecture;
mod lu_xiao;
mod nesterov;
mod portfolio;
mod sparse;
mod svm;
mod trace;
mod well1033;

use anyhow::{Context, Result, ensure};
use lab::Lab;
use std::time::Instant;

const USAGE: &str = "\
usage: papers [--data FOLDER] [--curves FOLDER] [--scale FACTOR] [--peer COMMAND] [EXPERIMENT...]
  --data    the folder that holds data/ and optima.csv; without it, only generated problems run
  --curves  where to write convergence curves as CSV
  --scale   the size of `large` and `huge`, relative to the paper's; 1 by default
  --peer    the shell command that runs benches/large.py, for `large`";

type Experiment = (&'static str, fn(&mut Lab) -> Result<()>);

/// What runs when no experiment is named.
const PAPERS: &[Experiment] = &[
    ("lu-xiao", lu_xiao::run),
    ("well1033", well1033::run),
    ("lecture", lecture::run),
    ("lasso", lasso::tenth),
    ("google", google::run),
    ("dispatch", dispatch::run),
    ("portfolio", portfolio::run),
    ("svm", svm::run),
];
const ON_REQUEST: &[Experiment] =
    &[("endurance", endurance::run), ("large", lasso::large), ("huge", lasso::huge)];

fn main() -> Result<()> {
    let known = || PAPERS.iter().chain(ON_REQUEST);
    let usage =
        format!("{USAGE}\nexperiments: {}", known().map(|entry| entry.0).collect::<Vec<_>>().join(" "));
    let mut arguments = pico_args::Arguments::from_env();
    if arguments.contains(["-h", "--help"]) {
        println!("{usage}");
        return Ok(());
    }
    let mut lab = Lab::new(&mut arguments)?;
    let mut chosen = Vec::new();
    for name in arguments.finish() {
        chosen.push(known().find(|entry| name == entry.0).with_context(|| format!("no {name:?}\n{usage}"))?);
    }
    if chosen.is_empty() {
        chosen.extend(PAPERS);
    }
    for (name, experiment) in chosen {
        println!("\n== {name} ==");
        let start = Instant::now();
        experiment(&mut lab).with_context(|| format!("in {name}"))?;
        println!("({:.1} s)", start.elapsed().as_secs_f64());
    }
    if !lab.left_out.is_empty() {
        println!("\nLeft out for want of --data: {}", lab.left_out.join(", "));
    }
    ensure!(lab.missed.is_empty(), "targets missed:\n  {}", lab.missed.join("\n  "));
    println!("\nAll {} targets checked hold.", lab.held);
    Ok(())
}
