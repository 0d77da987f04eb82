//! Pad sets, which let a key's bits control products again and again without new OTs.
//!
//! Each bit of a key has one pair of OTs, whose pads are as long as one likes. A [product] by that bit
//! with a row of one bit takes the next unused bit of those pads. A *pad set* is one such bit for
//! every bit of a key, and is used once. It is two words as wide as the key: the bits of the pads
//! `a`, and those of `m0 ^ mr`. The flips are sent only once, when the OTs are drawn.
//!
//! [product]: super::product

use super::context::Context;
use super::ledger::{Refill, SETS_PER_HALF_BLOCK};
use super::pads::Pads;
use crate::pages::Pages;
use crate::simd::Aes;
use crate::simd::kernels::Transpose;
use crate::{Block, Error, bits};

/// The blocks that are transposed at once: four tiles, which fill the widest vectors.
pub(super) const TRANSPOSED_BLOCKS: usize = 4 * 128;

/// Up to 64 bits of every row's key, with their pad sets.
pub(super) struct Limb {
    pub(super) width: usize,
    /// For each row, this side's share of the key, and the other side's flips for its latest OTs.
    pub(super) rows: Pages<[u64; 2]>,
    /// The pad sets by their numbers, each of two words that are cut to whole bytes.
    pad_sets: Pages<u8>,
    stock: usize,
}

impl Limb {
    /// Each row has room for `stock` pad sets, and there is room for `fresh` more that one batch
    /// makes and uses at once.
    pub(super) fn new(
        keys: impl ExactSizeIterator<Item = u64>,
        width: usize,
        stock: usize,
        fresh: usize,
    ) -> Self {
        let (mut rows, mask) = (Pages::new(keys.len()), u64::MAX >> (64 - width));
        let pad_sets = Pages::new((keys.len() * stock + fresh) * 2 * width.div_ceil(8) + 16);
        rows.iter_mut().zip(keys).for_each(|(row, key)| *row = [key & mask, 0]);
        Self { width, rows, pad_sets, stock }
    }

    /// The bytes of a word on the link, and in a pad set.
    pub(super) fn word_len(&self) -> usize {
        self.width.div_ceil(8)
    }

    /// Makes the pad sets of `refills`, and appends their flips to `message`.
    pub(super) fn refill(
        &mut self,
        context: &mut Context,
        (pads, transposer): (&mut Pads, &mut Transposer),
        refills: &[Refill],
        message: &mut Vec<u8>,
    ) -> Result<(), Error> {
        // Half a block of each key bit's pads gives 64 pad sets, and fills half a tile.
        let (mut waiting, width, len) = (Vec::new(), self.width, self.word_len());
        let blocks = |refill: &Refill| refill.half_blocks().div_ceil(2);
        for alike in refills.chunk_by(|a, b| blocks(a) == blocks(b)) {
            let blocks = blocks(&alike[0]);
            for refills in alike.chunks(8usize.div_ceil(blocks)) {
                context.draw_pads(refills.len() * width, [blocks; 2], pads)?;
                for (i, refill) in refills.iter().enumerate() {
                    let mut choices = [0; 8];
                    bits::pack(&pads.choices[i * width..][..width], 1, &mut choices[..len]);
                    let flips = self.rows[refill.row as usize][0] ^ u64::from_le_bytes(choices);
                    message.extend_from_slice(&flips.to_le_bytes()[..len]);
                    for half_block in 0..refill.half_blocks() {
                        let [zeros, ones, chosen] =
                            [&pads.zeros, &pads.ones, &pads.chosen].map(|pads| {
                                let halves: &[[u8; 8]] =
                                    bytemuck::cast_slice(&pads[i * width * blocks..]);
                                &halves[half_block..][..(width - 1) * 2 * blocks + 1]
                            });
                        for bit in 0..width {
                            let half =
                                |pads: &[[u8; 8]]| u64::from_le_bytes(pads[bit * 2 * blocks]);
                            let words = [half(zeros) ^ half(ones), half(zeros) ^ half(chosen)];
                            transposer.set(waiting.len() * 64 + bit, block(words));
                        }
                        waiting.push((*refill, half_block));
                        if waiting.len() == TRANSPOSED_BLOCKS / 64 {
                            self.store(transposer.transpose(context.vectors), &mut waiting);
                        }
                    }
                }
            }
        }
        self.store(transposer.transpose(context.vectors), &mut waiting);
        Ok(())
    }

