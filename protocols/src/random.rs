//! Where randomness comes from.

use rand_chacha::ChaCha20Rng;
use rand_core::{RngCore, SeedableRng};
use ring::rand::{SecureRandom, SystemRandom};

use crate::Error;

/// A generator seeded from the operating system.
pub fn fresh_rng() -> Result<ChaCha20Rng, Error> {
    let mut seed = zeroize::Zeroizing::new([0; 32]);
    SystemRandom::new().fill(&mut *seed).map_err(|_| Error::NoRandomness)?;
    Ok(ChaCha20Rng::from_seed(*seed))
}

/// XORs `bytes` with the next bytes of `rng`.
pub(crate) fn mask(rng: &mut ChaCha20Rng, bytes: &mut [u8]) {
    let mut mask = [0; 1024];
    for bytes in bytes.chunks_mut(mask.len()) {
        rng.fill_bytes(&mut mask[..bytes.len()]);
        bytes.iter_mut().zip(&mask).for_each(|(byte, mask)| *byte ^= mask);
    }
}
