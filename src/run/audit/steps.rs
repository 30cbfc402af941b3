//! An audit's step `d`, by conjugate gradients on the members, within their bounds.
//!
//! The residual is updated and never recomputed, so its errors are relative to the step and not to `x`.

use super::{Audit, Preconditioner, Vectors, coefficient, rooms};
use crate::objective::Objective;
use crate::real::Real;
use crate::run::Run;

/// What the members' gradients could hide at the end, as a share of what the tolerance allows.
const GOAL: f32 = 1.0 / 16.0;

/// What the next direction is.
#[derive(Clone, Copy, PartialEq)]
enum Next {
    /// There is none: the goal is met.
    Rest,
    /// Among the members that lie at no bound.
    Conjugate,
    /// The steepest, which also takes members off their bounds.
    Release,
}

impl<T: Real> Audit<'_, T> {
    /// Finds the step. Returns about its gain, and stops early once that exceeds what is allowed.
    pub async fn solve(&self, run: &mut Run<'_, T>, preconditioner: &mut impl Preconditioner<T>) -> T {
        // Conjugate gradients need fewer steps than coordinate steps need epochs, and few more than there are members.
        let limit = run.epochs().saturating_add(64 + 4 * self.members.min(512) as u32);
        let (mut gain, mut last_product) = (T::ZERO, T::INF);
        for _ in 0..limit {
            let next = self.guess(run);
            run.spend(4 * run.at.x.len()).await;
            match next {
                Next::Rest => break,
                Next::Conjugate => {
                    let Vectors { residual, scratch, .. } = Vectors::of(&mut run.at.audit);
                    preconditioner.improve(run.kernel, &run.shared.meter, residual, scratch).await;
                }
                Next::Release => last_product = T::INF,
            }
            let (product, fall) = turn(Vectors::of(&mut run.at.audit), last_product);
            self.find_image(run).await;
            let (curvature, price) = self.weigh_image(run);
            run.spend(2 * run.at.state.len()).await;
            self.find_products(run, price, false).await;
            let best = fall / (curvature + price.weighted(price / self.stiffness));
            let length = self.advance(run, best);
            gain += T::EPS * length * (T::EPS * length * curvature);
            if gain > T::ONE || gain.is_nan() {
                break;
            }
            last_product = if length == best && next == Next::Conjugate { product } else { T::INF };
        }
        gain
    }

    /// How far a member can go down and up from `x + d`.
    fn rooms_left(&self, objective: &Objective<T>, x: &[T], step: &[T], j: usize) -> [T; 2] {
        let [down, up] = rooms(objective, x, j).unwrap_or([T::ZERO; 2]);
        [down / self.unit + step[j], up / self.unit - step[j]].map(|room| room.at_least(T::ZERO))
    }

    /// Writes the residual over the diagonal to the scratch, and NaN for the coordinates that stay.
    #[inline(never)]
    fn guess(&self, run: &mut Run<T>) -> Next {
        let (objective, at) = (&run.objective, &mut *run.at);
        let Vectors { residual, step, scratch, .. } = Vectors::of(&mut at.audit);
        let (mut hidden, mut pulls) = (T::ZERO, [T::ZERO; 2]);
        scratch.fill(T::nan());
        for (j, &gradient) in residual.iter().enumerate().filter(|(_, gradient)| !gradient.is_nan()) {
            let (rooms, diagonal) =
                (self.rooms_left(objective, &at.x, step, j), self.diagonal(objective, &at.metric, j));
            let (room, is_held) = (rooms[usize::from(gradient < T::ZERO)], rooms.contains(&T::ZERO));
            if room > T::ZERO {
                scratch[j] = gradient / diagonal;
                hidden += self.hidden(gradient, diagonal, room);
                pulls[usize::from(is_held)] += gradient * scratch[j];
            }
        }
        if hidden <= T::of(GOAL) {
            return Next::Rest;
        } else if pulls[1] > pulls[0] {
            return Next::Release;
        }
        for (j, guess) in scratch.iter_mut().enumerate().filter(|(_, guess)| !guess.is_nan()) {
            if self.rooms_left(objective, &at.x, step, j).contains(&T::ZERO) {
                *guess = T::nan();
            }
        }
        Next::Conjugate
    }

    /// Writes the direction's effect on the predictions to the slopes, or to the state if that is the slopes.
    pub async fn find_image(&self, run: &mut Run<'_, T>) {
        let at = &mut *run.at;
        let (direction, intercept) = Vectors::of(&mut at.audit).direction.split_at(self.matrix.columns());
        let image = if at.slopes.is_empty() { &mut at.state } else { &mut at.slopes };
        image.fill(intercept.first().copied().unwrap_or(T::ZERO));
        self.matrix.add_product(run.kernel, &run.shared.meter, direction, image).await;
    }

    /// Turns that into its effect on the slopes. Returns the direction's curvature, and its effect on the price.
    #[inline(never)]
    pub fn weigh_image(&self, run: &mut Run<T>) -> (T, T) {
        let at = &mut *run.at;
        let mut curvature =
            if at.slopes.is_empty() { run.kernel.long_dot(&at.state, &at.state) } else { T::ZERO };
        for (i, (image, &state)) in at.slopes.iter_mut().zip(&*at.state).enumerate() {
            let change = self.samples.at(i, state).curvature * *image;
            curvature += change * core::mem::replace(image, change);
        }
        let direction = Vectors::of(&mut at.audit).direction.iter().enumerate();
        let excess = direction.fold(T::ZERO, |sum, (j, &value)| sum + coefficient(&run.objective, j) * value);
        (self.scale * curvature, self.stiffness * excess)
    }

    /// Writes the direction's effect on the gradient to the scratch: for the members, or for `all`.
    pub async fn find_products(&self, run: &mut Run<'_, T>, price: T, all: bool) {
        let (at, n) = (&mut *run.at, self.matrix.columns());
        let Vectors { residual, scratch, .. } = Vectors::of(&mut at.audit);
        let slopes = if at.slopes.is_empty() { &at.state } else { &at.slopes };
        // A column that lies across memory wastes most of each cache line.
        if all || self.members * if self.matrix.prefers_rows() { 16 } else { 2 } > n {
            self.matrix
                .transposed_product(run.kernel, &run.shared.meter, self.scale, slopes, &mut scratch[..n])
                .await;
        } else {
            for j in (0..n).filter(|&j| !residual[j].is_nan()) {
                scratch[j] = self.scale * self.matrix.dot(run.kernel, j, slopes);
                run.shared.meter.spend(1 + self.matrix.entries(j..j + 1)).await;
            }
        }
        if let Some(intercept) = scratch.get_mut(n) {
            *intercept = self.scale * slopes.iter().fold(T::ZERO, |sum, &slope| sum + slope);
        }
        scratch.iter_mut().enumerate().for_each(|(j, out)| *out += price * coefficient(&run.objective, j));
        run.shared.meter.spend(n + slopes.len()).await;
    }

    /// Goes this far along the direction, or to the first bound. Returns how far it went.
    #[inline(never)]
    fn advance(&self, run: &mut Run<T>, mut length: T) -> T {
        let (objective, at, mut blocked) = (&run.objective, &mut *run.at, None);
        let Vectors { residual, step, direction, scratch } = Vectors::of(&mut at.audit);
        for (j, &rate) in direction.iter().enumerate().filter(|&(_, &rate)| rate != T::ZERO) {
            let room = self.rooms_left(objective, &at.x, step, j)[usize::from(rate > T::ZERO)];
            if room < length * rate.magnitude() {
                (length, blocked) = (room / rate.magnitude(), Some(j));
            }
        }
        run.kernel.axpy(length, direction, step);
        run.kernel.axpy(length, scratch, residual);
        if let Some((j, Some([down, up]))) = blocked.map(|j| (j, rooms(objective, &at.x, j))) {
            step[j] = if direction[j] > T::ZERO { up } else { -down } / self.unit;
        }
        length
    }
}

/// Makes the guess in the scratch the next direction, conjugate to the last unless that one's product is infinite.
/// Returns the guess's product with the residual, and the rate of descent.
#[inline(never)]
fn turn<T: Real>(Vectors { residual, direction, scratch, .. }: Vectors<T>, last_product: T) -> (T, T) {
    let moving = scratch.iter().zip(&*residual).filter(|(guess, _)| !guess.is_nan());
    let product = moving.fold(T::ZERO, |sum, (&guess, &gradient)| sum + guess * gradient);
    let (kept, mut fall) = (product / last_product, T::ZERO);
    for ((rate, &guess), &gradient) in direction.iter_mut().zip(&*scratch).zip(&*residual) {
        *rate = if guess.is_nan() { T::ZERO } else { kept * *rate - guess };
        fall -= rate.weighted(gradient);
    }
    (product, fall)
}
