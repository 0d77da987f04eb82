//! Writing files so that each appears whole or not at all. The command line and Python both use it.

mod destination;
mod undo;

pub(crate) use destination::{Destination, Staged, unconfirmed_path};
pub(crate) use undo::{Undo, undo_all_and};
