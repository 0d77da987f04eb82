//! Stages that add up shared rows: all of them, or those between secret places.
//!
//! The sums between places take four stages. The rows are cut into blocks, and each block is summed. Each
//! place then fetches its block and the sum of all earlier ones, and the rows of its block that are before
//! it are summed. Wide stages alternate with narrow ones, so that each can have the gates that suit it.

use super::{Chain, Column, Gates, Holding, Io, Stage};
use obsort_circuits::circuit::cargo::{Cargo, Carrier, Slot};
use obsort_circuits::circuit::{Word, add_in_place, less_than, subtract};
use obsort_circuits::sort::lookup::{self, blocks_at, joined, log_block_of};
use obsort_circuits::sort::sums::{self, Powers, run_sums, sums_before};
use obsort_circuits::sort::weights;

impl Chain {
    /// For each row and one place more, the `weights` before it, in `width` bits.
    pub fn weights_before(&mut self, weights: Column, width: usize) -> Column {
        let before = self.cargo(weights.len + 1, width);
        self.push(RunningWeights { weights, before }, Gates::Wide.on([weights]));
        before
    }

    /// Each of `values` times its weight, and above that its square times its weight, as `powers` has them.
    pub fn weighted_terms(&mut self, values: Column, weights: Column, powers: Powers) -> Column {
        let terms = self.cargo(values.len, powers.width());
        self.push(
            WeightedTerms { values, weights, powers, terms },
            Gates::Wide.on([values, weights]),
        );
        terms
    }

    /// The sum of all `values`, with the sum of their squares above it, as `powers` has them.
    pub fn sum(&mut self, values: Column, powers: Powers) -> Column {
        self.sum_blocks(values, (1, values.len), powers)
    }

    /// As [`Chain::sum`], for the `values` from each even one of `places` up to the next. Those are in order.
    pub fn sums_between(&mut self, values: Column, places: Column, powers: Powers) -> Column {
        let log = log_block_of(values.len, values.width.next_multiple_of(8), places.len);
        let (low, numbers) = places.split(log);
        let sums = self.sum_blocks(values, ((values.len >> log) + 1, 1 << log), powers);

        let (blocks, earlier) =
            (self.cargo(places.len << log, values.width), self.cargo(places.len, sums.width));
        let stage = FetchBlocks { values, sums, numbers, blocks, earlier };
        self.push(stage, Gates::Narrow.on([values, sums, numbers]));

        let parts = self.cargo(places.len, sums.width);
        self.push(SumParts { blocks, low, powers, parts }, Gates::Wide.on([blocks, low]));

        let between = self.wires(places.len / 2, sums.width);
        self.push(SumsBetween { earlier, parts, between }, Gates::Narrow.on([earlier, parts]));
        between
    }

    /// The sums of so many `blocks` of `block_len` values. The last is padded with zeros.
    fn sum_blocks(
        &mut self,
        values: Column,
        (blocks, block_len): (usize, usize),
        powers: Powers,
    ) -> Column {
        let sums = self.cargo(blocks, powers.width());
        self.push(SumBlocks { values, block_len, powers, sums }, Gates::Wide.on([values]));
        sums
    }
}

pub struct RunningWeights {
    weights: Column,
    before: Column,
}

impl Stage for RunningWeights {
    fn memory(&self, holding: Holding) -> u64 {
        weights::memory(holding.of(self.weights), self.before.width)
    }

    fn run<C: Carrier>(&self, c: &mut C, io: &mut Io<'_, C>) {
        let weights = io.read(c, self.weights);
        io.give(self.before, weights::before(c, &weights, self.before.width));
    }
}

pub struct WeightedTerms {
    values: Column,
    weights: Column,
    powers: Powers,
    terms: Column,
}

impl Stage for WeightedTerms {
    fn memory(&self, holding: Holding) -> u64 {
        sums::memory(holding.of(self.terms))
    }

