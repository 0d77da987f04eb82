//! What the tables of a circuit take in memory. Each construction states its own need in these terms.

use super::bit_len;

/// The sizes that memory follows from. All results are in bytes.
#[derive(Clone, Copy, Debug)]
pub struct Footprint {
    pub len: usize,
    pub key_bits: usize,
    pub payload_bits: usize,
    /// The bytes of a wire.
    pub wire_len: u64,
    /// Whether payload is on wires too.
    pub rows_on_wires: bool,
    /// As `Backend::piece_len`.
    pub piece_len: usize,
}

impl Footprint {
    /// Whether gates are on shares.
    pub fn on_shares(self) -> bool {
        self.wire_len == 1
    }

    /// So many `bits` of each row on wires.
    pub fn wires(self, bits: usize) -> u64 {
        self.wire_len * self.len as u64 * bits as u64
    }

    /// So many `bits` of each row in whole bytes.
    pub fn packed(self, bits: usize) -> u64 {
        self.len as u64 * bits.div_ceil(8) as u64
    }

    /// So many `bits` of each row as payload.
    pub fn rows(self, bits: usize) -> u64 {
        if self.rows_on_wires { self.wires(bits) } else { self.packed(bits) }
    }

    /// The bits of a key and its payload.
    pub fn row_bits(self) -> usize {
        self.key_bits + self.payload_bits
    }

    /// The settings of a split, as far as they tell so many `places` apart.
    pub fn route(self, places: usize) -> u64 {
        self.rows(1) * (bit_len(places) as u64 / 2 + 3)
    }

    /// The payloads and a copy, while a split moves them.
    pub fn moving_payloads(self) -> u64 {
        if self.payload_bits == 0 {
            0
        } else {
            2 * self.rows(self.payload_bits) + self.route(self.len)
        }
    }
}
