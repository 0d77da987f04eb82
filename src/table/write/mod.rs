//! Writing results. `results` lays each kind out in typed cells, and a `Sheet` takes those: [`Csv`] makes
//! text of them, `grid` what a spreadsheet holds, which `xlsx` writes, and `columns` keeps them for Python.

#[cfg(feature = "python")]
pub(crate) mod columns;
mod csv;
mod escape;
#[cfg(feature = "job-files")]
mod grid;
pub(super) mod results;
mod sheet;
#[cfg(feature = "job-files")]
mod xlsx;

pub(crate) use csv::Csv;
pub(crate) use escape::{Escaped, Style};
#[cfg(feature = "job-files")]
pub(crate) use grid::{Grid, Typed, Value};
pub(crate) use results::{write_ranks, write_result};
#[cfg(feature = "job-files")]
pub(crate) use sheet::{Heading, Sheet};
#[cfg(feature = "job-files")]
pub(crate) use xlsx::{SHEET_ROWS, Xlsx, sheet_name};
