//! The cells of a column that could be read in two ways, and what a person is told of the way that was taken.

use super::cell::{Cell, Example};
use crate::table::values::DateOrder;
use crate::table::values::fault::RECALCULATE;

/// Each field is the first cell of its kind in the column.
#[derive(Default)]
pub(super) struct Doubts {
    /// A number like 45.000, whose mark was presumed to start decimals, until another number bears that out.
    pub(super) presumed_mark: Option<Example>,
    /// The later number that settled the mark of an ambiguous one, with the mark's name.
    pub(super) mark_settled_by: Option<(Example, &'static str)>,
    /// A date like 25/11/2019, which has only one order.
    pub(super) order_shown_by: Option<(Example, DateOrder)>,
    /// A date like 04/03/2021, which was read in that order.
    pub(super) ambiguous_date: Option<Example>,
    /// A date that a workbook has stored as one.
    pub(super) stored_date: Option<Example>,
    /// A number like 44259 among dates.
    pub(super) serial_date: Option<Example>,
    /// A workbook's number that is shown as a percentage.
    pub(super) stored_percentage: Option<Example>,
    /// Text like 12%.
    pub(super) typed_percentage: Option<Example>,
    /// Whether `--percent` has made some number 100 times what was stored.
    pub(super) has_scaled_percentage: bool,
    /// A workbook's number that is not shown as a percentage.
    pub(super) plain_number: Option<Example>,
    /// A number in a workbook that does not say whether it is shown as a percentage.
    pub(super) unformatted_number: Option<Example>,
    /// Such a number between -1 and 1.
    pub(super) unformatted_fraction: Option<Example>,
    /// A formula that stores 0, as all those in its column do.
    pub(super) zero_formula: Option<Example>,
    /// A workbook's duration among keys that are numbers.
    pub(super) duration_as_days: Option<Example>,
    /// Text like 1:30, which could be minutes and seconds.
    pub(super) two_part_duration: Option<Example>,
    /// Whether the range or some duration has seconds, so that it matters which those two parts are.
    pub(super) has_seconds: bool,
}

/// Makes `cell` the example in `first`, unless that has one.
pub(super) fn note(first: &mut Option<Example>, cell: Cell<'_>) {
    first.get_or_insert_with(|| cell.into());
}

const THOUSANDS: &str = "if its mark separates thousands, pass --decimal-mark point or --decimal-mark comma, \
                         whichever starts this file's decimals";
const PERCENT: &str = "is shown as a percentage, and was read as it is stored, so that 8% is 0.08; \
                       pass --percent to read 8% as 8";
const DAYS: &str = "is a duration, and was read as a number of days; for durations, give both sides a range \
                    like --range=0:00..99:59";

impl Doubts {
    /// A likelier remedy than rounding or clipping, for a key that does not fit its range.
    pub(super) fn remedy(&self) -> Option<String> {
        let say = |cell: &Option<Example>, what| cell.as_ref().map(|cell| format!("{cell} {what}"));
        let presumed = format!("was read as having decimals; {THOUSANDS}");
        say(&self.stored_percentage, PERCENT)
            .or(say(&self.duration_as_days, DAYS))
            .or(say(&self.presumed_mark, &presumed))
    }

    /// Why the column cannot be read at all, if its cells contradict each other.
    #[inline]
    pub(super) fn conflict(&self) -> Option<String> {
        let (stored, typed) = (self.stored_percentage.as_ref()?, self.typed_percentage.as_ref()?);
        Some(format!(
            "{stored} is a fraction that is shown as a percentage, and {typed} is text, so one is 100 times \
             too small; pass --percent to read both as they are shown"
        ))
    }

    /// Which way each kind of doubtful cell was taken.
    pub(super) fn notices(&self) -> Vec<String> {
        let mut notices = Vec::new();
        let mut say = |cell: Option<&Example>, what: &str| {
            notices.extend(cell.map(|cell| format!("the cell on line {} {what}", cell.line)));
        };
        say(self.presumed_mark.as_ref(), &format!("was read as having decimals; {THOUSANDS}"));
        say(self.stored_percentage.as_ref(), PERCENT);
        say(
            self.plain_number.as_ref().filter(|_| self.has_scaled_percentage),
            "is not shown as a percentage, as others in its column are, so --percent left it as it is",
        );
        say(
            self.zero_formula.as_ref(),
            &format!(
                "is a formula, and all those in its column store 0; if they were never worked out, {RECALCULATE}"
            ),
        );
        say(self.duration_as_days.as_ref(), DAYS);
        say(
            self.serial_date.as_ref(),
            "was read as a spreadsheet's number of a day, in which 43831 is 2020-01-01; \
             if its workbook counts from 1904, give the cells a format for dates",
        );
        say(
            self.unformatted_fraction
                .as_ref()
                .or(self.typed_percentage.as_ref().and(self.unformatted_number.as_ref())),
            "was read as it is stored; if it is shown as a percentage, save the workbook as .xlsx and pass --percent",
        );
        say(
            self.two_part_duration.as_ref().filter(|_| self.has_seconds),
            "was read as hours and minutes; write minutes and seconds like 0:01:30",
        );
        if let Some((cell, mark)) = &self.mark_settled_by {
            say(
                Some(cell),
                &format!("has a decimal {mark}, so the numbers above it were read with one too"),
            );
        }
        if let Some((shown_by, order)) = &self.order_shown_by {
            let (first, line) = (order.first(), shown_by.line);
            say(
                self.ambiguous_date.as_ref(),
                &format!(
                    "was read {first} first, since that on line {line} has that order; --date-order overrides it"
                ),
            );
            say(
                self.stored_date.as_ref(),
                &format!(
                    "is stored as a date, and that on line {line} as text; a spreadsheet that leaves such dates as text \
                     may have swapped the days and months of the others, so check them"
                ),
            );
        }
        notices
    }
}
