//! Tells when sweeps have stopped gaining.

use crate::real::Real;

pub struct Plateau<T> {
    /// The least violation so far, and the sweeps since it was reached.
    pub least: T,
    pub idle: usize,
}

impl<T: Real> Plateau<T> {
    pub const NEW: Self = Self { least: T::INF, idle: 0 };

    pub fn record(&mut self, violation: T) {
        (self.least, self.idle) =
            if violation < self.least { (violation, 0) } else { (self.least, self.idle + 1) };
    }
}
