//! SoftSpokenOT (Roy, ePrint 2022/192), with the repetition code.
//!
//! The offset `Δ` is cut into pieces of `k` bits. For each piece `δ` the receiver has `2^k` seeds
//! `r(x)`, and the sender has all but `r(δ)`. With each seed stretched to a bit for every OT, the
//! receiver takes `u = Σ r(x)` and `v = Σ x·r(x)`, and the sender `w = Σ (x ^ δ)·r(x) = v ^ δ·u`. The
//! receiver sends `u ^ c` for its choices `c`, which turns that into `v ^ δ·c`. So an OT costs `128 / k`
//! bits and `2^k / k` AES blocks. With `k = 1` it is IKNP.
//!
//! Its checks against a cheating receiver are in `checked::extension`.

use zeroize::Zeroizing;

use crate::block::byte_mask;
use crate::simd::Aes;
use crate::simd::kernels::Transpose;
use crate::simd::ot::Fold;
use crate::{AesPath, Block, bits};

/// The most OTs in one matrix. It stays in cache while it is transposed.
pub(crate) const BATCH: usize = 4096;
/// The blocks that a batch takes from each seed's stream, however few OTs it has.
const BATCH_BLOCKS: usize = BATCH / 128;
/// Blocks from one row of the matrix to the next. The gap keeps rows out of each other's cache sets.
const STRIDE: usize = BATCH_BLOCKS + 4;

/// The length of the message that sets a sender up.
pub(crate) fn setup_len(k: usize) -> usize {
    128 / k * (k - 1) * 32
}

/// The length of the receiver's message for `count` OTs. Random choices are the first piece's `u`,
/// which then needs no correction.
pub(crate) fn message_len(k: usize, count: usize, random: bool) -> usize {
    (128 / k - usize::from(random)) * count.div_ceil(8)
}

/// The side that chooses in each OT.
pub(crate) struct Receiver(Seeds);

impl Receiver {
    /// `keys[j]` are both keys of base OT `j`. It also gives the message for [`Sender::new`].
    pub(crate) fn new(path: AesPath, k: usize, keys: &[[Block; 2]]) -> (Self, Vec<Block>) {
        let (seeds, message) = whole_trees(path, k, keys);
        (Self::of_seeds(path, k, &seeds), message)
    }

    /// `seeds` has `2^k` for each piece.
    pub(super) fn of_seeds(path: AesPath, k: usize, seeds: &[Block]) -> Self {
        Self(Seeds::new(path, k, seeds))
    }

    /// Fills `out` with the blocks `q ^ cΔ`, and `message`. `batch` numbers the first [`BATCH`] of
    /// them, and no number may be used twice. A choice is a byte's lowest bit.
    ///
    /// Without `choices` they are random, and each is its block's colour.
    pub(crate) fn extend(
        &self,
        batch: u64,
        choices: Option<&[u8]>,
        message: &mut [u8],
        out: &mut [Block],
    ) {
        let (k, mut rows) = (self.0.k, vec![Block::default(); 128 * STRIDE]);
        let messages = message.chunks_mut(message_len(k, BATCH, choices.is_none()));
        for (i, (out, message)) in out.chunks_mut(BATCH).zip(messages).enumerate() {
            let (mut packed, bytes) = ([Block::default(); STRIDE], out.len().div_ceil(8));
            if let Some(choices) = choices {
                let packed = &mut bytemuck::cast_slice_mut(&mut packed)[..bytes];
                bits::pack(&choices[i * BATCH..][..out.len()], 1, packed);
            }
            let mut corrections = message.chunks_exact_mut(bytes);
            for (piece, rows) in rows.chunks_exact_mut(k * STRIDE).enumerate() {
                let total = self.0.fold(piece, batch + i as u64, out.len(), rows);
                if piece == 0 && choices.is_none() {
                    packed = total;
                    rows[..STRIDE].copy_from_slice(&total);
                    continue;
                }
                let [total, packed]: [&[u8]; 2] = [&total[..], &packed].map(bytemuck::cast_slice);
                let correction = corrections.next().expect("a row for each piece");
                for (byte, (total, choice)) in correction.iter_mut().zip(total.iter().zip(packed)) {
                    *byte = total ^ choice;
                }
            }
            self.0.transpose(&rows, out);
        }
    }
}

/// The side that holds the offset.
pub(crate) struct Sender {
    /// A piece's seed `x` is at `x ^ δ`. So the one that is missing is at 0, where no sum needs it.
    seeds: Seeds,
    delta: Zeroizing<Block>,
}

impl Sender {
    /// `keys[j]` is the key that bit `j` of `delta` chose in base OT `j`.
    pub(crate) fn new(
        path: AesPath,
        k: usize,
        delta: Block,
        keys: &[Block],
        message: &[Block],
    ) -> Self {
        Self::of_seeds(path, k, delta, &punctured_trees(path, k, delta, keys, message))
    }

    /// `seeds` are laid out as [`punctured_trees`] gives them.
    pub(super) fn of_seeds(path: AesPath, k: usize, delta: Block, seeds: &[Block]) -> Self {
        Self { seeds: Seeds::new(path, k, seeds), delta: Zeroizing::new(delta) }
    }

