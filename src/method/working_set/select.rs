//! Picks the working set: the free coordinates, the worst violators, and those nearest to violating.

use super::heap::Heap;
use super::model::Model;
use super::newton::Newton;
use crate::penalty::{Point, Shortlist, Survey};
use crate::real::Real;
use crate::run::Run;

/// Marks a chosen block that is in the set already.
const KNOWN: u32 = 1 << 31;
/// Blocks scored between visits to the meter.
const STRETCH: usize = 256;

/// The size of the next set.
fn wanted<T: Real>(run: &Run<T>) -> usize {
    let (Survey { free, violators, .. }, n) = (run.verdict.survey, run.outline.coordinates);
    // A step on one coordinate makes others violate, and a round for each of those would be dear.
    let spare = violators.saturating_mul(2).saturating_add(free / 8 + 16);
    if run.is_dual() || run.objective.constraint.is_some() {
        return free.saturating_add(spare);
    }
    // A sweep over so few columns costs little beside the pass that chose them. So does their Gram
    // matrix if they are long, and a solution has no more free coordinates than rows.
    let (matrix, rows) = (run.hessian().matrix, run.at.state.len());
    // Columns that must first be copied cost more.
    let tall = if matrix.prefers_rows() { 3 } else { 16 } * n.isqrt();
    let least = (n / 50).min(rows / 2).max(tall.min(rows / 16));
    free + spare.min(free.max(least).max(16))
}

/// The `limit` most urgent blocks so far. They form a heap once there are so many.
struct Best<'a, T> {
    heap: Heap<'a, T>,
    len: usize,
    limit: usize,
    free_first: bool,
}

impl<T: Real> Shortlist<T> for Best<'_, T> {
    fn bar(&self) -> T {
        if self.len < self.limit { -T::INF } else { self.heap.keys[0] }
    }

    fn puts_free_first(&self) -> bool {
        self.free_first
    }

    fn offer(&mut self, block: usize, urgency: T) -> T {
        let place = if self.len < self.limit { self.len } else { 0 };
        (self.heap.keys[place], self.heap.items[place]) = (urgency, block as u32);
        if self.len == self.limit {
            self.heap.sift_down(0, self.limit);
        } else {
            self.len += 1;
            if self.len == self.limit {
                self.heap.build(self.limit);
            }
        }
        self.bar()
    }
}

impl<T: Real> Model<T> {
    /// Chooses this round's set, keeps what is cached of it, and starts the model at the present point.
    pub async fn select(&mut self, run: &mut Run<'_, T>, newton: &mut Newton<T>) {
        let (n, wanted) = (run.outline.coordinates, wanted(run));
        if wanted >= n && n <= self.capacity() {
            if self.len < n {
                self.order.iter_mut().zip(0..).for_each(|(block, index)| *block = index);
                self.merge(run, newton, run.objective.blocks.count, n).await;
            }
        } else {
            let chosen = self.choose(run, wanted.min(self.capacity())).await;
            self.merge(run, newton, chosen, wanted + wanted / 4).await;
        }
        self.begin(run).await;
    }

    /// Leaves the best blocks, of about `wanted` coordinates, in rising order in `order`. Returns their number.
    async fn choose(&mut self, run: &mut Run<'_, T>, wanted: usize) -> usize {
        let (blocks, penalty) = (run.objective.blocks, run.objective.penalty);
        let fitting = if self.capacity() == blocks.coordinates {
            blocks.count
        } else {
            self.capacity() / blocks.widest
        };
        let Survey { free, free_blocks, .. } = run.verdict.survey;
        let limit = (free_blocks + wanted.saturating_sub(free).div_ceil(blocks.coordinates / blocks.count))
            .clamp(1, fitting);
        // If the free blocks leave no room, they must compete and take turns.
        let free_first = free_blocks < limit;
        let heap = Heap { keys: &mut self.work, items: &mut self.order };
        let mut best = Best { heap, len: 0, limit, free_first };
        for start in (0..blocks.count).step_by(STRETCH) {
            let (at, range) = (&mut *run.at, start..blocks.count.min(start + STRETCH));
            let point = Point { blocks: &blocks, x: &at.x, gradient: &at.gradient, metric: &at.metric };
            penalty.nominate(&point, range, &mut at.block, &mut best);
            run.spend(2 * blocks.coordinates.min(STRETCH * blocks.widest)).await;
        }
        let chosen = best.len;
        if chosen == limit {
            self.sort_chosen(run, chosen).await;
        }
        chosen
    }

    /// A radix sort between `order` and the scratch, a sweep for every four bits.
    async fn sort_chosen(&mut self, run: &Run<'_, T>, chosen: usize) {
        let mut shift = 0;
        while (run.objective.blocks.count - 1).checked_shr(shift).is_some_and(|rest| rest > 0) {
            let digit = |block: u32| (block >> shift) as usize % 16;
            let mut starts = [0u32; 16];
            self.order[..chosen].iter().for_each(|&block| starts[digit(block)] += 1);
            starts.iter_mut().fold(0, |total, start| total + core::mem::replace(start, total));
            for &block in &self.order[..chosen] {
                self.marks[starts[digit(block)] as usize] = block;
                starts[digit(block)] += 1;
            }
            core::mem::swap(&mut self.order, &mut self.marks);
            shift += 4;
            run.spend(2 * chosen).await;
        }
    }

    /// Makes the chosen blocks the set. Old members come first, so that their cached products keep
    /// their places; those not chosen stay too while all of them number `roomy` at most.
    async fn merge(&mut self, run: &Run<'_, T>, newton: &mut Newton<T>, chosen: usize, roomy: usize) {
        let blocks = run.objective.blocks;
        let is_cheap = self.known == 0 || (blocks.widest == 1 && !run.outline.intercept);
        if is_cheap && self.gram.filled == 0 && newton.is_empty() && self.copies.slots.is_empty() {
            self.forget();
        }
        let mut total =
            self.order[..chosen].iter().map(|&index| blocks.block(index as usize).len()).sum::<usize>();
        for slot in 0..self.len {
            let found = self.order[..chosen].binary_search_by_key(&self.owner(slot), |&index| index & !KNOWN);
            found.iter().for_each(|&at| self.order[at] |= KNOWN);
            self.marks[slot] = u32::from(found.is_ok());
            total += usize::from(found.is_err());
            run.spend(16).await;
        }
        self.is_torn = true;
        if total > roomy.min(self.capacity()).min(if self.gram.filled > 0 { self.gram.capacity() } else { 0 })
        {
            self.drop_unmarked(run, newton).await;
        }
        for at in 0..chosen {
            if self.order[at] & KNOWN == 0 {
                self.push(blocks.block(self.order[at] as usize));
            }
        }
        self.is_torn = false;
    }
}
