//! Why a cell is no key, and what to do about it.

use super::number::DecimalMark;
use crate::table::error::quoted;
use crate::text::csv_cell;

/// Why text did not give an integer.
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
    /// Its year has two digits, and the range more than one year that ends in them.
    Century,
    /// It has a time of day where keys are days, or a fraction where they are seconds.
    FinerTime,
    NoLevel,
}

impl Fault {
    /// The cause and the remedy, for a key written as `text`. The keys have room for `most_decimals`.
    pub(crate) fn explain(self, text: &str, most_decimals: u64) -> String {
        // It is one item of a list, and has to get through a shell.
        let listed = csv_cell(text);
        let argument = match listed.contains(['"', '$', '`', '!', '\\']) && listed.len() <= 60 {
            true => format!("'{}'", listed.replace('\'', r"'\''")),
            false => quoted(text),
        };
        let (text, missing) = (
            quoted(text),
            format!("if it means no value, pass --missing {argument} --skip-missing"),
        );
        match self {
            Self::NotANumber => format!(
                "{text} is not a number; write keys like 12, -0.5, 1e6 or $1,200.00, and give dates a --range of \
                 dates and words --levels; {missing}"
            ),
            Self::NeedsDecimals(needed) if needed > most_decimals => {
                format!("{text} has more decimals than the keys; pass --round")
            }
            Self::NeedsDecimals(needed) => format!(
                "{text} has more decimals than the keys; pass --round, or --range with --decimals {needed} on both sides"
            ),
            Self::TooLarge => format!("{text} is too large for any key range; correct it"),
            Self::NotADate => format!(
                "{text} is not a date; write it like 2021-03-04 or 4 Mar 2021 14:30; {missing}"
            ),
            Self::NoSuchDay => format!(
                "{text} is a day that there is not; correct it or --date-order, or {missing}"
            ),
            Self::DateOrder => format!(
                "{text} could have its day or its month first; pass --date-order dmy or --date-order mdy"
            ),
            Self::Century => format!(
                "{text} could be in several centuries; write the whole year, or give a --range of under 100 years"
            ),
            Self::FinerTime => format!(
                "{text} is more exact than the keys, which are whole days or seconds; pass --round"
            ),
            Self::NoLevel => format!(
                "{text} is not one of --levels; correct it, add it on both sides, or {missing}"
            ),
            Self::Ambiguous => format!(
                "{text} is ambiguous: its mark may start decimals or separate thousands; \
                 pass --decimal-mark point or --decimal-mark comma"
            ),
            Self::OtherMark(mark) => format!(
                "{text} is not a number with a decimal {}, which --decimal-mark or the rows above \
                 settled on; write every key with the same mark",
                mark.name()
            ),
        }
    }
}
