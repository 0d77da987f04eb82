//! One cell of a file, a workbook or a column in memory.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::table::error::quoted;

/// A cell's text, and what its source knows of it besides.
#[derive(Clone, Copy)]
pub(crate) struct Cell<'a> {
    pub(crate) text: &'a str,
    pub(crate) stored: &'a Stored,
    /// The line on which its row starts.
    pub(crate) line: u64,
}

/// How a cell was stored. The text of a stored number has no marks between its thousands, so it is never
/// ambiguous, and says nothing of how the text cells beside it are written.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) enum Stored {
    #[default]
    Text,
    /// A number from memory, with all its digits.
    Exact,
    /// A workbook's number. It has 15 digits, unless it is whole and a double holds it exactly.
    Number,
    /// A number that is shown with this currency sign.
    Money(Box<str>),
    /// A number that is shown as a percentage. Its text is the fraction: 0.08 for 8%.
    Percent,
    /// Such a number under `--percent`. Its text is as it is shown: `8%`.
    PercentAsShown,
    /// A number in a kind of workbook that does not say how it is shown.
    Unformatted,
    /// A date or a time of day. Its text is ISO 8601.
    Date,
    /// A length of time. Its text is like `36:00`, and these are its days as a number.
    Duration { days: Box<str> },
    /// A later row of a cell that is merged over several. Its text is that of the first.
    Merged,
    /// A formula that no spreadsheet has worked out.
    Unworked,
    /// A formula that stores 0, as all those in its column do.
    ZeroFormula,
}

/// A cell that a message points to. An error shows its text, and a notice only its line, since runs that succeed
/// are often logged.
pub(crate) struct Example {
    quoted: String,
    pub(super) line: u64,
}

impl From<Cell<'_>> for Example {
    fn from(cell: Cell<'_>) -> Self {
        Self { quoted: quoted(cell.text), line: cell.line }
    }
}

impl fmt::Display for Example {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} on line {}", self.quoted, self.line)
    }
}
