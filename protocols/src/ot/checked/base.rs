//! Base OTs that hold against a cheater: those of Canetti, Sarkar and Wang (ePrint 2020/110), on Ristretto, both
//! ways at once.
//!
//! The receiver hashes a seed to a point `T`, and shows `B = bG + cT` for its choice `c`. The sender shows
//! `rG`, and its keys are the hashes of `rB` and of `r(B - T)`. It then challenges the receiver with the XOR of the
//! hashes of each two keys, from which one that knows its chosen keys can work out a hash of all the first
//! ones. The sender proves that it knows that response too, so the response tells it nothing.

use curve25519_dalek::ristretto::{CompressedRistretto, RistrettoBasepointTable};
use curve25519_dalek::{RistrettoPoint, Scalar};
use rand_core::RngCore;
use subtle::{Choice, ConditionallySelectable};
use zeroize::Zeroizing;

use super::context::Context;
use crate::commitment::{DIGEST_LEN, digest};
use crate::ot::base::{COUNT, POINT_LEN, decode};
use crate::{Block, Check, Error, Side};

/// The bytes of each side's three messages, after a toss.
pub(super) const MESSAGE_LENS: [usize; 3] =
    [DIGEST_LEN + COUNT * POINT_LEN, POINT_LEN + 16 * (COUNT + 1), 16];

/// The keys of 128 base OTs each way.
pub(super) struct BaseKeys {
    /// Those that the bits of this side's offset chose.
    pub(super) chosen: Zeroizing<Vec<Block>>,
    /// Both keys of each OT in which the other side chose.
    pub(super) offered: Zeroizing<Vec<[Block; 2]>>,
}

/// Makes the base OTs, in which this side chooses by the bits of `delta`.
pub(super) fn agree(context: &mut Context<'_>, delta: Block) -> Result<BaseKeys, Error> {
    let (session, side) = (Block::random(&mut context.toss()?), context.channel.side());
    let [choosing, offering] = [side, side.other()].map(|receiver| Oracle { session, receiver });
    let choices = Zeroizing::new(delta.bits());

    let secrets = Zeroizing::new(Vec::from_iter((0..COUNT).map(|_| Scalar::random(context.rng))));
    let mut request = vec![0; DIGEST_LEN];
    context.rng.fill_bytes(&mut request);
    let point = choosing.point(&request);
    for (secret, choice) in secrets.iter().zip(*choices) {
        let zero = RistrettoPoint::mul_base(secret);
        let shown =
            RistrettoPoint::conditional_select(&zero, &(zero + point), Choice::from(choice));
        request.extend(shown.compress().to_bytes());
    }
    let request = context.channel.swap(&request)?;

    let secret = Zeroizing::new(Scalar::random(context.rng));
    let offered = offer(&offering, &request, &secret)?;
    let hashes = Vec::from_iter(offered.iter().map(|keys| keys.map(|key| offering.hash(key))));
    let expected = offering.response(hashes.iter().map(|[zero, _]| *zero));
    let mut challenge = RistrettoPoint::mul_base(&secret).compress().to_bytes().to_vec();
    challenge.extend(hashes.iter().flat_map(|[zero, one]| (*zero ^ *one).0));
    challenge.extend(offering.hash(expected).0);
    #[cfg(test)]
    crate::tests::cheat::at(Check::BaseChallenge, &mut challenge[POINT_LEN..]);
    let challenge = context.channel.swap(&challenge)?;

    let (sender, blocks) = challenge.split_first_chunk().expect("it starts with a point");
    let (table, blocks) = (
        RistrettoBasepointTable::create(&decode(sender)?),
        bytemuck::cast_slice::<_, Block>(blocks),
    );
    let chosen = choosing.keys(secrets.iter().map(|secret| &table * secret));
    let zeros = chosen.iter().zip(blocks).zip(*choices);
    let response = choosing
        .response(zeros.map(|((key, both), choice)| choosing.hash(*key) ^ both.times(choice)));
    Check::BaseChallenge.require_equal(&blocks[COUNT].0, &choosing.hash(response).0)?;
    #[cfg(test)]
    let response = crate::tests::cheat::with(Check::BaseResponse, response);
    Check::BaseResponse.require_equal(&context.channel.swap(&response.0)?, &expected.0)?;
    Ok(BaseKeys { chosen, offered })
}

/// The sender's two keys for each OT, from the receiver's `request`.
fn offer(
    oracle: &Oracle,
    request: &[u8],
    secret: &Scalar,
) -> Result<Zeroizing<Vec<[Block; 2]>>, Error> {
    let (seed, points) = request.split_at(DIGEST_LEN);
    let shared = points.as_chunks().0.iter().map(|point| Ok(decode(point)? * secret));
    let (shared, offset) =
        (Zeroizing::new(shared.collect::<Result<Vec<_>, Error>>()?), oracle.point(seed) * secret);
    let (zeros, ones) =
        (oracle.keys(shared.iter().copied()), oracle.keys(shared.iter().map(|it| it - offset)));
    Ok(Zeroizing::new(zeros.iter().zip(&*ones).map(|(zero, one)| [*zero, *one]).collect()))
}

/// The random oracles of one direction of one session.
struct Oracle {
    session: Block,
    receiver: Side,
}

impl Oracle {
    fn point(&self, seed: &[u8]) -> RistrettoPoint {
        let halves = ["base OT point, low", "base OT point, high"].map(|it| self.digest(it, seed));
        RistrettoPoint::from_uniform_bytes(&bytemuck::cast(halves))
    }

    /// Each OT's key, from its shared point. Doubled points can be encoded many at a time.
    fn keys(&self, shared: impl Iterator<Item = RistrettoPoint>) -> Zeroizing<Vec<Block>> {
        let shared = Zeroizing::new(Vec::from_iter(shared));
        let doubled = Zeroizing::new(RistrettoPoint::double_and_compress_batch(&*shared));
        let key = |(point, index): (&CompressedRistretto, u8)| {
            self.block("base OT key", &[&[index][..], point.as_bytes()].concat())
        };
        Zeroizing::new(doubled.iter().zip(0..=u8::MAX).map(key).collect())
    }

    fn hash(&self, block: Block) -> Block {
        self.block("base OT challenge", &block.0)
    }

    fn response(&self, hashes: impl Iterator<Item = Block>) -> Block {
        self.block("base OT response", &Vec::from_iter(hashes.flat_map(|hash| hash.0)))
    }

    fn block(&self, purpose: &str, input: &[u8]) -> Block {
        bytemuck::pod_read_unaligned(&self.digest(purpose, input)[..16])
    }

    fn digest(&self, purpose: &str, input: &[u8]) -> [u8; DIGEST_LEN] {
        digest(purpose, &[&self.session.0, &[self.receiver as u8], input])
    }
}
