//! One side of Yao's protocol: half gates with free XOR, streamed as the gates are called.

use zeroize::Zeroizing;

use crate::hash::Tweaks;
use crate::net::HaltingChannel;
use crate::ot::{OtSource, softspoken};
use crate::simd::Aes;
use crate::simd::kernels::{Evaluate, Garble, Keystream};
use crate::{AesPath, Block, Holder, Side};

/// The most gates garbled in one go. Their tables and labels stay in the first-level cache.
const GATE_BATCH: usize = 512;

/// The garbler on the listener's side, and the evaluator on the connector's.
pub(crate) struct Garbling {
    side: Side,
    /// What this side XORs into a wire to invert it: the free-XOR offset for the garbler, and zero for
    /// the evaluator.
    offset: Zeroizing<Block>,
    pub(crate) tweaks: Tweaks,
    /// Its stream gives the active labels of the garbler's inputs, so they need not be sent.
    input_labels: Aes,
    next_label: u64,
    /// The active label of both constants.
    constant: Block,
    pub(crate) and_gates: u64,
}

impl Garbling {
    /// `delta` is the offset of this side's OTs, which the garbler takes as its free-XOR offset. The
    /// other three blocks are fresh, and the same on both sides.
    pub(crate) fn new(
        path: AesPath,
        side: Side,
        delta: Block,
        [tweak_seed, label_seed, constant]: [Block; 3],
    ) -> Self {
        let offset = Zeroizing::new(if side == Side::Listener { delta } else { Block::default() });
        let (tweaks, input_labels) = (Tweaks::new(path, tweak_seed), Aes::new(path, label_seed));
        Self { side, offset, tweaks, input_labels, next_label: 0, constant, and_gates: 0 }
    }

    #[inline]
    pub(crate) fn constant(&self, bit: bool) -> Block {
        self.constant ^ self.offset.times(bit.into())
    }

    #[inline]
    pub(crate) fn not(&self, acc: &mut [Block]) {
        if self.side == Side::Listener {
            let delta = *self.offset;
            acc.iter_mut().for_each(|label| *label ^= delta);
        }
    }

    #[inline]
    pub(crate) fn and(&mut self, channel: &mut HaltingChannel, acc: &mut [Block], rhs: &[Block]) {
        assert_eq!(acc.len(), rhs.len(), "batches of unequal length");
        self.and_gates += acc.len() as u64;
        channel.attempt(|channel| {
            for (acc, rhs) in acc.chunks_mut(GATE_BATCH).zip(rhs.chunks(GATE_BATCH)) {
                let (aes, tweak) = self.tweaks.take(2 * acc.len());
                if self.side == Side::Listener {
                    let tables = bytemuck::cast_slice_mut(channel.reserve(32 * acc.len())?);
                    aes.run(Garble { delta: *self.offset, tweak, acc, rhs, tables });
                } else {
                    let tables = bytemuck::cast_slice(channel.take(32 * acc.len())?);
                    aes.run(Evaluate { tweak, acc, rhs, tables });
                }
            }
            Ok(())
        });
    }

    /// A wire for the lowest bit of each of `bits`, even if the channel has failed.
    pub(crate) fn input(
        &mut self,
        channel: &mut HaltingChannel,
        ots: &mut OtSource,
        holder: Holder,
        bits: &[u8],
    ) -> Vec<Block> {
        let (mut labels, offset) = (Vec::with_capacity(bits.len()), *self.offset);
        channel.attempt(|channel| {
            for bits in bits.chunks(softspoken::BATCH) {
                let at = labels.len();
                labels.resize(at + bits.len(), Block::default());
                let new = &mut labels[at..];
                if holder == Holder::Only(Side::Listener) {
                    self.input_labels.run(Keystream(self.next_label, new));
                    self.next_label += bits.len() as u64;
                } else {
                    ots.job().transfer(channel, bits, new, offset)?;
                }
                if self.side == Side::Listener {
                    // Swapping a wire's labels XORs the garbler's bit into it, unseen.
                    new.iter_mut().zip(bits).for_each(|(label, bit)| *label ^= offset.times(*bit));
                }
            }
            Ok(())
        });
        labels.resize(bits.len(), Block::default());
        labels
    }
}
