//! Lengths of time as people and programs write them: `36:00`, `1 day, 12:00:00`, `1h 30m` and `PT36H`.

use obsort_engine::limits::BILLION;

use super::money::narrow;
use super::number::parse_bound;

/// The nanoseconds in a second.
pub(crate) const SECOND: i128 = BILLION as i128;

/// The words for each unit, and its nanoseconds.
const UNITS: [(&[&str], i128); 8] = [
    (&["w", "week", "weeks"], 604_800 * SECOND),
    (&["d", "day", "days"], 86_400 * SECOND),
    (&["h", "hr", "hrs", "hour", "hours"], 3600 * SECOND),
    (&["m", "min", "mins", "minute", "minutes"], 60 * SECOND),
    (&["s", "sec", "secs", "second", "seconds"], SECOND),
    (&["ms"], 1_000_000),
    (&["us", "µs"], 1000),
    (&["ns"], 1),
];

/// A length of time, which may be negative.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Elapsed {
    pub(crate) nanos: i128,
    /// Whether it was written like `1:30`. That is taken as hours and minutes, as spreadsheets take it.
    pub(crate) has_two_parts: bool,
}

impl Elapsed {
    pub(crate) fn parse(text: &str) -> Option<Self> {
        let text = text.chars().map(narrow).collect::<String>().to_lowercase();
        let (sign, text) = text.strip_prefix(['-', '−']).map_or((1, &*text), |rest| (-1, rest));
        let Some(colon) = text.find(':') else {
            return Some(Self { nanos: sign * sum_of_terms(text)?, has_two_parts: false });
        };
        let (days, clock) =
            text.split_at(text[..colon].trim_end_matches(|c: char| c.is_ascii_digit()).len());
        let (nanos, has_two_parts) = on_the_clock(clock)?;
        let nanos = match days.trim_end_matches([' ', ',', '+']) {
            "" => sign * nanos,
            // Python and pandas write half an hour below zero as "-1 day, 23:30:00" and "-1 days +23:30:00".
            whole if days.contains([',', '+']) => {
                (sign * sum_of_terms(whole)?).checked_add(nanos)?
            }
            whole => sign * sum_of_terms(whole)?.checked_add(nanos)?,
        };
        Some(Self { nanos, has_two_parts })
    }

    /// The nearest number of units of so many `seconds`, at a tie the even one, and whether that is exact.
    pub(crate) fn in_units(self, seconds: i64) -> (i128, bool) {
        let unit = i128::from(seconds) * SECOND;
        let (whole, rest) = (self.nanos.div_euclid(unit), self.nanos.rem_euclid(unit));
        (whole + i128::from(2 * rest + whole.rem_euclid(2) > unit), rest == 0)
    }
}

/// So many nanoseconds as `H:MM`. Seconds follow if they are wanted or are not 0.
pub(crate) fn text(nanos: i128, with_seconds: bool) -> String {
    let (sign, second) = (if nanos < 0 { "-" } else { "" }, SECOND.unsigned_abs());
    let (seconds, fraction) = (nanos.unsigned_abs() / second, nanos.unsigned_abs() % second);
    let minutes = format!("{sign}{}:{:02}", seconds / 3600, seconds / 60 % 60);
    if !with_seconds && seconds % 60 == 0 && fraction == 0 {
        return minutes;
    }
    let fraction = format!(".{fraction:09}");
    format!("{minutes}:{:02}{}", seconds % 60, fraction.trim_end_matches('0').trim_end_matches('.'))
}

/// The nanoseconds of `H:MM` or `H:MM:SS`, and whether it was the first.
fn on_the_clock(text: &str) -> Option<(i128, bool)> {
    let mut parts = text.trim().splitn(3, ':');
    let (hours, minutes, seconds) = (parts.next()?, parts.next()?, parts.next());
    let below_60 = |part: &str| {
        let has_two_digits = part.bytes().take_while(u8::is_ascii_digit).count() == 2;
        billionths(part).filter(|it| has_two_digits && *it < 60 * SECOND)
    };
    // In 1:30.5 the parts can only be minutes and seconds, and in 1:30 they would not be.
    let minutes = below_60(minutes).filter(|_| minutes.len() == 2)?;
    let rest = 60 * minutes + seconds.map_or(Some(0), below_60)?;
    Some((billionths(hours)?.checked_mul(3600)?.checked_add(rest)?, seconds.is_none()))
}

/// The nanoseconds of numbers with units, such as `1h 30m`, or ISO 8601's `p1dt12h`.
fn sum_of_terms(text: &str) -> Option<i128> {
    let text = match text.strip_prefix('p').map(|iso| iso.split_once('t').unwrap_or((iso, ""))) {
        // Before the T, an M is months, which have no fixed length.
        Some((days, _)) if days.contains('m') => return None,
        Some((days, time)) => format!("{days} {time}"),
        None => text.to_owned(),
    };
    let (mut rest, mut sum) = (text.trim(), None);
    while !rest.is_empty() {
        let (number, after) = rest.split_at(rest.find(char::is_alphabetic)?);
        let (word, after) =
            after.split_at(after.find(|c: char| !c.is_alphabetic()).unwrap_or(after.len()));
        let (_, unit) = UNITS.iter().find(|(words, _)| words.contains(&word))?;
        let term = billionths(number.trim())?.checked_mul(*unit)? / SECOND;
        (sum, rest) =
            (Some(term.checked_add(sum.unwrap_or(0))?), after.trim_start_matches([' ', ',']));
    }
    sum
}

/// A number of plain digits with an optional point, times a billion.
fn billionths(text: &str) -> Option<i128> {
    let is_plain = text.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.');
    parse_bound(text, 9).ok().filter(|_| is_plain)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn seconds(text: &str) -> Option<f64> {
        Elapsed::parse(text).map(|it| it.nanos as f64 / 1e9)
    }

    #[test]
    fn spellings_of_one_duration_agree() {
        for text in [
            "36:00",
            "036:00:00.000",
            "３６：００",
            "1 day, 12:00:00",
            "1 days 12:00:00",
            "1d 12h",
            "1.5 days",
            "2160 min",
            "PT36H00M00S",
            "P1DT12H",
        ] {
            assert_eq!(seconds(text), Some(129_600.0), "{text}");
        }
        for text in
            ["-0:30", "-1 day, 23:30:00", "-1 days +23:30:00", "-0d 0:30", "-PT30M", "-29m 60s"]
        {
            assert_eq!(seconds(text), Some(-1800.0), "{text}");
        }
    }

    #[test]
    fn other_text_is_no_duration() {
        for text in [
            "",
            "5",
            "1:5",
            "1:60",
            "1:30.5",
            ":30",
            "1:30 PM",
            "1:30:00:00",
            "P1M",
            "1h30",
            "h",
            "1e3:00",
        ] {
            assert_eq!(seconds(text), None, "{text}");
        }
    }

    #[test]
    fn ties_round_to_even_and_text_has_what_it_needs() {
        let minutes = |text| Elapsed::parse(text).unwrap().in_units(60);
        assert_eq!(
            ["0:01:30", "0:02:30", "-0:01:30", "0:02:31"].map(|it| minutes(it).0),
            [2, 2, -2, 3]
        );
        assert_eq!((minutes("1:30:00"), minutes("1:30:01")), ((90, true), (90, false)));
        assert_eq!([text(5400 * SECOND, false), text(5400 * SECOND, true)], ["1:30", "1:30:00"]);
        assert_eq!(text(-600_000_000, false), "-0:00:00.6");
    }
}
