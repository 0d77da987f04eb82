//! Computing on authenticated shares, which holds against a peer that cheats (TinyOT: Nielsen, Nordholt, Orlandi and
//! Burra, ePrint 2011/091).
//!
//! A wire is a [`Bit`]. XOR is free, and an AND gate is Beaver's: it uses up a triple, and opens its two inputs under
//! the triple's `x` and `y`. The MACs of all that gates have opened are checked before anything else is.

mod batch;
mod bit;
mod cost;
mod gates;
mod job;
mod openings;
mod tags;
pub(crate) mod triples;

pub use bit::Bit;
pub use job::Authenticated;
pub use tags::Tags;
