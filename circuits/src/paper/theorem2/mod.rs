//! Theorem 2: sorting records by a few bits, and the sorts by one bit that it rests on.

pub(super) mod iterative;
pub(super) mod one_bit;
pub(super) mod partial_sort;
