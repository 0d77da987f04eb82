//! Sorting networks: Batcher's, and AKS with its halvers.

pub(super) mod bags;
pub(super) mod records;
pub(super) mod separator;
pub(super) mod sorter;
