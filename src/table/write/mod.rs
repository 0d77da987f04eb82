//! Writing results. `results` lays each kind out in typed cells, and a `Sheet` takes those: [`Csv`] makes
//! text of them, `xlsx` a workbook, and `columns` keeps them for Python.

#[cfg(feature = "python")]
pub(crate) mod columns;
mod csv;
mod escape;
pub(super) mod results;
mod sheet;
#[cfg(feature = "cli")]
mod xlsx;

pub(crate) use csv::Csv;
pub(crate) use escape::{Escaped, Style};
pub(crate) use results::{write_ranks, write_result};
#[cfg(feature = "cli")]
pub(crate) use sheet::Sheet;
#[cfg(feature = "cli")]
pub(crate) use xlsx::Xlsx;
