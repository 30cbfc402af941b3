//! Shares the workspace out among the working set and its caches.

use crate::kernel::Kernel;
use crate::objective::Objective;
use crate::options::Options;
use crate::real::Real;
use crate::smooth::Form;
use crate::workspace::Arena;

/// What a solver's workspace holds.
pub struct Plan {
    pub has_blocks: bool,
    pub is_centred: bool,
    /// Capacities, in coordinates.
    pub slots: usize,
    pub gram: usize,
    pub panel: usize,
    pub factor: usize,
    pub history: usize,
    /// The values a slot that hold the blocks' spectra, if those are kept.
    pub spectrum: usize,
    /// Values of room for copies of columns, and for the probe.
    pub copies: usize,
    pub probe: usize,
}

/// Even the smallest workspace caches this many coordinates.
const LEAST_CACHE: usize = 12;
const LEAST_SLOTS: usize = 32;
/// Beyond this a factorisation seldom pays.
const MOST_CACHE: usize = 2048;
const WIDEST_SPECTRUM: usize = 128;
/// The rows of the data that are packed at a time, and their room, which spreads over the cache's sets.
pub const PANEL_ROWS: usize = 256;
pub const PANEL_STRIDE: usize = PANEL_ROWS + 8;

impl Plan {
    /// `all_slots` asks for room for every coordinate, whatever the workspace.
    pub fn new<T: Real>(
        objective: &Objective<T>,
        options: &Options<T>,
        all_slots: bool,
        arena: &mut Arena,
    ) -> Self {
        let (n, widest, real) = (objective.blocks.coordinates, objective.blocks.widest, size_of::<T>());
        let form = objective.smooth.form();
        let (Some(matrix), factored) = (form.matrix(), matches!(form, Form::Factored { .. })) else {
            unreachable!()
        };
        let (separable, rows) = (objective.penalty.is_separable(), matrix.rows());
        let (has_blocks, is_centred) = (!separable && widest > 1, objective.smooth.outline().intercept);
        let is_fast = factored && options.kernel.unwrap_or_else(Kernel::detect).is_vector();
        let slot_bytes = (3 + usize::from(is_centred)) * real + (3 + usize::from(has_blocks)) * 4;
        let history_bytes = if all_slots { 0 } else { super::anderson::VECTORS * real };
        // A decomposition is not sliced, so it must cost no more than a few block steps.
        let decomposes = has_blocks && widest <= WIDEST_SPECTRUM.min(3 * (rows + n).isqrt() / 2);
        let spectrum = if decomposes { widest + 1 } else { 0 };
        let probe = if is_fast && !matrix.is_dense() { rows } else { 0 };
        let copies = if is_fast && matrix.is_dense() && matrix.contiguous(0).is_none() { n } else { 0 };
        let cache_bytes = |size: usize, tiled: bool| {
            let gram = if factored { size * (size + 2) * real } else { 0 };
            let factor = if separable {
                size * (size + 1 + 2 * super::newton::VECTORS) / 2 * real + 4 * size
            } else {
                0
            };
            gram + factor + if tiled { (size + 2) * PANEL_STRIDE * (real + 4) } else { 0 }
        };

        // Every cache in full, each counted twice since it gets half of what is left, within a
        // limit that follows the size of the data.
        let data_bytes = matrix.entries(0..n).saturating_mul(real);
        let each = slot_bytes + history_bytes + spectrum * real;
        let halved = n
            .saturating_mul(each)
            .saturating_add(probe.saturating_add(copies.saturating_mul(rows)).saturating_mul(real));
        let wanted = halved.saturating_mul(2).saturating_add(cache_bytes(n.min(MOST_CACHE), is_fast) + 256);
        arena.wanted = wanted.min(data_bytes.clamp(1 << 24, 1 << 26).max(data_bytes / 8));

        let least_slots =
            if all_slots { n } else { n.min(LEAST_SLOTS.max(if separable { 1 } else { 2 * widest })) };
        // Each vector may be padded to 8 bytes.
        let least_bytes = least_slots.saturating_mul(slot_bytes).saturating_add(192);
        let least_cache = cache_bytes(n.min(LEAST_CACHE), false);
        let mut spare = arena.spare().saturating_sub(least_bytes).saturating_sub(least_cache);
        // Up to `count` items, within half of what is left.
        let mut take = |count: usize, bytes: usize| {
            let count = count.min((spare / 2).checked_div(bytes).unwrap_or(0));
            spare -= count * bytes;
            count
        };
        // The slots come first, since a set smaller than the support converges slowly.
        let slots = least_slots + take(n - least_slots, each);
        let extras = take(least_slots, each - slot_bytes);
        let is_complete =
            extras == least_slots && take(1, (super::spectra::SCRATCH * spectrum + 1) * real) == 1;
        let history = if history_bytes > 0 { slots - least_slots + extras } else { 0 };
        let probe = probe * take(1, probe.saturating_mul(real));
        let copies = rows * take(copies.min(slots), rows.saturating_mul(real));

        let spare = spare + least_cache;
        let tiled = is_fast && spare >= cache_bytes(slots.min(64), true);
        let mut size = slots.min(LEAST_CACHE);
        for stride in (0..=MOST_CACHE.ilog2()).rev().map(|power| 1 << power) {
            if size + stride <= slots.min(MOST_CACHE) && cache_bytes(size + stride, tiled) <= spare {
                size += stride;
            }
        }
        Self {
            has_blocks,
            is_centred,
            slots,
            gram: if factored { size } else { 0 },
            panel: if tiled { size + 2 } else { 0 },
            factor: if separable { size } else { 0 },
            history,
            spectrum: if is_complete { spectrum } else { 0 },
            copies,
            probe,
        }
    }
}
