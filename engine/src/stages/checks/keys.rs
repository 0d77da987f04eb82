//! Checks on a side's list of rows.

use obsort_circuits::circuit::{
    Backend, BitRows, Word, any, bit_len, differs, inverted, less_than, pieces, plane,
};
use obsort_circuits::sort::runs::{self, equal_before, run_totals};
use obsort_circuits::sort::sums::Powers;

use super::{Faults, Owner, checking};
use crate::limits::MAX_WEIGHT_BITS;
use crate::rows::{Domain, Limit};
use crate::stages::group_counts::at_least;
use crate::stages::{Chain, Column, Layout, Runs, stage};

const OUTSIDE: &str = "the other side has a key outside the range, or a group that is not listed";
const HIDDEN_BITS: &str = "the other side has bits in a cell that its value does not show";
const FILLED_DUMMY: &str =
    "the other side has a key, a group or a cell in a row that it leaves out";
const FALSE_MARKS: &str = "the other side claims falsely which of its keys have the least count";
const TOO_HEAVY: &str = "the other side's weights add up to more than the limit";

/// What a side's list must be sorted by.
#[derive(Clone, Copy)]
pub enum Order {
    Keys,
    /// The hashes of ids, which may repeat.
    Ids,
    /// The hashes of ids, each of which is above the one before.
    DistinctIds,
}

impl Order {
    /// For each of the `later` numbers, whether it may not follow the `earlier` one, and what that means.
    fn faults<B: Backend>(
        self,
        b: &mut B,
        [earlier, later]: [&Word<B::Wire>; 2],
    ) -> (&'static str, Vec<B::Wire>) {
        match self {
            Self::Keys => ("the other side's keys are not in order", less_than(b, later, earlier)),
            Self::Ids => ("the other side's ids are not in order", less_than(b, later, earlier)),
            Self::DistinctIds => {
                let rises = less_than(b, earlier, later);
                ("the other side's ids are not in order, or it repeats one", plane::not(b, &rises))
            }
        }
    }
}

impl Chain {
    /// Checks that `keys` are in order, and are ones that the rows of their `owner` can have.
    pub fn check_keys(&mut self, keys: Column, owner: Owner) {
        self.check_rows(keys, Some(Order::Keys), owner.domain);
    }

    /// Checks that a side's `rows` are in a `domain`, and in an `order` if they must have one.
    pub fn check_rows(&mut self, rows: Column, order: Option<Order>, domain: Domain) {
        let planes = 2 + 2 * domain.limits.len();
        let memory = move |layout: Layout| layout.rows(rows) + layout.of(rows).wires(planes);
        let stage = stage!(memory, |c, io, rows, order: Option<Order>, domain: Domain| {
            let (keys, mut faults) = (io.read(c, rows), Faults::new());
            for piece in pieces(keys.len(), keys.width(), c.piece_len()) {
                // A piece starts with the last row of the one before.
                let keys = keys.slice(piece.start.saturating_sub(1)..piece.end).into_word(c);
                let len = keys.len();
                if let Some(order) = order {
                    let (cause, bits) =
                        order.faults(c, [&keys.slice(0..len - 1), &keys.slice(1..len)]);
                    faults.add(cause, &bits);
                }
                for (key, end) in &domain.cells {
                    let is_filled = any(c, &keys.bits(key.clone()));
                    faults.add(HIDDEN_BITS, &plane::and(c, &is_filled, &keys.planes()[key.end]));
                    keys.planes()[key.end + 1..*end]
                        .iter()
                        .for_each(|spare| faults.add(HIDDEN_BITS, spare));
                }
                let real = domain.dummy.map(|bit| {
                    let (dummies, is_filled) = (&keys.planes()[bit], any(c, &keys.bits(0..bit)));
                    faults.add(FILLED_DUMMY, &plane::and(c, &is_filled, dummies));
                    plane::not(c, dummies)
                });
                let mut add = |c: &mut C, outside: Vec<_>| match &real {
                    Some(real) => faults.add(OUTSIDE, &plane::and(c, &outside, real)),
                    None => faults.add(OUTSIDE, &outside),
                };
                for Limit { bits, most, gap, is_complemented } in &domain.limits {
                    let mut values = keys.bits(bits.clone());
                    values
                        .planes_mut()
                        .iter_mut()
                        .filter(|_| *is_complemented)
                        .for_each(|it| c.not(it));
                    let most = Word::constant(c, *most, len, bits.len());
                    let is_above = less_than(c, &most, &values);
                    add(c, is_above);
                    if let Some(gap) = gap.map(|gap| Word::constant(c, gap, len, bits.len())) {
                        let is_elsewhere = differs(c, &values, &gap);
                        let is_in_gap = plane::not(c, &is_elsewhere);
                        add(c, is_in_gap);
                    }
                }
            }
            faults.require_none(c);
        });
        self.push(stage, checking([rows]));
    }

    /// Checks that a side has marked just the last row of each of its `runs` that has the least count. Weighted rows come
    /// with the weight `before` each.
    pub fn check_marks(&mut self, runs: Runs, before: Option<Column>) {
        let memory = move |layout: Layout| {
            let totals_bits = before.map_or(0, |before| before.width);
            layout.rows(runs.keys) + runs::totals_memory(layout.of(runs.keys), totals_bits)
        };
        let stage = stage!(memory, |c, io, runs: Runs, before: Option<Column>| {
            let (keys, marks) = (io.read(c, runs.keys), io.read(c, runs.marks));
            let same = equal_before(c, &keys, 1);
            let enough = match before.map(|before| io.read(c, before)) {
                None => equal_before(c, &keys, runs.least - 1),
                Some(before) => {
                    let totals = run_totals(c, &same, Some(&before));
                    let enough = at_least(c, &totals, runs.least);
                    c.slots_of(enough)
                }
            };
            // The first row is in no earlier run, so its bit can stand for the one past the last.
            let goes_on = BitRows::from_bits(same).pick(keys.len(), |i| (i + 1) % keys.len());
            let mut wrong = BitRows::from_bits(inverted(c, &goes_on.slots));
            wrong.keep(c, &enough);
            c.xor_slots(&mut wrong.slots, &marks.slots);
            let mut faults = Faults::new();
            faults.unless_zero(FALSE_MARKS, &wrong.into_word(c));
            faults.require_none(c);
        });
        self.push(stage, checking([runs.keys, runs.marks].into_iter().chain(before)));
    }

    /// Checks that a side's `weights` are within the limit together.
    pub fn check_weights(&mut self, weights: Column) {
        let sum_bits = (weights.width + bit_len(weights.len)).max(MAX_WEIGHT_BITS);
        let excess =
            self.sum(weights, Powers { sum_bits, square_bits: 0 }).split(MAX_WEIGHT_BITS).1;

        let memory = move |layout: Layout| 3 * layout.wires(excess);
        let stage = stage!(memory, |c, io, excess| {
            let mut faults = Faults::new();
            faults.unless_zero(TOO_HEAVY, &io.word(c, excess));
            faults.require_none(c);
        });
        self.push(stage, checking([excess]));
    }
}
