//! Stages on sorted keys that work on their runs: the stretches in which they are equal.

use super::group_counts::at_least;
use super::{Chain, Column, Gates, GroupCounts, Holding, Io, Stage};
use obsort_circuits::circuit::cargo::{Cargo, Carrier};
use obsort_circuits::circuit::fields::inverted;
use obsort_circuits::circuit::{ceil_log2, subtract};
use obsort_circuits::sort::lookup::{self, rows_at};
use obsort_circuits::sort::runs::{
    self, commonest, compact, equal_before, marked_later, run_starts, run_totals,
};
use obsort_circuits::sort::weights::rows_reaching;

/// Sorted keys, and what makes a run of them long enough to show.
#[derive(Clone, Copy)]
pub struct Runs {
    pub keys: Column,
    /// Either one bit for each key, or none. An owner marks the last row of each run in which it has the
    /// least count, and marked rows come last among equal keys. A run then needs two marks.
    pub marks: Column,
    /// Without marks, the rows or the weight that a run needs. It is at least 1.
    pub least: usize,
}

impl Chain {
    /// Each of the sorted `keys` once and then padding, and which of those rows are real.
    pub fn unique_keys(&mut self, keys: Column) -> (Column, Column) {
        let unique = self.cargo(keys.len, keys.width + 1);
        self.push(UniqueKeys { keys, unique }, Gates::Wide.on([keys]));
        unique.split(keys.width)
    }

    /// The keys of the `runs` that are long enough and then padding, and which of those rows are real.
    pub fn common_keys(&mut self, runs: Runs) -> (Column, Column) {
        let common = self.cargo(runs.keys.len, runs.keys.width + 1);
        self.push(CommonKeys { runs, common }, Gates::Wide.on([runs.keys, runs.marks]));
        common.split(runs.keys.width)
    }

    /// For each of the `runs` that is long enough: its key, its count in whole bytes, and a set bit. Padding
    /// makes them `len` rows. Weighted rows come with the weight `before` each.
    pub fn counted_keys(
        &mut self,
        runs: Runs,
        before: Option<Column>,
        (len, count_bits): (usize, usize),
    ) -> [Column; 3] {
        let (keys, counts) =
            (self.cargo(len, runs.keys.width + 1), self.cargo(len, count_bits.next_multiple_of(8)));
        let declaration = Gates::Wide.on([runs.keys, runs.marks].into_iter().chain(before));
        self.push(CountedKeys { runs, before, count_bits, keys, counts }, declaration);
        let (keys, real) = keys.split(runs.keys.width);
        [keys, counts, real]
    }

    /// The bits `theirs`, with the other side's rows that come after all own ones of their group moved to the
    /// end. Those count for no rank, and would show how many rows the other side has in the group.
    pub fn within_groups(&mut self, theirs: Column, groups: Column) -> Column {
        let view = self.cargo(theirs.len, 1);
        self.push(WithinGroups { theirs, groups, view }, Gates::Wide.on([theirs, groups]));
        view
    }

    /// For each of the sorted `keys`, which have their groups above their lowest `key_bits`: how many keys of
    /// its group are smaller.
    pub fn smaller_keys(&mut self, keys: Column, key_bits: usize) -> Column {
        let smaller = self.cargo(keys.len, ceil_log2(keys.len).max(1));
        self.push(
            SmallerKeys { keys, key_bits, smaller },
            Gates::Wide.on([keys]).named("ranks in order"),
        );
        smaller
    }

    /// For each of the sorted `keys`, which have their groups above their lowest `key_bits`: the commonest key
    /// of its group so far. Weighted rows come with the weight `before` each.
    pub fn commonest(&mut self, keys: Column, key_bits: usize, before: Option<Column>) -> Column {
        let so_far = self.cargo(keys.len, key_bits);
        self.push(
            Commonest { keys, before, so_far },
            Gates::Wide.on([keys].into_iter().chain(before)),
        );
        so_far
    }

    /// The last of the sorted `rows` in each of the `groups`. Weighted rows come with the weight `before` each.
    pub fn last_of_each_group(
        &mut self,
        rows: Column,
        before: Option<Column>,
        groups: GroupCounts,
    ) -> Column {
        let last = self.cargo(groups.counts.len, rows.width);
        let declaration = Gates::Narrow.on([rows, groups.bounds].into_iter().chain(before));
        self.push(LastOfEachGroup { rows, before, groups, last }, declaration);
        last
    }
}

/// The keys of some [`Runs`], as a running stage has them.
struct Compared<T> {
    keys: Cargo<T>,
    /// Whether each is equal to the one before.
    same: Vec<T>,
    /// With marks, whether each follows a marked row of its run.
    enough: Option<Vec<T>>,
}

impl Runs {
    fn take<C: Carrier>(&self, c: &mut C, io: &mut Io<'_, C>) -> Compared<C::Slot> {
        let (keys, marks) = (io.cargo(c, self.keys), io.cargo(c, self.marks));
        let same = equal_before(c, &keys, 1);
        let enough = (marks.width() > 0).then(|| {
            let mut after_mark = marks.pick(marks.len(), |i| i.saturating_sub(1));
            after_mark.keep(c, &same);
            after_mark.slots
        });
        Compared { keys, same, enough }
    }
}

pub struct UniqueKeys {
    keys: Column,
    unique: Column,
}

impl Stage for UniqueKeys {
    fn memory(&self, holding: Holding) -> u64 {
        holding.cargo(self.keys) + runs::memory(holding.of(self.keys))
    }

    fn run<C: Carrier>(&self, c: &mut C, io: &mut Io<'_, C>) {
        let keys = io.cargo(c, self.keys);
        let repeated = equal_before(c, &keys, 1);
        let firsts = inverted(c, &repeated);
        io.give(self.unique, compact(c, keys, firsts));
    }
}

