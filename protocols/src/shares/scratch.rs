//! The buffers that the protocols on shares work in.

use super::pads::Pads;
use crate::bits;

/// Buffers that are kept from one call to the next, since fresh memory costs more than the hashing.
#[derive(Default)]
pub(super) struct Scratch {
    pub(super) pads: Pads,
    pub(super) message: Vec<u8>,
    pub(super) flips: Vec<u8>,
    pub(super) rows: Vec<u8>,
    pub(super) masks: Vec<u8>,
    /// The buffer of a product's pads `a` from a message that has been answered, to use again.
    pub(super) differences: Vec<u8>,
}

impl Scratch {
    /// Fills the message from `flips` and from `rows` of `width` bits.
    pub(super) fn pack(&mut self, width: usize) {
        let (flips, rows) = self.message.split_at_mut(self.flips.len().div_ceil(8));
        bits::pack(&self.flips, 1, flips);
        bits::pack(&self.rows, width, rows);
    }

    /// The inverse of [`Scratch::pack`], for so many flips and rows.
    pub(super) fn unpack(&mut self, [flips, rows]: [usize; 2], width: usize) {
        self.flips.resize(flips, 0);
        self.rows.resize(rows * width.div_ceil(8), 0);
        let (flips, rows) = self.message.split_at(flips.div_ceil(8));
        bits::unpack(flips, 1, &mut self.flips);
        bits::unpack(rows, width, &mut self.rows);
    }
}
