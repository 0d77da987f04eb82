//! Sums, comparisons and unary numbers, of linear size and logarithmic depth.

pub(super) mod binary;
pub(super) mod unary;
