//! Rows of totals. A label alone proves nothing, since Total is also a company: a figure must add up too, or
//! the row must have no key.

use super::column::{Outcome, Value};
use super::labels::{has_label, is_label};
use super::record::Record;
use super::report::Tally;
use crate::rows::{Form, KeyType, float_at};
use crate::table::values::number::is_number;

/// A number that can be added up, with the halves of a unit by which it may be off.
#[derive(Clone, Copy, Default)]
struct Amount {
    units: i128,
    slack: u128,
}

/// The sum of one column over some rows.
#[derive(Clone, Copy, Default)]
struct Sum {
    amount: Amount,
    /// The rows, and those of them that were not 0.
    rows: usize,
    terms: usize,
}

/// The sums of one column: since the latest total, since the latest header, and of the whole file.
#[derive(Default)]
struct Sums([Sum; 3]);

/// What is known of the totals among the rows so far.
#[derive(Default)]
pub(super) struct Totals {
    keys: Sums,
    weights: Sums,
    /// The position of the first column that is in use, where rows have their names.
    name_position: usize,
    /// Whether the latest row had a name.
    was_named: bool,
    left_out: Tally,
    /// The first row that looked like a total in some way, and counts as a row.
    doubtful: Option<u64>,
    /// The line of the latest row, if that is the sum of two or more above it.
    pub(super) latest_sum: Option<u64>,
}

/// The figures of a row: those of its first key column and of its weight, if they can be added up.
#[derive(Clone, Copy)]
pub(super) struct Figures([Option<Amount>; 2]);

impl Figures {
    #[cfg(feature = "python")]
    pub(super) fn of_whole_key(units: i128) -> Self {
        Self([Some(Amount { units, slack: 0 }), None])
    }

    #[inline]
    pub(super) fn new(range: &KeyType, key: Outcome, weight: Outcome) -> Self {
        let exact = |value: Value| Amount { units: value.units, slack: value.is_rounded.into() };
        let key = key.ok().flatten().and_then(|value| match range.form {
            Form::Number | Form::Duration { .. } => Some(exact(value)),
            // In fixed point, and good to the 15 digits that a spreadsheet keeps.
            Form::Float => {
                let units = (float_at(value.units) * 1e12) as i128;
                (units.unsigned_abs() > 1000 && units.unsigned_abs() < 1 << 120)
                    .then_some(Amount { units, slack: 2 + (units.unsigned_abs() >> 44) })
            }
            Form::Time { .. } | Form::Level(_) => None,
        });
        Self([key, weight.ok().flatten().map(exact)])
    }
}

impl Totals {
    pub(super) fn new(name_position: usize) -> Self {
        Self { name_position, ..Self::default() }
    }

    /// Whether `row`, which has these `figures`, is a total and is left out. Otherwise it is added to the sums.
    #[inline]
    pub(super) fn leaves_out(&mut self, row: &Record, figures: Figures) -> bool {
        let label = row.cells().find(|cell| !cell.is_empty()).unwrap_or_default();
        let (is_labelled, is_named) = (is_label(label), !row.cell(self.name_position).is_empty());
        let (rows, is_zero) =
            (self.rows_summed(figures), figures.0[0].is_some_and(|it| it.units == 0));
        let is_unnamed = self.was_named && !is_named;
        // The less that a row looks like a total, the more it takes for its sum to be no coincidence.
        let is_total = match rows {
            0 => false,
            _ if is_labelled => true,
            _ if is_zero || rows == 1 && self.left_out.count == 0 => false,
            _ if row.cells().any(has_label) || label == "All" && rows > 1 => true,
            _ => rows > 2 && is_unnamed && row.cells().all(|it| it.is_empty() || is_number(it)),
        };
        if is_total {
            self.leave_out(row);
            return true;
        }
        self.add(row.line, figures);
        let is_statistic =
            ["average", "mean", "median"].iter().any(|word| word.eq_ignore_ascii_case(label));
        let has_gap = || row.cells().skip(self.name_position).any(str::is_empty);
        if is_labelled
            || is_statistic
            || rows > 1 && (is_unnamed || self.latest_sum.is_some() && has_gap())
        {
            self.doubtful.get_or_insert(row.line);
        }
        self.was_named = is_named;
        false
    }

    /// Whether `row`, which has no key, has a label and is left out.
    pub(super) fn leaves_out_keyless(&mut self, row: &Record) -> bool {
        let is_total = row.cells().any(has_label);
        if is_total {
            self.leave_out(row);
        }
        is_total
    }

    /// Adds the row on `line` to the sums.
    #[inline]
    pub(super) fn add(&mut self, line: u64, Figures([key, weight]): Figures) {
        // Small weights add up by chance more often than keys do.
        let is_sum = self.keys.equal_to(key).any(|sum| sum.terms > 1)
            || self.weights.equal_to(weight).any(|sum| sum.terms > 2);
        self.latest_sum = is_sum.then_some(line);
        self.keys.add(key);
        self.weights.add(weight);
    }

    /// Another table starts.
    pub(super) fn restart(&mut self) {
        [&mut self.keys, &mut self.weights]
            .into_iter()
            .for_each(|sums| sums.0[..2].fill(Sum::default()));
    }

    /// What was left out, and what may be a total and was not.
    pub(super) fn notices(&self) -> impl Iterator<Item = String> {
        const REMEDY: &str = "and counts as a row; remove it if it is a total";
        let doubtful =
            self.doubtful.map(|line| format!("line {line} looks like a total, {REMEDY}"));
        let last = self.latest_sum.filter(|line| Some(*line) != self.doubtful);
        let last =
            last.map(|line| format!("line {line}, the last row, is the sum of the rest, {REMEDY}"));
        [doubtful, last, self.left_out.notice("left out", "total", " of the rows above")]
            .into_iter()
            .flatten()
    }

    /// The most rows above that one of `figures` is the sum of.
    #[inline]
    fn rows_summed(&self, Figures([key, weight]): Figures) -> usize {
        let weights = self.weights.equal_to(weight).filter(|sum| sum.terms > 1);
        self.keys.equal_to(key).chain(weights).map(|sum| sum.rows).max().unwrap_or(0)
    }

    fn leave_out(&mut self, row: &Record) {
        self.left_out.add(row.line);
        (self.keys.0[0], self.weights.0[0], self.latest_sum) = Default::default();
    }
}

impl Sums {
    #[inline]
    fn equal_to(&self, amount: Option<Amount>) -> impl Iterator<Item = &Sum> {
        let (sums, amount) =
            amount.map_or((&[][..], Amount::default()), |amount| (&self.0[..], amount));
        sums.iter().filter(move |sum| {
            amount.units.abs_diff(sum.amount.units)
                <= sum.amount.slack.saturating_add(amount.slack) / 2
        })
    }

    #[inline]
    fn add(&mut self, amount: Option<Amount>) {
        let Some(amount) = amount else { return };
        for sum in &mut self.0 {
            sum.amount.units = sum.amount.units.saturating_add(amount.units);
            sum.amount.slack = sum.amount.slack.saturating_add(amount.slack);
            sum.rows += 1;
            sum.terms += usize::from(amount.units != 0);
        }
    }
}
