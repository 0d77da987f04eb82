//! One round of Ferret (Yang, Weng, Lan, Zhang and Wang, ePrint 2020/924), in both directions.
//!
//! The receiver's bits are `x·A + e`. The secret `x` is its bits in some base OTs, `A` is public and
//! has ten random entries in each column, and the noise `e` has one bit set in each of many half
//! trees. By the assumption of learning parity with noise (LPN), such bits look random. The blocks
//! follow the same sum, so their correlation holds.
//!
//! The two directions have their own secrets and noise but the same `A`, so one cache line serves
//! both. Each side could attack one instance only, since it knows the secret and the noise of the
//! other.
//!
//! Its check against a cheating sender is in `checked::rounds`.

use std::ops::Range;

use zeroize::Zeroizing;

use super::pairs::OtPairs;
use super::tree::{self, PerTree};
use crate::pages::Pages;
use crate::simd::Aes;
use crate::simd::kernels::Keystream;
use crate::simd::ot::{Encode, Entry, TREES};
use crate::{AesPath, Block};

/// The sizes of an LPN instance. They are a matter of security: see `docs/security.md`. More trees
/// than these is weaker, and fewer is safe.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Lpn {
    /// A secret of 2^16 bits, and 2,400 trees of depth 9.
    Small,
    /// A secret of 2^17 bits, and 2,800 trees of depth 10.
    Medium,
    /// A secret of 2^18 bits, and 3,800 trees of depth 11.
    Large,
}

/// Trees are made in *groups* of eight, which grow side by side.
impl Lpn {
    pub(crate) const fn depth(self) -> usize {
        9 + self as usize
    }

    pub(crate) const fn secret_len(self) -> usize {
        1 << (16 + self as usize)
    }

    pub(crate) const fn groups(self) -> usize {
        [2400, 2800, 3800][self as usize] / TREES
    }

    /// The pairs that a group gives.
    pub(crate) const fn group_len(self) -> usize {
        TREES << self.depth()
    }

    /// The bytes that each side sends for a group.
    pub(crate) const fn message_len(self) -> usize {
        16 * TREES * self.depth()
    }

    /// The pairs that a round uses up: the secret, and then one for each level of each tree.
    pub(crate) const fn base_len(self) -> usize {
        self.secret_len() + self.groups() * TREES * self.depth()
    }
}

/// The base OTs of a round, as they are gathered.
pub(super) struct RoundBase {
    lpn: Lpn,
    secret: Pages<Entry>,
    /// How much of the secret there is so far.
    filled: usize,
    /// The base OTs for the levels of the trees. None of them is also in the secret.
    levels: OtPairs,
}

impl RoundBase {
    pub(super) fn new(lpn: Lpn) -> Self {
        let levels = || Vec::with_capacity(lpn.base_len() - lpn.secret_len());
        let secret = Pages::new(lpn.secret_len());
        Self { lpn, secret, filled: 0, levels: OtPairs { sent: levels(), received: levels() } }
    }

    /// Takes as many of `pairs` as are still needed. The rest must go unused.
    pub(super) fn add(&mut self, OtPairs { sent, received }: &OtPairs) {
        let for_secret = sent.len().min(self.secret.len() - self.filled);
        for (entry, pair) in self.secret[self.filled..].iter_mut().zip(sent.iter().zip(received)) {
            *entry = [*pair.0, *pair.1];
        }
        self.filled += for_secret;
        let room = self.lpn.base_len() - self.secret.len() - self.levels.sent.len();
        let for_levels = for_secret..sent.len().min(for_secret + room);
        self.levels.sent.extend_from_slice(&sent[for_levels.clone()]);
        self.levels.received.extend_from_slice(&received[for_levels]);
    }
}

/// A round, any of whose groups can be made at any time and on any thread, but only once.
pub(super) struct Round {
    base: RoundBase,
    path: AesPath,
    delta: Zeroizing<Block>,
    /// This side's own randomness, for the roots of its trees.
    roots: Aes,
    /// Public: a key of the trees' hash for each group, and the columns of `A`.
    hash_keys: Aes,
    columns: Aes,
}

