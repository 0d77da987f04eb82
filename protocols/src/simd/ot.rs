//! The inner loops that make OTs and hash them.
//!
//! With `π` for AES and `σ(low, high) = (high, low ^ high)`, the hash here is `G(x) = π(σ(x)) ^ σ(x)`:
//! the circular correlation robust construction of Guo, Katz, Wang and Yu (ePrint 2019/074). It takes
//! half the AES of the gates' hash, and needs inputs that are random, as nodes and OTs are. A peer
//! that could choose the blocks of its OTs would call for the gates' hash on the pads too.

use super::Aes;
use super::kernels::{MAX_LANES, Stream, count, load, set_aside, store};
use super::vectors::{Kernel, Lanes};
use crate::Block;

/// How many half trees grow side by side.
pub(crate) const TREES: usize = 8;
/// How many entries of the secret each output of LPN adds up.
pub(crate) const LOCALITY: usize = 10;

/// SoftSpokenOT's sums over `2^k` seeds, each of which is AES in counter mode from `counter`.
///
/// Row `j` of `rows` becomes the XOR of the streams whose number has bit `j` set, and `total` the XOR
/// of all. The streams are added as the carries of a binary counter run, for two XORs each.
pub(crate) struct Fold<'a> {
    pub(crate) seeds: &'a [Aes],
    pub(crate) counter: u64,
    /// The blocks of each stream. Up to three more are written.
    pub(crate) blocks: usize,
    pub(crate) rows: &'a mut [Block],
    pub(crate) stride: usize,
    pub(crate) total: &'a mut [Block],
}

impl Kernel for Fold<'_> {
    #[inline(always)]
    fn run<L: Lanes>(mut self, l: L) {
        match self.seeds.len() {
            2 => self.steps::<L, 1>(l),
            4 => self.steps::<L, 2>(l),
            16 => self.steps::<L, 4>(l),
            _ => self.steps::<L, 8>(l),
        }
    }
}

impl Fold<'_> {
    #[inline(always)]
    fn steps<L: Lanes, const K: usize>(&mut self, l: L) {
        assert_eq!(self.seeds.len(), 1 << K, "k is 1, 2, 4 or 8");
        let mut at = 0;
        while at + 8 * L::N <= self.blocks {
            self.step::<L, K, 8>(l, at);
            at += 8 * L::N;
        }
        while at < self.blocks {
            self.step::<L, K, 1>(l, at);
            at += L::N;
        }
    }

    #[inline(always)]
    fn step<L: Lanes, const K: usize, const U: usize>(&mut self, l: L, at: usize) {
        let zero = l.splat(Block::default());
        let (mut sums, mut waiting) = ([[zero; U]; K], [[zero; U]; K]);
        for (number, seed) in self.seeds.iter().enumerate() {
            let mut vs = [zero; U];
            for (u, v) in vs.iter_mut().enumerate() {
                *v = count(l, self.counter + (at + u * L::N) as u64);
            }
            l.encrypt_under(seed.expanded(), &mut vs);
            let carries = number.trailing_ones() as usize;
            for j in 0..carries.min(K) {
                for u in 0..U {
                    sums[j][u] = l.xor(sums[j][u], vs[u]);
                    vs[u] = l.xor(vs[u], waiting[j][u]);
                }
            }
            if carries < K {
                waiting[carries] = vs;
            } else {
                for (u, v) in vs.into_iter().enumerate() {
                    l.store(v, &mut self.total[at + u * L::N..]);
                }
            }
        }
        for (j, sum) in sums.into_iter().enumerate() {
            for (u, v) in sum.into_iter().enumerate() {
                l.store(v, &mut self.rows[j * self.stride + at + u * L::N..]);
            }
        }
    }
}

