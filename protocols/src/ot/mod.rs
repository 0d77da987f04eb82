//! Oblivious transfer: 128 base OTs, extended to any number of correlated ones.
//!
//! Each side has an offset `Δ`, whose lowest bit is set. In an OT that a side sends, it gets a block
//! `q`, and the other side gets `q ^ cΔ` for a bit `c`. OTs are made in *pairs*, one each way, with
//! random bits. The colour of `q` is 0, so the receiver reads `c` off its block.
//!
//! [`spoken`] and [`ferret`] are the two protocols, without sockets or threads. [`extended`] and
//! [`silent`] run them ahead of need, and [`Source`] is all that the rest of the crate sees.

pub(crate) mod base;
mod extended;
pub(crate) mod ferret;
mod kind;
mod silent;
mod source;
pub(crate) mod spoken;
#[cfg(test)]
mod tests;
mod tree;
mod workers;

pub use ferret::Lpn;
pub(crate) use kind::Effort;
pub use kind::{Demand, Ot};
pub(crate) use source::{Roots, Source};

use std::sync::{Arc, Mutex, PoisonError};

use crate::Block;

/// Some pairs of OTs.
#[derive(Default)]
pub(crate) struct Pairs {
    /// The blocks `q` of those that this side sent.
    pub(crate) sent: Vec<Block>,
    /// The blocks `q ^ cΔ` of those that it received.
    pub(crate) received: Vec<Block>,
}

/// Buffers to use again, the most recent first, since fresh memory costs more than filling it.
#[derive(Clone, Default)]
struct Spares(Arc<Mutex<Vec<Vec<Block>>>>);

impl Spares {
    /// `len` blocks, to be overwritten.
    fn take(&self, len: usize) -> Vec<Block> {
        let used = self.0.lock().unwrap_or_else(PoisonError::into_inner).pop();
        let mut blocks = used.unwrap_or_default();
        blocks.resize(len, Block::default());
        blocks
    }

    fn give(&self, pairs: Pairs) {
        let used = [pairs.sent, pairs.received].into_iter().filter(|blocks| !blocks.is_empty());
        self.0.lock().unwrap_or_else(PoisonError::into_inner).extend(used);
    }
}
