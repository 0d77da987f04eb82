//! Pairs of OTs, and the memory that they are kept in.

use std::sync::{Arc, Mutex, PoisonError};

use crate::Block;

/// Some pairs of OTs.
#[derive(Default)]
pub(crate) struct OtPairs {
    /// The blocks `q` of the OTs that this side sent.
    pub(crate) sent: Vec<Block>,
    /// The blocks `q ^ cΔ` of the OTs that this side received.
    pub(crate) received: Vec<Block>,
}

impl OtPairs {
    pub(crate) fn zeros(len: usize) -> Self {
        Self { sent: vec![Block::default(); len], received: vec![Block::default(); len] }
    }

    /// The blocks sent, and those received.
    pub(crate) fn both_mut(&mut self) -> [&mut [Block]; 2] {
        [&mut self.sent, &mut self.received]
    }
}

/// Buffers to use again, the most recent first, since fresh memory costs more than filling it.
#[derive(Clone, Default)]
pub(super) struct BlockPool(Arc<Mutex<Vec<Vec<Block>>>>);

impl BlockPool {
    /// A buffer of `len` blocks, for the caller to overwrite.
    pub(super) fn take(&self, len: usize) -> Vec<Block> {
        let used = self.0.lock().unwrap_or_else(PoisonError::into_inner).pop();
        let mut blocks = used.unwrap_or_default();
        blocks.resize(len, Block::default());
        blocks
    }

    pub(super) fn give(&self, pairs: OtPairs) {
        let used = [pairs.sent, pairs.received].into_iter().filter(|blocks| !blocks.is_empty());
        self.0.lock().unwrap_or_else(PoisonError::into_inner).extend(used);
    }
}
