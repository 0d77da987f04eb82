//! How many submissions have rows in each group, for `min-sources`.

use obsort_circuits::circuit::{BitRows, Word, bit_len, inverted};
use obsort_circuits::sort::runs::{self, equal_before};
use obsort_circuits::sort::sums::Powers;

use super::group_counts::at_least;
use super::{Chain, Column, Gates, KeyedRows, Layout, Sorter, Thresholds, stage};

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
        let firsts = self.rows(keys.len, 1);
        let memory = move |layout: Layout| runs::memory(layout.of(keys));
        let stage = stage!(memory, |c, io, keys, firsts| {
            let keys = io.read(c, keys);
            let repeated = equal_before(c, &keys, 1);
            io.give(firsts, BitRows::from_bits(inverted(c, &repeated)));
        });
        self.push(stage, Gates::Wide.on([keys]).named("count sources"));

        let places = self.bounds_in_keys(keys.split(numbers.width).1, thresholds);
        let powers = Powers { sum_bits: bit_len(keys.len).max(1), square_bits: 0 };
        let counts = self.sums_between(firsts, places, powers);
        let enough = self.rows(counts.len, 1);
        let memory = move |layout: Layout| 4 * layout.wires(counts);
        let stage = stage!(memory, |c, io, counts, least: usize, enough| {
            let counts = io.word(c, counts);
            let reached = at_least(c, &counts, least);
            io.give_word(c, enough, Word::from_bits(reached));
        });
        self.push(stage, Gates::Narrow.on([counts]));
        enough
    }
}
