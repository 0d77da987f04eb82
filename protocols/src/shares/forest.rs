//! One side's trees of some point functions. It keeps only their roots and their words, and walks down from the
//! roots whenever it needs a level. That doubles the hashing, and takes no memory for the nodes.
//!
//! Node `i` of a level has the children `2i` and `2i + 1`. Nodes that are above no leaf in use are left out.

use zeroize::Zeroizing;

use crate::Block;
use crate::simd::Aes;
use crate::simd::ot::TREES;
use crate::simd::points::{Branch, PerTree, STEP};

/// How many nodes of each tree are hashed at a time. They stay in the first-level cache.
const RUN: usize = 32;

/// Trees of one shape, in bundles of [`TREES`].
pub(super) struct Forest {
    /// A block for each tree, and zeros to fill the last bundle.
    roots: Zeroizing<Vec<Block>>,
    /// The levels below the root, once the trees are complete.
    depth: usize,
    /// The leaves in use, which are the first of the last level.
    leaves: usize,
    /// For each level that has been corrected, the key of its hash, and the word of each tree.
    levels: Vec<(Aes, Vec<Block>)>,
    /// Room for a run's children on each level.
    runs: Zeroizing<Vec<Block>>,
}

impl Forest {
    pub(super) fn new(roots: &[Block], depth: usize, leaves: usize) -> Self {
        let runs = Zeroizing::new(vec![Block::default(); (depth + 1) * 2 * RUN * TREES]);
        Self { roots: Zeroizing::new(bundled(roots)), depth, leaves, levels: Vec::new(), runs }
    }

    /// For each tree of a `bundle`, the XOR of the hashes under `key` of its first level that has no word yet.
    pub(super) fn sums(&mut self, bundle: usize, key: &Aes) -> PerTree {
        let mut sums = PerTree::default();
        self.hash_level(bundle, (key, &PerTree::default()), |_, hashes| {
            for hashes in hashes {
                sums.iter_mut().zip(hashes).for_each(|(sum, hash)| *sum ^= *hash);
            }
        });
        sums
    }

    /// Gives the next level the `key` of its hash and its `words`, and so settles its children.
    pub(super) fn correct(&mut self, key: Aes, words: &[Block]) {
        self.levels.push((key, bundled(words)));
    }

    /// Hashes the first level of a `bundle` that has no word yet under a key, and corrects it by these words.
    /// `take` gets a run of the results at a time, with the number of its first node.
    pub(super) fn hash_level(
        &mut self,
        bundle: usize,
        last: (&Aes, &PerTree),
        mut take: impl FnMut(usize, &[PerTree]),
    ) {
        let mut root = [PerTree::default(); STEP];
        root[0] = self.roots.as_chunks().0[bundle];
        let Self { levels, depth, leaves, .. } = self;
        let walk = Walk { levels, bundle, depth: *depth, leaves: *leaves, last };
        walk.down(0, (0, &root), self.runs.as_chunks_mut().0, &mut take);
    }
}

/// `blocks`, with zeros to fill the last bundle.
pub(super) fn bundled(blocks: &[Block]) -> Vec<Block> {
    let mut all = vec![Block::default(); blocks.len().next_multiple_of(TREES)];
    all[..blocks.len()].copy_from_slice(blocks);
    all
}

/// A walk through one bundle, depth first.
struct Walk<'a> {
    levels: &'a [(Aes, Vec<Block>)],
    bundle: usize,
    depth: usize,
    leaves: usize,
    last: (&'a Aes, &'a PerTree),
}

impl Walk<'_> {
    /// Visits all that is below the `nodes` of a `level`, of which the `first` has that number.
    fn down(
        &self,
        level: usize,
        (first, nodes): (usize, &[PerTree]),
        runs: &mut [PerTree],
        take: &mut impl FnMut(usize, &[PerTree]),
    ) {
        let (children, lower_runs) = runs.split_at_mut(2 * RUN);
        let end = self.leaves.div_ceil(1 << (self.depth - level)).min(first + nodes.len());
        for start in (first..end).step_by(RUN) {
            let len = RUN.min(end - start);
            let nodes = &nodes[start - first..][..len.next_multiple_of(STEP)];
            if let Some((key, words)) = self.levels.get(level) {
                key.run(Branch::<2> { nodes, words: &words.as_chunks().0[self.bundle], children });
                self.down(level + 1, (2 * start, &children[..2 * nodes.len()]), lower_runs, take);
            } else {
                self.last.0.run(Branch::<1> { nodes, words: self.last.1, children });
                take(start, &children[..len]);
            }
        }
    }
}
