//! Tickets: the pads with which a key's bits are the controls of products, again and again.
//!
//! Each bit of a key has one pair of OTs, whose pads are as long as one likes. A [product] by that bit
//! with a row of one bit takes the next unused bit of them. A *ticket* is one such bit for every bit
//! of a key: a word of the pads `a`, and a word of `m0 ^ mr`. The flips are sent once, when the OTs
//! are drawn.
//!
//! [product]: super::product

use super::ledger::{Draw, Refill, SHEET, Slot};
use super::pads::Pads;
use crate::pages::Pages;
use crate::simd::Aes;
use crate::simd::kernels::Transpose;
use crate::{Block, Engine, Error, bits};

/// The blocks that are transposed at once: four tiles, which fill the widest vectors.
pub(super) const GROUP: usize = 4 * 128;

/// Up to 64 bits of every row's key, with their tickets.
pub(super) struct Limb {
    pub(super) width: usize,
    /// For each row, this side's share of the key, and the other side's flips for its latest OTs.
    pub(super) rows: Pages<[u64; 2]>,
    /// For each row, room for `stock` tickets, each of two words that are cut to whole bytes.
    kept: Pages<u8>,
    stock: usize,
    /// The tickets of the latest draw that were made for it.
    fresh: Vec<[u64; 2]>,
}

impl Limb {
    pub(super) fn new(keys: impl ExactSizeIterator<Item = u64>, width: usize, stock: usize) -> Self {
        let (mut rows, mask) = (Pages::new(keys.len()), u64::MAX >> (64 - width));
        let kept = Pages::new(keys.len() * stock * 2 * width.div_ceil(8) + 8);
        rows.iter_mut().zip(keys).for_each(|(row, key)| *row = [key & mask, 0]);
        Self { width, rows, kept, stock, fresh: Vec::new() }
    }

    /// The bytes of a word on the link, and in the stock.
    pub(super) fn word_len(&self) -> usize {
        self.width.div_ceil(8)
    }

    /// Makes the tickets of the refills of `draw`, and appends their flips to `message`.
    pub(super) fn refill(
        &mut self,
        engine: &mut Engine,
        pads: &mut Pads,
        draw: &Draw,
        message: &mut Vec<u8>,
    ) -> Result<(), Error> {
        self.fresh.resize(draw.fresh, [0; 2]);
        let mut sheets = Sheets { waiting: Vec::new(), matrix: [Block::default(); GROUP] };
        let blocks = |refill: &Refill| refill.sheets().div_ceil(2);
        for alike in draw.refills.chunk_by(|a, b| blocks(a) == blocks(b)) {
            let (blocks, width) = (blocks(&alike[0]), self.width);
            for refills in alike.chunks(8usize.div_ceil(blocks)) {
                engine.draw(refills.len() * width, [blocks; 2], pads)?;
                for (i, refill) in refills.iter().enumerate() {
                    let mut choices = [0; 8];
                    bits::pack(&pads.choices[i * width..][..width], 1, &mut choices[..self.word_len()]);
                    let flips = self.rows[refill.row as usize][0] ^ u64::from_le_bytes(choices);
                    message.extend_from_slice(&flips.to_le_bytes()[..self.word_len()]);
                    for sheet in 0..refill.sheets() {
                        sheets.add(*refill, sheet, pads, (i * width..(i + 1) * width, blocks));
                        if sheets.waiting.len() == 8 {
                            sheets.cut(engine.vectors(), self);
                        }
                    }
                }
            }
        }
        sheets.cut(engine.vectors(), self);
        Ok(())
    }

    /// Fills `group` with ticket `which` of one `side` of `pairs`, as [`lane`] lays them out.
    pub(super) fn gather(
        &self,
        (pairs, slots): (&[[u32; 2]], &[[Slot; 2]]),
        side: usize,
        which: usize,
        group: &mut [Block; GROUP],
    ) {
        let (kept, len) = (&*self.kept, self.word_len());
        for (i, (pair, slots)) in pairs.iter().zip(slots).enumerate() {
            group[lane(i)] = block(match slots[side] {
                Slot::Fresh(first) => self.fresh[first as usize + which],
                Slot::Kept(first) => {
                    let at = (pair[side] as usize * self.stock + usize::from(first) + which) * 2 * len;
                    [bits::word_at(kept, at), bits::word_at(kept, at + len)]
                }
            });
        }
    }

    /// Files a `sheet` of tickets, of which `words` are the first words and then the second ones.
    fn file(&mut self, refill: Refill, sheet: usize, words: impl Fn(usize) -> u64) {
        let (len, used) = (self.word_len(), refill.used as usize);
        let (start, end) = (sheet * SHEET, (used + usize::from(refill.kept)).min((sheet + 1) * SHEET));
        for number in start..end.min(used) {
            let ticket = [words(number % SHEET), words(SHEET + number % SHEET)];
            self.fresh[refill.first as usize + number] = ticket;
        }
        let stock = &mut self.kept[refill.row as usize * self.stock * 2 * len..][..self.stock * 2 * len];
        for number in start.max(used)..end {
            // In this order, each word overwrites what spilled over from the one before.
            let at = (number - used) * 2 * len;
            bits::put_word(stock, at, words(number % SHEET));
            bits::put_word(stock, at + len, words(SHEET + number % SHEET));
        }
    }
}

/// Up to eight sheets of pad bits, a block for each bit of a key, on their way to becoming words.
struct Sheets {
    waiting: Vec<(Refill, usize)>,
    matrix: [Block; GROUP],
}

impl Sheets {
    /// Adds a `sheet` from the pads numbered `ots`, which have so many `blocks` each.
    fn add(
        &mut self,
        refill: Refill,
        sheet: usize,
        pads: &Pads,
        (ots, blocks): (std::ops::Range<usize>, usize),
    ) {
        let first = self.waiting.len() * 64;
        for (bit, ot) in ots.enumerate() {
            let half = |pads: &[Block]| bits::word_at(&pads[ot * blocks + sheet / 2].0, sheet % 2 * 8);
            let zero = half(&pads.zeros);
            self.matrix[lane(first + bit)] = block([zero ^ half(&pads.ones), zero ^ half(&pads.chosen)]);
        }
        self.waiting.push((refill, sheet));
    }

    fn cut(&mut self, vectors: &Aes, limb: &mut Limb) {
        let words = transpose(vectors, &self.matrix);
        for (i, (refill, sheet)) in self.waiting.drain(..).enumerate() {
            let tile = &words[i / 2 * 128..][..128];
            limb.file(refill, sheet, |number| bits::word_at(&tile[number].0, i % 2 * 8));
        }
    }
}

/// Where block `i` goes in a group that is to be transposed.
#[inline]
pub(super) fn lane(i: usize) -> usize {
    i % 128 * 4 + i / 128 % 4
}

/// Bit `i % 128` of block `128 * (i / 128) + j` of the result is bit `j` of `group[lane(i)]`.
pub(super) fn transpose(vectors: &Aes, group: &[Block; GROUP]) -> [Block; GROUP] {
    let mut out = [Block::default(); GROUP];
    vectors.run(Transpose { rows: group, stride: 4, out: &mut out });
    out
}

#[inline]
pub(super) fn block(words: [u64; 2]) -> Block {
    bytemuck::cast(words.map(u64::to_le))
}
