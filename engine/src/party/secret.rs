//! What a side proves itself with: a secret that both sides hold, or its own key and the other side's.

use std::path::Path;

use obsort_protocols::net;

use super::secret_file::SHARED_SECRET;
use super::{PrivateKey, PublicKey};
use crate::{Error, Result};

/// With this, each side proves itself to the other, and keeps everyone else out. It protects the connection, not the inputs
/// from the other side.
///
/// It is 256 random bits that both sides hold, or else [a private key and a public one](Secret::from_keys).
#[derive(Clone, Debug)]
pub struct Secret(pub(super) net::Secret);

impl Secret {
    /// A new secret. Get it to the other side by a way that you both trust.
    pub fn generate() -> Result<Self> {
        Ok(Self(net::Secret::generate()?))
    }

    /// The secret with these bytes. They must be uniformly random: a password will not do.
    pub fn from_bytes(bytes: [u8; 32]) -> Self {
        Self(net::Secret::from_bytes(bytes))
    }

    /// In place of a secret that both hold: this side's own key, and the public key of the other side.
    ///
    /// ```
    /// # use obsort_engine as obsort;
    /// use obsort::{PrivateKey, PublicKey, Secret};
    ///
    /// let ours = PrivateKey::generate()?;
    /// # let line = PrivateKey::generate()?.public().to_string();
    /// let theirs: PublicKey = line.parse()?;
    /// let secret = Secret::from_keys(&ours, theirs)?;
    /// # Ok::<(), obsort::Error>(())
    /// ```
    pub fn from_keys(ours: &PrivateKey, theirs: PublicKey) -> Result<Self> {
        if ours.public() == theirs {
            return Err(Error::input(
                "the other side's key is this side's own; give the public line that the other side sent",
            ));
        }
        Ok(Self(net::Secret::Keys(ours.0.clone(), theirs.0)))
    }

    /// Reads a file that `obsort keygen` or [`Secret::save`] wrote.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        SHARED_SECRET.load(path.as_ref()).map(|bytes| Self(net::Secret::Shared(bytes)))
    }

    /// Writes a new file that only its owner can read. It never overwrites one. Of keys, save the [`PrivateKey`].
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        match &self.0 {
            net::Secret::Shared(bytes) => SHARED_SECRET.save(bytes, path.as_ref()),
            net::Secret::Keys(..) => {
                Err(Error::input("this is a pair of keys; save its private key instead"))
            }
        }
    }

    /// This side's own key and the other side's, if it is made of those.
    #[doc(hidden)]
    pub fn keys(&self) -> Option<(PrivateKey, PublicKey)> {
        let net::Secret::Keys(ours, theirs) = &self.0 else { return None };
        Some((PrivateKey(ours.clone()), PublicKey(*theirs)))
    }
}
