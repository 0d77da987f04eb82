//! The inner loops, written once for every vector width.
//!
//! With `π` for AES under the current key, the hash is `H(x, i) = π(π(x) ^ i) ^ π(x)`: the
//! tweakable circular correlation robust construction of Guo, Katz, Wang and Yu (ePrint 2019/074,
//! section 7.4).

use super::vectors::{Kernel, Lanes};
use crate::Block;

/// The most blocks in a vector.
pub(super) const MAX_LANES: usize = 4;

/// Garbles `acc[i] &= rhs[i]` by half gates (Zahur, Rosulek and Evans, figure 2), on 0-labels.
///
/// Of `n` gates, gate `i` uses the tweaks `tweak + i` and `tweak + n + i`, and fills `tables[i]`
/// and `tables[n + i]`.
pub(crate) struct Garble<'a> {
    pub(crate) delta: Block,
    pub(crate) tweak: u64,
    pub(crate) acc: &'a mut [Block],
    pub(crate) rhs: &'a [Block],
    pub(crate) tables: &'a mut [Block],
}

impl Kernel for Garble<'_> {
    #[inline(always)]
    fn run<L: Lanes>(mut self, l: L) {
        let mut at = 0;
        while at + 2 * L::N <= self.acc.len() {
            self.step::<L, 2, true>(l, at);
            at += 2 * L::N;
        }
        while at < self.acc.len() {
            self.step::<L, 1, false>(l, at);
            at += L::N;
        }
    }
}

impl Garble<'_> {
    #[inline(always)]
    fn step<L: Lanes, const U: usize, const FULL: bool>(&mut self, l: L, at: usize) {
        let (n, delta) = (self.acc.len(), l.splat(self.delta));
        let (for_garbler, for_evaluator) = self.tables.split_at_mut(n);
        let (mut hashes, mut tweaks) = ([[delta; 4]; U], [[0; 4]; U]);
        for u in 0..U {
            let at = at + u * L::N;
            let (a, b) = (load::<L, FULL>(l, self.acc, at), load::<L, FULL>(l, self.rhs, at));
            let (i, j) = (self.tweak + at as u64, self.tweak + (n + at) as u64);
            hashes[u] = [a, l.xor(a, delta), b, l.xor(b, delta)];
            tweaks[u] = [i, i, j, j];
        }
        hash(l, &mut hashes, &tweaks);
        for (u, [a0, a1, b0, b1]) in hashes.into_iter().enumerate() {
            let at = at + u * L::N;
            let (a, b) = (load::<L, FULL>(l, self.acc, at), load::<L, FULL>(l, self.rhs, at));
            let (a_colour, b_colour) = (l.colour_mask(a), l.colour_mask(b));
            let garbler_row = l.xor(l.xor(a0, a1), l.and(b_colour, delta));
            let garbler_half = l.xor(a0, l.and(a_colour, garbler_row));
            let evaluator_half = l.xor(b0, l.and(b_colour, l.xor(b0, b1)));
            store::<L, FULL>(l, garbler_row, for_garbler, at);
            store::<L, FULL>(l, l.xor(l.xor(b0, b1), a), for_evaluator, at);
            store::<L, FULL>(l, l.xor(garbler_half, evaluator_half), self.acc, at);
        }
    }
}

/// Evaluates what [`Garble`] garbled.
pub(crate) struct Evaluate<'a> {
    pub(crate) tweak: u64,
    pub(crate) acc: &'a mut [Block],
    pub(crate) rhs: &'a [Block],
    pub(crate) tables: &'a [Block],
}

impl Kernel for Evaluate<'_> {
    #[inline(always)]
    fn run<L: Lanes>(mut self, l: L) {
        let mut at = 0;
        while at + 4 * L::N <= self.acc.len() {
            self.step::<L, 4, true>(l, at);
            at += 4 * L::N;
        }
        while at < self.acc.len() {
            self.step::<L, 1, false>(l, at);
            at += L::N;
        }
    }
}

