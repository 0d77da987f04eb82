//! The superconcentrator, and routing through it.

pub(super) mod route;
pub(super) mod superconcentrator;
