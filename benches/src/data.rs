//! Readers for the real data.

use crate::sparse::Sparse;
use anyhow::{Context, Result};
use std::io::Read;
use std::path::Path;

fn text(path: &Path) -> Result<String> {
    let bytes = std::fs::read(path).with_context(|| format!("reading {}", path.display()))?;
    if path.extension().is_none_or(|extension| extension != "gz") {
        return Ok(String::from_utf8(bytes)?);
    }
    let mut text = String::new();
    flate2::read::GzDecoder::new(&bytes[..]).read_to_string(&mut text)?;
    Ok(text)
}

/// The numbers on each line that starts with one. Spaces, commas and colons part them.
pub fn numbers(path: &Path) -> Result<Vec<Vec<f64>>> {
    let text = text(path)?;
    let lines = text.lines().map(str::trim).filter(|line| line.starts_with(|c| "+-.0123456789".contains(c)));
    let fields =
        |line: &str| line.split([' ', '\t', ',', ':']).filter(|f| !f.is_empty()).map(str::parse).collect();
    lines.map(fields).collect::<Result<_, _>>().with_context(|| format!("parsing {}", path.display()))
}

/// A Matrix Market file of coordinates.
pub fn matrix_market(path: &Path) -> Result<Sparse> {
    let lines = numbers(path)?;
    let (shape, entries) = lines.split_first().context("no size line")?;
    let entries = entries.iter().map(|entry| (entry[0] as usize - 1, entry[1] as usize - 1, entry[2]));
    Ok(Sparse::from_entries(shape[0] as usize, shape[1] as usize, entries.collect()))
}

/// Samples as the columns of a matrix, with labels of −1 and +1.
pub struct Labelled {
    pub samples: Sparse,
    pub labels: Vec<f64>,
}

impl Labelled {
    pub fn libsvm(root: &Path, name: &str) -> Result<Self> {
        let lines = numbers(&root.join(format!("data/libsvm/{name}.gz")))?;
        let mut entries = Vec::new();
        for (i, line) in lines.iter().enumerate() {
            entries.extend(line[1..].chunks_exact(2).map(|entry| (entry[0] as usize, i, entry[1])));
        }
        let first = entries.iter().map(|entry| entry.0).min().context("no features")?.min(1);
        entries.iter_mut().for_each(|entry| entry.0 -= first);
        let features = entries.iter().fold(0, |count, entry| count.max(entry.0 + 1));
        let labels = lines.iter().map(|line| if line[0] > 0.0 { 1.0 } else { -1.0 }).collect();
        Ok(Self { samples: Sparse::from_entries(features, lines.len(), entries), labels })
    }

    /// The mean of `loss(label·prediction)`.
    pub fn risk(&self, weights: &[f64], intercept: f64, loss: impl Fn(f64) -> f64) -> f64 {
        let margins =
            self.labels.iter().enumerate().map(|(i, y)| y * (self.samples.dot(i, weights) + intercept));
        margins.map(loss).sum::<f64>() / self.labels.len() as f64
    }
}

/// A problem's entry in `optima.csv`.
pub fn optimum(root: &Path, problem: &str) -> Result<f64> {
    let text = text(&root.join("optima.csv"))?;
    let line = text.lines().find(|line| line.split(',').next() == Some(problem));
    Ok(line
        .and_then(|line| line.split(',').nth(3))
        .with_context(|| format!("no optimum for {problem}"))?
        .parse()?)
}
