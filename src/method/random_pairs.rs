//! Random pairs under `aᵀx = b`: `d = −(I − a_ij a_ijᵀ/‖a_ij‖²)·∇_ij f/(L_i + L_j)` on an edge `(i, j)`.
//!
//! Without a penalty the expected error after `k` steps is at most `2R²/(λ₂(Q)·k)`. With bounds or
//! an L1 term, a step takes one coordinate from each block and solves the same model exactly. A
//! node at a bound or with `a_i = 0` can then cut a sparse graph, so once the edges stop making
//! progress, every other step joins any two nodes.
//!
//! Necoara and Patrascu, "A Random Coordinate Descent Algorithm for Singly Linear Constrained
//! Smooth Optimization".

use super::algorithm::{Algorithm, PrimalSide, View};
use super::prefetch::Prefetch;
use super::rcd::prox_gradient_step;
use super::schedule::find_lipschitz;
use crate::blocks::Block;
use crate::constraint::{PairMessage, exchange};
use crate::error::Result;
use crate::objective::Objective;
use crate::options::Options;
use crate::penalty::Duality;
use crate::real::Real;
use crate::run::{End, Ended, Run};
use crate::sample::Sampler;
use crate::setup::Setup;
use crate::smooth::Form;
use crate::workspace::{Arena, Buf};

pub struct RandomPairs<T: Real> {
    /// Draws edges or, on the complete graph, the first node.
    sampler: Sampler<T>,
    exponent: Option<T>,
    lipschitz: Buf<T>,
    spare: Buf<T>,
    check_every: u32,
    /// The next three pairs along the edges and the edge after them, whose data is on its way.
    upcoming: ([[u32; 2]; 3], usize),
    prefetch: Prefetch,
}

type Work = core::result::Result<usize, End>;

impl<T: Real> Algorithm<T> for RandomPairs<T> {
    type Side = PrimalSide;

    fn admit(objective: &Objective<T>, _: Duality) -> Result {
        objective.require_pairs()?;
        objective.require_lipschitz()
    }

    fn new(objective: &Objective<T>, options: &Options<T>, arena: &mut Arena) -> Result<Self> {
        let (blocks, sampling) = (objective.blocks, &options.sampling);
        let items = sampling.validate_for_edges(objective.edge_count(), blocks.count)?;
        Ok(Self {
            sampler: Sampler::new(sampling, options.seed, items, arena),
            exponent: sampling.exponent(),
            lipschitz: arena.vector(objective.block_count()),
            spare: arena.optional_vector(objective.bound_room()),
            check_every: options.check_every,
            upcoming: Default::default(),
            prefetch: Prefetch::default(),
        })
    }

    fn prepare(&mut self, run: &mut Run<T>, setup: Setup<T>) {
        if setup.matrix_is_new() {
            find_lipschitz(run, &mut self.lipschitz, &mut self.spare);
            let (edges, lipschitz) = (edges(run), &self.lipschitz);
            let constant = |item: usize| {
                edges
                    .get(item)
                    .map_or_else(|| lipschitz[item], |&[i, j]| lipschitz[i as usize] + lipschitz[j as usize])
            };
            self.sampler.prepare(setup.options().map(|options| &options.sampling), &constant);
            if !edges.is_empty() {
                self.upcoming = ([(); 3].map(|()| edges[self.sampler.draw()]), self.sampler.draw());
            }
        }
        self.prefetch = Prefetch::new(run);
        run.shared.meter.finish(run.make_feasible());
    }

    async fn solve(&mut self, run: &mut Run<'_, T>, _: &View<'_, T, Self>) -> Ended {
        let (penalised, mut relays) = (is_penalised(run), false);
        loop {
            run.check_constrained().await?;
            relays |= run.stall.idle > 1;
            for _ in 0..run.epochs_until_check(self.check_every) {
                for step in 0..run.objective.blocks.count.div_ceil(2) {
                    let anywhere = relays && (step + run.epochs() as usize) % 2 == 0;
                    let (i, j) = self.draw(run, anywhere);
                    let work = if penalised {
                        self.scalar_step(run, i, j, anywhere)
                    } else if i.len() + j.len() == 2 && i != j {
                        self.block_step(run, [i, j], || [i.start, j.start].into_iter())
                    } else if i == j {
                        self.block_step(run, [i], || i.range())
                    } else {
                        self.block_step(run, [i, j], || i.range().chain(j.range()))
                    }?;
                    run.spend(work).await;
                }
                if run.outline.intercept {
                    let index = run.objective.blocks.count;
                    let work = prox_gradient_step(run, run.block(index), self.lipschitz[index])?;
                    run.spend(work).await;
                }
                run.repair().await?;
                run.count_steps(run.block_count());
            }
        }
    }
}

fn edges<'a, T: Real>(run: &Run<'a, T>) -> &'a [[u32; 2]] {
    run.constraint().edges.map_or(&[], |edges| edges.list)
}

fn is_penalised<T: Real>(run: &Run<T>) -> bool {
    let mut terms = (0..run.outline.coordinates).filter_map(|j| run.objective.penalty.term(j));
    terms.any(|term| term.l1 + term.l2 > T::ZERO || term.lower.finite() || term.upper.finite())
}

