//! About the most memory that a plan needs on a side, erring on the high side.

use obsort_protocols::Comparisons;

use super::{Method, Mode, Plan, Shape, Source};
use crate::circuit::{bit_len, ceil_log2, on_shares};
use crate::jobs::Arrangement;
use crate::paper::Sorter;
use crate::sort::waksman::switch_count;

/// The memory of a process that holds next to no rows: code, frames and working pieces.
pub(crate) const BASE_MEMORY: u64 = 32 << 20;
/// The most memory for the switches of a shuffle that are under way.
const SHUFFLE_WINDOW: u64 = 8 << 20;

impl Shape {
    /// The most memory that a plan may need for its speed's sake, as `docs/performance.md` has it.
    pub(super) fn memory_bound(&self) -> u64 {
        let row_bytes = self.key_bits.div_ceil(8) + self.payload_bits.div_ceil(8);
        64_000_000 + self.source.len() as u64 * (32 * self.key_bits + 4 * row_bytes) as u64
    }

    /// The wires that counting needs for its tables, which have a counter for every value.
    pub(super) fn counter_wires(&self) -> u64 {
        let tagged = self.payload_bits > 0 || self.job.goal.arrangement() == Arrangement::Sides;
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
        let (len, key_bits, payload_bits) =
            (shape.entering().len(), shape.key_bits, shape.payload_bits);
        let wires = |len: usize, bits: usize| self.mode.wire_len() * len as u64 * bits as u64;
        let packed = |bits: usize| len as u64 * bits.div_ceil(8) as u64;
        let cargo = |bits| if self.mode == Mode::Garbled { wires(len, bits) } else { packed(bits) };
        let of_shares = matches!(shape.source, Source::Shares(_));
        let payload = if payload_bits == 0 {
            0
        } else {
            2 * cargo(payload_bits) + cargo(1) * (bit_len(len) as u64 / 2 + 3)
        };

        let searching = |ranks: usize| match self.mode {
            Mode::Garbled => wires(len, 6),
            _ => 8 * (len * ranks) as u64,
        };
        // The rows in both networks and a copy; the routing and its settings; and the pads under way.
        let shuffling = |bits: usize| {
            let switches = switch_count(len) as u64;
            let under_way = (4 * switches * bits.div_ceil(8) as u64).min(SHUFFLE_WINDOW);
            3 * packed(bits) + 24 * len as u64 + switches / 8 + under_way
        };

        let circuit = match self.method {
            Method::Counting { moments_on_shares, .. } => {
                let tables = self.mode.wire_len() * shape.counter_wires();
                let counting = if moments_on_shares {
                    (len * key_bits + 6 * on_shares::piece_len(len)) as u64 + 2 * cargo(key_bits)
                } else if of_shares {
                    wires(len, key_bits) + cargo(key_bits)
                } else {
                    0
                };
                let steering = if self.mode == Mode::Shares { 4 * packed(1) } else { 0 };
                tables + counting.max(2 * cargo(1) + 2 * packed(1) + steering + payload)
            }
            Method::Merge { chunks } if self.mode == Mode::Shares => {
                wires(len, 3 * (key_bits + 1) + 3 * chunks) + 3 * packed(key_bits + 1) + payload
            }
            Method::Merge { .. } if shape.job.goal.arrangement() == Arrangement::Sides => {
                wires(len, 2 * key_bits + 2)
            }
            Method::Merge { .. } => wires(len, 2 * key_bits + 1) + payload,
            Method::Radix => 2 * cargo(key_bits + payload_bits) + 4 * cargo(1),
            Method::Network => wires(len, 2 * key_bits + bit_len(len)) + 2 * cargo(payload_bits),
            Method::Select { together } if of_shares => searching(together) + cargo(key_bits),
            Method::Select { together } => (1 + together as u64) * cargo(key_bits),
            Method::Shuffled(quick) => {
                let (width, row_bits) = (key_bits + ceil_log2(len), key_bits + payload_bits);
                let comparisons = 9 * quick.pivots * len / 8;
                let comparing = Comparisons::memory(len, width, quick.stock, comparisons)
                    + 9 * comparisons as u64
                    + 10 * len as u64;
                packed(row_bits + 32) + comparing.max(shuffling(row_bits + 32))
            }
            Method::Permute if self.mode == Mode::Garbled => {
                3 * cargo(key_bits + payload_bits) + 34 * switch_count(len) as u64 + 24 * len as u64
            }
            Method::Permute => shuffling(key_bits + payload_bits),
            Method::Paper(Sorter::Theorem1) => {
                12 * wires(len + (1 << (2 * key_bits)), key_bits + 1)
            }
            Method::Paper(_) => 24 * wires(len, key_bits + payload_bits + bit_len(len)),
        };
        let route = cargo(1) * (bit_len(shape.sorted_len()) as u64 / 2 + 3);
        let gathering = searching(2).max(route) + 2 * cargo(key_bits + payload_bits);
        let circuit = if self.gather_first {
            gathering.max(circuit / len as u64 * shape.sorted_len() as u64)
        } else {
            circuit
        };
        let rows = 2 * packed(key_bits + payload_bits) + 8 * len as u64;
        BASE_MEMORY + self.supply.memory() + rows + circuit
    }
}
