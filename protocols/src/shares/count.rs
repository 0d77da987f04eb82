//! Counting shared bits, in one exchange: an OT turns a bit into additive shares (Gilboa), and each
//! side sums those alone.
//!
//! The sender has the share `s` and the pads `m0` and `m1`, as numbers. The receiver has the share
//! `c`, a random bit `r` and the pad `mr`. The sender sends `d = m0 - m1 + s`, so `mr + r·d` is
//! `m0 + r·s`, and they have additive shares of `s ^ r = s + r - 2·r·s`. The receiver sends the flip
//! `f = c ^ r`, and the bit is `f + (1 - 2f)·(s ^ r)`. The product is doubled, so `d` needs one bit
//! fewer than the count. A pair of OTs takes two bits, one each way.

use std::ops::Range;

use super::context::Context;
use super::exchange::{self, Exchange};
use super::pads::{self, Pads};
use super::scratch::Scratch;
use super::state::Shares;
use crate::link::cpu;
use crate::net::HaltingChannel;
use crate::ot::OtSource;
use crate::{Block, Error, Traffic, bits};

impl Shares {
    /// Additive shares, modulo `2^width`, of how many are set in each of `runs` equal runs of `bits`.
    pub(crate) fn count(
        &mut self,
        channel: &mut HaltingChannel,
        ots: &mut OtSource,
        bits: &[u8],
        runs: usize,
        width: usize,
    ) -> Vec<u32> {
        let (mut sums, sends) = (vec![0; runs + 1], channel.inner().side() as usize);
        self.and_gates += bits.len() as u64;
        let counts =
            Counts { bits, run_len: bits.len() / runs, sums: &mut sums, width: width - 1, sends };
        self.exchange(channel, ots, (bits.len().div_ceil(2), width - 1), counts);
        sums[..runs].iter().map(|sum| sum & u32::MAX >> (32 - width)).collect()
    }
}

impl Traffic {
    /// Counting so many shared `bits`, modulo `2^width`.
    pub fn count(&mut self, bits: usize, width: usize) {
        self.stream(exchange::cost(bits.div_ceil(2), width - 1, cpu::COUNT));
    }
}

struct Counts<'a> {
    bits: &'a [u8],
    run_len: usize,
    /// A sum for each run, and one more for the zero that makes an odd number of bits even.
    sums: &'a mut [u32],
    width: usize,
    /// In which of a pair's two bits this side sends.
    sends: usize,
}

/// What a pair keeps: the sender's share of `s ^ r`, and the receiver's `mr` and `r`.
struct Kept {
    sent: u32,
    chosen: u32,
    choice: u8,
}

impl Counts<'_> {
    fn bit(&self, pair: usize, which: usize) -> u8 {
        self.bits.get(2 * pair + which).map_or(0, |byte| byte & 1)
    }
}

impl Exchange for Counts<'_> {
    type Kept = Vec<Kept>;

    fn write(
        &mut self,
        context: &mut Context,
        scratch: &mut Scratch,
        items: Range<usize>,
    ) -> Result<Vec<Kept>, Error> {
        let (mut kept, row_len) = (Vec::with_capacity(items.len()), self.width.div_ceil(8));
        scratch.flips.clear();
        scratch.rows.resize(items.len() * row_len, 0);
        while kept.len() < items.len() {
            context.draw_pads(
                pads::batch_len(1).min(items.len() - kept.len()),
                [1; 2],
                &mut scratch.pads,
            )?;
            let Pads { zeros, ones, choices, chosen } = &scratch.pads;
            for (((zero, one), choice), chosen) in zeros.iter().zip(ones).zip(choices).zip(chosen) {
                let pair = items.start + kept.len();
                let (share, zero) = (u32::from(self.bit(pair, self.sends)), number(zero));
                let masked = zero.wrapping_sub(number(one)).wrapping_add(share);
                bits::put_word(&mut scratch.rows, kept.len() * row_len, masked.into());
                scratch.flips.push(self.bit(pair, 1 - self.sends) ^ choice);
                let sent = share.wrapping_add(zero << 1);
                kept.push(Kept { sent, chosen: number(chosen), choice: *choice });
            }
        }
        scratch.pack(self.width);
        Ok(kept)
    }

    fn read(&mut self, scratch: &mut Scratch, items: Range<usize>, kept: Vec<Kept>) {
        scratch.unpack([items.len(); 2], self.width);
        let signed = |value: u32, flip: u32| value.wrapping_mul(1u32.wrapping_sub(2 * flip));
        let mut run = 2 * items.start / self.run_len;
        for (i, (pair, Kept { sent, chosen, choice })) in items.zip(kept).enumerate() {
            // Whatever is read past the end of `d` is shifted out of the count.
            let masked = bits::word_at(&scratch.rows, i * self.width.div_ceil(8)) as u32;
            let (flip, choice) =
                (u32::from(self.bit(pair, 1 - self.sends) ^ choice), u32::from(choice));
            let product = chosen.wrapping_add(masked.wrapping_mul(choice));
            let mut shares = [
                signed(sent, scratch.flips[i].into()),
                flip.wrapping_add(signed(choice.wrapping_sub(product << 1), flip)),
            ];
            shares.swap(0, self.sends);
            for (at, share) in (2 * pair..).zip(shares) {
                run += usize::from(at >= (run + 1) * self.run_len);
                self.sums[run] = self.sums[run].wrapping_add(share);
            }
        }
    }
}

fn number(pad: &Block) -> u32 {
    bits::word_at(&pad.0, 0) as u32
}
