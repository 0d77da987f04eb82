//! Back ends that run a circuit on one machine: in the clear, or to measure it.

mod cost;
mod depth;
mod plain;

pub use cost::Cost;
pub use depth::{Depth, Level};
pub use plain::Plain;
#[doc(hidden)]
pub use plain::{scan_in_place, xor_into};
