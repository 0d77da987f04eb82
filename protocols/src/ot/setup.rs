//! The base OTs of a connection, from which those of all its jobs are extended.

use rand_chacha::ChaCha20Rng;
use zeroize::Zeroizing;

use super::{base, softspoken};
use crate::hash::{self, Tweaks};
use crate::net::Channel;
use crate::simd::Aes;
use crate::{AesPath, Block, Error, Side};

/// What a connection keeps for all its jobs: this side's offset, and 128 base OTs each way.
///
/// A base OT's key is never used as it is. It seeds a stream, of which each job takes the next block.
pub(super) struct BaseOts {
    pub(super) path: AesPath,
    pub(super) delta: Zeroizing<Block>,
    chosen: Zeroizing<Vec<Block>>,
    offered: Zeroizing<Vec<[Block; 2]>>,
    jobs: u64,
}

impl BaseOts {
    /// Makes the base OTs with the other side. Public-key OTs are the base of the OTs that the
    /// listener sends. The hashes of 128 OTs extended from them are the base of the other
    /// direction, with no more public-key work.
    pub(super) fn agree(
        channel: &mut Channel,
        rng: &mut ChaCha20Rng,
        tweaks: &mut Tweaks,
        path: AesPath,
    ) -> Result<Self, Error> {
        let delta = Zeroizing::new(Block::random(rng).uncoloured() ^ Block::from(1));
        let (chosen, offered) = Default::default();
        let mut ots = Self { path, delta, chosen, offered, jobs: 0 };
        let (aes, tweak) = tweaks.take(base::COUNT);
        let keys = |blocks: &[Block], offset: Block| {
            let mut keys = Zeroizing::new(vec![Block::default(); base::COUNT]);
            hash::expand(aes, tweak, blocks, offset, &mut keys);
            keys
        };
        let len = softspoken::message_len(1, base::COUNT, false);
        let mut blocks = Zeroizing::new([Block::default(); base::COUNT]);
        if channel.side() == Side::Listener {
            *ots.chosen = base::receive(channel, rng, *ots.delta)?;
            let sender =
                softspoken::Sender::new(path, 1, *ots.delta, &ots.fresh_keys().chosen, &[]);
            sender.extend(0, false, channel.take(len)?, &mut *blocks);
            let (zeros, ones) = (keys(&*blocks, Block::default()), keys(&*blocks, *ots.delta));
            *ots.offered = zeros.iter().zip(&*ones).map(|(zero, one)| [*zero, *one]).collect();
        } else {
            *ots.offered = base::send(channel, rng)?;
            let (receiver, _) = softspoken::Receiver::new(path, 1, &ots.fresh_keys().offered);
            let choices = Zeroizing::new(ots.delta.bits());
            receiver.extend(0, Some(&*choices), channel.reserve(len)?, &mut *blocks);
            channel.flush()?;
            ots.chosen = keys(&*blocks, Block::default());
        }
        Ok(ots)
    }

    /// Keys for one extension, which no other has used.
    pub(super) fn fresh_keys(&mut self) -> ExtensionKeys {
        self.jobs += 1;
        let derive = |key: Block| Aes::new(self.path, key).block(self.jobs);
        ExtensionKeys {
            path: self.path,
            delta: self.delta.clone(),
            chosen: Zeroizing::new(self.chosen.iter().copied().map(derive).collect()),
            offered: Zeroizing::new(self.offered.iter().map(|keys| keys.map(derive)).collect()),
        }
    }
}

/// The keys of 128 base OTs each way, which serve one extension.
pub(super) struct ExtensionKeys {
    pub(super) path: AesPath,
    pub(super) delta: Zeroizing<Block>,
    /// The keys that the bits of this side's offset chose.
    pub(super) chosen: Zeroizing<Vec<Block>>,
    /// Both keys of each base OT in which the other side chose.
    pub(super) offered: Zeroizing<Vec<[Block; 2]>>,
}
