//! One column of keys or weights as it is read: from a cell to its exact value.

use std::ops::RangeInclusive;

use super::cell::{Cell, Stored};
use super::doubts::{Doubts, note};
use super::lists::Listed;
use super::numbers::{Numbers, Value};
use super::options::ReadOptions;
use crate::rows::{DAY, Form, KeyType};
use crate::table::error::quoted;
use crate::table::values::duration::Elapsed;
use crate::table::values::fault::Fault;
use crate::table::values::id::is_invisible;
use crate::table::values::key_type::time;
use crate::table::values::money::{Unit, unit};
use crate::table::values::number::{is_missing, is_number, parse_bound};
use crate::table::values::{DateOrder, date};
use crate::text::fold;

/// What a cell holds: a value, none, or something else.
pub(super) type Outcome = Result<Option<Value>, Fault>;

pub(super) struct ColumnReader<'a> {
    pub(super) range: &'a KeyType,
    pub(super) numbers: Numbers<'a>,
    /// Whether a cell of plain digits can be nothing but that number.
    takes_plain: bool,
    rounds: bool,
    footnote_marks: &'a str,
    date_order: Option<DateOrder>,
    /// The years that a date can be in.
    years: RangeInclusive<i32>,
    levels: Option<Listed<'a>>,
    /// What `--missing` names, folded.
    missing_words: Vec<String>,
    /// Those of them that are values.
    missing_values: Vec<i128>,
    pub(super) doubts: Doubts,
    /// How many cells have had footnote marks dropped.
    pub(super) unmarked: usize,
}

