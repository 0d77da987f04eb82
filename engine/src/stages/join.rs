//! A join of two sides' rows on the hashes of their ids, which each side has sorted.
//!
//! The hashes are merged, so that equal ones become neighbours. One side's rows are *kept*: each of them becomes a joined
//! row or a dummy, in the order that their owner gave them. The other side's ids are all different, and its cells are
//! *looked up*: they are moved to their places in the merged list, copied along each run of equal hashes, and moved back
//! to the kept rows. Nothing is opened, and no gate depends on which ids match.

use obsort_circuits::circuit::{BitRows, Footprint, inverted};
use obsort_circuits::sort::runs::{self, equal_before, filled};
use obsort_circuits::sort::split::Route;
use obsort_protocols::Side;

use super::{Chain, Column, Gates, Layout, stage};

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
    /// bits. Any other is a dummy: zeros, under one more bit that is set.
    ///
    /// The rows are in the order of their hashes, which their owner knows. Shuffle them before their order can be seen.
    pub fn join(&mut self, sides: Sides, parts: Vec<Part>) -> Column {
        let Sides { ids, cells, kept, repeats } = sides;
        let [kept_cells, looked_up] = kept.order(cells[0], cells[1]);
        // Among equal hashes, the kept rows come last.
        let lists = self.both_lists(ids);
        // `is_kept` has for each place in the merged list, whether a kept row is there.
        let (hashes, is_kept) = self.merge(lists, Some(kept.order(true, false)));

        // For each, whether the one before is equal.
        let same = self.rows(hashes.len, 1);
        let memory = move |layout: Layout| runs::memory(layout.of(hashes));
        let stage = stage!(memory, |c, io, hashes, same| {
            let hashes = io.read(c, hashes);
            io.give(same, BitRows::from_bits(equal_before(c, &hashes, 1)));
        });
        self.push(stage, Gates::Wide.on([hashes]).named("match ids"));

        // For each kept row, the cells of its match, under a bit that says whether it has one. Without one, they mean nothing.
        let found = self.rows(kept_cells.len, looked_up.width + 1);
        let declaration = Gates::None.on([is_kept, same, looked_up]);
        let memory = move |layout: Layout| {
            let size = Footprint { payload_bits: found.width + 1, ..layout.of(same) };
            size.moving_payloads() + 3 * size.rows(size.payload_bits) + 4 * size.rows(1)
        };
        // A split of the merged list by side leaves each side's rows in their own order, the kept ones reversed.
        let stage = stage!(memory, |c, io, is_kept, same, looked_up, repeats: bool, found| {
            let [is_kept, same] = [is_kept, same].map(|bits| io.rows(c, bits).slots);
            let (len, route) = (same.len(), Route::on_rows(c, is_kept, usize::MAX));
            let mut rows = io.rows(c, looked_up);
            if repeats {
                rows = rows.stack(&BitRows::filled(c.one(), rows.len(), 1));
            }
            rows.append(BitRows::filled(c.zero(), found.len, rows.width()));
            route.unsplit(c, &mut rows);
            rows = match repeats {
                true => filled(c, &rows, same),
                // A run then has two rows at most.
                false => rows.pick(len, |i| i.saturating_sub(1)).under(BitRows::from_bits(same)),
            };
            route.split(c, &mut rows);
            io.give(found, rows.pick(found.len, |i| len - 1 - i));
        });
        self.push(stage, declaration);

        let rows = self.rows(found.len, parts.iter().map(|part| part.bits).sum::<usize>() + 1);
        let declaration = Gates::None.on([kept_cells, found]);
        let memory = move |layout: Layout| 4 * layout.rows(rows);
        let stage =
            stage!(memory, |c, io, kept: Side, kept_cells, found, parts: Vec<Part>, rows| {
                let [own, found] = [kept_cells, found].map(|cells| io.read(c, cells));
                let (mut cells, mut end) = (kept.order((&own, 0), (&found, 0)), 0);
                let mut joined = BitRows::filled(c.zero(), rows.len, rows.width - 1);
                for Part { side, bits } in &parts {
                    let (cells, taken) = &mut cells[*side as usize];
                    joined.set_bits(end, &cells.bits(*taken..*taken + bits));
                    (*taken, end) = (*taken + bits, end + bits);
                }
                let matched = found.plane(found.width() - 1);
                joined.keep(c, &matched);
                io.give(rows, joined.under(BitRows::from_bits(inverted(c, &matched))));
            });
        self.push(stage, declaration);
        rows
    }
}
