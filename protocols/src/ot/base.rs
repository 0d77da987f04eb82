//! Base OT: the random OT of Chou and Orlandi (ePrint 2015/267), on Ristretto.
//!
//! The sender shows `A = aG`. For the choice `c` the receiver shows `B = bG + cA`, and knows `bA`,
//! which is `aB` if `c` is 0 and `a(B - A)` if it is 1. Each key hashes the OT's index, `A` and `B`
//! with twice that point, so that no two OTs share a key. Doubled points can be encoded many at a time, for
//! one inversion in all.

use curve25519_dalek::ristretto::{CompressedRistretto, RistrettoBasepointTable};
use curve25519_dalek::traits::IsIdentity;
use curve25519_dalek::{RistrettoPoint, Scalar};
use rand_chacha::ChaCha20Rng;
use subtle::{Choice, ConditionallySelectable};
use zeroize::Zeroizing;

use crate::net::Channel;
use crate::{Block, Error};

pub(crate) const COUNT: usize = 128;
pub(crate) const POINT_LEN: usize = 32;
/// The receiver's points leave in so many parts, so that the sender works on one while the next is made.
pub(crate) const PARTS: usize = 4;

/// The sender's two keys for each OT.
pub(crate) fn send(channel: &mut Channel, rng: &mut ChaCha20Rng) -> Result<Vec<[Block; 2]>, Error> {
    let secret = Zeroizing::new(Scalar::random(rng));
    let ours = RistrettoPoint::mul_base(&secret);
    let ours_bytes = ours.compress().to_bytes();
    channel.send(&ours_bytes)?;
    channel.flush()?;
    let offset = ours * *secret;
    let (mut theirs, mut shared) =
        ([[0; POINT_LEN]; COUNT], Zeroizing::new(Vec::with_capacity(COUNT)));
    for part in theirs.chunks_mut(COUNT / PARTS) {
        channel.receive(part.as_flattened_mut())?;
        part.iter()
            .try_for_each(|theirs| decode(theirs).map(|theirs| shared.push(theirs * *secret)))?;
    }
    let others = Zeroizing::new(Vec::from_iter(shared.iter().map(|shared| shared - offset)));
    let [zeros, ones] = [shared, others].map(|shared| keys(&ours_bytes, &theirs, &shared));
    Ok(zeros.iter().zip(&*ones).map(|(zero, one)| [*zero, *one]).collect())
}

/// The receiver's key for each bit of `choices`.
pub(crate) fn receive(
    channel: &mut Channel,
    rng: &mut ChaCha20Rng,
    choices: Block,
) -> Result<Vec<Block>, Error> {
    let secrets = Zeroizing::new((0..COUNT).map(|_| Scalar::random(rng)).collect::<Vec<_>>());
    let mut theirs_bytes = [0; POINT_LEN];
    channel.receive(&mut theirs_bytes)?;
    let theirs = decode(&theirs_bytes)?;
    let mut points = secrets.iter().zip(choices.bits()).map(|(secret, choice)| {
        let zero = RistrettoPoint::mul_base(secret);
        let chosen =
            RistrettoPoint::conditional_select(&zero, &(zero + theirs), Choice::from(choice));
        chosen.compress().to_bytes()
    });
    // They are sent first, so that both sides derive their keys at the same time.
    let mut ours = Vec::with_capacity(COUNT);
    for first in (0..COUNT).step_by(COUNT / PARTS) {
        ours.extend(points.by_ref().take(COUNT / PARTS));
        channel.send(ours[first..].as_flattened())?;
        channel.flush()?;
    }
    let table = RistrettoBasepointTable::create(&theirs);
    let shared = Zeroizing::new(Vec::from_iter(secrets.iter().map(|secret| &table * secret)));
    Ok(keys(&theirs_bytes, &ours, &shared).to_vec())
}

pub(super) fn decode(bytes: &[u8; POINT_LEN]) -> Result<RistrettoPoint, Error> {
    let point = CompressedRistretto(*bytes).decompress().filter(|point| !point.is_identity());
    point.ok_or(Error::Malformed("an invalid point in the base OT"))
}

/// The key of each OT, from the `sender`'s point, each of the `receiver`'s, and each `shared` one.
fn keys(
    sender: &[u8],
    receiver: &[[u8; POINT_LEN]],
    shared: &[RistrettoPoint],
) -> Zeroizing<Vec<Block>> {
    let doubled = Zeroizing::new(RistrettoPoint::double_and_compress_batch(shared));
    let keys = (0u64..).zip(receiver).zip(&*doubled).map(|((index, receiver), doubled)| {
        let mut hash = ring::digest::Context::new(&ring::digest::SHA256);
        for part in
            [b"obsort base OT", &index.to_le_bytes()[..], sender, receiver, doubled.as_bytes()]
        {
            hash.update(part);
        }
        bytemuck::pod_read_unaligned(&hash.finish().as_ref()[..16])
    });
    Zeroizing::new(keys.collect())
}
