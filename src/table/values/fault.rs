//! Why a cell is no key, and what to do about it.

use super::duration::Elapsed;
use super::marks::DecimalMark;
use super::number::is_number;
use crate::table::error::quoted;
use crate::text::csv_cell;

/// LibreOffice keeps the stored values of formulas unless it is told to work them all out.
pub(crate) const RECALCULATE: &str = "open the workbook in a spreadsheet, recalculate it all (Ctrl+Alt+F9 in Excel, Ctrl+Shift+F9 in LibreOffice) and save it";

/// Why a cell did not give an integer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fault {
    NotANumber,
    /// It would be exact with this many decimals.
    NeedsDecimals(u64),
    TooLarge,
    /// The mark could as well separate thousands.
    Ambiguous,
    /// It is a number only with the other mark than the one in force.
    OtherMark(DecimalMark),
    NotADate,
    NoSuchDay,
    /// Its day and its month could be swapped.
    DateOrder,
    /// Its day and its month are in the other order than in another row.
    OtherOrder,
    /// Its year has two digits, and the range more than one year that ends in them.
    Century,
    /// It has a time of day where keys are days, or a fraction where they are seconds.
    FinerTime,
    NotADuration,
    /// It has seconds where keys are minutes, or a fraction where they are seconds.
    FinerDuration,
    NoLevel,
    /// It was stored as a double, and the keys have places past its last digit.
    LostDigits,
    /// It is a formula that no spreadsheet has worked out.
    Unworked,
}

impl Fault {
    /// The cause and the remedy, for a key written as `text`. The keys have room for `most_decimals`.
    pub(crate) fn explain(self, text: &str, most_decimals: u64) -> String {
        let (shown, missing) = (quoted(text), if_missing(text));
        match self {
            Self::NotANumber => match (footnote_marks(text), Elapsed::parse(text)) {
                (Some(marks), _) => format!(
                    "{shown} is not a number; if its end is a footnote mark, pass --ignore-marks {}",
                    for_a_shell(marks)
                ),
                (_, Some(_)) if text.contains(':') => format!(
                    "{shown} is not a number; for durations, give both sides a range like --range=0:00..99:59"
                ),
                _ => format!(
                    "{shown} is not a number; write keys like 12, -0.5, 1e6 or $1,200.00, and give dates a \
                     --range of dates and words --levels{missing}"
                ),
            },
            Self::NeedsDecimals(needed) if needed > most_decimals => {
                format!("{shown} has more decimals than the keys; pass --round")
            }
            Self::NeedsDecimals(needed) => format!(
                "{shown} has more decimals than the keys; pass --round, or --range with --decimals {needed} on both sides"
            ),
            Self::TooLarge => format!("{shown} is too large for any key range; correct it"),
            Self::NotADate => {
                format!(
                    "{shown} is not a date; write it like 2021-03-04 or 4 Mar 2021 14:30{missing}"
                )
            }
            Self::NoSuchDay => {
                format!("{shown} is a day that there is not; correct it or --date-order{missing}")
            }
            Self::DateOrder => format!(
                "{shown} could have its day or its month first; pass --date-order dmy or --date-order mdy"
            ),
            Self::OtherOrder => {
                format!(
                    "{shown} has its day and its month in the other order; write every date in one"
                )
            }
            Self::Century => format!(
                "{shown} could be in several centuries; write the whole year, or give a --range of under 100 years"
            ),
            Self::FinerTime => format!(
                "{shown} is more exact than the keys, which are whole days or seconds; pass --round"
            ),
            Self::NotADuration => {
                format!("{shown} is not a duration; write it like 1:30, 1:30:00 or 90 min{missing}")
            }
            Self::FinerDuration => format!(
                "{shown} is more exact than the keys; give both sides a --range with seconds if theirs has none, \
                 or pass --round"
            ),
            Self::NoLevel => {
                format!(
                    "{shown} is not one of --levels; correct it, give its level with --map, or add it on both sides{missing}"
                )
            }
            Self::Ambiguous => format!(
                "{shown} is ambiguous: its mark may start decimals or separate thousands; \
                 pass --decimal-mark point or --decimal-mark comma"
            ),
            Self::OtherMark(mark) => format!(
                "{shown} is not a number with a decimal {}, which --decimal-mark or another row \
                 settled on; write every key with the same mark",
                mark.name()
            ),
            Self::LostDigits => format!(
                "{shown} may have lost its last digits, since a workbook or a float keeps only 15 digits of a number; \
                 store such keys as text or in CSV, or pass --round to take it as it is"
            ),
            Self::Unworked => format!(
                "the formula in this cell was never worked out, so it has no value; {RECALCULATE}"
            ),
        }
    }
}

/// The advice to treat `text` as a missing key. There is none for text that has a figure in it, since that
/// would drop a good row. Neither 0000-00-00 nor 9999-99-99 is a figure, nor an error such as #DIV/0!.
fn if_missing(text: &str) -> String {
    let digits = String::from_iter(text.chars().filter(|c| c.is_numeric()));
    let is_filler =
        digits.len() >= 6 && ['0', '9'].iter().any(|it| digits.chars().all(|digit| digit == *it));
    let has_figure = !digits.is_empty() && !is_filler && !text.starts_with('#');
    let advice = || {
        let item =
            if csv_cell(text).len() <= 60 { for_a_shell(&csv_cell(text)) } else { quoted(text) };
        format!("; if it means no value, pass --missing {item} --skip-missing")
    };
    if has_figure { String::new() } else { advice() }
}

/// The signs that follow a number in `text`, such as the star of `120*`.
fn footnote_marks(text: &str) -> Option<&str> {
    let number = text.trim_end_matches(|c| "*†‡§¶#^~!¹²³⁰⁴⁵⁶⁷⁸⁹ᵃᵇᶜ＊※".contains(c));
    (number.len() < text.len() && is_number(number)).then(|| &text[number.len()..])
}

fn for_a_shell(argument: &str) -> String {
    match argument.contains(['"', '$', '`', '!', '\\']) {
        true => format!("'{}'", argument.replace('\'', r"'\''")),
        false => quoted(argument),
    }
}
