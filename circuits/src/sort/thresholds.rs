//! How many keys, which are in no order, are below each of a few public thresholds.

use super::search::count;
use crate::circuit::{BitRows, Carrier, Footprint, RowsOf, Slot, Wire, Word, bit_len, inverted};

/// On shares, so many thresholds are compared side by side. They share their OTs and their round trips.
const SIDE_BY_SIDE: usize = 16;

/// For each of `thresholds`, how many of the `keys` are less. A threshold is a possible key, and not 0. It costs a
/// key one AND gate for each of the threshold's bits, from its lowest one that is set.
pub fn count_less<C: Carrier>(c: &mut C, keys: &RowsOf<C>, thresholds: &[u128]) -> Word<Wire<C>> {
    let mut counts = Word::constant(c, 0, 0, bit_len(keys.len()));
    for thresholds in thresholds.chunks(if C::Slot::BITS > 1 { SIDE_BY_SIDE } else { 1 }) {
        let less = compare(c, keys, thresholds);
        counts.append(&count(c, &less));
    }
    counts
}

/// For each of `thresholds`, whether each key is less.
///
/// From the lowest bit up, a key's bit `x` makes `less` into `less ^ x·less` where the threshold has a 0, and into
/// `!(x·!less)` where it has a 1. So one product, with `x` as its control, serves all the thresholds.
fn compare<C: Carrier>(c: &mut C, keys: &RowsOf<C>, thresholds: &[u128]) -> Vec<Vec<C::Slot>> {
    let mut less = vec![vec![c.zero(); keys.len()]; thresholds.len()];
    for j in 0..keys.width() {
        if c.halted() {
            break;
        }
        let (bit, mut begun) = (keys.plane(j), Vec::new());
        for (threshold, less) in thresholds.iter().zip(&mut less) {
            match j.cmp(&(threshold.trailing_zeros() as usize)) {
                std::cmp::Ordering::Less => {}
                std::cmp::Ordering::Equal => *less = inverted(c, &bit),
                std::cmp::Ordering::Greater => begun.push((threshold >> j & 1 == 1, less)),
            }
        }
        let mut rows = BitRows::filled(c.zero(), keys.len(), begun.len());
        for (lane, (is_set, less)) in begun.iter().enumerate() {
            rows.set_plane(lane, &if *is_set { inverted(c, less) } else { less.to_vec() });
        }
        rows.keep(c, &bit);
        for (lane, (is_set, less)) in begun.into_iter().enumerate() {
            match is_set {
                true => *less = inverted(c, &rows.plane(lane)),
                false => c.xor_slots(less, &rows.plane(lane)),
            }
        }
    }
    less
}

/// The memory of [`count_less`] for so many `thresholds`: the keys, and a few planes for each that is under way.
pub fn memory(size: Footprint, thresholds: usize) -> u64 {
    let at_once = if size.rows_on_wires { 1 } else { thresholds.min(SIDE_BY_SIDE) };
    size.rows(size.key_bits) + size.rows(1) * (5 * at_once as u64 + 4)
}