/// Grows [`TREES`] half trees by a level. Node `i` of a tree is `nodes[TREES * i + tree]`.
///
/// A parent `x` in the first half of `nodes` becomes its left child `G(x)`, and its right child
/// `x ^ G(x)` goes to the same place in the second half.
pub(crate) struct Grow<'a> {
    pub(crate) nodes: &'a mut [Block],
    /// Gets the XOR of each tree's left children.
    pub(crate) sums: &'a mut [Block; TREES],
}

impl Kernel for Grow<'_> {
    #[inline(always)]
    fn run<L: Lanes>(mut self, l: L) {
        let half = self.nodes.len() / 2;
        if half >= 8 * L::N { self.steps::<L, 8>(l, half) } else { self.steps::<L, 4>(l, half) }
    }
}

impl Grow<'_> {
    /// `U` vectors must hold a whole number of nodes of each tree, and divide `half`.
    #[inline(always)]
    fn steps<L: Lanes, const U: usize>(&mut self, l: L, half: usize) {
        let zero = l.splat(Block::default());
        let (lefts, rights) = self.nodes.split_at_mut(half);
        let mut sums = [zero; U];
        for (lefts, rights) in
            lefts.chunks_exact_mut(U * L::N).zip(rights.chunks_exact_mut(U * L::N))
        {
            let mut vs = [zero; U];
            for (u, v) in vs.iter_mut().enumerate() {
                *v = sigma(l, l.load(&lefts[u * L::N..]));
            }
            l.encrypt(&mut vs);
            for (u, v) in vs.into_iter().enumerate() {
                let parent = l.load(&lefts[u * L::N..]);
                let left = l.xor(v, sigma(l, parent));
                sums[u] = l.xor(sums[u], left);
                l.store(left, &mut lefts[u * L::N..]);
                l.store(l.xor(left, parent), &mut rights[u * L::N..]);
            }
        }
        *self.sums = [Block::default(); TREES];
        for (u, sum) in sums.into_iter().enumerate() {
            let mut blocks = [Block::default(); MAX_LANES];
            l.store(sum, &mut blocks);
            for (lane, block) in blocks.into_iter().enumerate().take(L::N) {
                self.sums[(u * L::N + lane) % TREES] ^= block;
            }
        }
    }
}

/// `out[i] = G(inputs[i] ^ offset ^ (tweak + i))`. Without `inputs`, it is `out` that is hashed.
pub(crate) struct Hash<'a> {
    pub(crate) inputs: Option<&'a [Block]>,
    pub(crate) offset: Block,
    pub(crate) tweak: u64,
    pub(crate) out: &'a mut [Block],
}

impl Kernel for Hash<'_> {
    #[inline(always)]
    fn run<L: Lanes>(mut self, l: L) {
        let mut at = 0;
        while at + 8 * L::N <= self.out.len() {
            self.step::<L, 8, true>(l, at);
            at += 8 * L::N;
        }
        while at < self.out.len() {
            self.step::<L, 1, false>(l, at);
            at += L::N;
        }
    }
}

impl Hash<'_> {
    #[inline(always)]
    fn step<L: Lanes, const U: usize, const FULL: bool>(&mut self, l: L, at: usize) {
        let (offset, end) =
            (l.splat(self.offset), if FULL { at + U * L::N } else { self.out.len() });
        let (inputs, mut xs) = (&self.inputs.unwrap_or(self.out)[at..end], [offset; U]);
        for (u, x) in xs.iter_mut().enumerate() {
            let tweak = l.xor(count(l, self.tweak + (at + u * L::N) as u64), offset);
            *x = sigma(l, l.xor(load::<L, FULL>(l, inputs, u * L::N), tweak));
        }
        let (mut vs, xs, out) = (xs, set_aside(&xs), &mut self.out[at..end]);
        l.encrypt(&mut vs);
        for u in 0..U {
            store::<L, FULL>(l, l.xor(vs[u], xs[u]), out, u * L::N);
        }
    }
}

