//! The running sums of a column, by which a row of totals is known.

use super::column::Outcome;
use crate::rows::{Form, KeyType, float_at};

/// A number that can be added up, with the halves of a unit by which it may be off.
#[derive(Clone, Copy, Default)]
pub(super) struct Amount {
    pub(super) units: i128,
    slack: u128,
}

/// The sum of a column over some rows.
#[derive(Clone, Copy, Default)]
pub(super) struct Sum {
    amount: Amount,
    pub(super) rows: usize,
    /// The rows that were not 0.
    pub(super) terms: usize,
}

/// The sum of all the rows so far, and what it was at the latest total and at the latest header.
#[derive(Default)]
pub(super) struct Sums {
    all: Sum,
    at_total: Sum,
    at_header: Sum,
    first: Amount,
    largest: i128,
}

impl Amount {
    /// What a cell of a column with this `range` has `held`, if that can be added up.
    #[inline]
    pub(super) fn of(range: &KeyType, held: Outcome) -> Option<Self> {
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
}

impl Sums {
    /// The longest sum that `amount` equals: since the latest total, since the latest header, or of all. It has
    /// no rows if there is none.
    #[inline]
    pub(super) fn equal_to(&self, amount: Amount) -> Sum {
        let mut since = [Sum::default(), self.at_header, self.at_total]
            .into_iter()
            .map(|start| self.since(&start));
        since.find(|sum| sum.is(amount)).unwrap_or_default()
    }

    /// Adds `amount`, and says whether it is larger than all before it.
    #[inline]
    pub(super) fn add(&mut self, amount: Amount) -> bool {
        if self.all.rows == 0 {
            self.first = amount;
        }
        let Sum { amount: sum, rows, terms } = &mut self.all;
        (sum.units, sum.slack) =
            (sum.units.wrapping_add(amount.units), sum.slack.wrapping_add(amount.slack));
        (*rows, *terms) = (*rows + 1, *terms + usize::from(amount.units != 0));
        let is_largest = amount.units > self.largest;
        self.largest = self.largest.max(amount.units);
        is_largest
    }

    /// Whether the first row is the sum of three or more below it.
    pub(super) fn starts_with_total(&self) -> bool {
        let rest = self.since(&Sum { amount: Amount { slack: 0, ..self.first }, ..Sum::default() });
        self.first.units != 0 && rest.terms > 3 && rest.is(self.first)
    }

    pub(super) fn mark_total(&mut self) {
        self.at_total = self.all;
    }

    pub(super) fn mark_header(&mut self) {
        (self.at_total, self.at_header) = (self.all, self.all);
    }

    #[inline]
    fn since(&self, start: &Sum) -> Sum {
        let (all, before) = (self.all.amount, start.amount);
        let amount = Amount {
            units: all.units.wrapping_sub(before.units),
            slack: all.slack.wrapping_sub(before.slack),
        };
        Sum { amount, rows: self.all.rows - start.rows, terms: self.all.terms - start.terms }
    }
}

impl Sum {
    #[inline]
    fn is(&self, amount: Amount) -> bool {
        amount.units.abs_diff(self.amount.units) <= self.amount.slack.wrapping_add(amount.slack) / 2
    }
}
