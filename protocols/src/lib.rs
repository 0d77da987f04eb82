//! The two-party protocols behind [obsort](https://docs.rs/obsort): half-gates garbling, oblivious
//! transfer, computing on XOR shares, and the TLS channel that carries them.
//!
//! This crate knows nothing of sorting. It is an internal part of `obsort`, which pins its exact
//! version, and its interface may change in any release. It is secure against a semi-honest peer
//! only, and has not been audited.

#![deny(unsafe_code)]
#![warn(missing_docs, clippy::undocumented_unsafe_blocks)]

mod bits;
mod block;
mod engine;
mod error;
mod hash;
mod link;
pub mod net;
mod ot;
mod pages;
mod shares;
#[allow(unsafe_code)]
mod simd;
#[cfg(test)]
mod tests;
mod traffic;

pub use block::Block;
pub use engine::{Engine, Holder, PROTOCOL_VERSION};
pub use error::Error;
pub use link::{Picos, Speed, cpu};
pub use ot::{Demand, Lpn, Ot};
pub use shares::{Comparer, Comparisons, Ledger, Networks};
pub use simd::AesPath;
pub use traffic::Traffic;

use rand_chacha::ChaCha20Rng;
use rand_core::SeedableRng;
use ring::rand::{SecureRandom, SystemRandom};

// `obsort` re-exports this type, so unlike the rest of this crate it must stay as it is.
/// Which end of the connection this is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    /// Accepts the connection and garbles. Its rows count as coming first.
    Listener,
    /// Makes the connection and evaluates.
    Connector,
}

impl Side {
    /// The opposite side.
    pub fn other(self) -> Self {
        match self {
            Self::Listener => Self::Connector,
            Self::Connector => Self::Listener,
        }
    }

    /// Turns this side's and the other side's value into the listener's and the connector's.
    #[doc(hidden)]
    pub fn order<T>(self, ours: T, theirs: T) -> [T; 2] {
        match self {
            Self::Listener => [ours, theirs],
            Self::Connector => [theirs, ours],
        }
    }
}

/// A generator seeded from the operating system.
pub fn fresh_rng() -> Result<ChaCha20Rng, Error> {
    let mut seed = zeroize::Zeroizing::new([0; 32]);
    SystemRandom::new().fill(&mut *seed).map_err(|_| Error::NoRandomness)?;
    Ok(ChaCha20Rng::from_seed(*seed))
}
