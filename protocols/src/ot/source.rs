//! The one source of OTs for a job, whichever way they are made.

use rand_chacha::ChaCha20Rng;
use rand_core::{RngCore, SeedableRng};
use zeroize::Zeroizing;

use super::extended::{Extended, Keys};
use super::ferret::{Base, Lpn};
use super::pairs::{Pairs, Spares};
use super::silent::{Seeds, Silent};
use super::spoken::{self, BATCH};
use super::workers::Workers;
use super::{Demand, Ot, base};
use crate::hash::{self, Tweaks};
use crate::net::{Channel, Lane};
use crate::simd::Aes;
use crate::{AesPath, Block, Error, Side, bits};

/// A job of fewer pairs is over before a helper thread has started.
const LEAST_FOR_HELPERS: usize = 1 << 16;

/// What a connection keeps for all its jobs: this side's offset, and 128 base OTs each way.
///
/// A base OT's key is never used as it is. It seeds a stream, of which each job takes the next block.
pub(crate) struct Roots {
    path: AesPath,
    delta: Zeroizing<Block>,
    chosen: Zeroizing<Vec<Block>>,
    offered: Zeroizing<Vec<[Block; 2]>>,
    jobs: u64,
}

impl Roots {
    /// Public-key OTs serve the direction in which the listener sends. Hashing 128 OTs that are
    /// extended from them gives those of the other direction, with no more public-key work.
    pub(crate) fn agree(
        channel: &mut Channel,
        rng: &mut ChaCha20Rng,
        tweaks: &mut Tweaks,
        path: AesPath,
    ) -> Result<Self, Error> {
        let delta = Zeroizing::new(Block::random(rng).uncoloured() ^ Block::from(1));
        let (chosen, offered) = Default::default();
        let mut roots = Self { path, delta, chosen, offered, jobs: 0 };
        let (aes, tweak) = tweaks.take(base::COUNT);
        let keys = |blocks: &[Block], offset: Block| {
            let mut keys = Zeroizing::new(vec![Block::default(); base::COUNT]);
            hash::expand(aes, tweak, blocks, offset, &mut keys);
            keys
        };
        let len = spoken::message_len(1, base::COUNT, false);
        let mut blocks = Zeroizing::new([Block::default(); base::COUNT]);
        if channel.side() == Side::Listener {
            *roots.chosen = base::receive(channel, rng, *roots.delta)?;
            let sender = spoken::Sender::new(path, 1, *roots.delta, &roots.next().chosen, &[]);
            sender.extend(0, false, channel.take(len)?, &mut *blocks);
            let (zeros, ones) = (keys(&*blocks, Block::default()), keys(&*blocks, *roots.delta));
            *roots.offered = zeros.iter().zip(&*ones).map(|(zero, one)| [*zero, *one]).collect();
        } else {
            *roots.offered = base::send(channel, rng)?;
            let (receiver, _) = spoken::Receiver::new(path, 1, &roots.next().offered);
            let choices = Zeroizing::new(roots.delta.bits());
            receiver.extend(0, Some(&*choices), channel.reserve(len)?, &mut *blocks);
            channel.flush()?;
            roots.chosen = keys(&*blocks, Block::default());
        }
        Ok(roots)
    }

    pub(crate) fn delta(&self) -> Block {
        *self.delta
    }

    /// Keys that nothing else has used.
    pub(super) fn next(&mut self) -> Keys {
        self.jobs += 1;
        let derive = |key: Block| Aes::new(self.path, key).block(self.jobs);
        Keys {
            path: self.path,
            delta: self.delta.clone(),
            chosen: Zeroizing::new(self.chosen.iter().copied().map(derive).collect()),
            offered: Zeroizing::new(self.offered.iter().map(|keys| keys.map(derive)).collect()),
        }
    }
}

/// The OTs of one job. Both sides must take the same numbers in the same order.
pub(crate) struct Source {
    maker: Maker,
    workers: Workers,
    /// How many pairs to order when more are taken than were announced.
    top_up: usize,
    current: Pairs,
    used: usize,
    spares: Spares,
}

enum Maker {
    Extended(Box<Extended>),
    Silent(Box<Silent>),
}

