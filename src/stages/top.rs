//! The first rows of each group.

use super::{Chain, Column, Gates, GroupCounts, Holding, Io, KeyedRows, Stage};
use crate::circuit::cargo::{Cargo, Carrier};
use crate::circuit::{Word, add, less_than, plane, select};
use crate::sort::lookup::{self, rows_at};

impl Chain {
    /// For each of the `groups` of the sorted `rows`, the `count` rows after its first `skip`; and which of
    /// them are real. Those past a group's end, and those of a group that is not shown, are zeros.
    pub(crate) fn first_of_each_group(
        &mut self,
        rows: KeyedRows,
        groups: GroupCounts,
        (skip, count): (usize, usize),
    ) -> (KeyedRows, Column) {
        let len = groups.counts.len * count;
        let found = KeyedRows {
            keys: self.cargo(len, rows.keys.width),
            payloads: self.cargo(len, rows.payloads.width),
        };
        let real = self.cargo(len, 1);
        let declaration = Gates::Narrow.on([rows.keys, rows.payloads, groups.bounds, groups.shown]);
        self.push(FirstOfEachGroup { rows, groups, skip, found, real }, declaration);
        (found, real)
    }
}

pub(crate) struct FirstOfEachGroup {
    rows: KeyedRows,
    groups: GroupCounts,
    skip: usize,
    found: KeyedRows,
    real: Column,
}

impl Stage for FirstOfEachGroup {
    fn memory(&self, holding: Holding) -> u64 {
        let [rows, found] = [self.rows, self.found].map(|rows| holding.of_rows(rows));
        let moving = lookup::memory(rows, rows.row_bits()) + lookup::memory(found, rows.row_bits());
        rows.cargo(rows.row_bits()) + moving + found.wires(16 * self.groups.counts.width)
    }

    fn run<C: Carrier>(&self, c: &mut C, io: &mut Io<'_, C>) {
        let rows = io.cargo(c, self.rows.payloads).beside(io.cargo(c, self.rows.keys));
        let each = self.real.len / self.groups.counts.len;
        let [starts, ends] = self.groups.take_bounds(c, io).map(|bounds| bounds.stretched(each));
        let (shown, width, b) = (io.plane(c, self.groups.shown), starts.width(), c.gates());
        let offsets = Word::public(b, starts.len(), width, |i| (self.skip + i % each) as u64);
        let (places, ends) = (add(b, &starts, &offsets, width + 1), ends.resized(b, width + 1));
        // A place past its group is held at the group's end, which keeps the places in order.
        let inside = less_than(b, &places, &ends);
        let places = select(b, &inside, &places.bits(0..width), &ends.bits(0..width));
        let real = plane::and(b, &inside, &plane::stretch(&shown, each));
        let (mut found, real) = (rows_at(c, &rows, places, 1), c.slots_of(real));
        found.keep(c, &real);
        let (payloads, keys) = found.apart(self.found.payloads.width);
        io.give(self.found.keys, keys);
        io.give(self.found.payloads, payloads);
        io.give(self.real, Cargo::from_bits(real));
    }
}
