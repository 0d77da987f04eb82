//! Any back end as one whose wires are [`Block`]s, so that it runs the code that was compiled for garbling.

use obsort_circuits::circuit::Backend;
use obsort_protocols::Block;

/// The back end `B`, with each of its wires stored in a block.
pub struct InBlocks<'a, B>(pub &'a mut B);

impl<B: Backend<Wire: From<u64> + Into<u64>>> InBlocks<'_, B> {
    pub fn packed(wires: impl IntoIterator<Item = B::Wire>) -> Vec<Block> {
        wires.into_iter().map(|wire| Block::from(wire.into())).collect()
    }

    pub fn unpacked(blocks: &[Block]) -> Vec<B::Wire> {
        blocks.iter().map(|block| block.low_word().into()).collect()
    }

    fn change(&mut self, acc: &mut [Block], gates: impl FnOnce(&mut B, &mut [B::Wire])) {
        let mut wires = Self::unpacked(acc);
        gates(self.0, &mut wires);
        acc.copy_from_slice(&Self::packed(wires));
    }
}

impl<B: Backend<Wire: From<u64> + Into<u64>>> Backend for InBlocks<'_, B> {
    type Wire = Block;

    fn constant(&mut self, bit: bool) -> Block {
        Block::from(self.0.constant(bit).into())
    }

    fn xor(&mut self, acc: &mut [Block], rhs: &[Block]) {
        self.change(acc, |b, acc| b.xor(acc, &Self::unpacked(rhs)));
    }

    fn and(&mut self, acc: &mut [Block], rhs: &[Block]) {
        self.change(acc, |b, acc| b.and(acc, &Self::unpacked(rhs)));
    }

    fn not(&mut self, acc: &mut [Block]) {
        self.change(acc, B::not);
    }

    fn piece_len(&self) -> usize {
        self.0.piece_len()
    }

    fn halted(&self) -> bool {
        self.0.halted()
    }
}