impl Round {
    /// The `private` seed is this side's, and the `common` ones are the same on both. All are fresh.
    pub(super) fn new(
        path: AesPath,
        delta: Block,
        base: RoundBase,
        private: Block,
        common: [Block; 2],
    ) -> Self {
        let len = base.filled + base.levels.sent.len();
        assert_eq!(len, base.lpn.base_len(), "a round needs all its base OTs");
        #[cfg(test)]
        crate::tests::audit::based(
            base.secret.iter().map(|[sent, _]| sent).chain(&base.levels.sent),
        );
        let [roots, hash_keys, columns] =
            [private, common[0], common[1]].map(|seed| Aes::new(path, seed));
        Self { base, path, delta: Zeroizing::new(delta), roots, hash_keys, columns }
    }

    pub(super) fn lpn(&self) -> Lpn {
        self.base.lpn
    }

    /// This side's message for `groups`. It grows their trees in `scratch`, and [`Round::make`] grows
    /// them again: that is cheaper than keeping the leaves while the message is under way.
    pub(super) fn message(&self, groups: Range<usize>, scratch: &mut [Block]) -> Vec<Block> {
        let mut message = Vec::with_capacity(groups.len() * TREES * self.lpn().depth());
        for group in groups {
            let mut base = self.levels(&self.base.levels.sent, group).iter();
            self.send_trees(&self.hash(group), group, scratch, |sums| {
                let base = base.next().expect("a base OT for each level");
                message.extend(sums.iter().zip(base).map(|(sum, base)| *sum ^ *base));
            });
        }
        message
    }

    /// Fills `out` with the pairs of the groups from `first`, given the other side's message for them.
    pub(super) fn make(&self, first: usize, message: &[Block], out: &mut OtPairs) {
        self.make_showing(first, message, [&mut out.sent, &mut out.received], |_, _, _| {});
    }

    /// [`Round::make`], into the blocks sent and those received. Before a group is encoded, it is `shown`: its
    /// number, the leaves of this side's trees and of the other's, and the holes in those.
    pub(super) fn make_showing(
        &self,
        first: usize,
        message: &[Block],
        [sent, received]: [&mut [Block]; 2],
        mut shown: impl FnMut(usize, [&[Block]; 2], [usize; TREES]),
    ) {
        let (lpn, secret) = (self.lpn(), &*self.base.secret);
        let outputs = sent.chunks_mut(lpn.group_len()).zip(received.chunks_mut(lpn.group_len()));
        let messages = message.as_chunks().0.chunks(lpn.depth());
        for ((group, (sent, received)), message) in (first..).zip(outputs).zip(messages) {
            let hash = self.hash(group);
            self.send_trees(&hash, group, sent, |_| {});
            let base = self.levels(&self.base.levels.received, group);
            let holes = tree::receive(&hash, base, message, received);
            shown(group, [sent, received], holes);

            let counter = (2 * group * lpn.group_len()) as u64;
            match lpn {
                Lpn::Small => self.columns.run(Encode::<2> { secret, counter, sent, received }),
                _ => self.columns.run(Encode::<3> { secret, counter, sent, received }),
            }
            // Encoding cleared the leaves' colours. A hole's leaf differs from the sender's by `Δ`,
            // whose colour is 1, so that bit is put back.
            holes.into_iter().for_each(|hole| received[hole] ^= Block::from(1));
        }
    }

    fn send_trees(
        &self,
        hash: &Aes,
        group: usize,
        leaves: &mut [Block],
        level: impl FnMut(&PerTree),
    ) {
        let mut roots = PerTree::default();
        self.roots.run(Keystream((group * TREES) as u64, &mut roots));
        tree::send(hash, &roots, *self.delta, leaves, level);
    }

    /// Each group has its own key, so that one guess can be tried against few hashes.
    fn hash(&self, group: usize) -> Aes {
        Aes::new(self.path, self.hash_keys.block(group as u64))
    }

    fn levels<'a>(&self, blocks: &'a [Block], group: usize) -> &'a [PerTree] {
        &blocks.as_chunks().0[group * self.lpn().depth()..][..self.lpn().depth()]
    }
}
