//! Economic dispatch on two MATPOWER cases.

use crate::data::numbers;
use crate::lab::Lab;
use crate::trace::workspace;
use anyhow::Result;
use coordstep::{Method, Options, Problem, Solver, Status};

/// Each case's demand in MW, least cost and price.
const CASES: [(&str, f64, f64, f64); 2] =
    [("case118", 4242.0, 125947.8814, 39.381368), ("case_ACTIVSg2000", 67109.21, 1201320.784, 18.499676)];

pub fn run(lab: &mut Lab) -> Result<()> {
    let Some(root) = lab.data("dispatch") else { return Ok(()) };
    for (name, demand, known_cost, known_price) in CASES {
        let mut units = numbers(&root.join(format!("data/dispatch/{name}_gen.csv")))?;
        units.retain(|unit| unit[6] == 1.0);
        let column = |k: usize, factor: f64| units.iter().map(|unit| factor * unit[k]).collect::<Vec<_>>();
        let (curvature, linear, lower, upper) =
            (column(0, 2.0), column(1, 1.0), column(3, 1.0), column(4, 1.0));
        let problem = Problem::allocation(&curvature, &linear, &lower, &upper, demand)?;
        let mut bytes = workspace(&problem, Method::auto(), &Options::default())?;
        let mut solver = Solver::new(&problem, Method::auto(), &Options::default(), &mut bytes)?;
        let report = solver.solve()?;

        let outputs = || units.iter().zip(solver.x());
        let cost: f64 = outputs().map(|(unit, p)| (unit[0] * p + unit[1]) * p + unit[2]).sum();
        let (price, total) = (report.multiplier, solver.x().iter().sum::<f64>());
        let near = |ours: f64, known: f64| (ours / known - 1.0).abs() <= 1e-7;
        lab.target(
            report.status == Status::Converged && near(cost, known_cost) && near(price, known_price),
            format!("{name}: cost {cost:.4} ({known_cost}) and price {price:.6} ({known_price}), to 1e-7"),
        );
        lab.target(
            outputs().all(|(unit, p)| (unit[3]..=unit[4]).contains(p))
                && (total / demand - 1.0).abs() < 1e-13,
            format!("{name}: all {} units within their limits, and {total:.6} MW supplied", units.len()),
        );
    }
    Ok(())
}