impl<T: Real> RandomPairs<T> {
    /// Two blocks, which are the same only if there is no other.
    fn draw(&mut self, run: &Run<T>, anywhere: bool) -> (Block, Block) {
        let (count, edges) = (run.objective.blocks.count, edges(run));
        if !edges.is_empty() && !anywhere {
            let ([now, next, later], edge) = self.upcoming;
            self.upcoming = ([next, later, edges[edge]], self.sampler.draw());
            self.prefetch.values(run, self.upcoming.1, [edges]);
            for end in 0..2 {
                let [next, later, last] = self.upcoming.0.map(|ends| ends[end] as usize);
                self.prefetch.values(run, later, [&run.at.x, &run.at.gradient, &self.lipschitz]);
                self.prefetch.column(run, later, last);
                self.prefetch.rows(run, next, [&run.at.state]);
            }
            return (run.block(now[0] as usize), run.block(now[1] as usize));
        }
        let mut attempts = 0;
        loop {
            let i = if edges.is_empty() { self.sampler.draw() } else { self.sampler.random().below(count) };
            let j = (i + 1 + self.sampler.random().below(count - 1)) % count;
            attempts += 1;
            if anywhere || attempts == 64 || self.accepts(i, j) {
                return (run.block(i), run.block(j));
            }
        }
    }

    /// The complete graph's pairs are proposed in proportion to `L_i^α + L_j^α`. Rejection turns
    /// that into `(L_i + L_j)^α`.
    fn accepts(&mut self, i: usize, j: usize) -> bool {
        let Some(exponent) = self.exponent else { return true };
        let power = |base: T| (exponent * base.at_least(T::FLAT).ln()).exp();
        let share = self.lipschitz[i] / (self.lipschitz[i] + self.lipschitz[j]);
        let proposed = power(share) + power(T::ONE - share);
        self.sampler.random().fraction::<T>() * proposed <= (T::TWO * power(T::HALF)).at_most(T::ONE)
    }

    /// The paper's step. The caller lists the blocks' coordinates, so that loops over two unroll.
    fn block_step<const N: usize, C: Iterator<Item = usize>>(
        &self,
        run: &mut Run<T>,
        blocks: [Block; N],
        coordinates: impl Fn() -> C,
    ) -> Work {
        let (constraint, mut work) = (run.constraint(), 0);
        for block in blocks {
            work += run.objective.smooth.gradient(
                run.kernel,
                block,
                &run.at.state,
                &mut run.at.gradient[block.range()],
            );
        }
        let largest =
            coordinates().fold(T::ZERO, |largest, k| largest.at_least(constraint.coefficient(k).magnitude()));
        let per_largest = T::ONE / largest.or_flat();
        let a = |k| constraint.coefficient(k) * per_largest;
        let (along, length) = coordinates()
            .fold((T::ZERO, T::ZERO), |sums, k| (sums.0 + a(k) * run.at.gradient[k], sums.1 + a(k) * a(k)));
        let per_length = T::ONE / length.or_flat();
        let price = along * per_length;
        let step = T::ONE / blocks.iter().fold(T::ZERO, |sum, block| sum + self.lipschitz[block.index]);
        // Projecting twice leaves an error relative to the step, not to the gradient.
        coordinates().for_each(|k| run.at.gradient[k] -= price * a(k));
        let rest = coordinates().fold(T::ZERO, |sum, k| sum + a(k) * run.at.gradient[k]) * per_length;
        for k in coordinates() {
            let value = run.at.x[k] - step * (run.at.gradient[k] - rest * a(k));
            if !value.finite() {
                return Err(run.breakdown());
            }
            work += run.move_to(k, value);
        }
        Ok(work)
    }

    // Not inlined, so that its locals do not lie on the stack during a check.
    #[inline(never)]
    fn scalar_step(&mut self, run: &mut Run<T>, i: Block, j: Block, anywhere: bool) -> Work {
        let random = self.sampler.random();
        // Two coordinates of one block must be able to meet as well.
        let j =
            if i.len() > 1 && (anywhere || edges(run).is_empty()) && random.below(4) == 0 { i } else { j };
        let picks = [i, j]
            .map(|block| (block, block.start + if block.len() > 1 { random.below(block.len()) } else { 0 }));
        let curvature = self.lipschitz[i.index] + self.lipschitz[j.index];
        let mut work = 0;
        let [first, mut second] = picks.map(|(block, k)| {
            // Only the caller's own function must be asked for whole blocks.
            let asked = if let Form::Opaque = run.form { block } else { Block::scalar(k) };
            work += run.block_gradient(asked);
            let term = run.term(k);
            PairMessage::of_term(
                run.at.x[k],
                run.at.block[k - asked.start],
                curvature,
                run.constraint().coefficient(k),
                term,
            )
        });
        if picks[0].1 == picks[1].1 {
            (second.lower, second.upper) = (second.x, second.x);
        }
        let moved = exchange(first, second, T::ZERO);
        if !(first.gradient + second.gradient + moved[0] + moved[1]).finite() {
            return Err(run.breakdown());
        }
        Ok(work + run.move_to(picks[1].1, moved[1]) + run.move_to(picks[0].1, moved[0]))
    }
}
