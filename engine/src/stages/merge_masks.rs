//! The merged list of a short own list and a long one, as far as ranks need it: where the short list's keys fall.

use obsort_circuits::circuit::{BitRows, Word, add_in_place, bit_len, inverted};
use obsort_circuits::sort::decompress::{self, flip_from};
use obsort_circuits::sort::lookup::{self, count_below};

use super::{Chain, Column, Gates, Knob, Layout, stage};

impl Chain {
    /// The merge mask that one owner has of two sorted lists together: that of the `short` one if `of_short`, and otherwise
    /// that of the `long` one. An owner's keys come first among equal ones.
    pub fn merge_mask_by_lookup(&mut self, [short, long]: [Column; 2], of_short: bool) -> Column {
        // The place of each of its keys in the merged list.
        // They rise.
        let places = self.wires(short.len, bit_len(short.len + long.len));
        let declaration = Gates::Narrow.on([short, long]).named("look up the short list");
        let memory = move |layout: Layout| {
            lookup::memory_of_counting(layout.of(long), layout.of(places), places.width)
        };
        let stage = stage!(memory, |c, io, short, long, of_short: bool, places| {
            let (short, long) = (io.word(c, short), io.read(c, long));
            let (Column { len, width, .. }, key_bits) = (places, short.width());
            let past = Word::constant(c, 1, len, usize::from(!of_short));
            let thresholds = add_in_place(c, short, past, key_bits + 1);
            let of_long = count_below(c, &long, &thresholds, width);
            let of_short = Word::public(c, len, bit_len(len), |i| i as u64);
            let found = add_in_place(c, of_long, of_short, width);
            io.give_word(c, places, found);
        });
        self.push(stage, declaration);
        let mask = self.rows(short.len + long.len, 1);
        // The bit of the merge mask at those places. Elsewhere it has the other.
        let mark = !of_short;
        let memory = move |layout: Layout| {
            let size = layout.of(mask);
            4 * layout.wires(places)
                + size.rows(1)
                + decompress::memory(size, places.len, layout.tuning.decompress)
        };
        let stage = stage!(memory, |c, io, places, mark: bool, mask| {
            let (places, mut marks) = (io.word(c, places), vec![c.zero(); mask.len]);
            flip_from(c, places, &mut marks, io.tuning.decompress);
            // The bits flip at each place, so only there do they differ from the one before.
            let earlier = marks[..mask.len - 1].to_vec();
            c.xor_slots(&mut marks[1..], &earlier);
            drop(earlier);
            io.give(mask, BitRows::from_bits(if mark { marks } else { inverted(c, &marks) }));
        });
        self.push(stage, Gates::Wide.on([places]).tuned_by(Knob::Bias));
        mask
    }
}