/// `out[i]` is the lowest byte of the XOR of block `i` of each of `terms`, under `mask`.
pub(crate) struct LowBytes<'a, const TERMS: usize> {
    pub(crate) terms: [&'a [Block]; TERMS],
    pub(crate) mask: u8,
    pub(crate) out: &'a mut [u8],
}

impl<const TERMS: usize> Kernel for LowBytes<'_, TERMS> {
    #[inline(always)]
    fn run<L: Lanes>(self, l: L) {
        let (low, done) =
            (l.splat(u64::from(self.mask).into()), self.out.len() / (8 * L::N) * 8 * L::N);
        for (step, out) in self.out.chunks_exact_mut(8 * L::N).enumerate() {
            // Each lane gathers the bytes of eight blocks, `N` apart.
            let mut gathered = l.splat(Block::default());
            for u in 0..8 {
                let mut v = l.splat(Block::default());
                for term in self.terms {
                    v = l.xor(v, l.load(&term[step * 8 * L::N..][..8 * L::N][u * L::N..]));
                }
                gathered = l.xor(gathered, l.shift_up(l.and(v, low), 8 * u as u32));
            }
            let mut lanes = [Block::default(); MAX_LANES];
            l.store(gathered, &mut lanes);
            for u in 0..8 {
                for lane in 0..L::N {
                    out[u * L::N + lane] = lanes[lane].0[u];
                }
            }
        }
        for i in done..self.out.len() {
            self.out[i] = 0;
            for term in self.terms {
                self.out[i] ^= term[i].0[0] & self.mask;
            }
        }
    }
}

#[inline(always)]
fn sigma<L: Lanes>(l: L, v: L::V) -> L::V {
    l.xor(l.zip_halves(v, v).1, l.zip_halves(l.splat(Block::default()), v).0)
}

/// An OT in each direction, on one cache line: the block of the one sent, and of the one received.
pub(crate) type Entry = [Block; 2];

/// LPN's encoding, in both directions at once. Each leaf loses its colour, and gains the XOR of
/// [`LOCALITY`] entries of `secret`, whose length is a power of two.
///
/// The entries' numbers are AES in counter mode from `counter`, of which each takes `BYTES` bytes.
/// No leaf takes more than two blocks.
pub(crate) struct Encode<'a, const BYTES: usize> {
    pub(crate) secret: &'a [Entry],
    pub(crate) counter: u64,
    pub(crate) sent: &'a mut [Block],
    pub(crate) received: &'a mut [Block],
}

impl<const BYTES: usize> Kernel for Encode<'_, BYTES> {
    #[inline(always)]
    fn run<L: Lanes>(self, l: L) {
        const LEAVES: usize = 256;
        let mask = self.secret.len() - 1;
        let (secret, mut random) = (&self.secret[..=mask], [Block::default(); 2 * LEAVES]);
        let uncoloured = Block([0xFF; 16]).uncoloured();
        let batches =
            self.sent.chunks_exact_mut(LEAVES).zip(self.received.chunks_exact_mut(LEAVES));
        for (counter, (sent, received)) in (self.counter..).step_by(2 * LEAVES).zip(batches) {
            Stream(counter, &mut random[..LEAVES * LOCALITY * BYTES / 16]).run(l);
            let random: &[u8] = bytemuck::cast_slice(&random);
            for leaf in 0..LEAVES {
                let numbers = &random[leaf * LOCALITY * BYTES..][..LOCALITY * BYTES + 4];
                let mut terms = [&secret[0]; LOCALITY];
                for (i, term) in terms.iter_mut().enumerate() {
                    let number: u32 = bytemuck::pod_read_unaligned(&numbers[i * BYTES..][..4]);
                    *term = &secret[u32::from_le(number) as usize & mask];
                }
                [sent[leaf], received[leaf]] =
                    l.sum_pairs([sent[leaf], received[leaf]], uncoloured, terms);
            }
        }
    }
}
