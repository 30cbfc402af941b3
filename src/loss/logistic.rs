//! The logistic loss.

use super::{Curve, Local, Loss, Traits};
use crate::real::Real;
use crate::scalar::{exp_of_negative, ln_1p_of_fraction};

impl<T: Real> Loss<T> {
    /// Logistic regression: `ln(1 + exp(−m))`.
    pub fn logistic() -> Self {
        Self { curve: Some(&Logistic), parameter: T::ONE }
    }
}

struct Logistic;
impl<T: Real> Curve<T> for Logistic {
    fn traits(&self, _: T) -> Traits<T> {
        Traits {
            classifies: true,
            convex: true,
            is_squared: false,
            max_curvature: T::of(0.25),
            conjugate: None,
        }
    }

    #[inline(always)]
    fn at(&self, _: T, margin: T) -> Local<T> {
        // The exponent is never positive, so nothing overflows.
        let odds = exp_of_negative(-margin.magnitude());
        let likelier = T::ONE / (T::ONE + odds);
        let rarer = odds * likelier;
        Local {
            value: ln_1p_of_fraction(odds) - margin.at_most(T::ZERO),
            slope: if margin < T::ZERO { -likelier } else { -rarer },
            curvature: rarer * likelier,
        }
    }

    /// The gap is a relative entropy. Its curvature bounds it without logarithms, tightly as `shrink`
    /// nears one, and so does its chord.
    fn fenchel_gap(&self, _: T, margin: T, shrink: T) -> T {
        let (odds, loss) = (exp_of_negative(-margin.magnitude()), T::ONE - margin.at_most(T::ZERO));
        let against = if margin < T::ZERO { T::ONE / odds } else { odds };
        (T::ONE - shrink) * ((T::ONE - shrink) * against / (T::TWO * shrink)).min(loss)
    }

    /// The negative entropy of the probability `−u`.
    fn conjugate(&self, _: T, u: T) -> T {
        let p = (-u).within(T::ZERO, T::ONE);
        p.weighted(p.ln()) + (T::ONE - p).weighted((-p).ln_1p())
    }
}
