//! Reading what a side brings, as the flags describe it.

mod copies;
mod dataset;
mod files;
pub(crate) mod foreign;
mod groups;
pub(crate) mod join;
mod listing;
mod text;

pub(crate) use dataset::ForJob;
pub(crate) use files::{Loaded, Reading, Sources, load, open};
pub(crate) use listing::InputFiles;
