//! Checks on keys that a side has counted.

use super::{Faults, Owner, changes, checking};
use crate::stages::{Chain, Column, Holding, stage};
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
        let memory = move |holding: Holding| 6 * holding.wires(counts);
        let stage = stage!(memory, |c, io, counts, owner: Owner| {
            let (counts, mut faults, Owner { rows, domain }) =
                (io.word(c, counts), Faults::new(), &owner);
            let total = sum(c, &counts);
            let rows = Word::constant(c, *rows as u64, 1, total.width());
            faults.unless_equal(c, FALSE_COUNTS, [&total, &rows]);
            if domain.excludes_any() {
                faults.unless_zero_at(c, (OUTSIDE, &counts), |key| !domain.contains(key as u128));
            }
            faults.require_none(c);
        });
        self.push(stage, checking([counts]));
    }

    /// Checks that `ends` are those of some rows of their `owner`.
    pub fn check_ends(&mut self, (ends, tag): Tagged, owner: Owner) {
        let memory = move |holding: Holding| 8 * holding.wires(ends);
        let stage = stage!(memory, |c, io, ends, tag: Option<bool>, owner: Owner| {
            let (mut ends, mut faults, Owner { rows, domain }) =
                (io.word(c, ends), Faults::new(), &owner);
            let mut starts = Word::constant(c, 0, 1, ends.width());
            starts.append(&ends);
            ends.append(&Word::constant(c, *rows as u64, 1, ends.width()));
            faults.add(FALLING, &less_than(c, &ends, &starts));
            if domain.excludes_any() || tag.is_some() {
                let is_possible = |key: usize| match tag {
                    None => domain.contains(key as u128),
                    Some(tag) => key % 2 == usize::from(tag) && domain.contains(key as u128 / 2),
                };
                let steps = changes(c, &ends, &starts);
                faults.unless_zero_at(c, (OUTSIDE, &steps), |key| !is_possible(key));
            }
            faults.require_none(c);
        });
        self.push(stage, checking([ends]));
    }

    /// Checks that `both` ends, each of which has been checked, are of the same keys.
    pub fn check_same_ends(&mut self, both: [Tagged; 2]) {
        let memory =
            move |holding: Holding| both.iter().map(|(ends, _)| 3 * holding.wires(*ends)).sum();
        let stage = stage!(memory, |c, io, both: [Tagged; 2]| {
            // Whatever its tag, a key ends where it does with the tag 1.
            let [first, second] = both.map(|(ends, tag)| match io.word(c, ends) {
                ends if tag.is_some() => ends.every(1, 2),
                ends => ends,
            });
            let mut faults = Faults::new();
            faults.unless_equal(c, UNLIKE, [&first, &second]);
            faults.require_none(c);
        });
        self.push(stage, checking(both.map(|(ends, _)| ends)));
    }
}
