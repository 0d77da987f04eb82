//! One column of keys or weights as it is read: from a cell to its exact value.

use obsort_engine::rows::{Form, KeyType, MINUTE};
use obsort_engine::text::fold;

use super::cell::{Cell, Stored};
use super::dates::Dates;
use super::lists::Listed;
use super::numbers::{Numbers, Value};
use crate::table::read::feed::ColumnOfCells;
use crate::table::read::options::ReadOptions;
use crate::table::values::KeyText;
use crate::table::values::date::{self, DateSystem};
use crate::table::values::duration::Elapsed;
use crate::table::values::fault::Fault;
use crate::table::values::key_type::time;
use crate::table::values::number::{is_missing, is_number, parse_bound};
use crate::table::values::unicode::trimmed;

/// What a cell holds: a value, none, or something else.
pub(crate) type Outcome = Result<Option<Value>, Fault>;

#[derive(Clone)]
pub(crate) struct ColumnReader<'a> {
    pub(crate) range: &'a KeyType,
    pub(crate) numbers: Numbers<'a>,
    pub(crate) dates: Dates,
    /// Whether a cell of plain digits can be nothing but that number.
    takes_plain: bool,
    rounds: bool,
    footnote_marks: &'a str,
    levels: Option<Listed<'a>>,
    /// What `--missing` names, folded.
    missing_words: Vec<String>,
    /// Those of them that are values.
    missing_values: Vec<i128>,
    /// Whether the range or some duration has seconds.
    has_seconds: bool,
    /// Whether some duration was like 1:30. Beside seconds, that could be minutes and seconds.
    has_two_parts: bool,
    /// How many cells have had footnote marks dropped.
    pub(crate) unmarked: usize,
}

impl ColumnOfCells for ColumnReader<'_> {
    type Value = Option<Value>;

    #[inline]
    fn read(&mut self, cell: Cell<'_>) -> Outcome {
        let is_typed = self.takes_plain && matches!(cell.stored, Stored::Text);
        match is_typed.then(|| self.numbers.typed.read_plain(cell.text)).flatten() {
            Some(units) => Ok(Some(Value::exact(units))),
            None => self.read_any(cell),
        }
    }

    fn learn_from(&mut self, cell: Cell<'_>, doubt: Fault) -> bool {
        let cell = Cell { text: self.without_marks(trimmed(cell.text)), ..cell };
        match doubt {
            Fault::DateOrder => self.dates.learn_from(cell),
            _ => self.numbers.typed.learn_from(cell.text).is_some(),
        }
    }
}

impl<'a> ColumnReader<'a> {
    /// For the keys in `range` of the column `name`, in a file with this `delimiter`.
    pub(crate) fn of_keys(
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
    pub(crate) fn exact(
        range: &'a KeyType,
        options: &'a ReadOptions,
        delimiter: Option<u8>,
    ) -> Self {
        let unit = if let Form::Time { unit, .. } = range.form { unit.into() } else { 0 };
        let years = date::year(range.min * unit)..=date::year(range.max() * unit);
        Self {
            range,
            numbers: Numbers::new(range, options, delimiter),
            dates: Dates::new(years, options),
            takes_plain: range.form == Form::Number,
            rounds: false,
            footnote_marks: &options.footnote_marks,
            levels: None,
            missing_words: Vec::new(),
            missing_values: Vec::new(),
            has_seconds: range.form == Form::Duration { unit: 1 },
            has_two_parts: false,
            unmarked: 0,
        }
    }

    /// The cause of a `fault` in `cell`, and its remedy. The keys have room for `most_decimals`.
    pub(crate) fn explain(&self, fault: Fault, cell: Cell<'_>, most_decimals: u64) -> String {
        let cause = fault.explain(trimmed(cell.text), most_decimals);
        match &self.dates.order_shown_by {
            Some((other, order)) if fault == Fault::OtherOrder => {
                format!("{other} has its {} first, and {cause}", order.first())
            }
            _ => cause,
        }
    }

    #[inline(never)]
    fn read_any(&mut self, cell: Cell<'_>) -> Outcome {
        let mut cell = Cell { text: trimmed(cell.text), ..cell };
        let is_listed =
            !self.missing_words.is_empty() && self.missing_words.contains(&fold(cell.text));
        if is_listed || *cell.stored == Stored::Merged {
            return Ok(None);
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
            Form::Number | Form::Float => return self.numbers.read(cell, self.rounds),
            Form::Time { unit, .. } => {
                let (units, is_exact) = time(&self.dates.read(cell)?, unit);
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

    fn duration(&mut self, cell: Cell<'_>) -> Result<Elapsed, Fault> {
        let elapsed = Elapsed::parse(cell.text).ok_or(Fault::NotADuration)?;
        if *cell.stored == Stored::Text {
            self.has_two_parts |= elapsed.has_two_parts && elapsed.nanos != 0;
            self.has_seconds |= !elapsed.in_units(MINUTE).1;
        }
        if self.has_two_parts && self.has_seconds { Err(Fault::TwoParts) } else { Ok(elapsed) }
    }
}

/// Whether `text` could be a key of `range` in some way of reading it, and so is no header.
pub(crate) fn looks_like_key(range: &KeyType, text: &str) -> bool {
    match &range.form {
        Form::Number | Form::Float => is_number(text),
        Form::Time { .. } => {
            !matches!(date::parse(text, None, &(0..=0)), Err(Fault::NotADate))
                || date::parse_serial(text, DateSystem::Of1900).is_some()
        }
        Form::Duration { .. } => Elapsed::parse(text).is_some(),
        Form::Level(levels) => levels.find(text).is_some(),
    }
}

/// Whether `text` could be a cell of the column `name`, whose keys are in `range`: a key, a missing one, or one that went wrong.
pub(crate) fn may_be_key(
    (name, range): (&str, &KeyType),
    text: &str,
    options: &ReadOptions,
) -> bool {
    // A year that can be no key is a column's name.
    let year = text.parse().ok().filter(|year| (1900..2100).contains(year) && range.is_whole());
    let is_name = year.is_some_and(|year| range.key(year).is_none()) && !options.clip;
    let is_number_and_more =
        text.starts_with(|c: char| c.is_ascii_digit()) && !text.contains([',', ';', '\t', '|']);
    (looks_like_key(range, text) || is_number_and_more) && !is_name
        || ["true", "false"].iter().any(|it| it.eq_ignore_ascii_case(text))
        || ColumnReader::of_keys((name, range), options, None)
            .read(Cell { text, stored: &Stored::Text, line: 0 })
            .is_ok()
            && !is_name
}
