//! The engine as a back end: the garbler on one side, and the evaluator on the other.

use obsort_circuits::backend::{scan_in_place, xor_into};
use obsort_circuits::circuit::{Backend, Carrier, Packed, Sharing};
use obsort_protocols::{Block, Engine, Holder, Side};

use super::Protocol;

/// 64 KiB of labels. With a circuit's few temporaries, that stays in the second-level cache.
pub(super) const PIECE_LEN: usize = 4096;

/// Garbled wires, and payload on XOR shares.
pub struct Yao<'a>(pub &'a mut Engine);

impl Protocol for Yao<'_> {
    fn garbled_input(&mut self, holder: Holder, bits: Vec<u8>) -> Vec<Block> {
        self.0.input(holder, &bits)
    }

    fn share_of(wire: Block) -> u8 {
        wire.colour()
    }

    fn bytes_of(share: Packed) -> Packed {
        share
    }
}

impl Backend for Yao<'_> {
    type Wire = Block;

    fn constant(&mut self, bit: bool) -> Block {
        self.0.constant(bit)
    }

    #[inline]
    fn xor(&mut self, acc: &mut [Block], rhs: &[Block]) {
        xor_into(acc, rhs);
    }

    fn and(&mut self, acc: &mut [Block], rhs: &[Block]) {
        self.0.and(acc, rhs);
    }

    fn not(&mut self, acc: &mut [Block]) {
        self.0.not(acc);
    }

    fn scan(&mut self, acc: &mut [Block], stride: usize) {
        scan_in_place(acc, stride);
    }

    fn piece_len(&self) -> usize {
        PIECE_LEN
    }

    fn halted(&self) -> bool {
        self.0.halted()
    }
}

impl Carrier for Yao<'_> {
    type Slot = u8;

    fn zero(&mut self) -> u8 {
        0
    }

    fn one(&mut self) -> u8 {
        u8::from(self.0.side() == Side::Listener)
    }

    #[inline]
    fn xor_slots(&mut self, acc: &mut [u8], rhs: &[u8]) {
        xor_into(acc, rhs);
    }

    fn scan_slots(&mut self, acc: &mut [u8], stride: usize) {
        scan_in_place(acc, stride);
    }

    fn mask(&mut self, controls: &[u8], rows: &mut [u8], width: usize) {
        self.0.multiply(controls, rows, width);
    }

    fn slots_of(&mut self, wires: Vec<Block>) -> Vec<u8> {
        wires.iter().map(|wire| wire.colour()).collect()
    }

    fn wires_of(&mut self, bits: Vec<u8>) -> Vec<Block> {
        self.garbled_input(Holder::Both, bits)
    }

    fn piece_slots(&self) -> usize {
        usize::MAX
    }

    fn sharing(&mut self) -> Option<&mut dyn Sharing<u8>> {
        Some(self)
    }
}
