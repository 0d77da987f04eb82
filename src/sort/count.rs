//! Counting how often each key occurs: COUNT and FAST_COUNT, tuned.
//!
//! Both sum *moments*: for each non-empty subset of the key's bits, how many keys have them all
//! set. A moment costs one AND gate a key to form and one to add, and inclusion and exclusion turn
//! the moments into counts.

use super::radix::radix_sort;
use super::split::gather;
use crate::circuit::cargo::{Cargo, Carrier, Slot, Wire};
use crate::circuit::footprint::Footprint;
use crate::circuit::on_shares::piece_len;
use crate::circuit::tally::Tally;
use crate::circuit::{Backend, Word, add, bit_len, differs, pieces, plane, subtract};

/// The parameters of FAST_COUNT.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Blocks {
    /// Blocks are sorted on this many of the key's highest bits, which must leave at least one.
    pub(crate) top_bits: usize,
    /// A part has `2^log_part_len` keys.
    pub(crate) log_part_len: usize,
    /// A block has at most `2^log_parts` parts.
    pub(crate) log_parts: usize,
}

/// The moments of `keys`, in the order of their subsets' masks. Without `blocks` it costs
/// `2^(m + 1) - m - 2` AND gates for each key of `m` bits. It is wide and shallow.
pub(crate) fn moments<C: Carrier>(
    c: &mut C,
    keys: Cargo<C::Slot>,
    blocks: Option<Blocks>,
) -> Word<Wire<C>> {
    let mut moments = Tally::new((1 << keys.width()) - 1, bit_len(keys.len()));
    let rest = match blocks {
        Some(blocks) => add_monochromatic_parts(c, &mut moments, keys, blocks),
        None => keys,
    };
    let rest = rest.into_word(c);
    add_moments(c.gates(), &mut moments, &rest, 1);
    moments.finish(c.gates())
}

/// How many of `len` keys have each value, given their `moments`. It is narrow and deep.
pub(crate) fn counts<B: Backend>(b: &mut B, moments: &Word<B::Wire>, len: usize) -> Word<B::Wire> {
    let mut counts = Word::constant(b, len as u64, 1, bit_len(len));
    counts.append(moments);
    // Each round settles the index's lowest bit and moves it to the top.
    for _ in 0..bit_len(moments.len()) {
        let (either, set) = (counts.every(0, 2), counts.every(1, 2));
        counts = subtract(b, &either, &set, set.width());
        counts.append(&set);
    }
    counts
}

/// For each of `counts` and one place more, the sum of those before it, in the same width.
pub(crate) fn sums_before<B: Backend>(b: &mut B, counts: &Word<B::Wire>) -> Word<B::Wire> {
    let (len, width) = (counts.len(), counts.width());
    let (mut sums, mut padded) = (Word::constant(b, 0, 1, width), counts.clone());
    padded.append(&Word::constant(b, 0, len.next_power_of_two() - len, width));
    sums.append(&running_sums(b, padded).truncated(len));
    sums
}

/// The running sums of `counts`, whose number is a power of two, in the same width.
pub(crate) fn running_sums<B: Backend>(b: &mut B, mut counts: Word<B::Wire>) -> Word<B::Wire> {
    let (half, width) = (counts.len() / 2, counts.width());
    if half == 0 {
        return counts;
    }
    let (evens, odds) = (counts.every(0, 2), counts.every(1, 2));
    let pairs = add(b, &evens, &odds, width);
    let odds = running_sums(b, pairs);
    let evens = add(b, &odds.slice(0..half - 1), &evens.slice(1..half), width);
    for (j, plane) in counts.planes_mut().iter_mut().enumerate() {
        plane::put_every(plane, 1, 2, &odds.planes()[j]);
        plane::put_every(plane, 2, 2, &evens.planes()[j]);
    }
    counts
}

