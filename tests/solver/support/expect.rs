//! Two problems that can be solved by hand, and assertions over all methods, widths and storages.

use super::{Case, Faults, Loss, Outcome, Penalty, Setup};
use coordstep::{Argument, ErrorKind, Status};

/// A lasso on two orthogonal columns with `y = 3·x₁ + x₂`. Its answer is (2.5, 0.5).
pub fn d() -> Case {
    let columns = [[1.0, 1.0, -1.0, -1.0], [1.0, -1.0, 1.0, -1.0]];
    Case::linear(&columns, &[4.0, 2.0, -2.0, -4.0], Loss::Squared, Penalty::Net(0.5, 0.0))
}

/// Half the squared distance from (2, −3), up to a constant.
pub fn q() -> Case {
    Case::quadratic(&[[1.0, 0.0], [0.0, 1.0]], &[-2.0, 3.0])
}

impl Setup {
    /// Whether `x` is as close to the answer as the tolerance implies for a well-conditioned problem.
    pub fn near(&self, x: &[f64], answer: &[f64]) -> bool {
        let allowed = 2.0 * self.tolerance().sqrt() * super::norm(answer).max(1.0);
        x.len() == answer.len() && x.iter().zip(answer).all(|(x, answer)| (x - answer).abs() <= allowed)
    }
}

#[track_caller]
pub fn each(case: &Case, holds: impl Fn(&Setup, &Outcome) -> bool) {
    let mut faults = Faults::default();
    for setup in Setup::all(case) {
        faults.check(setup, || match setup.solve(case) {
            Ok(outcome) if holds(&setup, &outcome) => Ok(()),
            Ok(outcome) => Err(format!("{outcome}, x = {:?}", outcome.x)),
            Err(error) => Err(error.to_string()),
        });
    }
    faults.assert_none();
}

#[track_caller]
pub fn expect(case: &Case, answer: &[f64]) {
    let status = if case.is_convex() { Status::Converged } else { Status::Stationary };
    each(case, |setup, outcome| {
        outcome.status == status
            && (outcome.objective + outcome.gap).is_finite()
            && setup.near(&outcome.x, answer)
    });
}

#[track_caller]
pub fn refused(case: &Case, kind: ErrorKind, argument: Argument) {
    for setup in Setup::all(case) {
        let error = setup.solve(case).map_err(|error| (error.kind(), error.argument()));
        assert_eq!(error, Err((kind, argument)), "{setup}");
    }
}
