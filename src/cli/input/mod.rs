//! Reading what a side brings, as the flags describe it.

mod files;
pub(crate) mod foreign;
mod groups;
pub(crate) mod join;
mod text;

pub(crate) use files::{Loaded, Reading, expand, load, open};
