//! The keys and tweaks of the hashes. Garbled gates have one sequence of tweaks, and the pads of
//! OTs another.

use crate::simd::Aes;
use crate::simd::ot::Hash;
use crate::{AesPath, Block};

/// The most tweaks under one AES key. One guess can be tried against every hash under a key (the
/// multi-instance attack, ePrint 2019/1168), so the key changes every 2^13 gates or sooner.
pub(crate) const TWEAKS_PER_KEY: u64 = 1 << 14;

/// Hands out each tweak once. The two sides make the same calls in the same order.
pub(crate) struct Tweaks {
    path: AesPath,
    /// Derives the AES keys, from a seed that is fresh for the connection and known to both sides.
    keys: Aes,
    aes: Aes,
    next: u64,
    /// The first tweak that the current key does not cover.
    end: u64,
}

impl Tweaks {
    pub(crate) fn new(path: AesPath, seed: Block) -> Self {
        Self { path, keys: Aes::new(path, seed), aes: Aes::new(path, seed), next: 0, end: 0 }
    }

    /// The first of `count` unused tweaks, and the AES to use them with.
    pub(crate) fn take(&mut self, count: usize) -> (&Aes, u64) {
        let count = count as u64;
        assert!(count <= TWEAKS_PER_KEY, "one batch must fit under one key");
        if self.next + count > self.end {
            self.aes = Aes::new(self.path, self.keys.block(self.end));
            (self.next, self.end) = (self.end, self.end + TWEAKS_PER_KEY);
        }
        self.next += count;
        (&self.aes, self.next - count)
    }

    /// An AES key that hashes nothing else, for up to [`TWEAKS_PER_KEY`] secret inputs.
    pub(crate) fn take_key(&mut self) -> Aes {
        let key = self.keys.block(self.end);
        self.end += TWEAKS_PER_KEY;
        self.next = self.end;
        Aes::new(self.path, key)
    }
}

/// Fills `out` with equally many hashes of each `inputs[i] ^ offset`, under the tweaks from `first`.
/// The inputs must be the blocks of OTs, which are random.
pub(crate) fn expand(aes: &Aes, first: u64, inputs: &[Block], offset: Block, out: &mut [Block]) {
    #[cfg(test)]
    crate::tests::audit::hashed(first..first + out.len() as u64, offset);
    if out.len() == inputs.len() {
        return aes.run(Hash { inputs: Some(inputs), offset, tweak: first, out });
    }
    let blocks_each = out.len() / inputs.len();
    out.chunks_exact_mut(blocks_each).zip(inputs).for_each(|(copies, input)| copies.fill(*input));
    aes.run(Hash { inputs: None, offset, tweak: first, out });
}
