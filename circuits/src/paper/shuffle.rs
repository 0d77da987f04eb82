//! Random permutations from a public seed, of which every expander here is made.
//!
//! They come from ChaCha20 and integer arithmetic alone, so every machine draws the same ones.

use rand_chacha::ChaCha20Rng;
use rand_core::{RngCore, SeedableRng};

/// Changing this changes every circuit that has an expander in it.
const SEED: [u8; 32] = *b"obsort: expanders for the paper.";

/// The uses of the seed. Each has its own stream for each size.
#[derive(Clone, Copy)]
pub(super) enum Graph {
    Halver = 1,
    Direct = 2,
    Concentrator = 3,
}

/// A source of independent, uniform permutations of `0..len`.
pub(super) struct Shuffler {
    stream: ChaCha20Rng,
    len: u32,
}

impl Shuffler {
    pub(super) fn new(graph: Graph, len: usize) -> Self {
        let len = u32::try_from(len).expect("an expander has fewer than 2^32 vertices a side");
        let mut stream = ChaCha20Rng::from_seed(SEED);
        stream.set_stream((graph as u64) << 32 | u64::from(len));
        Self { stream, len }
    }

    pub(super) fn permutation(&mut self) -> Vec<u32> {
        let mut order: Vec<u32> = (0..self.len).collect();
        for last in (1..self.len).rev() {
            order.swap(last as usize, self.below(last + 1) as usize);
        }
        order
    }

    /// A uniform number below `bound`: the high half of a product, unless the low half shows that
    /// it is one of the few that would bias it.
    fn below(&mut self, bound: u32) -> u32 {
        loop {
            let product = u64::from(self.stream.next_u32()) * u64::from(bound);
            let low = product as u32;
            if low >= bound || low >= bound.wrapping_neg() % bound {
                return (product >> 32) as u32;
            }
        }
    }
}

/// The permutation that undoes `order`.
pub(super) fn inverse(order: &[u32]) -> Vec<u32> {
    let mut back = vec![0; order.len()];
    for (i, at) in (0..).zip(order) {
        back[*at as usize] = i;
    }
    back
}

#[cfg(test)]
mod tests {
    use std::collections::HashMap;

    use super::*;

    #[test]
    fn all_permutations_are_about_equally_likely() {
        let (mut shuffler, mut seen) = (Shuffler::new(Graph::Direct, 4), HashMap::new());
        (0..24_000).for_each(|_| *seen.entry(shuffler.permutation()).or_insert(0) += 1);
        assert_eq!(seen.len(), 24);
        assert!(seen.values().all(|times| (870..1130).contains(times)), "{seen:?}");
    }

    /// Two builds must make the same circuit. The value is from a separate ChaCha20.
    #[test]
    fn the_draw_never_changes() {
        assert_eq!(Shuffler::new(Graph::Direct, 8).permutation(), [2, 1, 0, 7, 3, 4, 5, 6]);
    }
}
