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

/// For each of `keys`, how many of the rising `thresholds` it reaches, in `width` bits. A threshold may be any number.
pub fn count_reached<C: Carrier>(
    c: &mut C,
    keys: &RowsOf<C>,
    thresholds: &[u128],
    width: usize,
) -> RowsOf<C> {
    let [passed, in_reach] =
        [1, 1 << keys.width()].map(|end| thresholds.partition_point(|it| *it < end));
    let slots = [c.zero(), c.one()];
    let mut planes =
        Vec::from_iter((0..width).map(|bit| vec![slots[in_reach >> bit & 1]; keys.len()]));
    let mut places = passed..in_reach;
    for some in thresholds[places.clone()].chunks(if C::Slot::BITS > 1 { SIDE_BY_SIDE } else { 1 })
    {
        // A key that is less than a threshold is less than all later ones, and each takes one more off its count.
        for (less, place) in compare(c, keys, some).into_iter().zip(&mut places) {
            let changed = planes.iter_mut().take(bit_len(place ^ (place + 1)));
            changed.for_each(|plane| c.xor_slots(plane, &less));
        }
    }
    let mut counts = BitRows::filled(slots[0], keys.len(), width);
    planes.iter().enumerate().for_each(|(bit, plane)| counts.set_plane(bit, plane));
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
