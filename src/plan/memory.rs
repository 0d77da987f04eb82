//! About the most memory that a plan needs on a side, erring on the high side.

use super::{Goal, Method, Mode, Plan, Shape, Source};
use crate::circuit::{bit_len, on_shares};
use crate::paper::Sorter;

/// The memory of a process that holds next to no rows: code, frames and working pieces.
pub(crate) const BASE_MEMORY: u64 = 32 << 20;

impl Shape {
    /// The wires that counting needs for its tables, which have a counter for every value.
    pub(super) fn counter_wires(&self) -> u64 {
        let tagged = self.payload_bits > 0 || self.goal == Goal::Rank;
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
            Method::Merge { .. } if shape.goal == Goal::Rank => wires(len, 2 * key_bits + 2),
            Method::Merge { .. } => wires(len, 2 * key_bits + 1) + payload,
            Method::Radix => 2 * cargo(key_bits + payload_bits) + 4 * cargo(1),
            Method::Network => wires(len, 2 * key_bits + bit_len(len)) + 2 * cargo(payload_bits),
            Method::Select if of_shares => wires(len, key_bits + 6) + cargo(key_bits),
            Method::Select => 2 * cargo(key_bits),
            Method::Paper(Sorter::Theorem1) => {
                12 * wires(len + (1 << (2 * key_bits)), key_bits + 1)
            }
            Method::Paper(_) => 24 * wires(len, key_bits + payload_bits + bit_len(len)),
        };
        let gathering = wires(len, key_bits + 8) + 2 * cargo(key_bits + payload_bits);
        let circuit = if self.gather_first {
            gathering.max(circuit / len as u64 * shape.sorted_len() as u64)
        } else {
            circuit
        };
        let rows = 2 * packed(key_bits + payload_bits) + 8 * len as u64;
        BASE_MEMORY + self.supply.memory() + rows + circuit
    }
}
