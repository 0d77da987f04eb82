//! The tuned circuits: the constructions that are cheapest at real sizes.

pub(crate) mod compare;
pub(crate) mod count;
pub(crate) mod decompress;
pub(crate) mod network;
pub(crate) mod radix;
pub(crate) mod select;
pub(crate) mod split;
#[cfg(test)]
mod tests;
