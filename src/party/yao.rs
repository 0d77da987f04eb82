//! The engine as a back end: the garbler on one side, and the evaluator on the other.

use obsort_protocols::{Block, Engine, Holder, Side};

use crate::backend::{scan_in_place, xor_into};
use crate::circuit::Backend;
use crate::circuit::cargo::{Cargo, Carrier};
use crate::circuit::on_wires::CargoOnWires;
use crate::circuit::sharing::Sharing;
use crate::data::Packed;
use crate::plan::{Mode, Output, Plan, Shape};

/// 64 KiB of labels. With a circuit's few temporaries, that stays in the second-level cache.
const PIECE_LEN: usize = 4096;

/// Garbled wires, and cargo on XOR shares.
pub(crate) struct Yao<'a>(pub(crate) &'a mut Engine);

impl Yao<'_> {
    /// Runs `plan` on this side's shares of its inputs, and gives this side's shares of its outputs.
    pub(super) fn run(
        &mut self,
        plan: &Plan,
        shape: &Shape,
        inputs: Vec<(Holder, Packed)>,
    ) -> [Packed; 2] {
        let mut tables = Tables::new(plan, shape);
        if plan.mode != Mode::Garbled {
            let inputs = inputs.into_iter().map(|(_, share)| share).collect();
            plan.run_on_shares(self, shape, inputs, &mut |output| tables.put_packed(output));
        } else {
            // All inputs go in before the first gate, so that they take one round trip at any size.
            let inputs =
                inputs.into_iter().map(|(holder, share)| self.input(holder, share)).collect();
            plan.run(&mut CargoOnWires(self), shape, inputs, &mut |_, output| {
                tables.put_bits(&output, |[wire]| wire.colour())
            });
        }
        tables.0
    }

    /// Wires for rows of which `share` is this side's part.
    pub(crate) fn input(&mut self, holder: Holder, share: Packed) -> Cargo<[Block; 1]> {
        let (len, width) = (share.len(), share.width());
        let wires = self.0.input(holder, &share.into_bits());
        Cargo::new(len, width, CargoOnWires(self).slots_of(wires))
    }
}

/// The two output tables of a plan, filled as their columns leave the circuit.
pub(crate) struct Tables(pub(crate) [Packed; 2]);

impl Tables {
    pub(crate) fn new(plan: &Plan, shape: &Shape) -> Self {
        Self(plan.outputs(shape).map(|(len, width)| Packed::filled(0, len, width)))
    }

    pub(crate) fn put_packed(&mut self, output: Output<'_, u8>) {
        let table = &mut self.0[output.table];
        if output.rows.width() == table.width() {
            let len = table.len();
            *table = output.rows.into_owned();
            table.truncate(len);
        } else {
            debug_assert_eq!(output.rows.width(), 1, "a table comes whole, or a column at a time");
            table.set_plane(output.first_column, &output.rows.slots);
        }
    }

    /// Takes rows with one bit in each cell.
    pub(crate) fn put_bits<W: Copy + Default>(
        &mut self,
        output: &Output<'_, [W; 1]>,
        bit: impl Fn([W; 1]) -> u8,
    ) {
        let (table, width) = (&mut self.0[output.table], output.rows.width());
        if width == 0 {
            return;
        }
        let bytes = table.row_slots();
        for (row, cells) in
            table.slots.chunks_exact_mut(bytes).zip(output.rows.slots.chunks_exact(width))
        {
            for (column, cell) in (output.first_column..).zip(cells) {
                row[column / 8] |= bit(*cell) << (column % 8);
            }
        }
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
    type Gates = Self;
    type Slot = u8;
    type Beneath = Self;

    fn beneath(&mut self) -> &mut Self {
        self
    }

    fn gates(&mut self) -> &mut Self {
        self
    }

    fn stopped(&self) -> bool {
        self.0.halted()
    }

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
        self.0.input(Holder::Both, &bits)
    }

    fn piece_slots(&self) -> usize {
        usize::MAX
    }

    fn sharing(&mut self) -> Option<&mut dyn Sharing<u8>> {
        Some(self)
    }
}
