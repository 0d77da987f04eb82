//! What one key column can hold, and how its values map to whole numbers and back.

use std::ops::RangeInclusive;
use std::sync::Arc;

use super::date::{self, DAY, Moment};
use super::digits::{decimal, push_figure};
use super::error::{Error, quoted};
use super::fault::Fault;
use super::number::parse_bound;
use crate::data::{Figure, GroupColumn};

/// Keeps 10^decimals within 64 bits.
pub(super) const MAX_DECIMALS: u32 = 18;
/// Leaves room in an `i128` to add any key to a bound, even a key outside the range.
const MAX_BOUND: u128 = 10u128.pow(37);
/// Dates in flags have whole years.
const ANY_YEAR: RangeInclusive<i32> = 0..=9999;

/// The values of one key column, as whole numbers.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct KeyRange {
    pub(super) min: i128,
    pub(super) span: u64,
    pub(super) decimals: u32,
    pub(super) form: Form,
}

/// What those numbers stand for.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Form {
    /// Numbers, times 10^decimals.
    Number,
    /// Days or seconds from the start of 1970: the seconds in one.
    Time(i64),
    /// Doubles, by their places in order.
    Float,
    /// Words, by their places in a list.
    Level(Arc<GroupColumn>),
}

impl KeyRange {
    /// Two numbers, or two dates. With a time at either end, the keys are seconds.
    pub(super) fn parse(text: &str, decimals: u32) -> Result<Self, Error> {
        let refuse = |cause: &str| Error::new(format!("--range {} {cause}", quoted(text)));
        let malformed = || {
            refuse(
                "is not MIN..MAX; write it like --range=-10..40.5 or --range=2000-01-01..2030-12-31",
            )
        };
        // In 0...5 either end could own the third point.
        let ends = text.split_once("..").filter(|_| !text.contains("..."));
        let ends: [&str; 2] = ends.ok_or_else(malformed)?.into();
        let bound = |end: &str| match parse_bound(end.trim(), decimals) {
            Ok(value) if value.unsigned_abs() < MAX_BOUND => Ok(value),
            Ok(_) | Err(Fault::TooLarge) => {
                Err(refuse("has an end of more than 37 digits; for any double, use --float"))
            }
            Err(Fault::NeedsDecimals(needed)) if needed <= MAX_DECIMALS.into() => {
                Err(refuse(&format!("has more decimals than the keys; pass --decimals {needed}")))
            }
            Err(Fault::NeedsDecimals(_)) => {
                Err(refuse("has more decimals than keys can; for any double, use --float"))
            }
            Err(_) => Err(malformed()),
        };
        let dates = ends.map(|end| {
            date::parse(end.trim(), None, &ANY_YEAR)
                .ok()
                .filter(|_| parse_bound(end.trim(), 0).is_err())
        });
        let (min, max, decimals, form) = match dates {
            [Some(first), Some(last)] => {
                let unit = if first.clock.or(last.clock).is_some() { 1 } else { DAY };
                let rest_of_day = if last.clock.is_none() { DAY / unit - 1 } else { 0 };
                (
                    time(&first, unit).0,
                    time(&last, unit).0 + i128::from(rest_of_day),
                    0,
                    Form::Time(unit),
                )
            }
            _ => (bound(ends[0])?, bound(ends[1])?, decimals, Form::Number),
        };
        if min > max {
            return Err(refuse("starts above its end; put the smaller one first"));
        }
        let span = u64::try_from(max - min).map_err(|_| {
            refuse("holds more than 2^64 values; narrow it, use fewer decimals, or use --float")
        })?;
        Ok(Self { min, span, decimals, form })
    }

    pub(super) fn of_floats() -> Self {
        let [min, max] = [f64::MIN, f64::MAX].map(float_place);
        Self { min, span: (max - min) as u64, decimals: 0, form: Form::Float }
    }

    pub(super) fn bits(&self) -> u32 {
        (self.span | 1).ilog2() + 1
    }

    pub(super) fn max(&self) -> i128 {
        self.min + i128::from(self.span)
    }

