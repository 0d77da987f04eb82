//! A batch of comparisons, from their first message to their last. They are computed side by side,
//! in *planes*: strings with one bit for each comparison.
//!
//! A key is cut into chunks, which ripple at the same time from their lowest bits. With `x` and `y`
//! the next bits, `greater ^= (x ^ y)·(greater ^ x)` and `equal ^= (x ^ y)·equal`. Each of those is two
//! products whose controls are `x` and `y`, so they take pad sets and no OTs. Then a tree joins the
//! chunks, by products whose control is the higher one's `equal`. Only the last bit is opened.

use std::ops::Range;

use super::comparisons::Comparisons;
use super::context::Context;
use super::ledger::Assignment;
use super::pad_sets::{Limb, TRANSPOSED_BLOCKS, Transposer, block};
use super::pads::{self, Pads, append_rows};
use crate::pages::Pages;
use crate::simd::Aes;
use crate::{Block, Error, Side, bits};

/// The kind of plane that has the flips of each pair's first row. The next kind has the second's.
const FLIPS: usize = 2;

/// One product of a step, in every comparison: by bit `bit` of the pair's first or second row
/// (`side`). It goes `into` a chunk's `greater` (0) or `equal` (1), and takes the row's first or
/// second pad set accordingly.
#[derive(Clone, Copy)]
struct Term {
    bit: usize,
    side: usize,
    chunk: usize,
    into: usize,
}

/// A product that joins two chunks: the pads `a` and `m0 ^ mr`, for each bit of its row.
type Join = Vec<[Vec<u8>; 2]>;

pub(super) struct Batch<'a> {
    pairs: &'a [[u32; 2]],
    shape: Comparisons,
    /// The rows that got new OTs for this batch.
    refilled: Vec<u32>,
    /// How many steps are done.
    pub(super) step: usize,
    /// For each kind, a plane for each bit of the keys. Kinds come in twos: the two rows' bits, their
    /// flips, and then the two words of each pad set of each row.
    planes: Pages<u8>,
    /// Each chunk's `greater` and `equal`.
    chunks: Vec<[Vec<u8>; 2]>,
    /// The rows of the products that are under way, a plane each.
    values: Vec<u8>,
    joins: Vec<Join>,
}