    /// Fills `out` with the blocks `q`, given the message of [`Receiver::extend`].
    pub(crate) fn extend(&self, batch: u64, random: bool, message: &[u8], out: &mut [Block]) {
        let (k, mut rows) = (self.seeds.k, vec![Block::default(); 128 * STRIDE]);
        let (bits, messages) =
            (Zeroizing::new(self.delta.bits()), message.chunks(message_len(k, BATCH, random)));
        for (i, (out, message)) in out.chunks_mut(BATCH).zip(messages).enumerate() {
            let mut corrections = message.chunks_exact(out.len().div_ceil(8));
            for (piece, rows) in rows.chunks_exact_mut(k * STRIDE).enumerate() {
                self.seeds.fold(piece, batch + i as u64, out.len(), rows);
                if piece == 0 && random {
                    rows[..STRIDE].fill(Block::default());
                    continue;
                }
                let correction = corrections.next().expect("a row for each piece");
                for (row, bit) in rows.chunks_exact_mut(STRIDE).zip(&bits[piece * k..]) {
                    let (row, mask) = (bytemuck::cast_slice_mut::<_, u8>(row), byte_mask(*bit));
                    row.iter_mut()
                        .zip(correction)
                        .for_each(|(byte, change)| *byte ^= change & mask);
                }
            }
            self.seeds.transpose(&rows, out);
        }
    }
}

/// `2^k` seeds for each piece of the offset.
struct Seeds {
    k: usize,
    seeds: Vec<Aes>,
}

impl Seeds {
    fn new(path: AesPath, k: usize, seeds: &[Block]) -> Self {
        Self { k, seeds: seeds.iter().map(|seed| Aes::new(path, *seed)).collect() }
    }

    /// Fills a piece's `k` rows for `count` OTs, and gives the XOR of all its streams.
    fn fold(&self, piece: usize, batch: u64, count: usize, rows: &mut [Block]) -> [Block; STRIDE] {
        let (seeds, mut total) =
            (&self.seeds[piece << self.k..][..1 << self.k], [Block::default(); STRIDE]);
        let (counter, blocks) = (batch * BATCH_BLOCKS as u64, count.div_ceil(128));
        seeds[0].run(Fold { seeds, counter, blocks, rows, stride: STRIDE, total: &mut total });
        total
    }

    /// Fills `out` with the first columns of `rows`.
    fn transpose(&self, rows: &[Block], out: &mut [Block]) {
        let (tiles, rest) = out.split_at_mut(out.len() / 128 * 128);
        self.seeds[0].run(Transpose { rows, stride: STRIDE, out: tiles });
        if !rest.is_empty() {
            let (rows, mut tile) = (&rows[tiles.len() / 128..], [Block::default(); 128]);
            self.seeds[0].run(Transpose { rows, stride: STRIDE, out: &mut tile });
            rest.copy_from_slice(&tile[..rest.len()]);
        }
    }
}

/// The receiver's seeds, piece after piece, and its message to the sender.
///
/// A piece's seeds are the leaves of a tree (Goldreich, Goldwasser and Micali). For each level,
/// the XOR of the nodes on either side goes under the key of the opposite choice. So the sender
/// learns all that is off the path of its offset.
pub(super) fn whole_trees(
    path: AesPath,
    k: usize,
    keys: &[[Block; 2]],
) -> (Zeroizing<Vec<Block>>, Vec<Block>) {
    let (mut seeds, mut message) = (Zeroizing::new(Vec::with_capacity((128 / k) << k)), Vec::new());
    for keys in keys.chunks(k) {
        let mut nodes = Zeroizing::new(vec![keys[0][1], keys[0][0]]);
        for [zero, one] in &keys[1..] {
            let [left, right] = grow(path, &mut nodes);
            message.extend([left ^ *one, right ^ *zero]);
        }
        seeds.extend_from_slice(&nodes);
    }
    (seeds, message)
}

/// The sender's seeds, from that `message`. In the piece `δ`, seed `x` is at `x ^ δ`, and what is at 0 is no seed.
pub(super) fn punctured_trees(
    path: AesPath,
    k: usize,
    delta: Block,
    keys: &[Block],
    message: &[Block],
) -> Zeroizing<Vec<Block>> {
    let (mut seeds, mut sums) =
        (Zeroizing::new(Vec::with_capacity((128 / k) << k)), message.as_chunks::<2>().0.iter());
    for (keys, bits) in keys.chunks(k).zip(Zeroizing::new(delta.bits()).chunks(k)) {
        let mut nodes = Zeroizing::new(vec![Block::default(), keys[0]]);
        for (key, bit) in keys.iter().zip(bits).skip(1) {
            let (half, [left, right]) = (nodes.len(), grow(path, &mut nodes));
            let (on_path, off_path) = nodes.split_at_mut(half);
            for (on_path, off_path) in on_path.iter_mut().zip(&mut *off_path) {
                let change = (*on_path ^ *off_path).times(*bit);
                (*on_path, *off_path) = (*on_path ^ change, *off_path ^ change);
            }
            // The missing node's children are wrong, and the sum shows by how much one of them is.
            let [true_left, true_right] = *sums.next().expect("two sums for each level");
            let (left, right) = (left ^ true_left, right ^ true_right);
            off_path[0] ^= right ^ (left ^ right).times(*bit) ^ *key;
        }
        seeds.extend_from_slice(&nodes);
    }
    seeds
}

/// Replaces `nodes` by their left children and then their right ones, and gives the XOR of each.
fn grow(path: AesPath, nodes: &mut Zeroizing<Vec<Block>>) -> [Block; 2] {
    let (half, mut sums) = (nodes.len(), [Block::default(); 2]);
    let mut children = Zeroizing::new(vec![Block::default(); 2 * half]);
    for (i, parent) in nodes.iter().enumerate() {
        let aes = Aes::new(path, *parent);
        for (side, sum) in sums.iter_mut().enumerate() {
            children[side * half + i] = aes.block(side as u64);
            *sum ^= children[side * half + i];
        }
    }
    *nodes = children;
    sums
}
