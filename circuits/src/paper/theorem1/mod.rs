//! Theorem 1: sorting short keys by counting them and decompressing the counts.

pub(super) mod counting;
pub(super) mod fast_count;
pub(super) mod fast_decompress;
pub(super) mod sort;
