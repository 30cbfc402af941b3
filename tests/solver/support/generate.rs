//! Random problems and settings, the awkward ones included. Every problem has an optimum or at
//! least a finite infimum.

use super::{
    Case, INF, Loss, METHODS, Order, Penalty, Random, Room, SMOOTH_PARTS, Setup, Storage, applies, norm,
};

/// How many cases a property is tried on: `quick`, times `COORDSTEP_EFFORT` if that is set.
/// `COORDSTEP_SEED` runs one case alone.
pub fn seeds(quick: u64) -> std::ops::Range<u64> {
    let number = |name| std::env::var(name).ok().map(|text| text.parse::<u64>().expect(name));
    number("COORDSTEP_SEED").map_or(0..quick * number("COORDSTEP_EFFORT").unwrap_or(1), |seed| seed..seed + 1)
}

impl Random {
    /// Plain, sparse, badly conditioned, singular, off-centre or unscaled.
    fn design(&mut self, rows: usize, n: usize) -> Vec<Vec<f64>> {
        let (condition, density) = (self.decades(1.0, 7.0), self.pick(&[1.0, 1.0, 0.5, 0.15]));
        let mut columns = if self.chance(0.3) {
            self.ill_conditioned(rows, n, condition)
        } else {
            self.columns(rows, n, density)
        };
        if self.chance(0.25) {
            let replacements = [vec![0.0; rows], vec![0.1; rows], columns[0].clone()];
            columns[self.below(n)].clone_from(&replacements[self.below(3)]);
        }
        if self.chance(0.15) {
            let mean = self.decades(0.0, 2.0);
            columns.iter_mut().flatten().for_each(|value| *value += mean);
        }
        columns
    }

    fn penalise(&mut self, case: &mut Case, strength: f64, length: f64) {
        let (n, [first, second]) = (case.n(), [(); 2].map(|()| strength * self.decades(-3.0, 0.2)));
        let ridge = second / length;
        case.penalty = match self.below(if case.loss == Some(Loss::Hinge) { 4 } else { 14 }) {
            0 | 1 => Penalty::Net(0.0, ridge),
            2 | 3 => Penalty::Net(first, ridge),
            4..=6 => Penalty::Net(first, 0.0),
            7..=9 => Penalty::Net(0.0, 0.0),
            10 | 11 => Penalty::Group(first, self.pick(&[0.0, second])),
            12 => Penalty::Ball,
            _ => {
                self.pick(&[Penalty::Mcp(first, 3.0), Penalty::Scad(first, 3.7), Penalty::L0(first * second)])
            }
        };
        let grouped = matches!(case.penalty, Penalty::Group(..) | Penalty::Ball);
        if grouped || self.chance(0.15) {
            let widest = self.pick(&[2, 5, n]);
            case.offsets = self.offsets(n, widest);
        }
        let count = if grouped { case.blocks().len() } else { n };
        if case.penalty == Penalty::Ball {
            case.factors = (0..count).map(|_| length * self.decades(-1.5, 1.0)).collect();
        } else if self.chance(0.25) {
            let least = if case.loss == Some(Loss::Hinge) { 0.1 } else { self.pick(&[0.0, 0.1]) };
            case.factors = (0..count).map(|_| self.pick(&[least, 0.5, 1.0, 1.0, 3.0, INF])).collect();
        }
    }

    pub fn case(&mut self) -> Case {
        loop {
            let most = self.pick(&[4, 12, 12, 45]);
            let (rows, n) = (2 + self.below(2 * most), 1 + self.below(most));
            let (columns, noise) = (self.design(rows, n), self.pick(&[0.0, 1e-3, 0.3, 1.0, 3.0]));
            let loss =
                if self.chance(0.3) { self.pick(&SMOOTH_PARTS[..2]) } else { self.pick(&SMOOTH_PARTS) };
            let mut case = self.fit(&columns, loss, noise);
            // The variables come out about `length` long, each within its own `spread`.
            let [length, spread] = [4.0, 2.0].map(|most| most * f64::from(self.chance(0.3)));
            let length = self.decades(-length, length);
            let widths: Vec<f64> = (0..n).map(|_| length * self.decades(-spread, spread)).collect();
            for (j, column) in case.columns.iter_mut().enumerate() {
                let row_width = |i: usize| if loss.is_none() { widths[i] } else { 1.0 };
                column.iter_mut().enumerate().for_each(|(i, value)| *value /= widths[j] * row_width(i));
                case.vector.get_mut(j).filter(|_| loss.is_none()).into_iter().for_each(|q| *q /= widths[j]);
            }
            case.intercept = loss.is_some() && self.chance(0.4);
            if loss.is_some() && self.chance(0.25) {
                let least = |i| if i == 0 || i == rows - 1 { 0.2 } else { 0.0 };
                case.weights = (0..rows).map(|i| self.pick(&[least(i), 0.5, 1.0, 7.0])).collect();
            }
            let slope = norm(&case.gradient(&vec![0.0; n])) / (n as f64).sqrt();
            self.penalise(&mut case, slope.max(1e-3 / length), length);
            self.restrict(&mut case, &widths);
            case.own_function = !case.intercept && self.chance(0.04);
            case.own_prox = matches!(case.penalty, Penalty::Net(..)) && self.chance(0.04);
            // Rounding can leave a singular quadratic without a lower bound.
            let held = |j| case.bounds(j).1 - case.bounds(j).0 < INF || case.term(j, 1.0) > 0.0;
            let safe =
                loss.is_some() || case.penalty == Penalty::Ball || (case.is_convex() && (0..n).all(held));
            if applies("auto", &case) && (safe || is_definite(&case)) {
                return case;
            }
        }
    }

