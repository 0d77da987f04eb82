//! One side of Yao's protocol: half gates with free XOR, streamed as the gates are called.

use std::time::Duration;

use rand_chacha::ChaCha20Rng;
use rand_core::{RngCore, SeedableRng};
use zeroize::Zeroizing;

use crate::hash::Tweaks;
use crate::net::{Channel, Lane};
use crate::ot::{Demand, Ot, Roots, Source, spoken};
use crate::shares::Scratch;
use crate::simd::Aes;
use crate::simd::kernels::{Evaluate, Garble, Stream};
use crate::{AesPath, Block, Error, Holder, Side, Speed};

/// Changes with anything that two builds must do alike: messages, circuits and the planner.
pub const PROTOCOL_VERSION: u32 = 3;

/// The version, the timeout in milliseconds, and a random nonce.
pub(crate) const HELLO_LEN: usize = 4 + 8 + 32;
/// The most gates garbled in one go. Their tables and labels stay in the first-level cache.
const GATE_BATCH: usize = 512;

/// The garbler on the listener's side, and the evaluator on the connector's.
///
/// A wire is a [`Block`]: its 0-label for the garbler, and its active label for the evaluator. XOR
/// of wires is XOR of blocks. The two sides must make the same calls in the same order.
///
/// Gates do not return errors. After a failure they do nothing, and [`Engine::status`] has the cause.
pub struct Engine {
    pub(crate) channel: Channel,
    pub(crate) gate_tweaks: Tweaks,
    pub(crate) pad_tweaks: Tweaks,
    /// The garbler's offset here is the free-XOR offset. The evaluator's is used only on shares.
    pub(crate) roots: Roots,
    /// The OTs of the job under way.
    pub(crate) source: Option<Source>,
    /// The link that the job was planned for.
    pub(crate) speed: Speed,
    /// Randomness that only this side has.
    private: ChaCha20Rng,
    /// Randomness that both sides have, and nobody else.
    common: ChaCha20Rng,
    /// The active labels of the garbler's inputs, which the evaluator derives instead of receiving.
    labels: (Aes, u64),
    /// The active label of both constants.
    constant: Block,
    garbled_gates: u64,
    pub(crate) shared_gates: u64,
    pub(crate) scratch: Scratch,
    failure: Option<Error>,
}

impl Engine {
    /// Checks the protocol version, and makes the base OTs.
    pub fn start(mut channel: Channel, path: AesPath) -> Result<Self, Error> {
        let mut rng = crate::fresh_rng()?;
        let mut common = match greet(&mut channel, &mut rng) {
            Ok(common) => common,
            Err(error) => {
                // The other side can name a difference in version only if our greeting reaches it.
                channel.close();
                return Err(error);
            }
        };
        let [gate_tweaks, mut pad_tweaks] =
            [(); 2].map(|()| Tweaks::new(path, Block::random(&mut common)));
        let roots = Roots::agree(&mut channel, &mut rng, &mut pad_tweaks, path)?;
        let labels = (Aes::new(path, Block::random(&mut common)), 0);
        let constant = Block::random(&mut common);
        let (garbled_gates, shared_gates, failure) = (0, 0, None);
        Ok(Self {
            channel,
            gate_tweaks,
            pad_tweaks,
            roots,
            source: None,
            speed: Speed::new(0, 0),
            private: rng,
            common,
            labels,
            constant,
            garbled_gates,
            shared_gates,
            scratch: Scratch::default(),
            failure,
        })
    }

    /// Begins a job: sets about making its OTs, on up to `threads` threads, which the two sides need
    /// not agree on. A job that takes more than its `demand` waits for them.
    pub fn supply(&mut self, ot: Ot, demand: Demand, speed: Speed, threads: usize) {
        self.rest();
        self.speed = speed;
        self.attempt(|Self { channel, roots, common, source, .. }| {
            *source = Some(Source::start(channel, roots, common, (ot, demand), threads)?);
            Ok(())
        });
    }

