//! Seeded random problems, methods and workspaces, each judged independently.

use crate::support::{Faults, Judge, Random, Setup, seeds};
use coordstep::Status;
use std::collections::BTreeMap;

#[test]
fn no_report_is_untrue() {
    let (mut faults, mut tally) = (Faults::default(), BTreeMap::<String, u32>::new());
    for seed in seeds(500) {
        let mut random = Random::new(seed);
        let (case, single) = (random.case(), random.chance(0.5));
        let judge = Judge::new(&case, single);
        for _ in 0..4 {
            let setup = random.setup(&case, single);
            faults.check(format_args!("seed {seed}, {case}: {setup}"), || {
                let outcome = setup.solve(&case).map_err(|error| error.to_string())?;
                if outcome.status == Status::Converged
                    && judge.error(&outcome.x) > setup.tolerance() * case.scale(&outcome.x, setup.epsilon())
                {
                    *tally
                        .entry(format!("{} converged, with an error hidden by flatness", setup.width()))
                        .or_default() += 1;
                    println!("HID seed {seed}, {case}: {setup}: {outcome} {:e}", judge.error(&outcome.x));
                }
                if setup.tolerance.is_none() {
                    let family = if setup.is_default() { "default" } else { "published" };
                    *tally.entry(format!("{family} {} {}", setup.width(), outcome.status)).or_default() += 1;
                    if std::env::var("TRUST").is_ok()
                        && matches!(outcome.status, Status::Stalled | Status::EpochLimit)
                        && (setup.is_default() || outcome.status == Status::Stalled)
                    {
                        println!(
                            "UNF seed {seed}, {case}: {setup}: {outcome} rel {:.1e}",
                            judge.error(&outcome.x) / judge.case.scale(&outcome.x, setup.epsilon())
                        );
                    }
                }
                judge.fault(&setup, &outcome).map_or(Ok(()), |fault| Err(format!("{fault}; {outcome}")))
            });
        }
    }
    println!("{tally:#?}");
    faults.assert_none();
}

#[test]
fn updates_and_starts_in_mid_solve_lead_to_true_reports() {
    let mut faults = Faults::default();
    for seed in seeds(200) {
        let mut random = Random::new(!seed);
        let (mut case, single) = (random.case(), random.chance(0.5));
        let setup = random.setup(&case, single);
        faults.check(format!("seed {seed}, {case}: {setup}"), || {
            let mut solver = setup.start(&case).map_err(|error| error.to_string())?;
            for _ in 0..4 {
                let reached =
                    solver.run(random.decades(1.0, 6.0) as usize).map_err(|error| error.to_string())?;
                if random.chance(0.2) {
                    let start = reached.x.iter().map(|x| x * random.uniform(-3.0, 3.0));
                    solver.set_start(&start.collect::<Vec<_>>())
                } else {
                    let change = random.perturb(&mut case);
                    solver.update(&case, change)
                }
                .map_err(|error| error.to_string())?;
            }
            let outcome = solver.solve().map_err(|error| error.to_string())?;
            let fault = Judge::new(&case, single).fault(&setup, &outcome);
            let cold = Setup { ..setup }.solve(&case).map_err(|error| error.to_string())?;
            let spoilt = setup.is_default()
                && case.is_convex()
                && cold.status == Status::Converged
                && outcome.gap
                    > 1e3 * setup.tolerance().max(setup.epsilon()) * case.scale(&cold.x, setup.epsilon());
            let fault = fault.or(spoilt.then(|| "a cold start converges".into()));
            fault.map_or(Ok(()), |fault| Err(format!("{fault}; {outcome}")))
        });
    }
    faults.assert_none();
}