/// FAST_COUNT's main step. It sorts blocks on the top bits, after which all but a few parts of a
/// block agree in them. In those parts it counts the low bits alone. It gives back the keys that
/// are still to be counted, padded with zeros, which have no moments.
fn add_monochromatic_parts<C: Carrier>(
    c: &mut C,
    moments: &mut Tally<Wire<C>>,
    mut keys: Cargo<C::Slot>,
    Blocks { top_bits, log_part_len, log_parts }: Blocks,
) -> Cargo<C::Slot> {
    let (key_bits, part_len) = (keys.width(), 1 << log_part_len);
    let low_bits = key_bits - top_bits;
    // Blocks are of equal size and interleaved, so that one pass of radix sorts them all.
    let blocks = keys.len().div_ceil(part_len << log_parts).max(1);
    let parts = keys.len() / (blocks * part_len) * blocks;
    if parts == 0 {
        return keys;
    }
    let mut rest = keys.slice(parts * part_len..keys.len());
    keys.truncate(parts * part_len);
    radix_sort(c, &mut keys, low_bits..key_bits, false, blocks);
    // Parts are interleaved too. Bring each one's keys together, a few parts at a time.
    let stripe = part_len * blocks;
    for stripes in pieces(parts / blocks, stripe * keys.row_slots(), c.gates().piece_len()) {
        let (start, len) = (stripes.start * stripe, stripes.len() * stripe);
        let together = keys.pick(len, |i| {
            let (part, place) = (i >> log_part_len, i % part_len);
            start + (part / blocks * part_len + place) * blocks + part % blocks
        });
        keys.rows_mut(start..start + len).copy_from_slice(&together.slots);
    }

    let [first, last] = [0, part_len - 1].map(|place| {
        keys.pick(parts, |part| part * part_len + place).to_word(c, low_bits..key_bits)
    });
    let low = keys.to_word(c, 0..low_bits);
    let b = c.gates();
    let mixed = differs(b, &first, &last);
    let plain = plane::not(b, &mixed);
    // For each subset of the top bits and each part: whether it is monochromatic with all those set.
    let mut tags = monomials(b, &first);
    b.and(&mut tags, &plane::tile(&plain, (1 << top_bits) - 1));
    let tags = [plain, tags].concat();

    for piece in pieces(parts, part_len << low_bits, b.piece_len()) {
        if b.halted() {
            break;
        }
        let (len, low_subsets, subsets) = (piece.len(), (1 << low_bits) - 1, (1 << key_bits) - 1);
        let range = piece.start * part_len..piece.end * part_len;
        let by_place = low.map(range.len(), |plane| plane::transpose(&plane[range.clone()], len));
        let mut sums = Tally::new(len * low_subsets, log_part_len + 1);
        add_moments(b, &mut sums, &by_place, len);
        // The sum for the empty subset is the part's length. It goes last.
        let mut sums = sums.finish(b);
        sums.append(&Word::constant(b, part_len as u64, 1, log_part_len + 1));

        let (part, subset) = (|i: usize| i / subsets, |i: usize| i % subsets + 1);
        let tags = plane::pick(&tags, len * subsets, |i| {
            (subset(i) >> low_bits) * parts + piece.start + part(i)
        });
        let spread = sums.map(len * subsets, |sums| {
            let mut spread = plane::pick(sums, len * subsets, |i| match subset(i) & low_subsets {
                0 => len * low_subsets,
                low => part(i) * low_subsets + low - 1,
            });
            b.and(&mut spread, &tags);
            spread
        });
        moments.add(b, &spread, 0);
    }
    drop(low);

    let row_slots = keys.row_slots();
    let whole_parts = Cargo::new(parts, part_len * row_slots * C::Slot::BITS, keys.slots);
    let aside = gather(c, mixed, whole_parts, blocks, top_bits);
    rest.append(Cargo::new(aside.len() * part_len, key_bits, aside.slots));
    rest
}

/// Adds the moments of `keys` to a tally that has them for `groups` interleaved lists.
fn add_moments<B: Backend>(
    b: &mut B,
    tally: &mut Tally<B::Wire>,
    keys: &Word<B::Wire>,
    groups: usize,
) {
    let subsets = (1 << keys.width()) - 1;
    for piece in pieces(keys.len() / groups, groups * subsets, b.piece_len()) {
        if b.halted() {
            return;
        }
        let by_subset = monomials(b, &keys.slice(piece.start * groups..piece.end * groups));
        tally.add_bits(b, &plane::transpose(&by_subset, subsets), 0);
    }
}

/// A plane for each non-empty subset of the bits, in the order of their masks: their product.
fn monomials<B: Backend>(b: &mut B, word: &Word<B::Wire>) -> Vec<B::Wire> {
    let mut out = Vec::with_capacity(((1 << word.width()) - 1) * word.len());
    for (j, plane) in word.planes().iter().enumerate() {
        let earlier = out.len();
        out.extend_from_slice(plane);
        out.extend_from_slice(&plane::tile(plane, (1 << j) - 1));
        let (done, new) = out.split_at_mut(earlier + word.len());
        b.and(new, &done[..earlier]);
    }
    out
}

/// The memory of [`moments`], but for its counters. On shares it holds a few pieces.
pub(crate) fn memory(size: Footprint) -> u64 {
    let Footprint { len, key_bits, .. } = size;
    match size.on_shares() {
        true => (len * key_bits + 6 * piece_len(len)) as u64 + 2 * size.cargo(key_bits),
        false => size.wires(key_bits) + size.cargo(key_bits),
    }
}