    /// Ends a job: its threads stop, and the memory of its OTs is freed.
    pub fn rest(&mut self) {
        self.scratch = Scratch::default();
        if let Some(source) = self.source.take() {
            self.attempt(|engine| source.finish(&mut engine.channel));
        }
    }

    /// For benchmarks: makes and drops `pairs` of OTs, with `lane` in place of the other side. Unless
    /// that does the same, the two sides are out of step from here on.
    pub fn make_alone(
        &mut self,
        lane: &mut dyn Lane,
        ot: Ot,
        pairs: usize,
        threads: usize,
    ) -> Result<(), Error> {
        let (demand, mut left) = (Demand { pairs: pairs as u64, inputs: 0 }, pairs);
        let mut source =
            Source::start(lane, &mut self.roots, &mut self.common, (ot, demand), threads)?;
        while left > 0 {
            left -= source.take(lane, left)?[0].len();
        }
        Ok(())
    }

    /// The channel, for messages between gates.
    pub fn channel(&mut self) -> &mut Channel {
        &mut self.channel
    }

    /// Which side this is.
    pub fn side(&self) -> Side {
        self.channel.side()
    }

    /// The first failure so far.
    pub fn status(&self) -> Result<(), Error> {
        self.failure.clone().map_or(Ok(()), Err)
    }

    /// Stops the engine, because the other side has sent `what` no honest side would.
    pub fn refuse(&mut self, what: &'static str) {
        self.attempt(|_| Err(Error::Malformed(what)));
    }

    /// Whether a failure has stopped the engine.
    pub fn halted(&self) -> bool {
        self.failure.is_some()
    }

    /// The AND gates so far: those garbled, and those computed on shares.
    pub fn and_gates(&self) -> (u64, u64) {
        (self.garbled_gates, self.shared_gates)
    }

    /// Randomness that only this side has.
    pub fn private_rng(&mut self) -> &mut ChaCha20Rng {
        &mut self.private
    }

    /// The link that the job under way was planned for.
    pub fn speed(&self) -> Speed {
        self.speed
    }

    /// XORs `bytes` with fresh random bytes that are the same on both sides. Applied to both halves
    /// of a sharing, it leaves the value alone and makes each half uniform to anyone else.
    pub fn mask_with_common(&mut self, bytes: &mut [u8]) {
        let mut mask = [0; 1024];
        for bytes in bytes.chunks_mut(mask.len()) {
            self.common.fill_bytes(&mut mask[..bytes.len()]);
            bytes.iter_mut().zip(&mask).for_each(|(byte, mask)| *byte ^= mask);
        }
    }

    /// Sends `bytes`, unless the engine has failed.
    pub fn send(&mut self, bytes: &[u8]) {
        self.attempt(|engine| engine.channel.send(bytes));
    }

    /// Fills `bytes` with what one [`Engine::send`] sent, unless the engine has failed.
    pub fn receive(&mut self, bytes: &mut [u8]) {
        self.attempt(|engine| engine.channel.receive(bytes));
    }

    /// A wire with a public value.
    pub fn constant(&self, bit: bool) -> Block {
        self.constant ^ self.offset().times(bit.into())
    }

    /// `acc[i] = !acc[i]`.
    pub fn not(&self, acc: &mut [Block]) {
        if self.side() == Side::Listener {
            let delta = self.roots.delta();
            acc.iter_mut().for_each(|label| *label ^= delta);
        }
    }

