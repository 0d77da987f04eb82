//! The tuned circuits: the constructions that are cheapest at real sizes.

pub(crate) mod compare;
pub(crate) mod count;
pub(crate) mod decompress;
pub(crate) mod lookup;
mod masks;
pub(crate) mod network;
pub(crate) mod parities;
pub(crate) mod points;
pub(crate) mod quick;
pub(crate) mod radix;
pub(crate) mod runs;
pub(crate) mod search;
pub(crate) mod select;
pub(crate) mod shuffled;
pub(crate) mod split;
pub(crate) mod sums;
#[cfg(test)]
mod tests;
pub(crate) mod thresholds;
pub(crate) mod waksman;
pub(crate) mod weights;
