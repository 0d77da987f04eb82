//! A workbook's cell as text, with how it was stored.

use calamine::{Data, ExcelDateTime};
use chrono::{NaiveDate, TimeDelta};

use super::Request;
use super::format::Shown;
use crate::table::read::columns::cell::Stored;
use crate::table::values::DateSystem;
use crate::table::values::duration::{self, Elapsed};

/// A cell that shows only a time of day is a sum of hours up to this, and past it has a date that is not shown.
const MAX_CLOCK_DAYS: f64 = 3000.0;
const DAY_MILLIS: f64 = 86_400_000.0;

/// Gives cells their text.
#[derive(Clone, Copy)]
pub(super) struct Values<'a> {
    pub(super) request: &'a Request,
    pub(super) system: DateSystem,
}

impl Values<'_> {
    pub(super) fn of(self, value: &Data, shown: &Shown) -> (String, Stored) {
        match value {
            _ if *shown == Shown::Unworked => ("=".to_owned(), Stored::Unworked),
            Data::Int(number) => self.number(*number as f64, shown),
            Data::Float(number) => self.number(*number, shown),
            Data::DateTime(serial) => self.serial(serial, shown),
            Data::DateTimeIso(moment) => {
                (moment.trim_end_matches("T00:00:00").to_owned(), Stored::Date)
            }
            Data::DurationIso(text) => match Elapsed::parse(text) {
                Some(elapsed) => self.duration(elapsed.nanos as f64 / 1e6 / DAY_MILLIS, false),
                None => (text.clone(), Stored::Text),
            },
            Data::Bool(truth) => (truth.to_string().to_uppercase(), Stored::Text),
            other => (other.to_string().trim().to_owned(), Stored::Text),
        }
    }

    fn number(self, number: f64, shown: &Shown) -> (String, Stored) {
        let stored = match shown {
            // Moving the point in its digits is exact, where multiplying is not.
            Shown::AsPercentage if !self.request.fractions => {
                let digits = self.digits(format!("{number}e2").parse().unwrap_or(number));
                return (digits + "%", Stored::Percent);
            }
            Shown::AsPercentage => Stored::Percent,
            Shown::AsMoney(sign) => Stored::Money(sign.clone()),
            _ => Stored::Number,
        };
        (self.digits(number), stored)
    }

    /// A number of days that is shown as a date, a time of day or a duration.
    fn serial(self, serial: &ExcelDateTime, shown: &Shown) -> (String, Stored) {
        let days = serial.as_f64();
        let is_in_first_day = (0.0..1.0).contains(&days);
        match *shown {
            Shown::AsClock { with_seconds }
                if serial.is_duration() || !is_in_first_day && days < MAX_CLOCK_DAYS =>
            {
                return self.duration(days, with_seconds);
            }
            _ if serial.is_duration() => return self.duration(days, false),
            _ => {}
        }
        // Excel's day 60 is a 29 February 1900 that there never was, and other programs count the days before it otherwise.
        let is_early = self.system == DateSystem::Of1900 && days < 61.0 && !is_in_first_day;
        let (year, month, day) = match self.system {
            DateSystem::Of1904 => (1904, 1, 1),
            DateSystem::Of1900 => (1899, 12, if is_early { 31 } else { 30 }),
        };
        let since = TimeDelta::try_milliseconds((days * DAY_MILLIS).round() as i64);
        let epoch =
            NaiveDate::from_ymd_opt(year, month, day).and_then(|day| day.and_hms_opt(0, 0, 0));
        let Some(moment) =
            epoch.zip(since).and_then(|(epoch, since)| epoch.checked_add_signed(since))
        else {
            return (self.digits(days), Stored::Number);
        };
        let text = match is_in_first_day
            && !(self.system == DateSystem::Of1904 && *shown == Shown::AsDate)
        {
            true => moment.time().to_string(),
            false => format!("{}T{}", moment.date(), moment.time())
                .trim_end_matches("T00:00:00")
                .to_owned(),
        };
        (text, if is_early { Stored::EarlyDate } else { Stored::Date })
    }

    fn duration(self, days: f64, with_seconds: bool) -> (String, Stored) {
        let nanos = ((days * DAY_MILLIS).round() as i128).saturating_mul(1_000_000);
        (duration::text(nanos, with_seconds), Stored::Duration)
    }

    fn digits(self, number: f64) -> String {
        let is_exact = self.request.exact_floats
            || number.fract() == 0.0 && number.abs() <= (1u64 << 53) as f64;
        let number =
            if is_exact { number } else { format!("{number:.14e}").parse().unwrap_or(number) };
        number.to_string().replace('.', self.request.mark.encode_utf8(&mut [0; 4]))
    }
}
