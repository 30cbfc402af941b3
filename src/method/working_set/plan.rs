//! Shares the workspace out among the working set and its caches.

use crate::kernel::Kernel;
use crate::options::Options;
use crate::problem::Objective;
use crate::real::Real;
use crate::smooth::Form;
use crate::workspace::Arena;

/// Capacities, in coordinates.
pub struct Plan {
    pub slots: usize,
    pub gram: usize,
    pub factor: usize,
    pub history: usize,
    /// Values of scratch for filling the Gram matrix in tiles.
    pub panel: usize,
}

/// Even the smallest workspace caches this many coordinates.
const LEAST_CACHE: usize = 12;
const LEAST_SLOTS: usize = 32;
/// Beyond this a factorisation seldom pays.
const MOST_CACHE: usize = 2048;
/// The rows of the data that are packed at a time.
pub const PANEL_ROWS: usize = 256;

impl Plan {
    /// `all_slots` asks for room for every coordinate, whatever the workspace.
    pub fn new<T: Real>(
        objective: &Objective<T>,
        options: &Options<T>,
        all_slots: bool,
        arena: &mut Arena,
    ) -> Self {
        let (n, separable, real) =
            (objective.blocks.coordinates, objective.penalty.is_separable(), size_of::<T>());
        let (matrix, factored) = match objective.smooth.form() {
            Form::Factored { matrix, .. } => (matrix, true),
            Form::Explicit { hessian, .. } => (hessian, false),
            Form::Opaque => unreachable!(),
        };
        let (wide, centred) =
            (!separable && objective.blocks.widest > 1, objective.smooth.outline().intercept);
        let slot_bytes = (3 + usize::from(centred)) * real + (3 + usize::from(wide)) * 4;
        let history_bytes = super::anderson::VECTORS * real;
        let least_slots = if all_slots {
            n
        } else {
            n.min(LEAST_SLOTS.max(if separable { 1 } else { 2 * objective.blocks.widest }))
        };
        let tiled = factored && options.kernel.unwrap_or_else(Kernel::detect).is_vector();
        let cache_bytes = |size: usize, panel_rows: usize| {
            let gram = if factored { size * (size + 2) * real } else { 0 };
            let factor = if separable { size * (size + 9) / 2 * real + 4 * size } else { 0 };
            gram + factor + (size + 1) * panel_rows * (real + 4)
        };

        let data_bytes = matrix.entries(0..n).saturating_mul(real);
        let allowed = (data_bytes / 2).clamp(1 << 23, 1 << 26).max(data_bytes / 8);
        let all_bytes = n.saturating_mul(slot_bytes + history_bytes).saturating_mul(2);
        let full_cache = cache_bytes(n.min(MOST_CACHE), if tiled { PANEL_ROWS } else { 0 });
        arena.wanted = all_bytes.saturating_add(full_cache).min(allowed);
        arena.allowance = if all_slots { 4096 } else { 2560 };

        // The slots come first, since a set smaller than the support converges slowly.
        let mut spare = arena.spare().saturating_sub(least_slots.saturating_mul(slot_bytes));
        let extrapolates = objective.constraint.is_none() && (spare >= 1 << 14 || !separable);
        let bytes_each = slot_bytes + if extrapolates { history_bytes } else { 0 };
        let slots = n.min(least_slots + spare / 2 / bytes_each);
        spare -= (slots - least_slots) * slot_bytes;
        let history = if extrapolates {
            slots.min(spare / 2 / history_bytes + slots - least_slots).min(spare / history_bytes)
        } else {
            0
        };
        spare -= history * history_bytes;

        // Each vector may be padded to 8 bytes.
        spare = spare.saturating_sub(128);
        let panel_rows =
            if tiled && spare >= cache_bytes(slots.min(64), PANEL_ROWS) { PANEL_ROWS } else { 0 };
        let mut size = slots.min(LEAST_CACHE);
        let mut stride = MOST_CACHE;
        while stride > 0 {
            if size + stride <= slots.min(MOST_CACHE) && cache_bytes(size + stride, panel_rows) <= spare {
                size += stride;
            }
            stride /= 2;
        }
        Self {
            slots,
            gram: if factored { size } else { 0 },
            factor: if separable { size } else { 0 },
            history,
            panel: (size + 1) * panel_rows,
        }
    }
}