    /// `acc[i] &= rhs[i]`, for 32 bytes a gate.
    pub fn and(&mut self, acc: &mut [Block], rhs: &[Block]) {
        assert_eq!(acc.len(), rhs.len(), "batches of unequal length");
        self.garbled_gates += acc.len() as u64;
        self.attempt(|engine| {
            for (acc, rhs) in acc.chunks_mut(GATE_BATCH).zip(rhs.chunks(GATE_BATCH)) {
                let (aes, tweak) = engine.gate_tweaks.take(2 * acc.len());
                if engine.channel.side() == Side::Listener {
                    let tables = bytemuck::cast_slice_mut(engine.channel.reserve(32 * acc.len())?);
                    aes.run(Garble { delta: engine.roots.delta(), tweak, acc, rhs, tables });
                } else {
                    let tables = bytemuck::cast_slice(engine.channel.take(32 * acc.len())?);
                    aes.run(Evaluate { tweak, acc, rhs, tables });
                }
            }
            Ok(())
        });
    }

    /// Wires for the lowest bit of each of `bits`. A side that holds nothing passes zeros.
    ///
    /// The garbler's own bits cost nothing, and any others one OT each.
    pub fn input(&mut self, holder: Holder, bits: &[u8]) -> Vec<Block> {
        let mut labels = Vec::with_capacity(bits.len());
        let offset = self.offset();
        self.attempt(|engine| {
            for bits in bits.chunks(spoken::BATCH) {
                let at = labels.len();
                labels.resize(at + bits.len(), Block::default());
                let new = &mut labels[at..];
                if holder == Holder::Only(Side::Listener) {
                    engine.labels.0.run(Stream(engine.labels.1, new));
                    engine.labels.1 += bits.len() as u64;
                } else {
                    let source = engine.source.as_mut().expect("a job begins by choosing its OTs");
                    source.transfer(&mut engine.channel, bits, new, offset)?;
                }
                if engine.side() == Side::Listener {
                    // Swapping a wire's labels XORs the garbler's bit into it, unseen.
                    new.iter_mut().zip(bits).for_each(|(label, bit)| *label ^= offset.times(*bit));
                }
            }
            Ok(())
        });
        labels.resize(bits.len(), Block::default());
        labels
    }

    /// A key to run kernels with that use vectors but no AES.
    pub(crate) fn vectors(&self) -> &Aes {
        &self.labels.0
    }

    /// Runs `step` unless the engine has failed, and keeps its failure.
    pub(crate) fn attempt(&mut self, step: impl FnOnce(&mut Self) -> Result<(), Error>) {
        if self.failure.is_none() {
            self.failure = step(self).err();
        }
    }

    /// What this side XORs into a wire to invert it.
    fn offset(&self) -> Block {
        if self.side() == Side::Listener { self.roots.delta() } else { Block::default() }
    }
}

/// Exchanges versions, timeouts and nonces, and seeds the common generator from both nonces.
fn greet(channel: &mut Channel, rng: &mut ChaCha20Rng) -> Result<ChaCha20Rng, Error> {
    let (mut nonce, mut their_nonce) = (Zeroizing::new([0; 32]), Zeroizing::new([0; 32]));
    rng.fill_bytes(&mut *nonce);
    let timeout = u64::try_from(channel.timeout().as_millis()).unwrap_or(u64::MAX);
    channel.send(&PROTOCOL_VERSION.to_le_bytes())?;
    channel.send(&timeout.to_le_bytes())?;
    channel.send(&*nonce)?;

    // The version comes first in every version, whatever follows it.
    let (mut version, mut timeout) = ([0; 4], [0; 8]);
    channel.receive(&mut version)?;
    let theirs = u32::from_le_bytes(version);
    if theirs != PROTOCOL_VERSION {
        return Err(Error::Version { ours: PROTOCOL_VERSION, theirs });
    }
    channel.receive(&mut timeout)?;
    channel.set_peer_timeout(Duration::from_millis(u64::from_le_bytes(timeout)));
    channel.receive(&mut *their_nonce)?;

    let mut hash = ring::digest::Context::new(&ring::digest::SHA256);
    hash.update(b"obsort common randomness");
    channel.side().order(&nonce, &their_nonce).iter().for_each(|nonce| hash.update(&***nonce));
    Ok(ChaCha20Rng::from_seed(bytemuck::pod_read_unaligned(hash.finish().as_ref())))
}