    fn run<C: Carrier>(&self, c: &mut C, io: &mut Io<'_, C>) {
        let (values, weights) = (io.read(c, self.values), io.read(c, self.weights));
        io.give(self.terms, weights::products(c, &values, &weights, self.powers));
    }
}

pub struct SumBlocks {
    values: Column,
    block_len: usize,
    powers: Powers,
    sums: Column,
}

impl Stage for SumBlocks {
    fn memory(&self, holding: Holding) -> u64 {
        sums::memory(holding.of(self.values)) + 4 * holding.wires(self.sums)
    }

    fn run<C: Carrier>(&self, c: &mut C, io: &mut Io<'_, C>) {
        let values = padded(io.cargo(c, self.values), self.sums.len * self.block_len, c.zero());
        io.give(self.sums, run_sums(c, &values, self.sums.len, self.powers));
    }
}

pub struct FetchBlocks {
    values: Column,
    /// The sum of each block.
    sums: Column,
    /// The number of each place's block.
    numbers: Column,
    /// The values of each place's block.
    blocks: Column,
    /// The sum of all blocks before each place's.
    earlier: Column,
}

impl Stage for FetchBlocks {
    fn memory(&self, holding: Holding) -> u64 {
        let looking = lookup::memory(holding.of(self.values), self.values.width);
        holding.cargo(self.values) + looking + 16 * holding.wires(self.sums)
    }

    fn run<C: Carrier>(&self, c: &mut C, io: &mut Io<'_, C>) {
        let (count, block_len) = (self.sums.len, self.blocks.len / self.numbers.len);
        let sums = io.word(c, self.sums);
        let earlier = sums_before(c, &sums).truncated(count);
        let blocks = joined(padded(io.cargo(c, self.values), count * block_len, c.zero()), count);
        let (block_bits, blocks) = (blocks.width(), blocks.beside(Cargo::from_word(c, earlier)));
        let numbers = io.word(c, self.numbers);
        let (blocks, earlier) = blocks_at(c, blocks, &numbers).apart(block_bits);
        io.give(self.blocks, Cargo::new(self.blocks.len, self.blocks.width, blocks.slots));
        io.give(self.earlier, earlier);
    }
}

pub struct SumParts {
    blocks: Column,
    /// Where each place is in its block.
    low: Column,
    powers: Powers,
    /// The sum of each block's values that are before its place.
    parts: Column,
}

impl Stage for SumParts {
    fn memory(&self, holding: Holding) -> u64 {
        let size = holding.of(self.blocks);
        sums::memory(size) + size.wires(3 * self.low.width)
    }

    fn run<C: Carrier>(&self, c: &mut C, io: &mut Io<'_, C>) {
        let (mut blocks, log) = (io.cargo(c, self.blocks), self.low.width);
        let limits = io.word(c, self.low).stretched(1 << log);
        let numbers = Word::public(c, limits.len(), log, |i| i as u64);
        let before = less_than(c, &numbers, &limits);
        let before = c.slots_of(before);
        blocks.keep(c, &before);
        io.give(self.parts, run_sums(c, &blocks, self.parts.len, self.powers));
    }
}

pub struct SumsBetween {
    earlier: Column,
    parts: Column,
    between: Column,
}

impl Stage for SumsBetween {
    fn memory(&self, holding: Holding) -> u64 {
        5 * holding.wires(self.parts)
    }

    fn run<C: Carrier>(&self, c: &mut C, io: &mut Io<'_, C>) {
        let ([earlier, parts], width) =
            ([self.earlier, self.parts].map(|it| io.word(c, it)), self.between.width);
        let before = add_in_place(c, earlier, parts, width);
        let between = subtract(c, &before.every(1, 2), &before.every(0, 2), width);
        io.give_word(c, self.between, between);
    }
}

/// `rows`, with rows of `zero` after them to make `len`.
fn padded<T: Slot>(mut rows: Cargo<T>, len: usize, zero: T) -> Cargo<T> {
    rows.append(Cargo::filled(zero, len - rows.len(), rows.width()));
    rows
}
