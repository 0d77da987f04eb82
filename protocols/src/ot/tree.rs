//! Half trees (Guo, Yang, Wang, Zhang, Xie, Liu and Zhao, ePrint 2022/1431): `2^depth` correlated OTs
//! in which the receiver's bit is 1 in just one, at a place that the sender does not know.
//!
//! The sender's tree starts from `s` and `s ^ Δ`, and a node's two children XOR to it, so every level
//! XORs to `Δ`. For each level it sends the XOR of the left children under the block `q` of a base
//! OT. The receiver's block `q ^ cΔ` opens that if `c` is 0, and the XOR of the right children if it
//! is 1. It follows the other side down, and so learns every node but those on its path.
//!
//! The functions work on [`TREES`] trees at once. Whatever comes for each tree, be it nodes, levels or
//! base OTs, is interleaved: item `i` of a tree is at `TREES * i + tree`.

use crate::Block;
use crate::simd::Aes;
use crate::simd::ot::{Grow, TREES};
pub(super) use crate::simd::points::PerTree;

/// Fills `leaves` with the sender's leaves, and gives `level` the XOR of the left children of each
/// level.
pub(super) fn send(
    hash: &Aes,
    roots: &PerTree,
    delta: Block,
    leaves: &mut [Block],
    mut level: impl FnMut(&PerTree),
) {
    leaves[..TREES].copy_from_slice(roots);
    leaves[TREES..2 * TREES].copy_from_slice(&roots.map(|root| root ^ delta));
    level(roots);
    let (mut sums, mut len) = (PerTree::default(), 2 * TREES);
    while len < leaves.len() {
        len *= 2;
        hash.run(Grow { nodes: &mut leaves[..len], sums: &mut sums });
        level(&sums);
    }
}

/// Fills `leaves` with the receiver's leaves, and gives the place in them of each tree's hole.
/// There its leaf is the sender's XOR `Δ`, and elsewhere it is the sender's.
///
/// Every level of the receiver's tree differs from the sender's by `Δ` at one hole, and so XORs to
/// zero. Both children of the hole come out wrong by one block, and the sender's sum shows which.
pub(super) fn receive(
    hash: &Aes,
    base: &[PerTree],
    message: &[PerTree],
    leaves: &mut [Block],
) -> [usize; TREES] {
    let (mut holes, mut sums) = (std::array::from_fn(|tree| tree), PerTree::default());
    leaves[..2 * TREES].fill(Block::default());
    for (level, (base, masked)) in base.iter().zip(message).enumerate() {
        let half = TREES << level;
        if level > 0 {
            hash.run(Grow { nodes: &mut leaves[..2 * half], sums: &mut sums });
        }
        for (tree, hole) in holes.iter_mut().enumerate() {
            let error = sums[tree] ^ masked[tree] ^ base[tree];
            leaves[*hole] ^= error;
            leaves[*hole + half] ^= error;
            *hole += half * usize::from(base[tree].colour() ^ 1);
        }
    }
    holes
}