impl Evaluate<'_> {
    #[inline(always)]
    fn step<L: Lanes, const U: usize, const FULL: bool>(&mut self, l: L, at: usize) {
        let (n, zero) = (self.acc.len(), l.splat(Block::default()));
        let (for_garbler, for_evaluator) = self.tables.split_at(n);
        let (mut hashes, mut tweaks) = ([[zero; 2]; U], [[0; 2]; U]);
        for u in 0..U {
            let at = at + u * L::N;
            hashes[u] = [load::<L, FULL>(l, self.acc, at), load::<L, FULL>(l, self.rhs, at)];
            tweaks[u] = [self.tweak + at as u64, self.tweak + (n + at) as u64];
        }
        hash(l, &mut hashes, &tweaks);
        for (u, [a_hash, b_hash]) in hashes.into_iter().enumerate() {
            let at = at + u * L::N;
            let (a, b) = (load::<L, FULL>(l, self.acc, at), load::<L, FULL>(l, self.rhs, at));
            let garbler_row = load::<L, FULL>(l, for_garbler, at);
            let evaluator_row = l.xor(load::<L, FULL>(l, for_evaluator, at), a);
            let garbler_half = l.xor(a_hash, l.and(l.colour_mask(a), garbler_row));
            let evaluator_half = l.xor(b_hash, l.and(l.colour_mask(b), evaluator_row));
            store::<L, FULL>(l, l.xor(garbler_half, evaluator_half), self.acc, at);
        }
    }
}

/// Fills the blocks with `π(first)`, `π(first + 1)`, and so on: AES in counter mode.
pub(crate) struct Stream<'a>(pub(crate) u64, pub(crate) &'a mut [Block]);

impl Kernel for Stream<'_> {
    #[inline(always)]
    fn run<L: Lanes>(mut self, l: L) {
        let mut at = 0;
        while at + 8 * L::N <= self.1.len() {
            self.step::<L, 8, true>(l, at);
            at += 8 * L::N;
        }
        while at < self.1.len() {
            self.step::<L, 1, false>(l, at);
            at += L::N;
        }
    }
}

impl Stream<'_> {
    #[inline(always)]
    fn step<L: Lanes, const U: usize, const FULL: bool>(&mut self, l: L, at: usize) {
        let mut vs = [l.splat(Block::default()); U];
        for (u, v) in vs.iter_mut().enumerate() {
            *v = count(l, self.0 + (at + u * L::N) as u64);
        }
        l.encrypt(&mut vs);
        for (u, v) in vs.into_iter().enumerate() {
            store::<L, FULL>(l, v, self.1, at + u * L::N);
        }
    }
}

/// Transposes 128 rows of `stride` blocks: bit `j` of `out[i]` becomes bit `i` of row `j`.
///
/// Each block of a vector belongs to another 128 by 128 tile, so the tiles are transposed side by
/// side, by swapping ever smaller squares across the diagonal.
pub(crate) struct Transpose<'a> {
    pub(crate) rows: &'a [Block],
    pub(crate) stride: usize,
    /// A whole number of tiles.
    pub(crate) out: &'a mut [Block],
}

impl Kernel for Transpose<'_> {
    #[inline(always)]
    fn run<L: Lanes>(self, l: L) {
        let zero = l.splat(Block::default());
        let mut tile = [zero; 128];
        for (group, out) in self.out.chunks_mut(128 * L::N).enumerate() {
            // Three or four rounds of swaps at a time, on rows that stay in registers.
            for low in 0..8 {
                let mut vs = [zero; 16];
                for (high, v) in vs.iter_mut().enumerate() {
                    *v = load::<L, false>(
                        l,
                        self.rows,
                        (8 * high + low) * self.stride + group * L::N,
                    );
                }
                for i in 0..8 {
                    (vs[i], vs[i + 8]) = l.zip_halves(vs[i], vs[i + 8]);
                }
                swap_squares::<L, 16, 4, 32>(l, &mut vs);
                swap_squares::<L, 16, 2, 16>(l, &mut vs);
                swap_squares::<L, 16, 1, 8>(l, &mut vs);
                for (high, v) in vs.into_iter().enumerate() {
                    tile[8 * high + low] = v;
                }
            }
            for (high, vs) in tile.as_chunks::<8>().0.iter().enumerate() {
                let mut vs = *vs;
                swap_squares::<L, 8, 4, 4>(l, &mut vs);
                swap_squares::<L, 8, 2, 2>(l, &mut vs);
                swap_squares::<L, 8, 1, 1>(l, &mut vs);
                let mut blocks = [[Block::default(); MAX_LANES]; 8];
                for (v, blocks) in vs.into_iter().zip(&mut blocks) {
                    l.store(v, blocks);
                }
                for (lane, out) in out.as_chunks_mut::<128>().0.iter_mut().enumerate().take(L::N) {
                    for (low, blocks) in blocks.iter().enumerate() {
                        out[8 * high + low] = blocks[lane];
                    }
                }
            }
        }
    }
}

