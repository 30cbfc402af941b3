//! Takáč and Richtárik's sparse lasso: ten rows and a hundred nonzeros for each column.

use crate::lab::Lab;
use crate::nesterov::Instance;
use crate::trace::{Curve, trace, watched};
use anyhow::{Context, Result, ensure};
use bytemuck::cast_slice;
use coordstep::Method;
use std::io::Write;
use std::process::{Command, Stdio};
use std::time::Instant;

const TARGET: f64 = 1e-6;
/// The size of the solution, which the paper does not give. At this one the full instance starts
/// where the paper's does, with an error between 1e15 and 1e16.
const SIZE: f64 = 1e5;
/// The paper's epochs to each error.
const PUBLISHED: [(f64, f64); 8] = [
    (1e10, 15.2),
    (1e8, 20.6),
    (1e6, 25.9),
    (1e4, 30.7),
    (1e2, 35.1),
    (1e0, 38.3),
    (1e-4, 42.7),
    (1e-6, 44.9),
];
/// The epochs after the first that are timed against scikit-learn's.
const TIMED_EPOCHS: usize = 5;

fn generate(columns: f64) -> Instance {
    let (columns, start) = (columns as usize, Instant::now());
    let instance = Instance::new(10 * columns, columns, 100, (columns / 625).clamp(1, 1600), SIZE);
    let (megabytes, seconds) = (instance.matrix.bytes() >> 20, start.elapsed().as_secs_f64());
    println!(
        "{} x {columns}, {} nonzeros: {megabytes} MiB, drawn in {seconds:.1} s",
        10 * columns,
        100 * columns
    );
    instance
}

/// The paper's Algorithm 1 alone: no certificate after the first takes any of its time.
fn plain_steps(instance: &Instance, error: impl Fn(&[f64]) -> f64) -> Result<Curve> {
    trace(&instance.problem()?, Method::rcd(), &watched(200, 200), TARGET, |at| error(at.x()))
}

/// The default method, timed as the plain steps are: until its true error is below the target.
fn default_method(lab: &mut Lab, instance: &Instance) -> Result<Curve> {
    let mut options = watched(0, 1000);
    options.tolerance = TARGET / instance.optimum();
    let curve =
        trace(&instance.problem()?, Method::auto(), &options, TARGET, |at| instance.error(at.x(), TARGET))?;
    let claim = format!("default method: F - F* < 1e-6 and the exact support in {:.2} s", curve.time());
    lab.target(curve.reached && instance.has_exact_support(&curve.x), claim);
    let share = 100.0 * curve.workspace_bytes as f64 / instance.matrix.bytes() as f64;
    let claim = format!("its recommended workspace is {share:.1}% of the matrix");
    if instance.matrix.columns() >= 1_000_000 {
        lab.target(share < 25.0, format!("{claim} (under 25%)"));
    } else {
        println!("{claim}; the target of 25% is for the full size, where the caches' fixed share is small");
    }
    Ok(curve)
}

pub fn tenth(lab: &mut Lab) -> Result<()> {
    let instance = generate(1e5);
    let error = |x: &[f64]| {
        let error = instance.error(x, f64::INFINITY);
        if instance.has_exact_support(x) { error } else { error.max(TARGET) }
    };
    let curve = plain_steps(&instance, error)?;
    let epochs = curve.epochs();
    println!("Epochs to each error, ours (published, at ten times the size)");
    for (level, published) in PUBLISHED {
        let ours = curve.points.iter().find(|point| point.1 < level).map_or(f64::NAN, |point| point.0.into());
        println!("F - F* < {level:<5.0e}{ours:>4} ({published})");
    }
    lab.target(
        epochs <= 50.0,
        format!("F - F* < 1e-6 and the exact support in {epochs} epochs (at most 50)"),
    );
    lab.plot("lasso", &[("plain steps", curve)])
}

pub fn large(lab: &mut Lab) -> Result<()> {
    let peer = lab.peer.clone().context("`large` needs --peer")?;
    let instance = generate(1e6 * lab.scale);
    let plain = plain_steps(&instance, |x| instance.error(x, TARGET))?;
    ensure!(plain.reached && plain.seconds.len() > TIMED_EPOCHS + 1, "plain steps did not get there");
    println!("plain steps: {} epochs in {:.2} s (published: 44.9 in 192 s)", plain.epochs(), plain.time());
    let ours = (plain.seconds[TIMED_EPOCHS + 1] - plain.seconds[1]) / TIMED_EPOCHS as f64;
    let theirs = scikit_learn_epoch(&peer, &instance)?;
    let gain = theirs / ours;
    lab.target(
        gain >= 1.5,
        format!("an epoch: {ours:.3} s, scikit-learn's {theirs:.3} s: {gain:.2}x (at least 1.5)"),
    );
    let gain = plain.time() / default_method(lab, &instance)?.time();
    lab.target(gain >= 3.0, format!("that is {gain:.1} times sooner than plain steps (at least 3)"));
    Ok(())
}

pub fn huge(lab: &mut Lab) -> Result<()> {
    let instance = generate(1e7 * lab.scale);
    default_method(lab, &instance)?;
    let status =
        std::fs::read_to_string("/proc/self/status").context("peak memory is read from Linux's /proc")?;
    let peak = status.lines().find_map(|line| line.strip_prefix("VmHWM:")).context("no peak memory")?;
    let peak = peak.trim_end_matches("kB").trim().parse::<f64>()? / f64::from(1 << 20);
    lab.target(peak < 24.0, format!("peak memory, the generator's included: {peak:.2} GiB (under 24)"));
    Ok(())
}

/// Pipes the instance to `benches/large.py`, which answers with its seconds an epoch.
fn scikit_learn_epoch(command: &str, instance: &Instance) -> Result<f64> {
    let mut peer =
        Command::new("sh").args(["-c", command]).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
    let (matrix, mut pipe) = (&instance.matrix, peer.stdin.take().context("no pipe")?);
    writeln!(pipe, "{} {} {} {TIMED_EPOCHS}", matrix.rows, matrix.columns(), matrix.values.len())?;
    let (offsets, indices) = (cast_slice(&matrix.offsets), cast_slice(&matrix.indices));
    for bytes in [offsets, indices, cast_slice(&matrix.values), cast_slice(&instance.targets)] {
        pipe.write_all(bytes).with_context(|| format!("writing to `{command}`"))?;
    }
    drop(pipe);
    let output = peer.wait_with_output()?;
    ensure!(output.status.success(), "`{command}` failed");
    Ok(String::from_utf8(output.stdout)?.trim().parse()?)
}
