//! Sums of many numbers and of their squares: of all, or of those before some secret places.
//!
//! A sum and its sum of squares are kept as one number, the squares in the higher bits. The sum never
//! overflows into them, so one adder serves both.

use super::count::sums_before;
use super::lookup::{blocks_at, joined, log_block};
use crate::circuit::cargo::{Cargo, Carrier, Slot};
use crate::circuit::footprint::Footprint;
use crate::circuit::long::add_squares;
use crate::circuit::on_shares::piece_len;
use crate::circuit::tally::Tally;
use crate::circuit::{Word, add_in_place, less_than, pieces, subtract};

/// The widths of a sum, and of its sum of squares, which has no bits if it is not wanted.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Powers {
    pub(crate) sum_bits: usize,
    pub(crate) square_bits: usize,
}

/// The sums of each of `lanes` equal runs of `rows`. A number of `m` bits costs `m` AND gates, and its
/// square about `m²`. It is wide and shallow.
pub(crate) fn run_sums<C: Carrier>(
    c: &mut C,
    rows: &Cargo<C::Slot>,
    lanes: usize,
    Powers { sum_bits, square_bits }: Powers,
) -> Cargo<C::Slot> {
    let (run, mut total) = (rows.len() / lanes, Tally::new(lanes, sum_bits + square_bits));
    // Each piece may wait for the other side, so pieces are the same on every back end.
    for piece in pieces(run, lanes * rows.width(), piece_len(rows.len())) {
        if c.stopped() {
            break;
        }
        let row = |i: usize| i % lanes * run + piece.start + i / lanes;
        let numbers = rows.pick(piece.len() * lanes, row).into_word(c);
        total.add(c.gates(), &numbers, 0);
        if square_bits > 0 {
            add_squares(c.gates(), &mut total, &numbers, sum_bits);
        }
    }
    let total = total.finish(c.gates());
    Cargo::from_word(c, total)
}

/// The memory of the sums of numbers of so many `bits`: a few pieces, and the blocks.
pub(crate) fn memory(size: Footprint, bits: usize) -> u64 {
    let piece = size.wire_len * piece_len(size.len).min(size.len * bits) as u64;
    6 * piece + super::lookup::memory(size, bits)
}

/// The sums of the rows between pairs of secret places, in four steps. The wide ones alternate with the
/// narrow ones, so that each can have the back end that suits it.
pub(crate) struct Ranges<T> {
    rows: Cargo<T>,
    /// The log of the rows in a block.
    log: usize,
    powers: Powers,
    /// The sums of each block, and then of all the blocks before each place.
    whole: Cargo<T>,
}

impl<T: Slot> Ranges<T> {
    /// Sums each block of `rows`, of which so many `places` will be asked. It is wide.
    pub(crate) fn new<C: Carrier<Slot = T>>(
        c: &mut C,
        mut rows: Cargo<T>,
        places: usize,
        powers: Powers,
    ) -> Self {
        let log = log_block(&rows, places);
        let blocks = (rows.len() >> log) + 1;
        rows.append(Cargo::filled(c.zero(), (blocks << log) - rows.len(), rows.width()));
        Self { whole: run_sums(c, &rows, blocks, powers), rows, log, powers }
    }

    /// Keeps the block of each of `places`, which are in order. It is narrow.
    pub(crate) fn fetch<C: Carrier<Slot = T>>(self, c: &mut C, places: &Cargo<T>) -> Self {
        let (blocks, width, whole) = (self.whole.len(), self.rows.width(), self.whole.into_word(c));
        let before = sums_before(c.gates(), &whole).truncated(blocks);
        let rows = joined(self.rows, blocks);
        let (block_bits, rows) = (rows.width(), rows.beside(Cargo::from_word(c, before)));
        let numbers = places.to_word(c, self.log..places.width());
        let (rows, whole) = blocks_at(c, rows, &numbers).apart(block_bits);
        Self { rows: Cargo::new(places.len() << self.log, width, rows.slots), whole, ..self }
    }

    /// Sums the rows of each block that are before its place. It is wide.
    pub(crate) fn sum_parts<C: Carrier<Slot = T>>(mut self, c: &mut C, places: &Cargo<T>) -> Self {
        let limits = places.to_word(c, 0..self.log).stretched(1 << self.log);
        let numbers = Word::public(c.gates(), limits.len(), self.log, |i| i as u64);
        let before = less_than(c.gates(), &numbers, &limits);
        let before = c.slots_of(before);
        self.rows.keep(c, &before);
        Self { rows: run_sums(c, &self.rows, places.len(), self.powers), ..self }
    }

    /// The sums from each even place up to the next. It is narrow.
    pub(crate) fn finish<C: Carrier<Slot = T>>(self, c: &mut C) -> Cargo<T> {
        let (width, whole, parts) =
            (self.whole.width(), self.whole.into_word(c), self.rows.into_word(c));
        let before = add_in_place(c.gates(), whole, parts, width);
        let between = subtract(c.gates(), &before.every(1, 2), &before.every(0, 2), width);
        Cargo::from_word(c, between)
    }
}
