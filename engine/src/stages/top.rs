//! The first rows of each group.

use super::{Chain, Column, Gates, GroupCounts, Holding, Io, KeyedRows, Knob, Stage};
use obsort_circuits::circuit::cargo::{Cargo, Carrier};
use obsort_circuits::circuit::{Word, add, bit_len, less_than, plane, select};
use obsort_circuits::sort::decompress::{self, flip_from};
use obsort_circuits::sort::runs::compact;

impl Chain {
    /// Of each of the `groups` of the sorted `rows` that is shown, the `count` rows after its first `skip`. They
    /// come one group after another, and zeros pad them to the most that there can be. The second column says which
    /// are real.
    pub fn first_of_each_group(
        &mut self,
        rows: KeyedRows,
        groups: GroupCounts,
        (skip, count): (usize, usize),
    ) -> (KeyedRows, Column) {
        let marks = self.cargo(rows.keys.len, 1);
        let declaration = Gates::Narrow.on([groups.bounds, groups.shown]).tuned_by(Knob::Bias);
        self.push(MarkFirst { groups, offsets: [skip, skip + count], marks }, declaration);

        let len = rows.keys.len.min(groups.counts.len.saturating_mul(count));
        let (kept, real) = (self.rows_like(rows, len), self.cargo(len, 1));
        self.push(
            KeepMarked { rows, marks, kept, real },
            Gates::None.on([rows.keys, rows.payloads, marks]),
        );
        (kept, real)
    }
}

pub struct MarkFirst {
    groups: GroupCounts,
    /// The places in each group from which, and up to which, its rows are marked.
    offsets: [usize; 2],
    marks: Column,
}

impl Stage for MarkFirst {
    fn memory(&self, holding: Holding) -> u64 {
        let (bounds, tuning) = (self.groups.bounds, holding.tuning.decompress);
        8 * holding.wires(bounds) + decompress::memory(holding.of(self.marks), bounds.len, tuning)
    }

    fn run<C: Carrier>(&self, c: &mut C, io: &mut Io<'_, C>) {
        let [starts, ends] = self.groups.take_bounds(c, io).map(|bounds| bounds.stretched(2));
        let (shown, width, b) = (io.plane(c, self.groups.shown), starts.width(), &mut *c);
        let offset = |i: usize| self.offsets[i % 2].min(self.marks.len) as u64;
        let offsets = Word::public(b, starts.len(), bit_len(self.marks.len), offset);
        let (places, wide_ends) =
            (add(b, &starts, &offsets, width + 1), ends.clone().resized(b, width + 1));
        // A place past its group is held at the group's end, which keeps the places in order. So are both places of
        // a group that is not shown.
        let inside = less_than(b, &places, &wide_ends);
        let inside = plane::and(b, &inside, &plane::stretch(&shown, 2));
        let places = select(b, &inside, &places.bits(0..width), &ends);
        let mut marks = Cargo::filled(c.zero(), self.marks.len, 1);
        flip_from(c, places, &mut marks.slots, io.tuning.decompress);
        io.give(self.marks, marks);
    }
}

pub struct KeepMarked {
    rows: KeyedRows,
    marks: Column,
    kept: KeyedRows,
    real: Column,
}

impl Stage for KeepMarked {
    fn memory(&self, holding: Holding) -> u64 {
        let size = holding.of_rows(self.rows);
        3 * size.cargo(size.row_bits() + 1) + 6 * size.cargo(1)
    }

    fn run<C: Carrier>(&self, c: &mut C, io: &mut Io<'_, C>) {
        let rows = io.cargo(c, self.rows.payloads).beside(io.cargo(c, self.rows.keys));
        let marks = io.cargo(c, self.marks).slots;
        let mut kept = compact(c, rows, marks);
        kept.truncate(self.real.len);
        let ((payloads, rest), key_bits) =
            (kept.apart(self.kept.payloads.width), self.kept.keys.width);
        io.give(self.kept.payloads, payloads);
        io.give(self.kept.keys, rest.bits(0..key_bits));
        io.give(self.real, rest.bits(key_bits..key_bits + 1));
    }
}
