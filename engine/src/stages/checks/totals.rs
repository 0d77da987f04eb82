//! Checks on the totals that a side brings without its rows.

use obsort_circuits::circuit::long::{multiply, times};
use obsort_circuits::circuit::{
    Backend, Carrier, Word, add, any, less_than, masked, plane, select, subtract, sum,
};

use super::counts::{FALSE_COUNTS, OUTSIDE};
use super::{Faults, changes, checking};
use crate::rows::Categories;
use crate::stages::group_counts::at_least;
use crate::stages::{Chain, Column, Gates, Io, Layout, Stage, Total, stage};

const FALSE_ENOUGH: &str =
    "the other side claims falsely that a group has, or lacks, the least count";
const FALSE_EXTREMES: &str =
    "the other side's least or largest key is one that its rows cannot have";
const FALSE_SUMS: &str = "the other side's sum is one that its rows cannot have";

/// What a side says of its rows in each category. The rows have no weights.
pub struct Claims {
    /// It has [`Total::Rows`], and may have any other but [`Total::Squares`].
    pub totals: Vec<(Total, Column)>,
    /// How many rows there are in all.
    pub rows: usize,
    /// Whether any of those may be dummies, which are in no category.
    pub has_dummies: bool,
    pub min_count: usize,
    pub categories: Categories,
    /// The largest key in the range, and the bits of a key.
    pub span: u64,
    pub key_bits: usize,
}

impl Chain {
    /// Checks that some rows have all the totals that these `claims` give.
    pub fn check_totals(&mut self, claims: Claims) {
        let declaration = checking(claims.totals.iter().map(|(_, column)| *column));
        self.push(CheckTotals(claims), declaration);
    }

    /// [`Total::Least`] and [`Total::Largest`], from each group's `counts`, and its first and last key in turn.
    pub fn extremes(&mut self, keys: Column, counts: Column) -> [Column; 2] {
        let found = [(); 2].map(|()| self.wires(counts.len, keys.width));
        let memory = move |layout: Layout| 4 * (layout.wires(keys) + layout.wires(counts));
        let stage = stage!(memory, |c, io, keys, counts, found: [Column; 2]| {
            let (keys, counts) = (io.word(c, keys), io.word(c, counts));
            let has_rows = any(c, &counts);
            let ones = Word::constant(c, u64::MAX, counts.len(), keys.width());
            let least = select(c, &has_rows, &keys.every(0, 2), &ones);
            let largest = masked(c, keys.every(1, 2), &has_rows);
            io.give_word(c, found[0], least);
            io.give_word(c, found[1], largest);
        });
        self.push(stage, Gates::Narrow.on([keys, counts]));
        found
    }
}

pub struct CheckTotals(Claims);

impl Stage for CheckTotals {
    fn memory(&self, layout: Layout) -> u64 {
        self.0.totals.iter().map(|(_, column)| 12 * layout.wires(*column)).sum()
    }

    fn run<C: Carrier>(&self, c: &mut C, io: &mut Io<'_, C>) {
        let Claims { totals, categories, span, key_bits, .. } = &self.0;
        let [rows, enough, sums, least, largest] =
            [Total::Rows, Total::Enough, Total::Sum, Total::Least, Total::Largest]
                .map(|wanted| totals.iter().find(|it| it.0 == wanted).map(|it| io.word(c, it.1)));
        let (rows, mut faults) = (rows.expect("every side has its counts"), Faults::new());

        let total = sum(c, &rows);
        let expected = Word::constant(c, self.0.rows as u64, 1, total.width());
        match self.0.has_dummies {
            true => faults.add(FALSE_COUNTS, &less_than(c, &expected, &total)),
            false => faults.unless_equal(c, FALSE_COUNTS, [&total, &expected]),
        }
        if categories.has_bins() {
            let [first, past] = [0, 1].map(|end| {
                move |i: usize| categories.threshold(0, i % categories.per_group() + end, *key_bits)
            });
            let has_no_key = |i: usize| first(i) >= past(i).min(u128::from(*span) + 1);
            faults.unless_zero_at(c, (OUTSIDE, &rows), has_no_key);
        }
        if let Some(enough) = enough {
            let expected = Word::from_bits(at_least(c, &rows, self.0.min_count));
            faults.unless_equal(c, FALSE_ENOUGH, [&enough, &expected]);
        }
        if sums.is_some() || least.is_some() || largest.is_some() {
            self.add_faults_of_keys(c, &mut faults, &rows, [sums, least, largest]);
        }
        faults.require_none(c);
    }
}

impl CheckTotals {
    /// So many `rows` with keys from `low` to `high` can have any sum from `rows * low` to `rows * high`. If one of them is
    /// known to be `high`, the least sum rises by the gap between the two, and if one is known to be `low`, the largest falls
    /// by that.
    fn add_faults_of_keys<B: Backend>(
        &self,
        b: &mut B,
        faults: &mut Faults<B::Wire>,
        rows: &Word<B::Wire>,
        [sums, least, largest]: [Option<Word<B::Wire>>; 3],
    ) {
        let (span, key_bits, len) = (self.0.span, self.0.key_bits, rows.len());
        let [zero, top, most] =
            [0, u64::MAX, span].map(|value| Word::constant(b, value, len, key_bits));
        let has_rows = any(b, rows);
        let has_none = plane::not(b, &has_rows);
        for (claimed, without_rows) in [(&least, &top), (&largest, &zero)] {
            let Some(claimed) = claimed else { continue };
            let wrong = changes(b, claimed, without_rows);
            faults.unless_zero(FALSE_EXTREMES, &masked(b, wrong, &has_none));
        }
        let low = least.clone().map_or(zero.clone(), |least| masked(b, least, &has_rows));
        let high = largest.clone().unwrap_or_else(|| masked(b, most.clone(), &has_rows));
        let (gap, crossed) = subtract(b, &high, &low, key_bits + 1).split_bits(key_bits);
        faults.unless_zero(FALSE_EXTREMES, &crossed);
        faults.add(FALSE_EXTREMES, &less_than(b, &most, &high));
        if sums.is_none() && (least.is_none() || largest.is_none()) {
            return;
        }

        let width = key_bits + rows.width();
        let (mut lowest, mut highest) = (zero.resized(b, width), None);
        if least.is_some() {
            lowest = multiply(b, &low, rows, width);
        }
        if largest.is_some() {
            (lowest, highest) =
                (add(b, &lowest, &gap, width), Some(multiply(b, &high, rows, width)));
        }
        let mut highest = highest.unwrap_or_else(|| times(b, rows, &[span.into()], width));
        if least.is_some() {
            highest = subtract(b, &highest, &gap, width);
        }
        match sums {
            Some(sums) => {
                faults.add(FALSE_SUMS, &less_than(b, &sums, &lowest));
                faults.add(FALSE_SUMS, &less_than(b, &highest, &sums));
            }
            // One row has one key.
            None => faults.add(FALSE_EXTREMES, &less_than(b, &highest, &lowest)),
        }
    }
}
