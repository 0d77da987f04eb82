//! Unpacking one sheet of a workbook into rows of typed cells.
//!
//! The reader of workbooks allocates what a file claims: a few hundred bytes can ask for gigabytes of empty
//! cells. So it runs in a `process` of its own, whose memory and time are capped. There `book` opens the file,
//! with `xlsx`, `ods`, `binary`, `formulas` and `parts` for what the reader leaves out. `values` gives each cell its text by
//! its `format`, and `rows` puts the cells of the right sheet together.

mod binary;
mod book;
mod format;
mod formulas;
mod ods;
mod parts;
mod process;
mod rows;
mod values;
mod xlsx;

use serde::{Deserialize, Serialize};

pub(super) use process::start;
pub(crate) use process::{ROLE, SheetOptions, items, serve};

/// Which sheet to read, and how.
#[derive(Serialize, Deserialize)]
pub(crate) struct Request {
    /// Without a name, it is the only sheet with cells, or the only one with all the `columns`.
    pub(crate) sheet: Option<String>,
    pub(crate) columns: Vec<String>,
    /// The decimal mark to write numbers with.
    pub(crate) mark: char,
    /// Whether numbers keep every digit of their doubles, and not only the 15 that a spreadsheet shows.
    pub(crate) exact_floats: bool,
    /// Whether a number that is shown as 8% has the text 0.08.
    pub(crate) fractions: bool,
}

/// A zip archive, or a compound file as older workbooks are.
pub(super) fn starts_like_one(start: &[u8]) -> bool {
    matches!(start, [b'P', b'K', 3, 4, ..] | [0xd0, 0xcf, 0x11, 0xe0, ..])
}
