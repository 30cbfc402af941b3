//! What the experiments share: the settings, and the tally of targets.

use crate::trace::Curve;
use anyhow::{Result, ensure};
use std::fmt::Write;
use std::path::PathBuf;

pub struct Lab {
    data: Option<PathBuf>,
    curves: Option<PathBuf>,
    pub scale: f64,
    pub peer: Option<String>,
    pub held: usize,
    pub missed: Vec<String>,
    pub left_out: Vec<&'static str>,
}

impl Lab {
    pub fn new(arguments: &mut pico_args::Arguments) -> Result<Self> {
        let scale = arguments.opt_value_from_str("--scale")?.unwrap_or(1.0);
        ensure!((1e-3..=2.0).contains(&scale), "--scale must lie between 0.001 and 2");
        Ok(Self {
            data: arguments.opt_value_from_str("--data")?,
            curves: arguments.opt_value_from_str("--curves")?,
            scale,
            peer: arguments.opt_value_from_str("--peer")?,
            held: 0,
            missed: Vec::new(),
            left_out: Vec::new(),
        })
    }

    /// The folder of real data. If there is none, `purpose` is reported as left out.
    pub fn data(&mut self, purpose: &'static str) -> Option<PathBuf> {
        if self.data.is_none() {
            println!("left out: {purpose}");
            self.left_out.push(purpose);
        }
        self.data.clone()
    }

    pub fn target(&mut self, holds: bool, claim: impl Into<String>) {
        let claim = claim.into();
        println!("{} {claim}", if holds { "ok    " } else { "MISSED" });
        if holds { self.held += 1 } else { self.missed.push(claim) }
    }

    /// Writes one panel of a plot, if curves were asked for.
    pub fn plot(&self, panel: &str, curves: &[(&str, Curve)]) -> Result<()> {
        let Some(folder) = &self.curves else { return Ok(()) };
        let mut text = String::from("label,epochs,error\n");
        for (label, curve) in curves {
            for (epochs, error) in &curve.points {
                writeln!(text, "{label},{epochs},{error:e}")?;
            }
        }
        std::fs::create_dir_all(folder)?;
        Ok(std::fs::write(folder.join(format!("{panel}.csv")), text)?)
    }
}
