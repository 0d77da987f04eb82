//! Lists and tables as people save them, read into keys and payloads and written back as text.
//!
//! Reading goes from bytes to text (`decode`), to records (`record`), to the wanted columns
//! (`header`), to rows (`rows`) with exact integers (`column`, by way of `money`, `number` and `date`).
//! The forms are described in `docs/tables.md`.

mod column;
mod date;
mod decode;
mod digits;
mod error;
mod escape;
mod fault;
#[cfg(any(test, fuzzing))]
mod fuzz;
mod groups;
mod header;
mod labels;
#[cfg(feature = "python")]
pub(crate) mod memory;
mod money;
mod number;
mod payload;
mod plain;
mod range;
mod read;
mod record;
mod report;
mod rows;
mod schema;
mod sheet;
#[cfg(test)]
mod tests;
mod totals;
mod write;

pub(crate) use date::{DateOrder, parse_date_order};
pub(crate) use decode::parse_encoding;
pub(crate) use escape::csv_cell;
pub(crate) use escape::{Escaped, Style, printable};
#[cfg(any(test, fuzzing))]
pub(crate) use fuzz::fuzz;
pub(crate) use groups::{parse_list, read_list};
pub(crate) use number::{DecimalMark, parse_decimal_mark};
pub(crate) use read::read;
pub(crate) use record::parse_delimiter;
pub(crate) use rows::ReadOptions;
pub(crate) use schema::{KeyOptions, Schema};
pub(crate) use write::{write_ranks, write_table};
