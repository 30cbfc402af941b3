//! Picks the working set: the free coordinates, and as many of the worst violators again.

use super::heap::Heap;
use super::model::Model;
use super::newton::Newton;
use crate::penalty::Point;
use crate::real::Real;
use crate::run::Run;

/// Marks a chosen block that is in the set already.
const KNOWN: u32 = 1 << 31;
/// Blocks scored between visits to the meter.
const STRETCH: usize = 256;

impl<T: Real> Model<T> {
    /// Chooses this round's set, keeps what is cached of it, and starts the model at the present point.
    pub async fn select(&mut self, run: &mut Run<'_, T>, newton: &mut Newton<T>) {
        let (n, support) = (run.outline.coordinates, run.verdict.survey.support);
        let wanted = if run.is_dual() || run.objective.constraint.is_some() {
            n
        } else {
            // A sweep over a fiftieth of the columns costs little beside the pass that chose them.
            support + support.max(16).max((n / 50).min(run.at.state.len() / 2))
        };
        if wanted >= n && n <= self.capacity() && !run.is_dual() {
            if self.len < n {
                self.order.iter_mut().zip(0..).for_each(|(block, index)| *block = index);
                self.merge(run, newton, run.objective.blocks.count, n).await;
            }
        } else {
            let chosen = self.choose(run, wanted.min(self.capacity())).await;
            self.merge(run, newton, chosen, 2 * wanted).await;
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
        let limit = wanted.div_ceil(blocks.coordinates / blocks.count).clamp(1, fitting);
        // If the support does not fit, its coordinates must compete and take turns.
        let keeps_free = run.verdict.survey.support < wanted || wanted == blocks.coordinates;
        let (mut chosen, mut is_heap) = (0, false);
        for start in (0..blocks.count).step_by(STRETCH) {
            let at = &mut *run.at;
            let point = Point { blocks: &blocks, x: &at.x, gradient: &at.gradient, metric: &at.metric };
            let mut heap = Heap { keys: &mut self.work, items: &mut self.order };
            penalty.survey(
                &point,
                start..blocks.count.min(start + STRETCH),
                &mut at.block,
                &mut |block, violation| {
                    let key = if keeps_free && super::sweep::is_free(penalty, block, point.x) {
                        T::INF
                    } else {
                        violation
                    };
                    if key > T::ZERO && chosen < limit {
                        (heap.keys[chosen], heap.items[chosen]) = (key, block.index as u32);
                        chosen += 1;
                    } else if key > T::ZERO {
                        if !core::mem::replace(&mut is_heap, true) {
                            heap.build(limit);
                        }
                        if key > heap.keys[0] {
                            (heap.keys[0], heap.items[0]) = (key, block.index as u32);
                            heap.sift_down(0, limit);
                        }
                    }
                },
            );
            run.spend(2 * blocks.count.min(STRETCH) * blocks.widest).await;
        }
        if is_heap {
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
        if self.gram.filled == 0 && newton.is_empty() && blocks.widest == 1 && !run.outline.intercept {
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
