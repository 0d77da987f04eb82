//! The dates of one column, which all have their day and their month in one order.

use std::ops::RangeInclusive;

use obsort_engine::rows::DAY;

use super::cell::{Cell, Example, Stored};
use crate::table::read::options::ReadOptions;
use crate::table::values::DateOrder;
use crate::table::values::date::{self, DateSystem, Moment};
use crate::table::values::fault::Fault;

#[derive(Clone)]
pub(crate) struct Dates {
    /// The years that a date can be in.
    years: RangeInclusive<i32>,
    given_order: Option<DateOrder>,
    system: Option<DateSystem>,
    /// The first date like 25/11/2019, which has only one order.
    pub(crate) order_shown_by: Option<(Example, DateOrder)>,
    /// The first of a workbook's own dates that would be another with its day and its month swapped.
    swappable: Option<Example>,
    /// Whether any of a workbook's own dates has a day that could be no month.
    has_late_day: bool,
}

impl Dates {
    pub(crate) fn new(years: RangeInclusive<i32>, options: &ReadOptions) -> Self {
        let (given_order, system) = (options.date_order, options.date_system);
        Self {
            years,
            given_order,
            system,
            order_shown_by: None,
            swappable: None,
            has_late_day: false,
        }
    }

    /// Without `--date-order`, the column keeps to the order that any of its dates shows.
    pub(crate) fn read(&mut self, cell: Cell<'_>) -> Result<Moment, Fault> {
        // pandas holds a column of numbers like 20210304 as floats, if it has a gap.
        let text = cell.text.strip_suffix(".0").unwrap_or(cell.text);
        let parse = |order| date::parse(text, order, &self.years);
        let known = self.order_shown_by.as_ref().map(|(_, order)| *order);
        match (parse(self.given_order), known) {
            (Err(Fault::DateOrder), Some(order)) => parse(Some(order)),
            (Err(Fault::NotADate), _) => self.serial(cell.text),
            (Ok(Moment { shows: Some(shown), .. }), Some(order)) if shown != order => {
                Err(Fault::OtherOrder)
            }
            (Ok(moment), _) => {
                self.note(cell, &moment);
                Ok(moment)
            }
            (fault, _) => fault,
        }
    }

    /// Takes the order of day and month from a later `cell`, and says whether it shows one.
    pub(crate) fn learn_from(&mut self, cell: Cell<'_>) -> bool {
        let shown = date::parse(cell.text, None, &self.years).ok().and_then(|it| it.shows);
        self.order_shown_by = shown.map(|order| (cell.into(), order));
        shown.is_some()
    }

    /// A spreadsheet that expects the other order leaves 25/11/2019 as text, and stores 04/03/2021 as the wrong day. This
    /// refuses a whole column that looks like that.
    pub(crate) fn check(&self) -> Result<(), String> {
        match (&self.swappable, &self.order_shown_by) {
            (Some(stored), Some((typed, _))) if !self.has_late_day => Err(format!(
                "{stored} is stored as a date, and {typed} as text; a spreadsheet that leaves such dates as text has \
                 swapped the days and months of the others. Give obsort the file that the spreadsheet opened, or \
                 check each date and store all as dates"
            )),
            _ => Ok(()),
        }
    }

    fn note(&mut self, cell: Cell<'_>, moment: &Moment) {
        if self.order_shown_by.is_none() {
            self.order_shown_by = moment.shows.map(|order| (cell.into(), order));
        }
        if *cell.stored == Stored::Date {
            let (month, day) = date::month_and_day(moment.days);
            self.has_late_day |= day > 12;
            if day != month {
                self.swappable.get_or_insert_with(|| cell.into());
            }
        }
    }

    /// A spreadsheet's number of a day, such as 44259.
    fn serial(&self, text: &str) -> Result<Moment, Fault> {
        let is_in_range = |it: &Moment| self.years.contains(&date::year((it.days * DAY).into()));
        let moment = date::parse_serial(text, self.system.unwrap_or(DateSystem::Of1900));
        let moment = moment.filter(is_in_range).ok_or(Fault::NotADate)?;
        self.system.map(|_| moment).ok_or(Fault::Serial)
    }
}
