//! Hashing, commitments, and coins that neither side can bias.

use rand_chacha::ChaCha20Rng;
use rand_core::{RngCore, SeedableRng};
use ring::digest::{Context, SHA256};

use crate::net::Channel;
use crate::{Check, Error, Side};

pub(crate) const DIGEST_LEN: usize = 32;
pub(crate) type Digest = [u8; DIGEST_LEN];

/// SHA-256, as a random oracle of its own for each `purpose`. Under one purpose, only the last of `parts`
/// may vary in length.
pub(crate) fn digest(purpose: &str, parts: &[&[u8]]) -> Digest {
    let mut hash = Hasher::new(purpose);
    parts.iter().for_each(|part| hash.add(part));
    hash.finish()
}

/// [`digest`], a part at a time.
pub(crate) struct Hasher(Context);

impl Hasher {
    pub(crate) fn new(purpose: &str) -> Self {
        let mut hash = Context::new(&SHA256);
        hash.update(&[purpose.len() as u8]);
        hash.update(purpose.as_bytes());
        Self(hash)
    }

    pub(crate) fn add(&mut self, bytes: &[u8]) {
        self.0.update(bytes);
    }

    pub(crate) fn finish(self) -> Digest {
        bytemuck::pod_read_unaligned(self.0.finish().as_ref())
    }
}

/// Tosses a coin, in two exchanges: a generator that both sides have, and that neither could foresee or bias.
pub(crate) fn toss(channel: &mut Channel, rng: &mut ChaCha20Rng) -> Result<ChaCha20Rng, Error> {
    Ok(trade(channel, rng, &[])?.1)
}

/// Gives the other side's `value`, which it had to fix before it saw this side's, and a tossed coin that
/// neither knew before both were fixed. It takes two exchanges.
pub(crate) fn trade(
    channel: &mut Channel,
    rng: &mut ChaCha20Rng,
    value: &[u8],
) -> Result<(Vec<u8>, ChaCha20Rng), Error> {
    // With the side in it, a commitment cannot be sent back as the other side's own.
    let commitment = |side: Side, opening: &[u8]| digest("commitment", &[&[side as u8], opening]);
    let (side, mut ours) = (channel.side(), [&[0; DIGEST_LEN], value].concat());
    rng.fill_bytes(&mut ours[..DIGEST_LEN]);
    let committed = channel.swap(&commitment(side, &ours))?;
    #[cfg(test)]
    crate::tests::cheat::at(Check::Commitment, &mut ours);
    let mut theirs = channel.swap(&ours)?;
    Check::Commitment.require_equal(&committed, &commitment(side.other(), &theirs))?;
    let seed = digest("coin", &side.order(&ours[..DIGEST_LEN], &theirs[..DIGEST_LEN]));
    #[cfg(test)]
    crate::tests::audit::tossed(Some(seed));
    Ok((theirs.split_off(DIGEST_LEN), ChaCha20Rng::from_seed(seed)))
}
