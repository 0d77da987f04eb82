//! What a side proves itself with, and knows the other side by.

use std::fmt;

use rand_core::RngCore;
use ring::hkdf;
use zeroize::Zeroizing;

use super::{PrivateKey, PublicKey};
use crate::{Error, Side};

/// Either form gives a side its own TLS key, and the one that it accepts from the other side.
#[derive(Clone)]
pub enum Secret {
    /// 256 random bits that both sides hold, from which both keys are derived.
    Shared(Zeroizing<[u8; 32]>),
    /// This side's own key, and the other side's.
    Keys(PrivateKey, PublicKey),
}

impl Secret {
    /// A new shared secret from the operating system's randomness.
    pub fn generate() -> Result<Self, Error> {
        let mut bytes = Zeroizing::new([0; 32]);
        crate::fresh_rng()?.fill_bytes(&mut *bytes);
        Ok(Self::Shared(bytes))
    }

    /// The shared secret with these bytes, which must be uniformly random.
    pub fn from_bytes(bytes: [u8; 32]) -> Self {
        Self::Shared(Zeroizing::new(bytes))
    }

    /// The key of this `side`, and that of the other.
    pub(super) fn keys(&self, side: Side) -> (PrivateKey, PublicKey) {
        match self {
            Self::Shared(bytes) => (derived(bytes, side), derived(bytes, side.other()).public()),
            Self::Keys(ours, theirs) => (ours.clone(), *theirs),
        }
    }

    /// The failure of a handshake in which one side did not accept the other's key.
    pub(super) fn refusal(&self) -> Error {
        match self {
            Self::Shared(_) => Error::WrongSecret,
            Self::Keys(..) => Error::WrongKey,
        }
    }
}

/// The key of one `side` from a shared `secret`, by HKDF-SHA-256.
fn derived(secret: &[u8; 32], side: Side) -> PrivateKey {
    let info: &[&[u8]] = match side {
        Side::Listener => &[b"listener"],
        Side::Connector => &[b"connector"],
    };
    let mut seed = Zeroizing::new([0; 32]);
    let key = hkdf::Salt::new(hkdf::HKDF_SHA256, b"obsort TLS identity").extract(secret);
    let filled = key.expand(info, hkdf::HKDF_SHA256).and_then(|output| output.fill(&mut *seed));
    filled.expect("the seed is as long as one SHA-256 output");
    PrivateKey::from_seed(seed)
}

impl fmt::Debug for Secret {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Secret(..)")
    }
}