pub struct CommonKeys {
    runs: Runs,
    common: Column,
}

impl Stage for CommonKeys {
    fn memory(&self, holding: Holding) -> u64 {
        holding.cargo(self.common) + runs::memory(holding.of(self.common))
    }

    fn run<C: Carrier>(&self, c: &mut C, io: &mut Io<'_, C>) {
        let Compared { keys, same, enough } = self.runs.take(c, io);
        let enough = enough.unwrap_or_else(|| equal_before(c, &keys, self.runs.least - 1));
        let kept = marked_later(c, &enough, &same);
        io.give(self.common, compact(c, keys, kept));
    }
}

pub struct CountedKeys {
    runs: Runs,
    before: Option<Column>,
    count_bits: usize,
    keys: Column,
    counts: Column,
}

impl Stage for CountedKeys {
    fn memory(&self, holding: Holding) -> u64 {
        let size = holding.of(self.runs.keys);
        runs::totals_memory(size, self.count_bits) + 5 * size.cargo(size.key_bits + self.count_bits)
    }

    fn run<C: Carrier>(&self, c: &mut C, io: &mut Io<'_, C>) {
        let (Compared { keys, same, enough }, width) = (self.runs.take(c, io), self.count_bits);
        let before = self.before.map(|before| io.read(c, before));
        let totals = run_totals(c, &same, before.as_deref());
        let enough = enough.unwrap_or_else(|| {
            let enough = at_least(c, &totals, self.runs.least);
            c.slots_of(enough)
        });
        // The first row is in no earlier run, so its bit can stand for the one past the last.
        let goes_on = Cargo::from_bits(same).pick(keys.len(), |i| (i + 1) % keys.len());
        let mut kept = Cargo::from_bits(inverted(c, &goes_on.slots));
        kept.keep(c, &enough);
        let rows = Cargo::from_word(c, totals).stack(&keys);
        let rows = compact(c, rows, kept.slots).slice(0..self.keys.len);
        let padding = Cargo::filled(c.zero(), rows.len(), self.counts.width - width);
        io.give(self.keys, rows.bits(width..rows.width()));
        io.give(self.counts, rows.bits(0..width).stack(&padding));
    }
}

pub struct WithinGroups {
    theirs: Column,
    groups: Column,
    view: Column,
}

impl Stage for WithinGroups {
    fn memory(&self, holding: Holding) -> u64 {
        holding.cargo(self.groups) + runs::memory(holding.of(self.groups))
    }

    fn run<C: Carrier>(&self, c: &mut C, io: &mut Io<'_, C>) {
        let (theirs, groups) = (io.read(c, self.theirs), io.read(c, self.groups));
        let (ours, same) = (inverted(c, &theirs.slots), equal_before(c, &groups, 1));
        let counts = marked_later(c, &ours, &same);
        let ours = compact(c, Cargo::from_bits(ours), counts).plane(0);
        io.give(self.view, Cargo::from_bits(inverted(c, &ours)));
    }
}

pub struct SmallerKeys {
    keys: Column,
    key_bits: usize,
    smaller: Column,
}

impl Stage for SmallerKeys {
    fn memory(&self, holding: Holding) -> u64 {
        runs::totals_memory(holding.of(self.keys), self.smaller.width)
    }

    fn run<C: Carrier>(&self, c: &mut C, io: &mut Io<'_, C>) {
        let (keys, width) = (io.read(c, self.keys), self.smaller.width);
        let mut starts = |lowest_bit: usize| {
            let same = equal_before(c, &keys.bits(lowest_bit..keys.width()), 1);
            run_starts(c, &same, width)
        };
        let (mut smaller, groups) =
            (starts(0), (keys.width() > self.key_bits).then(|| starts(self.key_bits)));
        if let Some(groups) = groups {
            smaller = subtract(c, &smaller, &groups, width);
        }
        io.give_word(c, self.smaller, smaller);
    }
}

pub struct Commonest {
    keys: Column,
    before: Option<Column>,
    so_far: Column,
}

impl Stage for Commonest {
    fn memory(&self, holding: Holding) -> u64 {
        let count_bits = self.before.map_or(ceil_log2(self.keys.len + 1), |before| before.width);
        holding.cargo(self.keys) + runs::totals_memory(holding.of(self.keys), count_bits)
    }

    fn run<C: Carrier>(&self, c: &mut C, io: &mut Io<'_, C>) {
        let (keys, before) = (io.read(c, self.keys), self.before.map(|before| io.read(c, before)));
        io.give(self.so_far, commonest(c, &keys, self.so_far.width, before.as_deref()));
    }
}

pub struct LastOfEachGroup {
    rows: Column,
    before: Option<Column>,
    groups: GroupCounts,
    last: Column,
}

impl Stage for LastOfEachGroup {
    fn memory(&self, holding: Holding) -> u64 {
        let looking =
            |rows: Column| 2 * holding.cargo(rows) + lookup::memory(holding.of(rows), rows.width);
        looking(self.rows) + self.before.map_or(0, looking) + 16 * holding.wires(self.groups.bounds)
    }

    fn run<C: Carrier>(&self, c: &mut C, io: &mut Io<'_, C>) {
        let (rows, [_, ends]) = (io.read(c, self.rows), self.groups.take_bounds(c, io));
        let last = match self.before.map(|before| io.read(c, before)) {
            Some(before) => rows_reaching(c, [&rows, &before], &ends),
            None => {
                rows_at(c, &rows.pick(rows.len() + 1, |place| place.saturating_sub(1)), ends, 1)
            }
        };
        io.give(self.last, last);
    }
}
