//! The running sums of a column, by which a row of totals is known.

use obsort_engine::rows::{Form, KeyType, float_at};

use crate::table::read::columns::column::Outcome;

/// Below this, a number is often the sum of a few others by chance, as scores are.
const SMALL: u128 = 20;

/// A number that can be added up, with the halves of a unit by which it may be off.
#[derive(Clone, Copy, Default)]
pub(crate) struct Amount {
    units: i128,
    slack: u128,
}

/// The sum of a column over some rows.
#[derive(Clone, Copy, Default)]
pub(crate) struct Sum {
    amount: Amount,
    rows: usize,
    /// The rows that were not 0.
    pub(crate) terms: usize,
}

/// The sum of all the rows so far, and what it was at the latest total and at the latest header.
#[derive(Clone, Default)]
pub(crate) struct Sums {
    all: Sum,
    at_total: Sum,
    at_header: Sum,
    /// Whether any row was below 0. The sum then wanders, and meets the rows by chance.
    pub(crate) is_signed: bool,
}

impl Amount {
    /// What a cell of a column with this `range` has `held`, if that can be added up.
    #[inline]
    pub(crate) fn of(range: &KeyType, held: Outcome) -> Option<Self> {
        let value = held.ok()??;
        match range.form {
            Form::Number | Form::Duration { .. } => {
                Some(Self { units: value.units, slack: value.is_rounded.into() })
            }
            // In fixed point, and good to the 15 digits that a spreadsheet keeps.
            Form::Float => {
                let units = (float_at(value.units) * 1e12) as i128;
                let slack = 2 + (units.unsigned_abs() >> 44);
                (1000..1 << 120).contains(&units.unsigned_abs()).then_some(Self { units, slack })
            }
            Form::Time { .. } | Form::Level(_) => None,
        }
    }

    /// Whether it is unlikely to be the sum of so many `terms` by chance. A total `is_at_an_end` of its table as a rule, so it
    /// takes less there. Round numbers add up by chance more often than others.
    pub(crate) fn is_telling(self, terms: usize, is_at_an_end: bool) -> bool {
        let size = self.units.unsigned_abs();
        let is_uneven = || size.to_string().trim_end_matches('0').len() >= 3;
        match terms {
            0 | 1 => false,
            2 => is_at_an_end && is_uneven(),
            _ => is_at_an_end && size >= SMALL || is_uneven(),
        }
    }
}

impl Sum {
    #[inline]
    pub(crate) fn add(&mut self, amount: Amount) {
        self.amount.units = self.amount.units.wrapping_add(amount.units);
        self.amount.slack = self.amount.slack.wrapping_add(amount.slack);
        self.rows += 1;
        self.terms += usize::from(amount.units != 0);
    }

    #[inline]
    pub(crate) fn is(&self, amount: Amount) -> bool {
        amount.units.abs_diff(self.amount.units) <= self.amount.slack.wrapping_add(amount.slack) / 2
    }

    /// Whether `amount` could be a total of these rows and others, or one that is a little out of date.
    #[inline]
    pub(crate) fn is_covered_by(&self, amount: Amount) -> bool {
        let sum = self.amount.units.unsigned_abs();
        amount.units.unsigned_abs() >= sum - (sum >> 3)
    }

    /// Whether `amount` is the mean of these rows, but for rounding.
    pub(crate) fn has_mean(&self, amount: Amount) -> bool {
        let total = amount.units.saturating_mul(self.rows as i128);
        total.abs_diff(self.amount.units)
            <= (self.amount.units.unsigned_abs() >> 8).max(self.rows as u128 / 2)
    }
}

impl Sums {
    #[inline]
    pub(crate) fn add(&mut self, amount: Amount) {
        self.all.add(amount);
        self.is_signed |= amount.units < 0;
    }

    /// The sums that a total could be of: of all rows, since the latest header, and since the latest total.
    #[inline]
    pub(crate) fn candidates(&self) -> [Sum; 3] {
        let since = |start: Sum| {
            let (all, before) = (self.all.amount, start.amount);
            let amount = Amount {
                units: all.units.wrapping_sub(before.units),
                slack: all.slack.wrapping_sub(before.slack),
            };
            Sum { amount, rows: self.all.rows - start.rows, terms: self.all.terms - start.terms }
        };
        [self.all, since(self.at_header), since(self.at_total)]
    }

    /// The terms of the longest sum that `amount` equals, or 0 if there is none.
    #[inline]
    pub(crate) fn terms_of(&self, amount: Amount) -> usize {
        let found = self.candidates().into_iter().find(|sum| sum.is(amount));
        found.filter(|_| amount.units != 0).map_or(0, |sum| sum.terms)
    }

    pub(crate) fn mark_total(&mut self) {
        self.at_total = self.all;
    }

    pub(crate) fn mark_header(&mut self) {
        (self.at_total, self.at_header) = (self.all, self.all);
    }
}
