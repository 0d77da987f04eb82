//! The inner loop of the trees of point functions.

use super::ot::{TREES, sigma};
use super::vectors::{Kernel, Simd};
use crate::Block;

/// One block for each of the trees that grow side by side.
pub(crate) type PerTree = [Block; TREES];

/// The kernel takes this many nodes of each tree at a time.
pub(crate) const STEP: usize = 4;

/// Hashes each node `x` with the hash `G` of [`super::ot`], and adds its tree's word if its colour is set.
///
/// With one child, that is all that goes to `children`. With two it is the left child, and is followed by the
/// right one, which is the left XOR `x`.
pub(crate) struct Branch<'a, const CHILDREN: usize> {
    /// A multiple of [`STEP`].
    pub(crate) nodes: &'a [PerTree],
    pub(crate) words: &'a PerTree,
    pub(crate) children: &'a mut [PerTree],
}

impl<const CHILDREN: usize> Kernel for Branch<'_, CHILDREN> {
    #[inline(always)]
    fn run<S: Simd>(self, s: S) {
        // As many vectors as there are trees hold `N` nodes of each.
        let batches = self.children.chunks_exact_mut(CHILDREN * S::N);
        for (nodes, children) in self.nodes.chunks_exact(S::N).zip(batches) {
            let mut vs = [s.splat(Block::default()); TREES];
            for (u, v) in vs.iter_mut().enumerate() {
                *v = sigma(s, s.load(&nodes.as_flattened()[u * S::N..]));
            }
            s.encrypt(&mut vs);
            for (u, v) in vs.into_iter().enumerate() {
                let (node, tree) = (u * S::N / TREES, u * S::N % TREES);
                let x = s.load(&nodes[node][tree..]);
                let correction = s.and(s.colour_mask(x), s.load(&self.words[tree..]));
                let left = s.xor(s.xor(v, sigma(s, x)), correction);
                s.store(left, &mut children[CHILDREN * node][tree..]);
                if CHILDREN == 2 {
                    s.store(s.xor(left, x), &mut children[2 * node + 1][tree..]);
                }
            }
        }
    }
}
