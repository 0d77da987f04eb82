//! Payload on wires, so that a circuit with payload can be exported or wholly garbled.

use super::Backend;
use super::bit_rows::{Carrier, Slot};
use super::plane::{self, weightless};

/// Carries payload on the wires of a back end, with ordinary gates.
pub struct RowsOnWires<'a, B>(pub &'a mut B);

/// One wire as a slot. The array lets slices of slots pass as slices of wires.
impl<W: Copy + Default> Slot for [W; 1] {
    const BITS: usize = 1;

    fn bit(self, _: usize) -> Self {
        self
    }

    fn with_bit(self, _: usize, bit: Self) -> Self {
        bit
    }
}

impl<B: Backend> Backend for RowsOnWires<'_, B> {
    type Wire = B::Wire;
    crate::forward_gates!(self => self.0);
}

impl<B: Backend> Carrier for RowsOnWires<'_, B> {
    type Slot = [B::Wire; 1];

    fn zero(&mut self) -> Self::Slot {
        [self.0.constant(false)]
    }

    fn one(&mut self) -> Self::Slot {
        [self.0.constant(true)]
    }

    fn xor_slots(&mut self, acc: &mut [Self::Slot], rhs: &[Self::Slot]) {
        self.0.xor(acc.as_flattened_mut(), rhs.as_flattened());
    }

    fn scan_slots(&mut self, acc: &mut [Self::Slot], stride: usize) {
        self.0.scan(acc.as_flattened_mut(), stride);
    }

    fn mask(&mut self, controls: &[Self::Slot], rows: &mut [Self::Slot], width: usize) {
        for range in super::pieces(controls.len(), width, self.0.piece_len()) {
            let rows = &mut rows[range.start * width..range.end * width];
            let controls = plane::stretch(controls[range].as_flattened(), width);
            self.0.and(rows.as_flattened_mut(), &controls);
        }
    }

    fn slots_of(&mut self, wires: Vec<B::Wire>) -> Vec<Self::Slot> {
        if const { weightless::<B::Wire>() } {
            return plane::blank(wires.len());
        }
        wires.into_iter().map(|wire| [wire]).collect()
    }

    fn wires_of(&mut self, bits: Vec<Self::Slot>) -> Vec<B::Wire> {
        bits.into_flattened()
    }

    fn piece_slots(&self) -> usize {
        self.0.piece_len()
    }
}
