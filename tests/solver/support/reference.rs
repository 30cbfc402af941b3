//! An independent solver for small convex cases: Newton's method on a logarithmic barrier.

use super::case::{Case, INF, Loss, Penalty, dot, entry, norm};

/// The barrier function's gradient and Hessian. The Hessian is empty if it is not wanted.
struct Derivatives {
    gradient: Vec<f64>,
    hessian: Vec<Vec<f64>>,
}

impl Derivatives {
    /// Adds a function of `vᵀx`, where `v` is nonzero from coordinate `first`.
    fn add(&mut self, first: usize, v: &[f64], slope: f64, curvature: f64) {
        for (a, value) in v.iter().enumerate().filter(|(_, value)| **value != 0.0) {
            self.gradient[first + a] += slope * value;
            if let Some(row) = self.hessian.get_mut(first + a) {
                row[first..].iter_mut().zip(v).for_each(|(sum, other)| *sum += curvature * value * other);
            }
        }
    }

    /// Adds a function of `‖x‖²/2` on a block, given its two derivatives.
    fn add_radial(&mut self, first: usize, x: &[f64], slope: f64, curvature: f64) {
        self.add(first, x, slope, curvature);
        (first..first + x.len()).for_each(|j| self.add(j, &[1.0], 0.0, slope));
    }

    /// Adds `min over t of weight·t − mu·ln(t² − ‖x‖²)`, which tends to `weight·‖x‖`.
    fn add_norm(&mut self, first: usize, x: &[f64], weight: f64, mu: f64) {
        let root = mu.hypot(weight * norm(x));
        let slope = weight * weight / (mu + root);
        self.add_radial(first, x, slope, -slope * slope / root);
    }
}

/// `None` outside the barrier's domain.
fn derivatives(case: &Case, x: &[f64], mu: f64, with_hessian: bool) -> Option<Derivatives> {
    let size = x.len();
    let hessian = if with_hessian { vec![vec![0.0; size]; size] } else { vec![] };
    let mut sum = Derivatives { gradient: vec![0.0; size], hessian };
    if case.loss.is_some() {
        let (image, shares, mut row) = (case.image(x), case.shares(), vec![1.0; size]);
        let variation = case.variation();
        for (i, [_, mut slope, mut curvature]) in case.samples(x).into_iter().enumerate() {
            if case.loss == Some(Loss::Hinge) {
                let (label, half) = (case.vector[i], shares[i] / 2.0);
                let short = half * (1.0 - label * image[i]);
                let root = mu.hypot(short);
                slope = -label * half * (1.0 + short / (mu + root));
                curvature = half * half * mu / (root * (mu + root));
            }
            // A loss may be flat at every sample.
            curvature += 1e-3 * shares[i] * (mu / variation).min(1.0);
            row.iter_mut().zip(&case.columns).for_each(|(value, column)| *value = column[i]);
            sum.add(0, &row, slope, curvature);
        }
    } else {
        sum.gradient = case.gradient(x);
        sum.hessian.iter_mut().zip(&case.columns).for_each(|(row, column)| row.clone_from(column));
    }
    for j in (0..case.n()).filter(|&j| is_movable(case, j)) {
        let (lower, upper) = case.bounds(j);
        for (sign, room) in [(-1.0, x[j] - lower), (1.0, upper - x[j])] {
            (room > 0.0).then(|| sum.add(j, &[sign], mu / room, mu / room / room))?;
        }
        let (l1, l2) = match case.penalty {
            Penalty::Net(l1, l2) => (l1 * case.factor(j), l2 * case.factor(j)),
            Penalty::Group(_, l1) => (l1, 0.0),
            _ => (0.0, 0.0),
        };
        let root = mu.hypot(l1 * x[j]);
        let slope = l1 * l1 / (mu + root);
        sum.add(j, &[1.0], (slope + l2) * x[j], slope * mu / root + l2);
    }
    for block in case.blocks().into_iter().filter(|block| is_movable(case, block.start)) {
        let (first, factor, x) = (block.start, case.factor(block.start), &x[block]);
        if let Penalty::Group(alpha, _) = case.penalty {
            sum.add_norm(first, x, alpha * factor, mu);
        } else if case.penalty == Penalty::Ball && factor < INF {
            let room = (factor * factor - dot(x, x)) / 2.0;
            (room > 0.0).then(|| sum.add_radial(first, x, mu / room, mu / room / room))?;
        }
    }
    Some(sum)
}

fn is_movable(case: &Case, j: usize) -> bool {
    j == case.n() || case.bounds(j).0 < case.bounds(j).1
}