    /// The key of a value, if it lies in the range.
    #[inline]
    pub(super) fn key(&self, value: i128) -> Option<u64> {
        u64::try_from(value.checked_sub(self.min)?).ok().filter(|&key| key <= self.span)
    }

    /// A value as it is written. A number has at least so many `more` digits than its decimals. A value
    /// that stands for nothing, as a forged share's may, is `?`.
    pub(super) fn text(&self, figure: Figure, more: usize) -> String {
        let text = match &self.form {
            Form::Number => {
                let mut text = Vec::new();
                push_figure(&mut text, figure, self.decimals, more);
                Some(text.into_iter().map(char::from).collect())
            }
            Form::Time(unit) => date::text(figure, *unit),
            Form::Float => self.key(figure.whole).map(|_| {
                let place = figure.whole as u64;
                let value = f64::from_bits(if place >> 63 == 1 { place ^ 1 << 63 } else { !place });
                if value == 0.0 || (1e-5..1e16).contains(&value.abs()) {
                    value.to_string()
                } else {
                    format!("{value:e}")
                }
            }),
            Form::Level(levels) => {
                self.key(figure.whole).map(|place| levels.values[place as usize].clone())
            }
        };
        text.unwrap_or_else(|| "?".to_owned())
    }

    /// A value in a flag, or with `is_width` a distance between two. The error ends a sentence about it.
    pub(super) fn units(&self, text: &str, is_width: bool) -> Result<i128, &'static str> {
        match &self.form {
            Form::Time(unit) if !is_width => {
                let value = date::parse(text, None, &ANY_YEAR).map(|moment| time(&moment, *unit));
                value
                    .ok()
                    .and_then(|(value, exact)| exact.then_some(value))
                    .ok_or("is not written as the ends of the range are")
            }
            Form::Float if !is_width => text
                .parse()
                .ok()
                .filter(|it: &f64| it.is_finite())
                .map(float_place)
                .ok_or("is not a finite number"),
            Form::Level(levels) if !is_width => {
                levels.find(text).map(i128::from).ok_or("is not one of the levels")
            }
            _ => match parse_bound(text, self.decimals) {
                Ok(value) if value.unsigned_abs() < MAX_BOUND => Ok(value),
                Ok(_) | Err(Fault::TooLarge) => Err("has more than 37 digits"),
                Err(Fault::NeedsDecimals(_)) => {
                    Err("has more decimals than the keys; round it as they are")
                }
                Err(_) => Err("is not a number; write it like 2500 or -0.5"),
            },
        }
    }

    /// Its ends as numbers, which is how a share file has them.
    pub(super) fn label(&self) -> String {
        format!("{}..{}", decimal(self.min, self.decimals), decimal(self.max(), self.decimals))
    }

    /// What those numbers stand for, as a share file has it.
    pub(super) fn form_label(&self) -> String {
        match self.form {
            Form::Number => "number".to_owned(),
            Form::Time(_) => self.to_string(),
            Form::Float => "float".to_owned(),
            Form::Level(_) => "levels".to_owned(),
        }
    }
}

impl std::fmt::Display for KeyRange {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let [min, max] =
            [self.min, self.max()].map(|whole| self.text(Figure { whole, billionths: 0 }, 0));
        write!(f, "{min}..{max}")
    }
}

/// The place of a finite double among all, in order. The two zeros have one.
pub(super) fn float_place(value: f64) -> i128 {
    let bits = (value + 0.0).to_bits();
    (if bits >> 63 == 1 { !bits } else { bits | 1 << 63 }).into()
}

/// `moment` in units of so many seconds, and whether that is exact. A day is the one that was written. A
/// second is the nearest in UTC, and at a tie the even one.
pub(super) fn time(moment: &Moment, unit: i64) -> (i128, bool) {
    let Some(clock) = moment.clock else { return ((moment.days * (DAY / unit)).into(), true) };
    if unit == DAY {
        return (moment.days.into(), clock.seconds == 0 && clock.fraction.is_none());
    }
    let second = moment.days * DAY + clock.seconds - clock.zone;
    let up = clock.fraction.is_some_and(|half| half.then(second.rem_euclid(2).cmp(&0)).is_gt());
    ((second + i64::from(up)).into(), clock.fraction.is_none())
}
