//! Rows that each stand for many. Every form of a histogram can be turned into them, without a word
//! between the sides.

use super::{Half, Kind, Layout, Packed, Shared, Table};
use crate::Error;
use crate::circuit::bit_len;
use crate::limits::MAX_WEIGHT_BITS;

/// An own row's weight is its payload, in so many bytes.
pub(crate) const WEIGHT_BYTES: usize = MAX_WEIGHT_BITS / 8;

impl Shared {
    /// A histogram as plain weighted rows. Anything else stays as it is.
    pub(crate) fn into_weighted(self) -> Self {
        let Table { kind, layout, labels, key_bits, keys, payload } = &self.table;
        let (len, origin, width) = (keys.len(), self.origin(), key_bits + labels.groups.bits());
        // Of a public number, one half is the number and the other is zero.
        let public = |number: &dyn Fn(usize) -> u128, width| {
            Packed::from_numbers(
                (0..len).map(|i| if origin.half == Half::A { number(i) } else { 0 }),
                width,
            )
        };
        let (keys, weights, count_bits, bins) = match (kind, layout) {
            (Kind::Counts, _) => (public(&|i| i as u128, width), keys.clone(), keys.width(), None),
            (Kind::Runs, Layout::Plain) => (keys.clone(), public(&|_| 1, 1), bit_len(len), None),
            (Kind::Runs, _) => {
                (keys.bits(0..width), keys.bits(width..width + 1), bit_len(len), None)
            }
            (Kind::Weighted { count_bits, bins }, Layout::Listed) => {
                (keys.bits(0..width), payload.clone(), (*count_bits).into(), bins.clone())
            }
            (Kind::Bins(bins), _) => {
                let Some(range) = labels.key_range() else { return self };
                let (each, codes, count_bits) =
                    (bins.len() as usize, labels.groups.codes(), keys.width() - 1);
                let edge = |i: usize| {
                    (bins.edge(i % each) - range.start()).clamp(0, (1 << key_bits) - 1) as u128
                };
                let edges = public(&|i| u128::from(codes[i / each]) << key_bits | edge(i), width);
                (edges, keys.bits(0..count_bits), count_bits, Some(bins.clone()))
            }
            _ => return self,
        };
        let padding = weights.width().max(1).next_multiple_of(8) - weights.width();
        let payload = weights.stack(&Packed::filled(0, len, padding));
        let kind = Kind::Weighted { count_bits: count_bits.max(1) as u8, bins };
        Self::new(origin, Table { kind, ..Table::of_rows(self.table.labels, keys, payload) })
    }
}

/// The error for opening histograms that were only put together.
pub(crate) fn not_added_up() -> Error {
    Error::input(
        "these histograms are not added up yet, so each would be opened; run a histogram on them",
    )
}

impl Table {
    /// If it is plain weighted rows, the bits of their total.
    pub(crate) fn weight_bits(&self) -> Option<usize> {
        match (&self.kind, self.layout) {
            (Kind::Weighted { count_bits, .. }, Layout::Plain) => Some((*count_bits).into()),
            _ => None,
        }
    }
}