/// Solves a semidefinite system by elimination. A pivot that rounding has eaten is passed over.
fn solve(mut matrix: Vec<Vec<f64>>, mut right: Vec<f64>) -> Vec<f64> {
    let floors: Vec<f64> = matrix.iter().enumerate().map(|(k, row)| 1e-14 * row[k] + 1e-200).collect();
    for k in 0..right.len() {
        matrix[k][k] = matrix[k][k].max(0.0) + floors[k];
        let (done, rest) = matrix.split_at_mut(k + 1);
        for (row, i) in rest.iter_mut().zip(k + 1..) {
            let share = row[k] / done[k][k];
            row[k..].iter_mut().zip(&done[k][k..]).for_each(|(value, pivot)| *value -= share * pivot);
            right[i] -= share * right[k];
        }
    }
    for k in (0..right.len()).rev() {
        right[k] = (right[k] - dot(&matrix[k][k + 1..], &right[k + 1..])) / matrix[k][k];
    }
    right
}

/// Newton's direction. The constraint is kept by eliminating its softest coordinate.
fn direction(case: &Case, Derivatives { gradient, hessian }: &Derivatives) -> Vec<f64> {
    let a = |j| case.constraint.as_ref().filter(|_| j < case.n()).map_or(0.0, |(a, _)| entry(a, j, 1.0));
    let movable = (0..gradient.len()).filter(|&j| is_movable(case, j));
    let stiffness = |j: usize| hessian[j][j] / a(j).powi(2);
    let pivot =
        movable.clone().filter(|&j| a(j) != 0.0).min_by(|&i, &j| stiffness(i).total_cmp(&stiffness(j)));
    let free: Vec<usize> = movable.filter(|&j| Some(j) != pivot).collect();
    let reduced = |v: &dyn Fn(usize) -> f64, j| v(j) - pivot.map_or(0.0, |k| a(j) / a(k) * v(k));
    let row = |&i: &usize| free.iter().map(|&j| reduced(&|r| reduced(&|c| hessian[r][c], j), i)).collect();
    let pull = free.iter().map(|&j| -reduced(&|k| gradient[k], j)).collect();
    let mut step = vec![0.0; gradient.len()];
    for (&j, value) in free.iter().zip(solve(free.iter().map(row).collect(), pull)) {
        step[j] = value;
        pivot.into_iter().for_each(|k| step[k] -= a(j) / a(k) * value);
    }
    step
}

/// A point strictly within the bounds and on the constraint.
fn interior(case: &Case) -> Vec<f64> {
    let point = |price: f64| -> Vec<f64> {
        let coordinate = |j| {
            let t = price * case.constraint.as_ref().map_or(0.0, |(a, _)| entry(a, j, 1.0));
            let rising = |t: f64| t.max(0.0) + 1.0 / (1.0 + t.abs());
            match case.bounds(j) {
                (lower, upper) if upper - lower < INF => {
                    lower + (upper - lower) * (0.5 + t / (2.0 + 2.0 * t.abs()))
                }
                (lower, _) if lower > -INF => lower + rising(t) * (lower.abs() + 1e-3),
                (_, upper) if upper < INF => upper - rising(-t) * (upper.abs() + 1e-3),
                _ => t,
            }
        };
        (0..case.n()).map(coordinate).collect()
    };
    let Some((a, b)) = &case.constraint else { return point(0.0) };
    let excess = |price| point(price).iter().enumerate().map(|(j, x)| entry(a, j, 1.0) * x).sum::<f64>() - b;
    let (mut low, mut high) = (-1e30, 1e30);
    for _ in 0..300 {
        let middle = (low + high) / 2.0;
        *if excess(middle) > 0.0 { &mut high } else { &mut low } = middle;
    }
    point(if low < -9e29 || high > 9e29 { 0.0 } else { high })
}

/// A feasible point that is optimal to about 1e-11, with the intercept last if there is one.
/// However inexact it is, its objective bounds the optimum from above.
pub fn optimum(case: &Case) -> Vec<f64> {
    let mut x = interior(case);
    x.extend(case.intercept.then_some(0.0));
    let (mut best, mut mu) = (x.clone(), case.variation() + case.objective(&x).abs());
    let judged = |x: &[f64]| case.objective(x) + case.noise(x, f64::EPSILON);
    let least = 1e-30 * mu;
    while mu > least.max(1e-13 * case.objective(&x).abs()) {
        mu /= 20.0;
        for _ in 0..40 {
            let Some(local) = derivatives(case, &x, mu, true) else { return best };
            let step = direction(case, &local);
            let decrement = -dot(&local.gradient, &step);
            let moved = |length: f64| x.iter().zip(&step).map(|(x, d)| x + length * d).collect::<Vec<_>>();
            let falls = |x: &Vec<f64>| {
                derivatives(case, x, mu, false)
                    .is_some_and(|there| dot(&there.gradient, &step) <= 0.1 * decrement)
            };
            let longest = (0..60).map(|halvings| moved(0.25f64.powi(halvings))).find(falls);
            let Some(next) = longest.filter(|_| decrement > 0.1 * mu) else { break };
            x = next;
        }
        if judged(&x) < judged(&best) && super::judge::violation(case, &x, 64.0 * f64::EPSILON).is_none() {
            best.clone_from(&x);
        }
    }
    best
}
