//! Reading what a side brings, as the flags describe it.

mod dataset;
mod files;
pub(crate) mod foreign;
mod groups;
pub(crate) mod join;
mod text;

pub(crate) use dataset::ForJob;
pub(crate) use files::{Loaded, Reading, Sources, expand, load, open};
