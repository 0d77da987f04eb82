//! Rows that each stand for many. Every form of a histogram can be turned into them, without a word
//! between the sides.

use super::{Bins, Half, Kind, Name, Shared, Table};
use crate::Error;
use crate::circuit::bit_len;
use crate::circuit::packed::Packed;
use crate::limits::MAX_WEIGHT_BITS;

/// An own row's weight is its payload, in so many bytes.
pub(crate) const WEIGHT_BYTES: usize = MAX_WEIGHT_BITS / 8;

/// What is public about the weights of some rows.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Weights {
    /// They add up to less than 2 to this power.
    pub(crate) total_bits: usize,
    /// If the keys are only the lower edges of bins, those bins.
    pub(crate) bins: Option<Bins>,
}

impl Shared {
    /// A histogram as weighted rows, with padding as rows of no weight. Anything else stays as it is.
    pub(crate) fn into_weighted(mut self) -> Self {
        let (origin, table) = (self.origin(), &mut self.table);
        let (len, schema) = (table.len(), table.schema.clone());
        let (key_bits, group_bits) = (schema.key_bits(), schema.groups.bits());
        // Of a public number, one half is the number and the other is zero.
        let public = |number: &dyn Fn(usize) -> u128, width| {
            let half = |i| if origin.half == Half::A { number(i) } else { 0 };
            Packed::from_numbers((0..len).map(half), width)
        };
        let (mut weights, total_bits, bins) = match table.kind.clone() {
            Kind::Counts => {
                table.put(Name::Key, public(&|i| i as u128, key_bits));
                let counts = table.take(Name::Count);
                let total_bits = counts.width();
                (counts, total_bits, None)
            }
            Kind::Runs if table.has(Name::Real) => (table.take(Name::Real), bit_len(len), None),
            Kind::Runs => (public(&|_| 1, 1), bit_len(len), None),
            Kind::Weighted(Weights { total_bits, bins }) if table.has(Name::Real) => {
                (table.take(Name::Weight), total_bits, bins)
            }
            Kind::Bins(bins) => {
                let Some(key) = schema.lone_key() else { return self };
                let (each, codes) = (bins.len() as usize, schema.groups.codes());
                let edge =
                    |i| (bins.edge(i % each) - key.min).clamp(0, (1 << key_bits) - 1) as u128;
                table.put(Name::Key, public(&edge, key_bits));
                table.put(Name::Group, public(&|i| codes[i / each].into(), group_bits));
                let counts = table.take(Name::Count);
                let total_bits = counts.width();
                (counts, total_bits, Some(bins))
            }
            _ => return self,
        };
        let bytes = weights.row_slots().max(1);
        weights = weights.widened(bytes);
        table.take(Name::Real);
        table.kind = Kind::Weighted(Weights { total_bits: total_bits.max(1), bins });
        Self::new(origin, self.table.with(Name::Weight, weights))
    }
}

impl Table {
    /// Its weights, if it is weighted rows as a job takes them: those have no padding, and no job has
    /// added them up.
    pub(crate) fn weights(&self) -> Option<&Weights> {
        match &self.kind {
            Kind::Weighted(weights) if !self.has(Name::Real) => Some(weights),
            _ => None,
        }
    }
}

/// The error for opening histograms that were only put together.
pub(crate) fn not_added_up() -> Error {
    Error::input(
        "these histograms are not added up yet, so each would be opened; run a histogram on them",
    )
}
