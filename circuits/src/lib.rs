//! Boolean circuits that sort. This crate has no network and no secrets: a circuit is a function that is generic over a
//! back end, which may compute it in the clear, count it, record it, or be one side of a protocol.
//!
//! `obsort` re-exports [`backend`], [`bristol`], [`circuit`] and [`paper`]. The rest may change in any release.

#![forbid(unsafe_code)]

pub mod backend;
pub mod bristol;
pub mod circuit;
pub mod paper;
pub mod sort;
#[cfg(any(test, feature = "testing"))]
pub mod testing;

/// The most rows that a circuit is built for.
pub const MAX_ROWS: usize = 1 << 28;
