//! How many submissions have rows in each group, for `min-sources`.

use super::group_counts::at_least;
use super::{Chain, Column, Gates, Holding, Io, KeyedRows, Sorter, Stage, Thresholds};
use obsort_circuits::circuit::Word;
use obsort_circuits::circuit::bit_len;
use obsort_circuits::circuit::cargo::{Cargo, Carrier};
use obsort_circuits::circuit::fields::inverted;
use obsort_circuits::sort::runs::{self, equal_before};
use obsort_circuits::sort::sums::Powers;

impl Chain {
    /// For each group between these `thresholds`: whether its rows have at least so many different `numbers`. The rows are in
    /// any order, and each has its group's code in `codes`.
    pub fn enough_submissions(
        &mut self,
        [codes, numbers]: [Column; 2],
        thresholds: Thresholds,
        least: usize,
    ) -> Column {
        let keys = self.stack(numbers, codes);
        let rows = KeyedRows { keys, payloads: keys.bits(0..0) };
        let keys = self.sort(rows, Sorter::Radix, false).keys;
        let firsts = self.cargo(keys.len, 1);
        self.push(FirstsOfRuns { keys, firsts }, Gates::Wide.on([keys]).named("count sources"));

        let places = self.bounds_in_keys(keys.split(numbers.width).1, thresholds);
        let powers = Powers { sum_bits: bit_len(keys.len).max(1), square_bits: 0 };
        let counts = self.sums_between(firsts, places, powers);
        let enough = self.cargo(counts.len, 1);
        self.push(AtLeast { counts, least, enough }, Gates::Narrow.on([counts]));
        enough
    }
}

pub struct FirstsOfRuns {
    keys: Column,
    /// For each key, whether it differs from the one before.
    firsts: Column,
}

impl Stage for FirstsOfRuns {
    fn memory(&self, holding: Holding) -> u64 {
        runs::memory(holding.of(self.keys))
    }

    fn run<C: Carrier>(&self, c: &mut C, io: &mut Io<'_, C>) {
        let keys = io.read(c, self.keys);
        let repeated = equal_before(c, &keys, 1);
        io.give(self.firsts, Cargo::from_bits(inverted(c, &repeated)));
    }
}

pub struct AtLeast {
    counts: Column,
    least: usize,
    enough: Column,
}

impl Stage for AtLeast {
    fn memory(&self, holding: Holding) -> u64 {
        4 * holding.wires(self.counts)
    }

    fn run<C: Carrier>(&self, c: &mut C, io: &mut Io<'_, C>) {
        let counts = io.word(c, self.counts);
        let enough = at_least(c, &counts, self.least);
        io.give_word(c, self.enough, Word::from_bits(enough));
    }
}
