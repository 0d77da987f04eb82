//! The merged list of a short own list and a long one, as far as ranks need it: where the short list's keys fall.

use super::{Chain, Column, Gates, Holding, Knob, stage};
use obsort_circuits::circuit::cargo::Cargo;
use obsort_circuits::circuit::fields::inverted;
use obsort_circuits::circuit::{Word, add_in_place, bit_len};
use obsort_circuits::sort::decompress::{self, flip_from};
use obsort_circuits::sort::lookup::{self, count_below};

impl Chain {
    /// The view that one owner has of two sorted lists together: that of the `short` one if `of_short`, and otherwise
    /// that of the `long` one. An owner's keys come first among equal ones.
    pub fn view_by_lookup(&mut self, [short, long]: [Column; 2], of_short: bool) -> Column {
        // The place of each of its keys in the merged list.
        // They rise.
        let places = self.wires(short.len, bit_len(short.len + long.len));
        let declaration = Gates::Narrow.on([short, long]).named("look up the short list");
        let memory = move |holding: Holding| {
            lookup::memory_of_counting(holding.of(long), holding.of(places), places.width)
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
        let view = self.cargo(short.len + long.len, 1);
        // The bit of the view at those places. Elsewhere it has the other.
        let mark = !of_short;
        let memory = move |holding: Holding| {
            let size = holding.of(view);
            4 * holding.wires(places)
                + size.cargo(1)
                + decompress::memory(size, places.len, holding.tuning.decompress)
        };
        let stage = stage!(memory, |c, io, places, mark: bool, view| {
            let (places, mut marks) = (io.word(c, places), vec![c.zero(); view.len]);
            flip_from(c, places, &mut marks, io.tuning.decompress);
            // The bits flip at each place, so only there do they differ from the one before.
            let earlier = marks[..view.len - 1].to_vec();
            c.xor_slots(&mut marks[1..], &earlier);
            drop(earlier);
            io.give(view, Cargo::from_bits(if mark { marks } else { inverted(c, &marks) }));
        });
        self.push(stage, Gates::Wide.on([places]).tuned_by(Knob::Bias));
        view
    }
}
