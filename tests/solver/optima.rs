//! Every method, smooth part and penalty reaches the optimum that an independent solver finds.

use crate::support::{Faults, Judge, Setup, catalogue};
use coordstep::Status;

#[test]
fn every_combination_reaches_its_optimum() {
    let mut faults = Faults::default();
    for (name, case) in catalogue() {
        let judges = [false, true].map(|single| Judge::new(&case, single));
        for setup in Setup::all(&case) {
            faults.check(format_args!("{name}: {setup}"), || {
                let setup = Setup { max_epochs: 50_000, ..setup };
                let outcome = setup.solve(&case).map_err(|error| error.to_string())?;
                let judge = &judges[usize::from(setup.single)];
                let fault = match judge.fault(&setup, &outcome) {
                    Some(fault) => fault,
                    None if !matches!(outcome.status, Status::Converged | Status::Stationary) => {
                        "unfinished".into()
                    }
                    None if case.is_convex() && !setup.single && judge.error(&outcome.x) < -1e-9 => {
                        "below the reference".into()
                    }
                    None => return Ok(()),
                };
                Err(format!("{fault}; {outcome}"))
            });
        }
    }
    faults.assert_none();
}
