//! One cell of a file, a workbook or a column in memory.

use std::fmt;

use obsort_engine::options::{LINE, MISSING};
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
    /// A number that is shown as a percentage. Its text is `8%`, or under `--fractions` it is `0.08`.
    Percent,
    /// A date or a time of day. Its text is ISO 8601.
    Date,
    /// A date before March 1900. Its text is the day that Excel shows.
    EarlyDate,
    /// A length of time. Its text is like `36:00`.
    Duration,
    /// A later row of a cell that is merged over several. Its text is that of the first.
    Merged,
    /// A formula whose stored value may never have been worked out.
    Unworked,
}

impl Stored {
    /// Why such a cell cannot be used for anything, and the remedy.
    pub(crate) fn doubt(&self) -> Option<String> {
        match self {
            // LibreOffice keeps the stored values of formulas unless it is told to work them all out.
            Self::Unworked => Some(
                "the formula in this cell was perhaps never worked out: it stores no value, the workbook says that its values \
                 are stale, or all formulas in its column store 0. Open the workbook in a spreadsheet, recalculate it all \
                 (Ctrl+Alt+F9 in Excel, Ctrl+Shift+F9 in LibreOffice) and save it. If they are then still all 0, paste them as values".to_owned(),
            ),
            Self::EarlyDate => Some(format!(
                "this date is before March 1900, and programs differ by a day on those; store it as text, like 1885-01-01, \
                 or name it in {MISSING}"
            )),
            _ => None,
        }
    }
}

/// An earlier cell that an error points to.
#[derive(Clone)]
pub(crate) struct Example {
    quoted: String,
    line: u64,
}

impl From<Cell<'_>> for Example {
    fn from(cell: Cell<'_>) -> Self {
        Self { quoted: quoted(cell.text), line: cell.line }
    }
}

impl fmt::Display for Example {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} on {LINE} {}", self.quoted, self.line)
    }
}
