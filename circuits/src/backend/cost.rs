//! Counting gates.

use crate::circuit::Backend;

/// Counts a circuit's gates. Its wire is `()`, so a batch of any length takes no time or memory.
#[derive(Clone, Debug, Default)]
pub struct Cost {
    and_gates: u64,
    xor_gates: u64,
    not_gates: u64,
}

impl Cost {
    /// A count of zero.
    pub fn new() -> Self {
        Self::default()
    }

    /// The AND gates so far.
    pub fn and_gates(&self) -> u64 {
        self.and_gates
    }

    /// The XOR gates so far.
    pub fn xor_gates(&self) -> u64 {
        self.xor_gates
    }

    /// The NOT gates so far.
    pub fn not_gates(&self) -> u64 {
        self.not_gates
    }
}

impl Backend for Cost {
    type Wire = ();

    fn constant(&mut self, _: bool) {}

    fn xor(&mut self, acc: &mut [()], rhs: &[()]) {
        assert_eq!(acc.len(), rhs.len(), "batches of unequal length");
        self.xor_gates += acc.len() as u64;
    }

    fn and(&mut self, acc: &mut [()], rhs: &[()]) {
        assert_eq!(acc.len(), rhs.len(), "batches of unequal length");
        self.and_gates += acc.len() as u64;
    }

    fn not(&mut self, acc: &mut [()]) {
        self.not_gates += acc.len() as u64;
    }

    fn scan(&mut self, acc: &mut [()], stride: usize) {
        self.xor_gates += acc.len().saturating_sub(stride) as u64;
    }
}