/// Between rows `GAP` apart, swaps the high `BITS` of each `2 * BITS` in the first with the low
/// `BITS` in the second.
#[inline(always)]
fn swap_squares<L: Lanes, const ROWS: usize, const GAP: usize, const BITS: u32>(
    l: L,
    vs: &mut [L::V; ROWS],
) {
    let low_bits = l.splat(Block((u128::MAX / ((1 << BITS) + 1)).to_le_bytes()));
    for pair in 0..ROWS / 2 {
        let i = pair / GAP * 2 * GAP + pair % GAP;
        let change = l.and(l.xor(l.shift_down(vs[i], BITS), vs[i + GAP]), low_bits);
        vs[i] = l.xor(vs[i], l.shift_up(change, BITS));
        vs[i + GAP] = l.xor(vs[i + GAP], change);
    }
}

/// Replaces each of `xs` by its hash, under the tweaks that start from its number in `tweaks`.
#[inline(always)]
fn hash<L: Lanes, const K: usize, const U: usize>(
    l: L,
    xs: &mut [[L::V; K]; U],
    tweaks: &[[u64; K]; U],
) {
    l.encrypt(xs.as_flattened_mut());
    let inner = *xs;
    let (inner, xs) = (set_aside(&inner).as_flattened(), xs.as_flattened_mut());
    for (x, tweak) in xs.iter_mut().zip(tweaks.as_flattened()) {
        *x = l.xor(*x, count(l, *tweak));
    }
    l.encrypt(xs);
    for (x, inner) in xs.iter_mut().zip(inner) {
        *x = l.xor(*x, *inner);
    }
}

/// Keeps vectors in memory while others go through AES. With 16 registers the compiler would otherwise
/// keep these, and move one of the others to memory and back in every round.
#[inline(always)]
pub(super) fn set_aside<T>(vectors: &T) -> &T {
    std::hint::black_box(vectors)
}

/// The blocks `first`, `first + 1`, and so on.
#[inline(always)]
pub(super) fn count<L: Lanes>(l: L, first: u64) -> L::V {
    const STEPS: [Block; MAX_LANES] = [
        Block(0u128.to_le_bytes()),
        Block(1u128.to_le_bytes()),
        Block(2u128.to_le_bytes()),
        Block(3u128.to_le_bytes()),
    ];
    l.add(l.splat(first.into()), l.load(&STEPS))
}

/// The vector at `at`. Unless it is known to be `FULL`, zeros stand in past the end.
#[inline(always)]
pub(super) fn load<L: Lanes, const FULL: bool>(l: L, blocks: &[Block], at: usize) -> L::V {
    let blocks = &blocks[at..];
    if FULL || blocks.len() >= L::N {
        return l.load(blocks);
    }
    let mut padded = [Block::default(); MAX_LANES];
    padded[..blocks.len()].copy_from_slice(blocks);
    l.load(&padded)
}

/// Writes the vector at `at`, or as much of it as fits.
#[inline(always)]
pub(super) fn store<L: Lanes, const FULL: bool>(l: L, v: L::V, blocks: &mut [Block], at: usize) {
    let blocks = &mut blocks[at..];
    if FULL || blocks.len() >= L::N {
        return l.store(v, blocks);
    }
    let mut padded = [Block::default(); MAX_LANES];
    l.store(v, &mut padded);
    blocks.copy_from_slice(&padded[..blocks.len()]);
}
