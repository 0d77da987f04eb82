//! Reading rows. A file goes from packed bytes (`unpack`, `workbook`) to text (`decode`), to records
//! (`record`), to the wanted columns (`header`), to rows (`rows`) with exact integers (`column`). Columns that
//! are in `memory` join in at the last two steps.

mod column;
mod decode;
mod file;
mod header;
mod lists;
#[cfg(feature = "python")]
pub(crate) mod memory;
mod plain;
mod record;
pub(super) mod report;
mod rows;
mod totals;
#[cfg(feature = "cli")]
pub(crate) mod unpack;
#[cfg(feature = "cli")]
pub(crate) mod workbook;

pub(crate) use decode::parse_encoding;
pub(crate) use file::read;
pub(crate) use lists::{parse_list, read_list};
pub(crate) use record::parse_delimiter;
pub(crate) use rows::ReadOptions;
