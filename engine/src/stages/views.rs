//! The merged list of a short own list and a long one, as far as ranks need it: where the short list's keys fall.

use super::{Chain, Column, Gates, Holding, Io, Knob, Stage};
use obsort_circuits::circuit::cargo::{Cargo, Carrier};
use obsort_circuits::circuit::fields::inverted;
use obsort_circuits::circuit::{Word, add_in_place, bit_len};
use obsort_circuits::sort::decompress::{self, flip_from};
use obsort_circuits::sort::lookup::{self, count_below};

impl Chain {
    /// The view that one owner has of two sorted lists together: that of the `short` one if `of_short`, and otherwise
    /// that of the `long` one. An owner's keys come first among equal ones.
    pub fn view_by_lookup(&mut self, [short, long]: [Column; 2], of_short: bool) -> Column {
        let places = self.wires(short.len, bit_len(short.len + long.len));
        let declaration = Gates::Narrow.on([short, long]).named("look up the short list");
        self.push(PlacesOfShort { short, long, come_first: of_short, places }, declaration);
        let view = self.cargo(short.len + long.len, 1);
        self.push(
            MarkPlaces { places, mark: !of_short, view },
            Gates::Wide.on([places]).tuned_by(Knob::Bias),
        );
        view
    }
}

pub struct PlacesOfShort {
    short: Column,
    long: Column,
    /// Whether the short list's keys come before equal ones of the long list.
    come_first: bool,
    /// The place of each of its keys in the merged list.
    places: Column,
}

impl Stage for PlacesOfShort {
    fn memory(&self, holding: Holding) -> u64 {
        lookup::memory_of_counting(
            holding.of(self.long),
            holding.of(self.places),
            self.places.width,
        )
    }

    fn run<C: Carrier>(&self, c: &mut C, io: &mut Io<'_, C>) {
        let (short, long) = (io.word(c, self.short), io.read(c, self.long));
        let (Column { len, width, .. }, key_bits) = (self.places, short.width());
        let past = Word::constant(c, 1, len, usize::from(!self.come_first));
        let thresholds = add_in_place(c, short, past, key_bits + 1);
        let of_long = count_below(c, &long, &thresholds, width);
        let of_short = Word::public(c, len, bit_len(len), |i| i as u64);
        let places = add_in_place(c, of_long, of_short, width);
        io.give_word(c, self.places, places);
    }
}

pub struct MarkPlaces {
    /// They rise.
    places: Column,
    /// The bit of the view at those places. Elsewhere it has the other.
    mark: bool,
    view: Column,
}

impl Stage for MarkPlaces {
    fn memory(&self, holding: Holding) -> u64 {
        let size = holding.of(self.view);
        4 * holding.wires(self.places)
            + size.cargo(1)
            + decompress::memory(size, self.places.len, holding.tuning.decompress)
    }

    fn run<C: Carrier>(&self, c: &mut C, io: &mut Io<'_, C>) {
        let (places, mut marks) = (io.word(c, self.places), vec![c.zero(); self.view.len]);
        flip_from(c, places, &mut marks, io.tuning.decompress);
        // The bits flip at each place, so only there do they differ from the one before.
        let earlier = marks[..self.view.len - 1].to_vec();
        c.xor_slots(&mut marks[1..], &earlier);
        drop(earlier);
        io.give(self.view, Cargo::from_bits(if self.mark { marks } else { inverted(c, &marks) }));
    }
}