impl<'a> Batch<'a> {
    /// Lays out the keys and the pad sets of `pairs` in planes. It reuses the `free` planes of an
    /// earlier batch, if they are large enough.
    pub(super) fn new(
        (vectors, transposer): (&Aes, &mut Transposer),
        limbs: &[Limb],
        (pairs, assignment): (&'a [[u32; 2]], &Assignment),
        shape: Comparisons,
        free: Option<Pages<u8>>,
    ) -> Self {
        let refilled = assignment.refills.iter().map(|refill| refill.row).collect();
        let (chunks, values, joins) = Default::default();
        let len = (4 + 4 * shape.pad_sets()) * shape.width() * stride(pairs.len());
        let planes =
            free.filter(|free| free.len() >= len).unwrap_or_else(|| Pages::new(len + len / 8));
        let mut batch = Self { pairs, shape, refilled, step: 0, planes, chunks, values, joins };
        for (first_bit, limb) in (0..).step_by(64).zip(limbs) {
            for (at, pairs) in (0..).step_by(TRANSPOSED_BLOCKS).zip(pairs.chunks(TRANSPOSED_BLOCKS))
            {
                let bits = first_bit..first_bit + limb.width;
                fill_with_words(transposer, limb, pairs, 0);
                batch.lay(transposer.transpose(vectors), (0, 64), bits.clone(), at);
                for (side, numbers) in assignment.pad_sets.iter().enumerate() {
                    for which in 0..shape.pad_sets() {
                        limb.gather(&numbers[at..][..pairs.len()], which, transposer);
                        let words = (pad_set_kind(side, which), 8 * limb.word_len());
                        batch.lay(transposer.transpose(vectors), words, bits.clone(), at);
                    }
                }
            }
        }
        batch
    }

    /// The length of the flips that come before this step's message. Only the first step has any.
    pub(super) fn flips_len(&self, limbs: &[Limb]) -> usize {
        let rows = if self.step == 0 { self.refilled.len() } else { 0 };
        rows * limbs.iter().map(Limb::word_len).sum::<usize>()
    }

    /// Stores the other side's `flips`, and lays out those of every row of this batch.
    ///
    /// Batches get here in the order in which their pad sets were assigned, so a row's flips are
    /// those of the OTs that this batch's pad sets came from.
    pub(super) fn take_flips(
        &mut self,
        (vectors, transposer): (&Aes, &mut Transposer),
        limbs: &mut [Limb],
        mut flips: &[u8],
    ) {
        for (first_bit, limb) in (0..).step_by(64).zip(limbs) {
            let (len, rows) = (limb.word_len(), &mut *limb.rows);
            for row in &self.refilled {
                rows[*row as usize][1] = bits::word_at(flips, 0);
                flips = &flips[len..];
            }
            for (at, pairs) in
                (0..).step_by(TRANSPOSED_BLOCKS).zip(self.pairs.chunks(TRANSPOSED_BLOCKS))
            {
                fill_with_words(transposer, limb, pairs, 1);
                self.lay(
                    transposer.transpose(vectors),
                    (FLIPS, 64),
                    first_bit..first_bit + limb.width,
                    at,
                );
            }
        }
    }

    /// The length of this step's message.
    pub(super) fn message_len(&self) -> usize {
        self.shape.planes(self.step) * self.len()
    }

    /// The most of the window that this batch's messages take from now on.
    pub(super) fn claim(&self, limbs: &[Limb]) -> usize {
        self.flips_len(limbs) + self.shape.longest_message(self.step, self.pairs.len())
    }

    /// Appends this step's message.
    pub(super) fn write(
        &mut self,
        context: &mut Context,
        pads: &mut Pads,
        message: &mut Vec<u8>,
    ) -> Result<(), Error> {
        if self.step == 0 {
            self.begin(context.channel.side());
        }
        if self.step < self.shape.ripple() {
            self.write_ripple(message);
        } else if self.chunks.len() > 1 {
            self.write_joins(context, pads, message)?;
        } else {
            message.extend_from_slice(&self.chunks[0][0]);
        }
        Ok(())
    }

    /// Takes the other side's message for this step.
    pub(super) fn read(&mut self, message: &[u8]) {
        if self.step < self.shape.ripple() {
            self.read_ripple(message);
        } else if self.chunks.len() > 1 {
            self.read_joins(message);
        } else {
            xor(&mut self.chunks[0][0], message);
        }
        self.step += 1;
    }

    /// After the last step: appends whether each first row is the greater, and gives back the planes.
    pub(super) fn finish(self, results: &mut Vec<u8>) -> Pages<u8> {
        let at = results.len();
        results.resize(at + self.pairs.len(), 0);
        bits::unpack(&self.chunks[0][0], 1, &mut results[at..]);
        self.planes
    }

    /// Fills the planes of these `bits`, from comparison `at`, from transposed `tiles`. Before
    /// transposing, each block held two words: one for the planes of `kind`, and from its bit
    /// `second` one for those of the next kind.
    fn lay(
        &mut self,
        tiles: &[Block; TRANSPOSED_BLOCKS],
        (kind, second): (usize, usize),
        bits: Range<usize>,
        at: usize,
    ) {
        let (stride, width, planes) =
            (stride(self.pairs.len()), self.shape.width(), &mut *self.planes);
        for (kind, start) in [(kind, 0), (kind + 1, second)] {
            let planes = planes[(kind * width + bits.start) * stride + at / 8..].chunks_mut(stride);
            for (plane, bit) in planes.zip(start..start + bits.len()) {
                for (bytes, tile) in
                    plane[..TRANSPOSED_BLOCKS / 8].chunks_exact_mut(16).zip(tiles.chunks_exact(128))
                {
                    bytes.copy_from_slice(&tile[bit % 128].0);
                }
            }
        }
    }

    /// A chunk's lowest bit needs one product only: `greater` is `x ^ y·x`, and `equal` is `1 ^ x ^ y`.
    fn begin(&mut self, side: Side) {
        let one = if side == Side::Listener { 0xFF } else { 0 };
        let chunks = (0..self.shape.width()).step_by(self.shape.ripple()).map(|bit| {
            let (x, y) = (self.plane(0, bit), self.plane(1, bit));
            [x.to_vec(), x.iter().zip(y).map(|(x, y)| one ^ x ^ y).collect()]
        });
        self.chunks = chunks.collect();
    }

    /// The products of this step of the ripple. Nothing asks whether the lowest chunk is equal.
    fn terms(&self) -> Vec<Term> {
        let bits = (self.step..self.shape.width()).step_by(self.shape.ripple()).enumerate();
        let terms = bits.flat_map(|(chunk, bit)| {
            let count = if self.step == 0 {
                1
            } else if chunk == 0 {
                2
            } else {
                4
            };
            let all = [(1, 0), (0, 0), (0, 1), (1, 1)].into_iter().take(count);
            all.map(move |(side, into)| Term { bit, side, chunk, into })
        });
        terms.collect()
    }

    fn write_ripple(&mut self, message: &mut Vec<u8>) {
        let mut values = std::mem::take(&mut self.values);
        values.clear();
        for Term { bit, side, chunk, into } in self.terms() {
            let at = values.len();
            values.extend_from_slice(&self.chunks[chunk][into]);
            if into == 0 && self.step > 0 {
                xor(&mut values[at..], self.plane(0, bit));
            }
            append_masked(message, &values[at..], self.plane(pad_set_kind(side, into), bit));
        }
        self.values = values;
    }

    fn read_ripple(&mut self, message: &[u8]) {
        let (terms, len, mut chunks) = (self.terms(), self.len(), std::mem::take(&mut self.chunks));
        let values = self.values.chunks(len).zip(message.chunks(len));
        for (Term { bit, side, chunk, into }, (value, masked)) in terms.into_iter().zip(values) {
            let kind = pad_set_kind(side, into);
            let [control, flips, pads, sums] =
                [side, FLIPS + side, kind, kind + 1].map(|kind| self.plane(kind, bit));
            let (value, masked, out) =
                (&value[..len], &masked[..len], &mut chunks[chunk][into][..len]);
            let (control, flips, pads, sums) =
                (&control[..len], &flips[..len], &pads[..len], &sums[..len]);
            for i in 0..len {
                out[i] ^= control[i] & (value[i] ^ masked[i]) ^ flips[i] & pads[i] ^ sums[i];
            }
        }
        self.chunks = chunks;
    }

    fn write_joins(
        &mut self,
        context: &mut Context,
        pads: &mut Pads,
        message: &mut Vec<u8>,
    ) -> Result<(), Error> {
        let (count, len) = (self.pairs.len(), self.len());
        for (i, [low, [_, equal]]) in self.chunks.as_chunks().0.iter().enumerate() {
            let [mut choices, mut differences, mut sums] =
                [(); 3].map(|()| Vec::with_capacity(count));
            while choices.len() < count {
                context.draw_pads(pads::batch_len(1).min(count - choices.len()), [1; 2], pads)?;
                choices.extend_from_slice(&pads.choices);
                append_rows(context.vectors, &mut differences, 1, [&pads.zeros, &pads.ones]);
                append_rows(context.vectors, &mut sums, 1, [&pads.zeros, &pads.chosen]);
            }
            // Each call takes the next bit of the pads.
            let plane = |bytes: &mut Vec<u8>| {
                let mut plane = vec![0; len];
                bits::pack(bytes, 1, &mut plane);
                bytes.iter_mut().for_each(|byte| *byte >>= 1);
                plane
            };
            append_masked(message, equal, &plane(&mut choices));
            let join = low.iter().take(1 + usize::from(i > 0)).map(|value| {
                let pads = [plane(&mut differences), plane(&mut sums)];
                append_masked(message, value, &pads[0]);
                pads
            });
            self.joins.push(join.collect());
        }
        Ok(())
    }

    fn read_joins(&mut self, message: &[u8]) {
        let mut planes = message.chunks(self.len());
        let mut chunks = std::mem::take(&mut self.chunks).into_iter();
        for join in self.joins.drain(..) {
            let [mut low, [greater, equal]] =
                [(); 2].map(|()| chunks.next().expect("two to a join"));
            let flips = planes.next().expect("the message has a plane for each");
            for ((value, [difference, mut sum]), masked) in
                low.iter_mut().zip(join).zip(&mut planes)
            {
                xor(value, masked);
                pads::add_masked(&mut sum, value, &equal);
                pads::add_masked(&mut sum, &difference, flips);
                *value = sum;
            }
            xor(&mut low[0], &greater);
            self.chunks.push(low);
        }
        self.chunks.extend(chunks);
    }

    /// The bytes of a plane on the link. Past the last comparison, keys and pad sets are zeros.
    fn len(&self) -> usize {
        self.pairs.len().div_ceil(8)
    }

    fn plane(&self, kind: usize, bit: usize) -> &[u8] {
        &self.planes[(kind * self.shape.width() + bit) * stride(self.pairs.len())..][..self.len()]
    }
}

/// The bytes from one plane to the next. The gap keeps planes out of each other's cache sets.
fn stride(comparisons: usize) -> usize {
    (comparisons.div_ceil(TRANSPOSED_BLOCKS) | 1) * TRANSPOSED_BLOCKS / 8
}

/// The kind of plane that has a pad set's first word. The next kind has its second word.
fn pad_set_kind(side: usize, which: usize) -> usize {
    4 + 4 * which + 2 * side
}

/// Fills `transposer` with one `word` of both rows of each of `pairs`: 0 is the key, and 1 the
/// flips.
fn fill_with_words(transposer: &mut Transposer, limb: &Limb, pairs: &[[u32; 2]], word: usize) {
    let rows = &*limb.rows;
    transposer.fill(pairs, |[x, y]| block([rows[*x as usize][word], rows[*y as usize][word]]));
}

fn xor(acc: &mut [u8], bytes: &[u8]) {
    acc.iter_mut().zip(bytes).for_each(|(acc, byte)| *acc ^= byte);
}

/// Appends a plane of `values` under a plane of `pads`.
fn append_masked(message: &mut Vec<u8>, values: &[u8], pads: &[u8]) {
    #[cfg(test)]
    crate::tests::audit::padded(pads);
    message.extend(values.iter().zip(pads).map(|(value, pad)| value ^ pad));
}