impl<'a> ColumnReader<'a> {
    /// For the keys in `range` of the column `name`, in a file with this `delimiter`.
    pub(super) fn of_keys(
        (name, range): (&str, &'a KeyType),
        options: &'a ReadOptions,
        delimiter: Option<u8>,
    ) -> Self {
        let value = |text: &String| match range.form {
            Form::Number => parse_bound(text.trim(), range.decimals).ok(),
            Form::Duration { .. } if text.trim() == "0" => Some(0),
            _ => range.units(text.trim(), false).ok(),
        };
        Self {
            rounds: options.round,
            levels: match &range.form {
                Form::Level(levels) => Some(Listed::new(levels, options.fitting.spellings(name))),
                _ => None,
            },
            takes_plain: range.form == Form::Number && options.missing.is_empty(),
            missing_words: options.missing.iter().map(|it| fold(it)).collect(),
            missing_values: options.missing.iter().filter_map(value).collect(),
            ..Self::exact(range, options, delimiter)
        }
    }

    /// For numbers that `--round` and `--missing` do not apply to.
    pub(super) fn exact(
        range: &'a KeyType,
        options: &'a ReadOptions,
        delimiter: Option<u8>,
    ) -> Self {
        let unit = if let Form::Time { unit, .. } = range.form { unit.into() } else { 0 };
        Self {
            range,
            numbers: Numbers::new(range, options.decimal_mark, delimiter),
            takes_plain: range.form == Form::Number,
            rounds: false,
            footnote_marks: &options.footnote_marks,
            date_order: options.date_order,
            years: date::year(range.min * unit)..=date::year(range.max() * unit),
            levels: None,
            missing_words: Vec::new(),
            missing_values: Vec::new(),
            doubts: Doubts {
                has_seconds: range.form == Form::Duration { unit: 1 },
                ..Doubts::default()
            },
            unmarked: 0,
        }
    }

    #[inline]
    pub(super) fn read(&mut self, cell: Cell<'_>) -> Outcome {
        let is_typed = self.takes_plain && matches!(cell.stored, Stored::Text);
        match is_typed.then(|| self.numbers.typed.read_plain(cell.text)).flatten() {
            Some(units) => Ok(Some(Value::exact(units))),
            None => self.read_any(cell),
        }
    }

    #[inline(never)]
    fn read_any(&mut self, cell: Cell<'_>) -> Outcome {
        let mut cell = Cell { text: trimmed(cell.text), ..cell };
        match cell.stored {
            Stored::Unworked => return Err(Fault::Unworked),
            Stored::Merged => return Ok(None),
            _ if !self.missing_words.is_empty()
                && self.missing_words.contains(&fold(cell.text)) =>
            {
                return Ok(None);
            }
            _ => {}
        }
        let whole_len = cell.text.len();
        cell.text = self.without_marks(cell.text);
        match self.parse(cell) {
            Ok(Value { units, is_rounded: false }) if self.missing_values.contains(&units) => {
                Ok(None)
            }
            Err(_) if is_missing(cell.text) => Ok(None),
            value => {
                self.unmarked += usize::from(value.is_ok() && cell.text.len() < whole_len);
                value.map(Some)
            }
        }
    }

    /// Takes the decimal mark or the order of day and month from a later `cell`, and says whether it shows one.
    pub(super) fn learn_from(&mut self, cell: Cell<'_>) -> bool {
        let cell = Cell { text: self.without_marks(trimmed(cell.text)), ..cell };
        if *cell.stored != Stored::Text {
            return false;
        }
        if let Form::Time { .. } = self.range.form {
            let shown = date::parse(cell.text, None, &self.years).ok().and_then(|it| it.shows);
            self.doubts.order_shown_by = shown.map(|order| (cell.into(), order));
            return shown.is_some();
        }
        let mark = self.numbers.typed.learn_from(cell.text);
        self.doubts.mark_settled_by = mark.map(|mark| (cell.into(), mark.name()));
        mark.is_some()
    }

    /// The currencies or units that `cell`, the latest, was written or shown with.
    #[inline]
    pub(super) fn units(&self, cell: Cell<'_>) -> impl Iterator<Item = Unit> {
        let (typed, shown) = match cell.stored {
            Stored::Text => (&self.numbers.typed.units[..], None),
            Stored::Money(sign) => (&[][..], unit(sign)),
            _ => (&[][..], None),
        };
        typed.iter().copied().chain(shown)
    }

    /// The cause of a `fault` in `cell`, and its remedy. The keys have room for `most_decimals`.
    pub(super) fn explain(&self, fault: Fault, cell: Cell<'_>, most_decimals: u64) -> String {
        let (text, shown) = (trimmed(cell.text), quoted(trimmed(cell.text)));
        match (fault, self.doubts.remedy(), &self.doubts.order_shown_by) {
            (Fault::NeedsDecimals(needed), Some(remedy), _) => {
                format!(
                    "{shown} has more decimals than the keys, and needs --decimals {needed}. But {remedy}"
                )
            }
            (Fault::OtherMark(mark), Some(remedy), _) if self.numbers.typed.is_in_doubt() => {
                format!("{shown} is not a number with a decimal {}. But {remedy}", mark.name())
            }
            (Fault::OtherOrder, _, Some((other, order))) => format!(
                "{other} has its {} first, and {}",
                order.first(),
                fault.explain(text, most_decimals)
            ),
            _ => fault.explain(text, most_decimals),
        }
    }

    fn without_marks<'t>(&self, text: &'t str) -> &'t str {
        if self.footnote_marks.is_empty() || self.levels.is_some() {
            return text;
        }
        let bare =
            text.trim_end_matches(|c: char| c.is_whitespace() || self.footnote_marks.contains(c));
        if bare.is_empty() { text } else { bare }
    }

    fn parse(&mut self, cell: Cell<'_>) -> Result<Value, Fault> {
        let (units, is_exact, if_inexact) = match self.range.form {
            Form::Number | Form::Float => {
                return self.numbers.read(cell, self.rounds, &mut self.doubts);
            }
            Form::Time { unit, .. } => {
                let (units, is_exact) = time(&self.date(cell)?, unit);
                (units, is_exact, Fault::FinerTime)
            }
            Form::Duration { unit } => {
                let (units, is_exact) = self.duration(cell)?.in_units(unit);
                (units, is_exact, Fault::FinerDuration)
            }
            Form::Level(_) => {
                let place = self.levels.as_ref().and_then(|levels| levels.find(cell.text));
                return place.map(|place| Value::exact(place.into())).ok_or(Fault::NoLevel);
            }
        };
        (is_exact || self.rounds)
            .then_some(Value { units, is_rounded: !is_exact })
            .ok_or(if_inexact)
    }

    /// Without `--date-order`, a column keeps to the order that any of its dates shows.
    fn date(&mut self, cell: Cell<'_>) -> Result<date::Moment, Fault> {
        // A column of numbers like 20210304 that has a gap is floats.
        let text = cell
            .text
            .strip_suffix(".0")
            .filter(|_| *cell.stored == Stored::Exact)
            .unwrap_or(cell.text);
        let parse = |order| date::parse(text, order, &self.years);
        if *cell.stored == Stored::Date {
            note(&mut self.doubts.stored_date, cell);
        }
        let known = self.doubts.order_shown_by.as_ref().map(|(_, order)| *order);
        match (parse(self.date_order), known) {
            (Err(Fault::DateOrder), Some(order)) => {
                parse(Some(order)).inspect(|_| note(&mut self.doubts.ambiguous_date, cell))
            }
            (Ok(moment), Some(order)) if moment.shows.is_some_and(|it| it != order) => {
                Err(Fault::OtherOrder)
            }
            (Ok(moment), None) => {
                self.doubts.order_shown_by = moment.shows.map(|order| (cell.into(), order));
                Ok(moment)
            }
            (Err(Fault::NotADate), _) => {
                let is_in_range =
                    |it: &date::Moment| self.years.contains(&date::year((it.days * DAY).into()));
                let moment =
                    date::parse_serial(cell.text).filter(is_in_range).ok_or(Fault::NotADate);
                moment.inspect(|_| note(&mut self.doubts.serial_date, cell))
            }
            (moment, _) => moment,
        }
    }

    fn duration(&mut self, cell: Cell<'_>) -> Result<Elapsed, Fault> {
        let elapsed = Elapsed::parse(cell.text).ok_or(Fault::NotADuration)?;
        match elapsed.has_two_parts {
            _ if *cell.stored != Stored::Text => {}
            true => note(&mut self.doubts.two_part_duration, cell),
            false => self.doubts.has_seconds |= cell.text.contains(':'),
        }
        Ok(elapsed)
    }
}

/// Whether `text` could be a key of `range` in some way of reading it, and so is no header.
pub(super) fn looks_like_key(range: &KeyType, text: &str) -> bool {
    match &range.form {
        Form::Number | Form::Float => is_number(text),
        Form::Time { .. } => {
            !matches!(date::parse(text, None, &(0..=0)), Err(Fault::NotADate))
                || date::parse_serial(text).is_some()
        }
        Form::Duration { .. } => Elapsed::parse(text).is_some(),
        Form::Level(levels) => levels.find(text).is_some(),
    }
}

/// Without spaces, and without the byte-order marks and direction marks that joining and pasting leave.
pub(super) fn trimmed(text: &str) -> &str {
    text.trim_matches(|c: char| c.is_whitespace() || !c.is_ascii() && is_invisible(c))
}
