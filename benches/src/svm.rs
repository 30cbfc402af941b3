//! Linear support vector machines with `C = 1` and an unpenalised bias.

use crate::data::{Labelled, optimum};
use crate::lab::Lab;
use crate::sparse::squares;
use crate::trace::workspace;
use anyhow::Result;
use coordstep::{Method, Options, Problem, Solver, Status};

pub fn run(lab: &mut Lab) -> Result<()> {
    let Some(root) = lab.data("support vector machines") else { return Ok(()) };
    for name in ["heart_scale", "reuters", "sms_spam"] {
        let (data, known) = (Labelled::libsvm(&root, name)?, optimum(&root, &format!("svm/{name}"))?);
        let l2 = 1.0 / data.labels.len() as f64;
        let problem = Problem::svm(data.samples.view()?.transposed(), &data.labels, l2, true);
        let mut bytes = workspace(&problem, Method::auto(), &Options::default())?;
        let mut solver = Solver::new(&problem, Method::auto(), &Options::default(), &mut bytes)?;
        let status = solver.solve()?.status;
        let risk = data.risk(solver.x(), solver.intercept(), |margin| (1.0 - margin).max(0.0));
        let objective = risk + 0.5 * l2 * squares(solver.x());
        lab.target(
            status == Status::Converged && (objective / known - 1.0).abs() <= 1e-6,
            format!("{name}: {status} at {objective:.12} ({known}), to 1e-6"),
        );
    }
    Ok(())
}
