//! Shuffle, then compare in the open (Hamada, Kikuchi, Ikarashi, Chida and Takahashi, 2012).
//!
//! Each key is followed by its row's number, so all differ and equal keys keep their order. After a
//! shuffle that neither side knows, the order of such keys is uniformly random whatever they are. So
//! it may be opened, and each side then moves its own shares. A payload moves in the shuffle alone.

use crate::circuit::{BitRows, Footprint, Quick, Sharing, Slot, ceil_log2};

/// The payloads and the keys, in a stable order by key.
pub fn shuffled_sort<T: Slot>(
    shares: &mut dyn Sharing<T>,
    payload: BitRows<T>,
    keys: BitRows<T>,
    quick: Quick,
) -> (BitRows<T>, BitRows<T>) {
    let (len, key_bits, payload_bits) = (keys.len(), keys.width(), payload.width());
    let index_bits = ceil_log2(len);
    // Numbers that came from the shuffled order would break ties by it, and so show equal keys.
    let (payload, keys) = shares.shuffle(payload.beside(keys), index_bits).apart(payload_bits);
    let order = shares.order(&keys, index_bits, quick);
    // The rows' numbers would tell where each came from, so not a bit of them is left.
    let place = |i: usize| order[i] as usize;
    (payload.pick(len, place), keys.narrowed(key_bits).pick(len, place))
}

/// The memory of [`shuffled_sort`]. `comparing` gives that of so many comparisons at a time, of keys of
/// some width.
pub fn memory(size: Footprint, pivots: usize, comparing: impl Fn(usize, usize) -> u64) -> u64 {
    let (len, numbered) = (size.len, size.row_bits() + 32);
    let (count, width) = comparisons(size, pivots);
    let sorting = comparing(count, width) + 9 * count as u64 + 10 * len as u64;
    size.packed(numbered) + sorting.max(super::waksman::memory(size, numbered))
}

/// About the most comparisons in one level of the quicksort, and the width of their keys.
pub fn comparisons(size: Footprint, pivots: usize) -> (usize, usize) {
    (9 * pivots * size.len / 8, size.key_bits + ceil_log2(size.len))
}