    /// Fills `transposer` with pad set `number + later` for each of `numbers`. The bits past a pad
    /// set's two words belong to other pad sets, and must be left unused.
    pub(super) fn gather(&self, numbers: &[usize], later: usize, transposer: &mut Transposer) {
        let (pad_sets, len) = (&*self.pad_sets, 2 * self.word_len());
        transposer.fill(numbers, |number| {
            bytemuck::pod_read_unaligned(&pad_sets[(number + later) * len..][..16])
        });
    }

    /// Stores the pad sets that `tiles` hold. `waiting` says, for each half tile, whose they are
    /// and from which half block of that row's pads.
    fn store(&mut self, tiles: &[Block; TRANSPOSED_BLOCKS], waiting: &mut Vec<(Refill, usize)>) {
        let (len, pad_sets) = (self.word_len(), &mut *self.pad_sets);
        for (i, (Refill { row, first, used, kept }, half_block)) in waiting.drain(..).enumerate() {
            let tile: &[[[u8; 8]; 2]] = bytemuck::cast_slice(&tiles[i / 2 * 128..][..128]);
            let (start, end) = (
                half_block * SETS_PER_HALF_BLOCK,
                (used + kept).min((half_block + 1) * SETS_PER_HALF_BLOCK),
            );
            let (middle, stock) = (used.clamp(start, end), row as usize * self.stock);
            for (part, number) in [
                (start..middle, first + start.min(used)),
                (middle..end, stock + middle.max(used) - used),
            ] {
                // Whole words are written, and each overwrites what spilled over from the one before.
                let out = &mut pad_sets[number * 2 * len..][..part.len() * 2 * len + 8];
                let past: [u8; 8] = *out.last_chunk().expect("eight bytes more");
                let words = tile[part.start - start..part.end - start]
                    .iter()
                    .zip(&tile[SETS_PER_HALF_BLOCK + part.start - start..]);
                for (at, (pads, sums)) in (0..).step_by(2 * len).zip(words) {
                    out[at..][..8].copy_from_slice(&pads[i % 2]);
                    out[at + len..][..8].copy_from_slice(&sums[i % 2]);
                }
                *out.last_chunk_mut().expect("eight bytes more") = past;
            }
        }
    }
}

/// Room to transpose [`TRANSPOSED_BLOCKS`] blocks.
#[repr(align(64))]
pub(super) struct Transposer {
    /// The four tiles are interleaved. As numbers, blocks are moved whole and not byte by byte.
    blocks: [u128; TRANSPOSED_BLOCKS],
    tiles: [Block; TRANSPOSED_BLOCKS],
}

impl Transposer {
    pub(super) fn new() -> Box<Self> {
        Box::new(Self {
            blocks: [0; TRANSPOSED_BLOCKS],
            tiles: [Block::default(); TRANSPOSED_BLOCKS],
        })
    }

    /// Sets a block for each of `items`, and the remaining blocks to zero.
    #[inline]
    pub(super) fn fill<T>(&mut self, items: &[T], block: impl Fn(&T) -> u128) {
        items.iter().enumerate().for_each(|(i, item)| self.set(i, block(item)));
        (items.len()..TRANSPOSED_BLOCKS).for_each(|i| self.set(i, 0));
    }

    /// Bit `i % 128` of block `128 * (i / 128) + j` of the result is bit `j` of block `i`.
    pub(super) fn transpose(&mut self, vectors: &Aes) -> &[Block; TRANSPOSED_BLOCKS] {
        vectors.run(Transpose {
            rows: bytemuck::cast_slice(&self.blocks),
            stride: 4,
            out: &mut self.tiles,
        });
        &self.tiles
    }

    #[inline]
    fn set(&mut self, i: usize, block: u128) {
        self.blocks[i % 128 * 4 + i / 128 % 4] = block;
    }
}

#[inline]
pub(super) fn block(words: [u64; 2]) -> u128 {
    bytemuck::cast(words.map(u64::to_le))
}
