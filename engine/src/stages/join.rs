//! A join of two sides' rows on the hashes of their ids, which each side has sorted.
//!
//! The hashes are merged, so that equal ones become neighbours. One side's rows are *kept*: each of them becomes a joined
//! row or padding, in the order that their owner gave them. The other side's ids are all different, and its cells are
//! *looked up*: they are moved to their places in the merged list, copied along each run of equal hashes, and moved back
//! to the kept rows. Nothing is opened, and no gate depends on which ids match.

use obsort_protocols::Side;

use super::{Chain, Column, Gates, Holding, Io, Stage};
use obsort_circuits::circuit::cargo::{Cargo, Carrier};
use obsort_circuits::circuit::fields::inverted;
use obsort_circuits::circuit::footprint::Footprint;
use obsort_circuits::sort::runs::{self, equal_before, filled};
use obsort_circuits::sort::split::Route;

/// What the two sides bring to a join. Each array has the listener's, and then the connector's.
pub struct Sides {
    pub ids: [Column; 2],
    /// Each row's columns side by side.
    pub cells: [Column; 2],
    pub kept: Side,
    /// Whether an id may occur more than once among the kept rows.
    pub repeats: bool,
}

/// Some bits of a joined row: the next so many of one side's cells.
#[derive(Clone, Copy)]
pub struct Part {
    pub side: Side,
    pub bits: usize,
}

impl Chain {
    /// A row for each of the kept side's. One whose id the other side has too is made of these `parts`, from its lowest
    /// bits. Any other is padding: zeros, under one more bit that is set.
    ///
    /// The rows are in the order of their hashes, which their owner knows. Shuffle them before their order can be seen.
    pub fn join(&mut self, sides: Sides, parts: Vec<Part>) -> Column {
        let Sides { ids, cells, kept, repeats } = sides;
        let [kept_cells, looked_up] = kept.order(cells[0], cells[1]);
        // Among equal hashes, the kept rows come last.
        let lists = self.both_lists(ids);
        let (hashes, is_kept) = self.merge(lists, Some(kept.order(true, false)));

        let same = self.cargo(hashes.len, 1);
        self.push(EqualIds { hashes, same }, Gates::Wide.on([hashes]).named("match ids"));

        let found = self.cargo(kept_cells.len, looked_up.width + 1);
        let declaration = Gates::None.on([is_kept, same, looked_up]);
        self.push(LookUpCells { is_kept, same, cells: looked_up, repeats, found }, declaration);

        let rows = self.cargo(found.len, parts.iter().map(|part| part.bits).sum::<usize>() + 1);
        let declaration = Gates::None.on([kept_cells, found]);
        self.push(JoinCells { kept, kept_cells, found, parts, rows }, declaration);
        rows
    }
}

pub struct EqualIds {
    hashes: Column,
    /// For each, whether the one before is equal.
    same: Column,
}

impl Stage for EqualIds {
    fn memory(&self, holding: Holding) -> u64 {
        runs::memory(holding.of(self.hashes))
    }

    fn run<C: Carrier>(&self, c: &mut C, io: &mut Io<'_, C>) {
        let hashes = io.read(c, self.hashes);
        io.give(self.same, Cargo::from_bits(equal_before(c, &hashes, 1)));
    }
}

pub struct LookUpCells {
    /// For each place in the merged list, whether a kept row is there.
    is_kept: Column,
    same: Column,
    cells: Column,
    repeats: bool,
    /// For each kept row, the cells of its match, under a bit that says whether it has one. Without one, they mean nothing.
    found: Column,
}

impl Stage for LookUpCells {
    fn memory(&self, holding: Holding) -> u64 {
        let size = Footprint { payload_bits: self.found.width + 1, ..holding.of(self.same) };
        size.moving_payloads() + 3 * size.cargo(size.payload_bits) + 4 * size.cargo(1)
    }

    /// A split of the merged list by side leaves each side's rows in their own order, the kept ones reversed.
    fn run<C: Carrier>(&self, c: &mut C, io: &mut Io<'_, C>) {
        let [is_kept, same] = [self.is_kept, self.same].map(|bits| io.cargo(c, bits).slots);
        let (len, route) = (same.len(), Route::on_cargo(c, is_kept, usize::MAX));
        let mut rows = io.cargo(c, self.cells);
        if self.repeats {
            rows = rows.stack(&Cargo::filled(c.one(), rows.len(), 1));
        }
        rows.append(Cargo::filled(c.zero(), self.found.len, rows.width()));
        route.unsplit(c, &mut rows);
        rows = match self.repeats {
            true => filled(c, &rows, same),
            // A run then has two rows at most.
            false => rows.pick(len, |i| i.saturating_sub(1)).under(Cargo::from_bits(same)),
        };
        route.split(c, &mut rows);
        io.give(self.found, rows.pick(self.found.len, |i| len - 1 - i));
    }
}

pub struct JoinCells {
    kept: Side,
    kept_cells: Column,
    found: Column,
    parts: Vec<Part>,
    rows: Column,
}

impl Stage for JoinCells {
    fn memory(&self, holding: Holding) -> u64 {
        4 * holding.cargo(self.rows)
    }

    fn run<C: Carrier>(&self, c: &mut C, io: &mut Io<'_, C>) {
        let [kept, found] = [self.kept_cells, self.found].map(|cells| io.read(c, cells));
        let (mut cells, mut end) = (self.kept.order((&kept, 0), (&found, 0)), 0);
        let mut rows = Cargo::filled(c.zero(), self.rows.len, self.rows.width - 1);
        for Part { side, bits } in &self.parts {
            let (cells, taken) = &mut cells[*side as usize];
            rows.set_bits(end, &cells.bits(*taken..*taken + bits));
            (*taken, end) = (*taken + bits, end + bits);
        }
        let matched = found.plane(found.width() - 1);
        rows.keep(c, &matched);
        io.give(self.rows, rows.under(Cargo::from_bits(inverted(c, &matched))));
    }
}
