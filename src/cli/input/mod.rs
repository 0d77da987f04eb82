//! Reading what a side brings. `listing` finds the files, `described` says what rows the flags or a job file expect in them, and
//! `files` reads them.

mod copies;
mod described;
mod files;
pub(crate) mod foreign;
mod groups;
mod listing;

pub(crate) use files::open;
pub(crate) use groups::By;
pub(crate) use listing::InputFiles;
