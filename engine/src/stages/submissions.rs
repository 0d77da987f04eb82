//! How many submissions have rows in each group, for `min-sources`.

use super::group_counts::at_least;
use super::{Chain, Column, Gates, Holding, KeyedRows, Sorter, Thresholds, stage};
use obsort_circuits::circuit::Word;
use obsort_circuits::circuit::bit_len;
use obsort_circuits::circuit::cargo::Cargo;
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
        // For each key, whether it differs from the one before.
        let firsts = self.cargo(keys.len, 1);
        let memory = move |holding: Holding| runs::memory(holding.of(keys));
        let stage = stage!(memory, |c, io, keys, firsts| {
            let keys = io.read(c, keys);
            let repeated = equal_before(c, &keys, 1);
            io.give(firsts, Cargo::from_bits(inverted(c, &repeated)));
        });
        self.push(stage, Gates::Wide.on([keys]).named("count sources"));

        let places = self.bounds_in_keys(keys.split(numbers.width).1, thresholds);
        let powers = Powers { sum_bits: bit_len(keys.len).max(1), square_bits: 0 };
        let counts = self.sums_between(firsts, places, powers);
        let enough = self.cargo(counts.len, 1);
        let memory = move |holding: Holding| 4 * holding.wires(counts);
        let stage = stage!(memory, |c, io, counts, least: usize, enough| {
            let counts = io.word(c, counts);
            let reached = at_least(c, &counts, least);
            io.give_word(c, enough, Word::from_bits(reached));
        });
        self.push(stage, Gates::Narrow.on([counts]));
        enough
    }
}
