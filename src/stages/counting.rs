//! The paper's Theorem 1 as stages: count how often each key occurs, and decompress that into sorted keys.
//!
//! In between, the keys are held as their *ends*: for each possible key but the largest, how many keys are
//! no larger.

use super::{Chain, Column, Gates, Holding, Io, Knob, Mode, Stage};
use crate::circuit::bit_len;
use crate::circuit::cargo::{Cargo, Carrier};
use crate::sort::count::{self, counts, moments, running_sums};
use crate::sort::decompress::{self, decompress, flip_from};

impl Chain {
    /// For each possible key, how many of the shared `keys` have it. The wide part of that is either
    /// garbled or `on_shares`, whatever becomes of the other gates.
    pub(crate) fn count(&mut self, keys: Column, on_shares: bool) -> Column {
        let (values, width) = (1 << keys.width, bit_len(keys.len));
        let declaration = match on_shares {
            true => Gates::OnShares
                .on([keys])
                .named("counting on shares")
                .only_in(Mode::NOT_ALL_GARBLED),
            false => {
                Gates::Wide.on([keys]).named("counting").only_in(&[Mode::Garbled, Mode::Cargo])
            }
        };
        let moments = self.wires(values - 1, width);
        self.push(Moments { keys, moments }, declaration.tuned_by(Knob::Blocks(keys)));
        let counts = self.wires(values, width);
        self.push(Counts { moments, len: keys.len, counts }, Gates::Wide.on([moments]));
        counts
    }

    /// The ends of the keys that have these `counts`.
    pub(crate) fn ends(&mut self, counts: Column) -> Column {
        let ends = self.wires(counts.len - 1, counts.width);
        self.push(Ends { counts, ends }, Gates::Wide.on([counts]));
        ends
    }

    /// The `len` keys that have these `ends`, in order: all but their lowest so many `tag_bits`, and those.
    pub(crate) fn decompress(
        &mut self,
        ends: Column,
        len: usize,
        tag_bits: usize,
    ) -> (Column, Column) {
        let (keys, tags) =
            (self.cargo(len, bit_len(ends.len) - tag_bits), self.cargo(len, tag_bits));
        let declaration = Gates::Wide.on([ends]).named("decompress").tuned_by(Knob::Bias);
        self.push(Decompress { ends, keys, tags }, declaration);
        (keys, tags)
    }

    /// Of the `len` keys that have these `ends`, only the lowest bit and the highest `group_bits`. That
    /// costs far less than decompressing them whole.
    pub(crate) fn sides_of_ends(
        &mut self,
        ends: Column,
        len: usize,
        group_bits: usize,
    ) -> (Column, Column) {
        let (sides, groups) = (self.cargo(len, 1), self.cargo(len, group_bits));
        let declaration = Gates::Wide.on([ends]).named("decompress").tuned_by(Knob::Bias);
        self.push(SidesOfEnds { ends, sides, groups }, declaration);
        (sides, groups)
    }
}

pub(crate) struct Moments {
    keys: Column,
    moments: Column,
}

impl Stage for Moments {
    fn memory(&self, holding: Holding) -> u64 {
        8 * holding.wires(self.moments) + count::memory(holding.of(self.keys))
    }

    fn run<C: Carrier>(&self, c: &mut C, io: &mut Io<'_, C>) {
        let keys = io.cargo(c, self.keys);
        let moments = moments(c, keys, io.tuning.blocks);
        io.give_word(c, self.moments, moments);
    }
}

pub(crate) struct Counts {
    moments: Column,
    /// How many keys there are.
    len: usize,
    counts: Column,
}

impl Stage for Counts {
    fn memory(&self, holding: Holding) -> u64 {
        8 * holding.wires(self.counts)
    }

    fn run<C: Carrier>(&self, c: &mut C, io: &mut Io<'_, C>) {
        let moments = io.word(c, self.moments);
        let counts = counts(c.gates(), &moments, self.len);
        io.give_word(c, self.counts, counts);
    }
}

pub(crate) struct Ends {
    counts: Column,
    ends: Column,
}

impl Stage for Ends {
    fn memory(&self, holding: Holding) -> u64 {
        4 * holding.wires(self.counts)
    }

    fn run<C: Carrier>(&self, c: &mut C, io: &mut Io<'_, C>) {
        let counts = io.word(c, self.counts);
        let ends = running_sums(c.gates(), counts).truncated(self.ends.len);
        io.give_word(c, self.ends, ends);
    }
}

pub(crate) struct Decompress {
    ends: Column,
    keys: Column,
    tags: Column,
}

impl Stage for Decompress {
    /// Its keys leave a plane at a time. If a later stage takes them, that one holds several times as much.
    fn memory(&self, holding: Holding) -> u64 {
        // The lowest bit flips most often: at every other end.
        let (flips, tuning) = (self.ends.len.div_ceil(2), holding.tuning.decompress);
        7 * holding.wires(self.ends) / 2 + decompress::memory(holding.of(self.keys), flips, tuning)
    }

    fn run<C: Carrier>(&self, c: &mut C, io: &mut Io<'_, C>) {
        let ends = io.word(c, self.ends);
        decompress(c, &ends, self.keys.len, io.tuning.decompress, |_, bit, plane| {
            match bit.checked_sub(self.tags.width) {
                Some(key_bit) => io.give_plane(self.keys, key_bit, plane),
                None => io.give_plane(self.tags, bit, plane),
            }
        });
    }
}

pub(crate) struct SidesOfEnds {
    ends: Column,
    sides: Column,
    groups: Column,
}

impl Stage for SidesOfEnds {
    fn memory(&self, holding: Holding) -> u64 {
        7 * holding.wires(self.ends) / 2
            + decompress::memory(holding.of(self.sides), self.ends.len, holding.tuning.decompress)
    }

    fn run<C: Carrier>(&self, c: &mut C, io: &mut Io<'_, C>) {
        let (ends, len, tuning) = (io.word(c, self.ends), self.sides.len, io.tuning.decompress);
        if self.groups.width > 0 {
            let keys_a_group = (ends.len() + 1) >> self.groups.width;
            let of_groups = ends.every(keys_a_group - 1, keys_a_group);
            decompress(c, &of_groups, len, tuning, |_, bit, plane| {
                io.give_plane(self.groups, bit, plane)
            });
        }
        // The lowest bit changes at every end.
        let mut sides = Cargo::filled(c.zero(), len, 1);
        flip_from(c, ends, &mut sides.slots, tuning);
        io.give(self.sides, sides);
    }
}
