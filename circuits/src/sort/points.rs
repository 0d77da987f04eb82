//! From counts back to sorted keys by point functions, on shares.
//!
//! In Gray code, one bit of a sorted list flips at each cumulative count. The two sides share a vector with a single one at each
//! of those places, for bytes that grow only with the log of its length. A running XOR of those vectors, which each
//! side takes alone, is the paper's ONES. So nothing is sent for a row.

use crate::circuit::{BitRows, Carrier, Footprint, RowsOf, bit_len};

/// The most bytes that a tree holds while it is built, and the most trees that are built together.
const TREES: (u64, usize) = (800, 1 << 13);

/// Builds `len` sorted keys from their `cumulative` counts, as [`decompress`](super::decompress::decompress) does, and hands `emit`
/// each plane whose bit is `wanted`.
pub fn decompress<C: Carrier>(
    c: &mut C,
    cumulative: &RowsOf<C>,
    len: usize,
    wanted: impl Fn(usize) -> bool,
    mut emit: impl FnMut(usize, &RowsOf<C>),
) {
    let key_bits = bit_len(cumulative.len());
    let gray_bit = |end: usize| (end + 1).trailing_zeros() as usize;
    // An cumulative count may be `len` itself, so that place is in the vectors too.
    let shares = c.sharing().expect("it is never all garbled");
    let flips = shares.points(cumulative, &gray_bit, (key_bits, len + 1));
    let mut so_far = BitRows::filled(c.zero(), 1, len + 1);
    for (bit, flips) in flips.into_iter().enumerate().rev() {
        // A binary bit flips wherever its own Gray bit or a higher one does.
        c.xor_slots(&mut so_far.slots, &flips.slots);
        if wanted(bit) {
            let mut plane = BitRows::from_bits(so_far.clone().into_bits());
            plane.truncate(len);
            c.scan_slots(&mut plane.slots, 1);
            emit(bit, &plane);
        }
    }
}

/// The memory of [`decompress`] for keys of this `size`: its trees, its vectors with a copy, and a plane.
pub fn memory(size: Footprint, cumulative: usize) -> u64 {
    TREES.0 * cumulative.min(TREES.1) as u64
        + 24 * cumulative as u64
        + size.packed(2 * size.key_bits)
        + 2 * size.packed(1)
}