impl Source {
    /// Starts making the OTs for `demand`, on up to `threads` threads. `common` is a generator that
    /// the other side has too.
    pub(crate) fn start(
        lane: &mut dyn Lane,
        roots: &mut Roots,
        common: &mut ChaCha20Rng,
        (ot, demand): (Ot, Demand),
        threads: usize,
    ) -> Result<Self, Error> {
        let (count, spares) = (ot.pairs_for(demand) as usize, Spares::default());
        let workers = Workers::new(if count < LEAST_FOR_HELPERS { 0 } else { threads - 1 });
        let mut extended = Extended::new(ot.k(), roots.next(), spares.clone());
        let maker = if let Some(lpn) = ot.lpn() {
            let mut base = Base::new(Lpn::Small);
            extended.order(lane, &workers, Lpn::Small.base_len())?;
            while let Some(pairs) = extended.next(lane, &workers)? {
                base.add(&pairs);
                spares.give(pairs);
            }
            let mut seed = [0; 32];
            common.fill_bytes(&mut seed);
            let (private, common) = (crate::fresh_rng()?, ChaCha20Rng::from_seed(seed));
            let seeds = Seeds { path: roots.path, delta: roots.delta.clone(), private, common };
            Maker::Silent(Box::new(Silent::new(lpn, seeds, base, spares.clone())))
        } else {
            Maker::Extended(Box::new(extended))
        };
        let (top_up, current) = (count / 32, Pairs::default());
        let mut source = Self { maker, workers, top_up, current, used: 0, spares };
        source.order(lane, count)?;
        Ok(source)
    }

    /// From 1 to `most` pairs that nothing else has used: the blocks sent, and those received.
    pub(crate) fn take(
        &mut self,
        lane: &mut dyn Lane,
        most: usize,
    ) -> Result<[&[Block]; 2], Error> {
        while self.used == self.current.sent.len() {
            // Given back first, so that the next pairs are made in memory that is still in cache.
            self.spares.give(std::mem::take(&mut self.current));
            self.used = 0;
            let next = match &mut self.maker {
                Maker::Extended(maker) => maker.next(lane, &self.workers)?,
                Maker::Silent(maker) => maker.next(lane, &self.workers)?,
            };
            match next {
                Some(pairs) => self.current = pairs,
                None => self.order(lane, most.max(self.top_up))?,
            }
        }
        let range = self.used..self.current.sent.len().min(self.used + most);
        self.used = range.end;
        Ok([&self.current.sent[range.clone()], &self.current.received[range]])
    }

    /// Fills `out` by up to [`BATCH`] OTs from the listener, in which the connector chooses the lowest
    /// bits of `choices`.
    pub(crate) fn transfer(
        &mut self,
        channel: &mut Channel,
        choices: &[u8],
        out: &mut [Block],
        delta: Block,
    ) -> Result<(), Error> {
        let (side, count) = (channel.side(), out.len());
        if let Maker::Extended(maker) = &mut self.maker {
            let len = maker.chosen_len(count);
            if side == Side::Listener {
                let (sender, batch) = maker.sender(channel)?;
                sender.extend(batch, false, channel.take(len)?, out);
            } else {
                let (receiver, batch) = maker.receiver(channel)?;
                receiver.extend(batch, Some(choices), channel.reserve(len)?, out);
            }
            return Ok(());
        }

        let mut done = 0;
        while done < count {
            let blocks = self.take(channel, count - done)?[side as usize];
            out[done..][..blocks.len()].copy_from_slice(blocks);
            done += blocks.len();
        }
        // One bit turns a random choice into the wanted one.
        let flips = &mut [0; BATCH][..count];
        if side == Side::Listener {
            bits::unpack(channel.take(count.div_ceil(8))?, 1, flips);
            out.iter_mut().zip(flips).for_each(|(block, flip)| *block ^= delta.times(*flip));
        } else {
            for (flip, (block, choice)) in flips.iter_mut().zip(out.iter().zip(choices)) {
                *flip = block.colour() ^ choice;
            }
            bits::pack(flips, 1, channel.reserve(count.div_ceil(8))?);
        }
        Ok(())
    }

    /// Leaves nothing of this job on `lane` for the next.
    pub(crate) fn finish(self, lane: &mut dyn Lane) -> Result<(), Error> {
        match self.maker {
            Maker::Extended(maker) => maker.finish(lane),
            Maker::Silent(maker) => maker.finish(lane),
        }
    }

    fn order(&mut self, lane: &mut dyn Lane, count: usize) -> Result<(), Error> {
        match &mut self.maker {
            Maker::Extended(maker) => maker.order(lane, &self.workers, count),
            Maker::Silent(maker) => maker.order(lane, &self.workers, count),
        }
    }
}