    fn restrict(&mut self, case: &mut Case, widths: &[f64]) {
        if !matches!(case.penalty, Penalty::Net(..)) {
            case.lower.extend((case.penalty != Penalty::Ball && self.chance(0.2)).then_some(0.0));
            return;
        }
        let mut inside: Vec<f64> = widths.iter().map(|width| width * self.uniform(0.01, 0.5)).collect();
        match self.below(8) {
            0 => case.lower = vec![0.0],
            kind @ 1..=3 => self.bound(case, &inside, widths, kind == 1),
            _ => {}
        }
        if self.chance(0.3) {
            inside.iter_mut().enumerate().for_each(|(j, x)| *x = x.clamp(case.bounds(j).0, case.bounds(j).1));
            self.constrain(case, &inside);
            if case.loss.is_none() && self.chance(0.4) {
                let off_diagonal = case.columns.iter_mut().enumerate();
                off_diagonal
                    .for_each(|(j, column)| (0..column.len()).for_each(|i| column[i] *= f64::from(i == j)));
            } else if self.chance(0.2) {
                case.edges =
                    (1..case.blocks().len()).map(|node| [node as u32, self.below(node) as u32]).collect();
            }
        }
    }

    /// Changes the penalty, the vectors or the matrix, and keeps the problem well posed.
    pub fn perturb(&mut self, case: &mut Case) -> coordstep::Change {
        let (kind, factor) = (self.below(4), self.uniform(0.5, 2.0));
        match (kind, &mut case.penalty) {
            (0, Penalty::Net(first, _) | Penalty::Group(first, _) | Penalty::Mcp(first, _)) => {
                *first *= factor
            }
            (1, Penalty::Net(_, l2)) => {
                *l2 *= factor;
                let b = case.constraint.iter_mut().map(|(_, b)| b);
                case.lower.iter_mut().chain(&mut case.upper).chain(b).for_each(|value| *value *= factor);
            }
            (2, _) => case.columns.iter_mut().flatten().for_each(|value| *value *= factor),
            _ => case.vector.iter_mut().for_each(|value| *value = -*value),
        }
        let reaches_matrix = kind == 2 || case.own_function;
        if reaches_matrix { coordstep::Change::Matrix } else { coordstep::Change::Vectors }
    }

    pub fn setup(&mut self, case: &Case, single: bool) -> Setup {
        let methods: Vec<&str> = METHODS.iter().copied().filter(|method| applies(method, case)).collect();
        let method = if self.chance(0.3) { "auto" } else { self.pick(&methods) };
        let dense = Setup::new(method, single);
        let (spare, loose) =
            (self.decades(2.0, 5.0) as isize, self.decades(if single { -6.0 } else { -13.0 }, -2.0));
        let by_rows = if dense.is_dense_only() { Storage::ColumnMajor } else { Storage::RowMajor };
        let unequal =
            if matches!(method, "apcg" | "dual_apcg" | "spdc") { Order::Uniform } else { Order::Importance };
        Setup {
            storage: self.pick(&[Storage::ColumnMajor, by_rows, dense.sparse(case).storage]),
            room: self.pick(&[Room::Spare(0), Room::Spare(spare), Room::Stated, Room::Recommended]),
            tolerance: self.pick(&[None, None, None, Some(loose), Some(loose), Some(0.0)]),
            order: self.pick(&[Order::Uniform, Order::Uniform, Order::Shuffled, Order::Cyclic, unequal]),
            portable: self.chance(0.4),
            max_epochs: if dense.is_default() { 10_000 } else { 2000 },
            ..dense
        }
    }
}

/// Whether every pivot of a quadratic's matrix is clear of `f32` rounding.
fn is_definite(case: &Case) -> bool {
    let mut p = case.columns.clone();
    (0..p.len()).all(|k| {
        let (done, rest) = p.split_at_mut(k + 1);
        for row in rest {
            let share = row[k] / done[k][k];
            row.iter_mut().zip(&done[k]).for_each(|(value, pivot)| *value -= share * pivot);
        }
        done[k][k] > 1e-4 * case.columns[k][k]
    })
}
