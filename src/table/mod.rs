//! Lists and tables as people save them, read into keys and payloads and written back as text.
//!
//! Reading goes from bytes to text (`decode`), to records (`record`), to the wanted columns
//! (`header`), to exact integers (`number`). The forms are described in `docs/tables.md`.

mod decode;
mod digits;
mod error;
mod escape;
#[cfg(any(test, fuzzing))]
mod fuzz;
mod groups;
mod header;
mod number;
mod payload;
mod plain;
mod read;
mod record;
mod schema;
mod sheet;
#[cfg(test)]
mod tests;
mod write;

pub(crate) use decode::parse_encoding;
pub(crate) use escape::{Escaped, Style, printable};
#[cfg(any(test, fuzzing))]
pub(crate) use fuzz::fuzz;
pub(crate) use groups::{parse_list, read_list};
pub(crate) use number::{DecimalMark, parse_decimal_mark};
pub(crate) use read::{ReadOptions, read};
pub(crate) use record::parse_delimiter;
pub(crate) use schema::{KeyOptions, Schema};
pub(crate) use write::{write_ranks, write_table};
