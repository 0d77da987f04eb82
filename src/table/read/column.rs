//! One key column as it is read: from a cell to its value, and from that to its part of the key.

use std::ops::RangeInclusive;

use super::rows::ReadOptions;
use crate::rows::{Form, KeyType, float_place};
use crate::table::error::quoted;
use crate::table::values::date;
use crate::table::values::fault::Fault;
use crate::table::values::key_type::time;
use crate::table::values::number::{NumberReader, is_missing, is_number, parse_bound};
use crate::text::fold;

pub(crate) struct KeyColumn<'a> {
    pub(crate) name: Option<String>,
    pub(crate) position: usize,
    pub(crate) range: &'a KeyType,
    options: &'a ReadOptions,
    pub(crate) numbers: NumberReader,
    /// The years that a date can be in.
    years: RangeInclusive<i32>,
    /// What `--missing` names: folded, and those that are numbers as values too.
    missing: (Vec<String>, Vec<i128>),
    pub(crate) currency: Option<Currency>,
    /// How many keys have been rounded, and how many clipped.
    pub(crate) changed: [usize; 2],
}

/// The currencies that all the numbers of a column so far can be in, and the number that showed it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Currency {
    codes: Vec<&'static str>,
    shown_by: String,
}

/// A cell's value, and whether it was rounded. It may be outside the range.
pub(crate) type Value = (i128, bool);

impl<'a> KeyColumn<'a> {
    /// The column at `place` among the key's, and at `position` in a row.
    pub(crate) fn new(
        (place, position): (usize, usize),
        range: &'a KeyType,
        options: &'a ReadOptions,
        delimiter: Option<u8>,
    ) -> Self {
        let decimals = if range.form == Form::Float { u32::MAX } else { range.decimals };
        let unit = if let Form::Time { unit, .. } = range.form { unit.into() } else { 0 };
        let value = |text: &String| match range.form {
            Form::Number => parse_bound(text.trim(), range.decimals).ok(),
            _ => range.units(text.trim(), false).ok(),
        };
        Self {
            name: None,
            position,
            range,
            options,
            numbers: NumberReader::new(decimals, options.decimal_mark, delimiter),
            years: date::year(range.min * unit)..=date::year(range.max() * unit),
            missing: (
                options.missing.iter().map(|it| fold(it)).collect(),
                options.missing.iter().filter_map(value).collect(),
            ),
            currency: options.currencies.get(place).cloned().flatten(),
            changed: [0; 2],
        }
    }

    /// The value of `cell`, or `None` if it is missing.
    pub(crate) fn value(&mut self, cell: &str) -> Result<Option<Value>, Fault> {
        let cell = trimmed(cell);
        if !self.missing.0.is_empty() && self.missing.0.contains(&fold(cell)) {
            return Ok(None);
        }
        match self.parse(cell) {
            Ok((value, false)) if self.missing.1.contains(&value) => Ok(None),
            Err(_) if is_missing(cell) => Ok(None),
            value => value.map(Some),
        }
    }

    /// This column's part of the key for the latest `value`, or `None` if the row is to be skipped. `place`
    /// says where the cell is.
    pub(crate) fn key(
        &mut self,
        cell: &str,
        value: Option<Value>,
        place: impl Fn() -> String,
    ) -> Result<Option<u64>, String> {
        let cell = trimmed(cell);
        let Some((value, rounded)) = value else {
            return self.options.skip_missing.then_some(None).ok_or_else(|| {
                let cell = if cell.is_empty() { "the cell is empty".to_owned() } else { quoted(cell) };
                format!("the key is missing ({cell}); fill it in, or pass --skip-missing to leave such rows out")
            });
        };
        self.check_currency(cell, place)?;
        let kept =
            if self.options.clip { value.clamp(self.range.min, self.range.max()) } else { value };
        self.changed =
            [self.changed[0] + usize::from(rounded), self.changed[1] + usize::from(kept != value)];
        self.range.key(kept).map(Some).ok_or_else(|| {
            format!(
                "{} is outside the key range {}; correct it, give both sides a wider --range, or pass --clip",
                quoted(cell),
                self.range
            )
        })
    }

    fn parse(&mut self, cell: &str) -> Result<Value, Fault> {
        let exact = |value| (value, false);
        match &self.range.form {
            Form::Number => match self.numbers.read(cell) {
                Err(Fault::NeedsDecimals(_)) if self.options.round => {
                    self.numbers.read_rounded(cell).map(|value| (value, true))
                }
                value => value.map(exact),
            }
            .or_else(|fault| match fault {
                Fault::TooLarge => self.numbers.read_float(cell).map(|value| exact(value as i128)),
                _ => Err(fault),
            }),
            Form::Time { unit, .. } => {
                match time(&date::parse(cell, self.options.date_order, &self.years)?, *unit) {
                    (_, false) if !self.options.round => Err(Fault::FinerTime),
                    (value, is_exact) => Ok((value, !is_exact)),
                }
            }
            Form::Float => match self.numbers.read_float(cell)? {
                value if value.is_finite() => Ok(exact(float_place(value))),
                _ => Err(Fault::TooLarge),
            },
            Form::Level(levels) => {
                levels.find(cell).map(|place| exact(place.into())).ok_or(Fault::NoLevel)
            }
        }
    }

    fn check_currency(&mut self, cell: &str, place: impl Fn() -> String) -> Result<(), String> {
        for unit in &self.numbers.units {
            let fits =
                |code: &&str| self.currency.as_ref().is_none_or(|known| known.codes.contains(code));
            let codes: Vec<_> = unit.split(' ').filter(fits).collect();
            match &self.currency {
                Some(Currency { shown_by, .. }) if codes.is_empty() => {
                    return Err(format!(
                        "{} and {shown_by} are in two currencies or units; convert all the keys to one",
                        quoted(cell)
                    ));
                }
                Some(known) if known.codes.len() == codes.len() => {}
                _ => {
                    self.currency = Some(Currency {
                        codes,
                        shown_by: format!("{} on {}", quoted(cell), place()),
                    })
                }
            }
        }
        Ok(())
    }
}

/// Whether `cell` could be a key of `range` in some way of reading it, and so is no header.
pub(crate) fn looks_like_key(range: &KeyType, cell: &str) -> bool {
    match &range.form {
        Form::Number | Form::Float => is_number(cell),
        Form::Time { .. } => !matches!(date::parse(cell, None, &(0..=0)), Err(Fault::NotADate)),
        Form::Level(levels) => levels.find(cell).is_some(),
    }
}

/// Files joined with `cat` have byte-order marks in the middle.
fn trimmed(cell: &str) -> &str {
    cell.trim_start_matches('\u{feff}').trim()
}
