//! About the most memory that a plan needs on a side, erring on the high side.
//!
//! Each construction states its own need. `tests/cli/memory.rs` holds the sums against real peaks.

use obsort_protocols::Comparisons;

use super::{Method, Mode, Plan, Shape, Source};
use crate::circuit::bit_len;
use crate::circuit::footprint::Footprint;
use crate::jobs::{Arrangement, Tail};
use crate::sort::{
    compare, count, decompress, network, radix, search, select, shuffled, waksman, weights,
};

/// The memory of a process that holds next to no rows: code, frames and working pieces.
pub(crate) const BASE_MEMORY: u64 = 32 << 20;

impl Shape {
    /// The most memory that a plan may need for its speed's sake, as `docs/performance.md` has it.
    pub(super) fn memory_bound(&self) -> u64 {
        let row_bytes = self.key_bits.div_ceil(8) + self.payload_bits.div_ceil(8);
        64_000_000 + self.source.len() as u64 * (32 * self.key_bits + 4 * row_bytes) as u64
    }

    /// The wires that counting needs for its tables, which have a counter for every value.
    pub(super) fn counter_wires(&self) -> u64 {
        let tagged = self.payload_bits > 0 || self.arrangement() == Arrangement::Sides;
        let table =
            (bit_len(self.entering().len()) as u64) << (self.key_bits + usize::from(tagged));
        if matches!(self.source, Source::Own(_)) { 7 * table / 2 } else { 8 * table }
    }
}

impl Mode {
    /// The bytes of a wire.
    pub(crate) fn wire_len(self) -> u64 {
        if self == Self::Shares { 1 } else { 16 }
    }
}

impl Plan {
    /// In bytes.
    pub(crate) fn memory(&self, shape: &Shape) -> u64 {
        let size = Footprint {
            len: shape.entering().len(),
            key_bits: shape.key_bits,
            payload_bits: shape.payload_bits,
            wire_len: self.mode.wire_len(),
            cargo_on_wires: self.mode == Mode::Garbled,
        };
        let mut circuit = self.construction_memory(shape, size);
        if self.gather_first {
            let sorting = circuit / size.len as u64 * shape.sorted_len() as u64;
            circuit = sorting.max(search::gather_memory(size, shape.sorted_len()));
        }
        if shape.job.goal.tail_for(shape) != Tail::None {
            let mode = if self.garbles_totals { Mode::Cargo } else { self.mode };
            let cells = Footprint { len: shape.job.cells(), wire_len: mode.wire_len(), ..size };
            let (tail, sorts) =
                (shape.job.goal.memory(self, shape, size, cells), self.method.sorts());
            let weighing = sorts && shape.job.is_weighted();
            let tail = tail + u64::from(weighing) * weights::memory(size, shape.count_bits());
            circuit = circuit.max(tail) + u64::from(sorts) * size.cargo(size.row_bits());
        }
        let rows = 2 * size.packed(size.row_bits()) + 8 * size.len as u64;
        BASE_MEMORY + self.supply.memory() + rows + circuit
    }

    fn construction_memory(&self, shape: &Shape, size: Footprint) -> u64 {
        let of_shares = matches!(shape.source, Source::Shares(_));
        match self.method {
            Method::Counting { moments_on_shares, .. } => {
                let counting = if of_shares { count::memory(size, moments_on_shares) } else { 0 };
                size.wire_len * shape.counter_wires() + counting.max(decompress::memory(size))
            }
            Method::Merge { chunks } if size.on_shares() => compare::memory(size, chunks),
            Method::Merge { .. } => {
                let both_ways = shape.arrangement() == Arrangement::Sides;
                network::merge_memory(size, 1 + usize::from(both_ways))
            }
            Method::Radix => radix::memory(size),
            Method::Network => network::sort_memory(size),
            Method::Select { together } if of_shares => {
                search::memory(size, together) + size.cargo(size.key_bits)
            }
            Method::Select { together } => select::memory(size, together),
            Method::Shuffled(quick) => shuffled::memory(size, quick.pivots, |count, width| {
                Comparisons::memory(size.len, width, quick.stock, count)
            }),
            Method::Totals if of_shares => size.cargo(size.key_bits),
            Method::Totals | Method::Bisect => 0,
            Method::Permute => waksman::memory(size, size.row_bits()),
            Method::Paper(sorter) => sorter.memory(size),
        }
    }
}
