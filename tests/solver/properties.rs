//! Seeded random problems, methods and workspaces, each judged independently.

use crate::support::{Case, Faults, Judge, Loss, Outcome, Penalty, Random, Setup, Storage, seeds};
use coordstep::{Change, Status};
use std::collections::BTreeMap;

/// A default method that gives up must have got about as far as rounding lets it.
fn gave_up_early(judge: &Judge, setup: &Setup, outcome: &Outcome) -> bool {
    let visible = 1e-2 * judge.case.variation() + judge.case.noise(&outcome.x, 100.0 * setup.epsilon());
    let worse_than_zero = outcome.objective > 1e3 * (judge.case.variation() + judge.optimum.abs());
    let short = judge.error(&outcome.x) > visible && !judge.is_flat(setup, &outcome.x, 1e3);
    setup.is_default() && outcome.status == Status::Stalled && (short || worse_than_zero)
}

fn verdict(judge: &Judge, setup: &Setup, outcome: &Outcome) -> Result<(), String> {
    let early = || {
        gave_up_early(judge, setup, outcome)
            .then(|| format!("stalled early, off by {:e}", judge.error(&outcome.x)))
    };
    judge.fault(setup, outcome).or_else(early).map_or(Ok(()), |fault| Err(format!("{fault}; {outcome}")))
}

#[test]
fn no_report_is_untrue() {
    let (mut faults, mut tally) = (Faults::default(), BTreeMap::<String, u32>::new());
    for seed in seeds(300) {
        let mut random = Random::new(seed);
        let (case, single) = (random.case(), random.chance(0.5));
        let judge = Judge::new(&case, single);
        for _ in 0..4 {
            let setup = random.setup(&case, single);
            faults.check(format_args!("seed {seed}, {case}: {setup}"), || {
                let outcome = setup.solve(&case).map_err(|error| error.to_string())?;
                let hidden = outcome.status == Status::Converged
                    && judge.error(&outcome.x) > judge.allowed(&setup, &outcome.x);
                let status = if hidden {
                    "converged in a callback's flat valley".into()
                } else {
                    outcome.status.to_string()
                };
                let family = if setup.is_default() { "default" } else { "other" };
                if setup.tolerance != Some(0.0) {
                    *tally.entry(format!("{family} {} {status}", setup.width())).or_default() += 1;
                }
                verdict(&judge, &setup, &outcome)
            });
        }
    }
    println!("{tally:#?}");
    faults.assert_none();
    // Never converging would be true too.
    let count = |ends: &[&str]| -> u32 {
        let counts = tally
            .iter()
            .filter(|(key, _)| key.starts_with("default") && ends.iter().any(|end| key.ends_with(end)));
        counts.map(|(_, count)| count).sum()
    };
    assert!(count(&["stalled", "epoch_limit"]) <= 4 + count(&["converged", "stationary"]) / 8, "{tally:#?}");
}

/// Where a loss is straight, a round's model can send the point very far before its check calls it back.
#[test]
fn a_restart_in_mid_round_does_not_keep_a_wild_point() {
    let mut random = Random::new(3);
    let columns = random.columns(60, 20, 1.0);
    let case =
        Case { penalty: Penalty::Net(1e-4, 0.0), ..random.fit(&columns, Some(Loss::Huber(0.01)), 1.0) };
    let start: Vec<f64> = random.vector(20);
    let (setup, ceiling) = (Setup::new("working_set", false), 10.0 * case.objective(&start));
    for budget in (1..200).map(|slices| 500 * slices) {
        let mut solver = setup.start(&case).unwrap();
        solver.set_start(&start).unwrap();
        solver.run(budget).unwrap();
        solver.update(&case, Change::Vectors).unwrap();
        assert!(case.objective(&solver.outcome().x) < ceiling, "after {budget}");
    }
}

#[test]
fn updates_and_starts_in_mid_solve_lead_to_true_reports() {
    let mut faults = Faults::default();
    for seed in seeds(150) {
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
                    if change == Change::Matrix {
                        solver.store_as(random.pick(&[
                            Storage::ColumnMajor,
                            if setup.is_dense_only() { Storage::ColumnMajor } else { Storage::RowMajor },
                            setup.sparse(&case).storage,
                        ]));
                    }
                    solver.update(&case, change)
                }
                .map_err(|error| error.to_string())?;
            }
            let outcome = solver.solve().map_err(|error| error.to_string())?;
            verdict(&Judge::new(&case, single), &setup, &outcome)
        });
    }
    faults.assert_none();
}
