//! Lists, tables and workbooks as people save them, to and from typed rows. `docs/tables.md` describes the forms.
//!
//! `values` knows single values, `read` goes from files and columns to rows, and `write` from results to cells.

mod error;
#[cfg(any(test, fuzzing))]
mod fuzz;
pub(crate) mod read;
#[cfg(test)]
mod tests;
pub(crate) mod values;
pub(crate) mod write;

#[cfg(any(test, fuzzing))]
pub(crate) use fuzz::fuzz;
