//! Sums that keep their digits and their range.

use super::Scalar;

/// Kahan's compensated sum, which keeps a total over millions of `f32` terms accurate.
#[derive(Clone, Copy, Default)]
pub struct Sum<T> {
    total: T,
    excess: T,
}

impl<T: Scalar> Sum<T> {
    #[inline(always)]
    pub fn add(&mut self, term: T) {
        let term = term - self.excess;
        let total = self.total + term;
        self.excess = if total.finite() { (total - self.total) - term } else { T::ZERO };
        self.total = total;
    }

    pub fn total(self) -> T {
        self.total
    }

    pub fn of(terms: impl IntoIterator<Item = T>) -> T {
        let mut sum = Self::default();
        terms.into_iter().for_each(|term| sum.add(term));
        sum.total
    }
}

/// The Euclidean norm, safe from overflow and underflow of the squares.
pub fn norm<T: Scalar>(values: impl Iterator<Item = T> + Clone) -> T {
    let plain = values.clone().fold(T::ZERO, |sum, v| sum + v * v);
    if (plain > T::FLAT && plain < T::INF) || plain.is_nan() {
        return plain.sqrt();
    }
    let largest = values.clone().fold(T::ZERO, |largest, v| largest.at_least(v.magnitude()));
    if largest == T::ZERO || largest == T::INF {
        return largest;
    }
    largest * values.fold(T::ZERO, |sum, v| sum + (v / largest).squared()).sqrt()
}
