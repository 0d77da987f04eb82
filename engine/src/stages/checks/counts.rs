//! Checks on keys that a side has counted.

use super::{Faults, Owner, changes, checking};
use crate::stages::{Chain, Column, Holding, Io, Stage};
use obsort_circuits::circuit::cargo::Carrier;
use obsort_circuits::circuit::{Word, less_than, sum};

pub(super) const FALSE_COUNTS: &str = "the other side's counts do not add up to its number of rows";
const FALLING: &str = "the other side's running counts fall, or pass its number of rows";
pub(super) const OUTSIDE: &str =
    "the other side counts rows outside the range, or in a group that is not listed";
const UNLIKE: &str = "the other side has counted its keys twice, and differently";

/// A side's ends, and the tag that its keys were given if they have one.
type Tagged = (Column, Option<bool>);

impl Chain {
    /// Checks that `counts`, of each possible key, are those of some rows of their `owner`.
    pub fn check_counts(&mut self, counts: Column, owner: Owner) {
        self.push(CheckCounts { counts, owner }, checking([counts]));
    }

    /// Checks that `ends` are those of some rows of their `owner`.
    pub fn check_ends(&mut self, (ends, tag): Tagged, owner: Owner) {
        self.push(CheckEnds { ends, tag, owner }, checking([ends]));
    }

    /// Checks that `both` ends, each of which has been checked, are of the same keys.
    pub fn check_same_ends(&mut self, both: [Tagged; 2]) {
        self.push(CheckSameEnds { both }, checking(both.map(|(ends, _)| ends)));
    }
}

pub struct CheckCounts {
    counts: Column,
    owner: Owner,
}

impl Stage for CheckCounts {
    fn memory(&self, holding: Holding) -> u64 {
        6 * holding.wires(self.counts)
    }

    fn run<C: Carrier>(&self, c: &mut C, io: &mut Io<'_, C>) {
        let (counts, mut faults, Owner { rows, domain }) =
            (io.word(c, self.counts), Faults::new(), &self.owner);
        let b = &mut *c;
        let total = sum(b, &counts);
        let rows = Word::constant(b, *rows as u64, 1, total.width());
        faults.unless_equal(b, FALSE_COUNTS, [&total, &rows]);
        if domain.excludes_any() {
            faults.unless_zero_at(b, (OUTSIDE, &counts), |key| !domain.contains(key as u128));
        }
        faults.require_none(c);
    }
}

pub struct CheckEnds {
    ends: Column,
    tag: Option<bool>,
    owner: Owner,
}

impl Stage for CheckEnds {
    fn memory(&self, holding: Holding) -> u64 {
        8 * holding.wires(self.ends)
    }

    fn run<C: Carrier>(&self, c: &mut C, io: &mut Io<'_, C>) {
        let (mut ends, mut faults, Owner { rows, domain }) =
            (io.word(c, self.ends), Faults::new(), &self.owner);
        let b = &mut *c;
        let mut starts = Word::constant(b, 0, 1, ends.width());
        starts.append(&ends);
        ends.append(&Word::constant(b, *rows as u64, 1, ends.width()));
        faults.add(FALLING, &less_than(b, &ends, &starts));
        if domain.excludes_any() || self.tag.is_some() {
            let is_possible = |key: usize| match self.tag {
                None => domain.contains(key as u128),
                Some(tag) => key % 2 == usize::from(tag) && domain.contains(key as u128 / 2),
            };
            let steps = changes(b, &ends, &starts);
            faults.unless_zero_at(b, (OUTSIDE, &steps), |key| !is_possible(key));
        }
        faults.require_none(c);
    }
}

pub struct CheckSameEnds {
    both: [Tagged; 2],
}

impl Stage for CheckSameEnds {
    fn memory(&self, holding: Holding) -> u64 {
        self.both.iter().map(|(ends, _)| 3 * holding.wires(*ends)).sum()
    }

    fn run<C: Carrier>(&self, c: &mut C, io: &mut Io<'_, C>) {
        // Whatever its tag, a key ends where it does with the tag 1.
        let [first, second] = self.both.map(|(ends, tag)| match io.word(c, ends) {
            ends if tag.is_some() => ends.every(1, 2),
            ends => ends,
        });
        let mut faults = Faults::new();
        faults.unless_equal(c, UNLIKE, [&first, &second]);
        faults.require_none(c);
    }
}
