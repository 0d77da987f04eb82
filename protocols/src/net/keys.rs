//! Ed25519 keys. A side shows its own in the TLS handshake, and signs with it.

use std::fmt;

use curve25519_dalek::edwards::CompressedEdwardsY;
use ring::signature::{ED25519, Ed25519KeyPair, KeyPair, UnparsedPublicKey};
use zeroize::Zeroizing;

/// Goes before every message that is signed here. All that TLS 1.3 signs starts with 64 spaces (RFC 8446, section 4.4.3), so
/// neither kind of signature can pass for the other.
const SIGNED_PREFIX: &[u8] = b"obsort signed message\0";

/// The seed of an Ed25519 key.
#[derive(Clone)]
pub struct PrivateKey(Zeroizing<[u8; 32]>);

/// A point that only the holder of its private key can sign for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PublicKey([u8; 32]);

impl PrivateKey {
    /// The key with this `seed`, which must be uniformly random.
    pub fn from_seed(seed: Zeroizing<[u8; 32]>) -> Self {
        Self(seed)
    }

    /// The seed, for storing.
    pub fn expose(&self) -> &[u8; 32] {
        &self.0
    }

    /// Its public half.
    pub fn public(&self) -> PublicKey {
        PublicKey(bytemuck::pod_read_unaligned(self.pair().public_key().as_ref()))
    }

    /// The signature that [`PublicKey::has_signed`] takes.
    pub fn sign(&self, message: &[u8]) -> Vec<u8> {
        self.pair().sign(&[SIGNED_PREFIX, message].concat()).as_ref().to_vec()
    }

    fn pair(&self) -> Ed25519KeyPair {
        Ed25519KeyPair::from_seed_unchecked(&*self.0).expect("any 32 bytes are a seed")
    }
}

impl PublicKey {
    /// The key with these `bytes`, unless they are no point, or one of small order. Anyone can sign for those, so their
    /// owner could deny a signature.
    pub fn from_bytes(bytes: [u8; 32]) -> Option<Self> {
        let point = CompressedEdwardsY(bytes).decompress()?;
        (!point.is_small_order()).then_some(Self(bytes))
    }

    /// The bytes, as RFC 8032 has them.
    pub fn to_bytes(self) -> [u8; 32] {
        self.0
    }

    /// Whether `signature` is its holder's on `message`.
    pub fn has_signed(self, message: &[u8], signature: &[u8]) -> bool {
        let key = UnparsedPublicKey::new(&ED25519, self.0);
        key.verify(&[SIGNED_PREFIX, message].concat(), signature).is_ok()
    }
}

impl fmt::Debug for PrivateKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("PrivateKey(..)")
    }
}
