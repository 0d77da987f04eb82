//! Writing files so that each appears whole or not at all. The command line and Python both use it.

mod claim;
mod destination;
mod undo;

pub(crate) use claim::Claim;
pub(crate) use destination::{Destination, Placed, Staged, unconfirmed_path};
pub(crate) use undo::{Undo, undo_all_and};
