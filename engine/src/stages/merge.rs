//! Stages for own lists, which their owners have sorted already.

use super::{Chain, Column, Gates, Holding, Io, Knob, Stage};
use obsort_circuits::circuit::Word;
use obsort_circuits::circuit::cargo::Carrier;
use obsort_circuits::circuit::footprint::Footprint;
use obsort_circuits::sort::split::{Route, unsplit};
use obsort_circuits::sort::{compare, network};

/// The listener's sorted keys and then the connector's, on wires.
#[derive(Clone, Copy)]
pub struct BothLists {
    keys: Column,
    first_len: usize,
}

impl Chain {
    /// Puts two sorted `lists` on wires, where any number of merges can take them.
    pub fn both_lists(&mut self, lists: [Column; 2]) -> BothLists {
        let keys = self.wires(lists[0].len + lists[1].len, lists[0].width);
        self.push(ListsOnWires { lists, keys }, Gates::Wide.on(lists));
        BothLists { keys, first_len: lists[0].len }
    }

    /// The keys of both `lists` in order, and the tag of each. Each list's keys get its bit of `tags`, which
    /// breaks ties. Without tags, that second column has no bits.
    pub fn merge(&mut self, lists: BothLists, tags: Option<[bool; 2]>) -> (Column, Column) {
        let Column { len, width, .. } = lists.keys;
        let (keys, sides) = (self.cargo(len, width), self.wires(len, usize::from(tags.is_some())));
        let declaration = Gates::Wide.on([lists.keys]).named("merge").tuned_by(Knob::Chunks(width));
        self.push(Merge { lists, tags, keys, sides }, declaration);
        (keys, sides)
    }

    /// Two lists' `payloads` as one. Each bit of `sides` says whether the next comes from the second list.
    pub fn interleave(&mut self, sides: Column, payloads: [Column; 2]) -> Column {
        let (all, steers_on_wires) =
            (self.cargo(sides.len, payloads[0].width), self.columns[sides.id].on_wires);
        let gates = if steers_on_wires { Gates::Wide } else { Gates::None };
        let stage = Interleave { sides, payloads, steers_on_wires, all };
        self.push(stage, gates.on([sides, payloads[0], payloads[1]]));
        all
    }
}

pub struct ListsOnWires {
    lists: [Column; 2],
    keys: Column,
}

impl Stage for ListsOnWires {
    fn memory(&self, holding: Holding) -> u64 {
        2 * holding.wires(self.keys)
    }

    fn run<C: Carrier>(&self, c: &mut C, io: &mut Io<'_, C>) {
        let [mut keys, second] = self.lists.map(|list| io.word(c, list));
        keys.append(&second);
        io.give_word(c, self.keys, keys);
    }
}

pub struct Merge {
    lists: BothLists,
    tags: Option<[bool; 2]>,
    keys: Column,
    sides: Column,
}

impl Stage for Merge {
    fn memory(&self, holding: Holding) -> u64 {
        match holding.of(self.keys) {
            size if size.on_shares() => compare::memory(size, holding.tuning.chunks),
            // Its layers wait for the other side, so each copies all its keys.
            size if holding.waits => 3 * size.wires(size.key_bits + 1),
            size => network::merge_memory(size),
        }
    }

    fn run<C: Carrier>(&self, c: &mut C, io: &mut Io<'_, C>) {
        let (mut keys, first_len) = (io.word(c, self.lists.keys), self.lists.first_len);
        if let Some(tags) = self.tags {
            let tag = |i| u64::from(tags[usize::from(i >= first_len)]);
            keys = Word::public(c, keys.len(), 1, tag).stack(keys);
        }
        let chunks = c.waits().then_some(io.tuning.chunks);
        let (sides, keys) = compare::merge(c, keys, first_len, chunks).split_bits(self.sides.width);
        io.give_word(c, self.keys, keys);
        io.give_word(c, self.sides, sides);
    }
}

pub struct Interleave {
    sides: Column,
    payloads: [Column; 2],
    steers_on_wires: bool,
    all: Column,
}

impl Stage for Interleave {
    fn memory(&self, holding: Holding) -> u64 {
        let size = Footprint { payload_bits: self.all.width, ..holding.of(self.sides) };
        let steering = if self.steers_on_wires { size.wires(4) } else { 2 * size.cargo(1) };
        steering + size.moving_payloads()
    }

    /// The lists are laid out as a split of the result by side would leave them, and that split is undone.
    fn run<C: Carrier>(&self, c: &mut C, io: &mut Io<'_, C>) {
        let [mut rows, mut second] = self.payloads.map(|list| io.cargo(c, list));
        second = second.reversed();
        rows.append(second);
        if self.steers_on_wires {
            let sides = io.plane(c, self.sides);
            Route::on_wires(c, sides, 1, usize::MAX).unsplit(c, &mut rows);
        } else {
            let sides = io.cargo(c, self.sides).slots;
            unsplit(c, sides, &mut rows);
        }
        io.give(self.all, rows);
    }
}
