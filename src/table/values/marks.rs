//! Decimal marks and footnote marks, as flags name them.

use super::money::narrow;

/// The character between a number's whole part and its fraction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum DecimalMark {
    Point,
    Comma,
}

/// Reads the value of `--decimal-mark`.
pub(crate) fn parse_decimal_mark(text: &str) -> Result<DecimalMark, String> {
    match text {
        "point" | "." => Ok(DecimalMark::Point),
        "comma" | "," => Ok(DecimalMark::Comma),
        _ => Err("give point or comma".to_owned()),
    }
}

/// Reads the value of `--ignore-marks`.
pub(crate) fn parse_footnote_marks(text: &str) -> Result<String, String> {
    match text.chars().map(narrow).find(|c| c.is_ascii_digit() || ".,-−–()".contains(*c)) {
        Some(c) => Err(format!("{c} can be part of a number, so it is no footnote mark")),
        None => Ok(text.to_owned()),
    }
}

impl DecimalMark {
    pub(crate) fn symbol(self) -> char {
        match self {
            Self::Point => '.',
            Self::Comma => ',',
        }
    }

    pub(crate) fn other(self) -> Self {
        match self {
            Self::Point => Self::Comma,
            Self::Comma => Self::Point,
        }
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Point => "point",
            Self::Comma => "comma",
        }
    }
}
