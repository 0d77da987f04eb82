//! Pairs of OTs that hold against a peer that cheats. None is handed out before its check has passed.
//!
//! A cheater can still test a guess at `c` bits of the other side's offset, or at Ferret's noise, and is caught
//! unless it is right. The protocols that use these OTs allow for that.

mod base;
mod cost;
mod extension;
mod rounds;

pub(crate) use cost::Making;
pub(crate) use extension::subset_sums;

use rand_chacha::ChaCha20Rng;
use zeroize::Zeroizing;

use self::extension::Extension;
use self::rounds::Rounds;
use super::Ot;
use crate::commitment::toss;
use crate::net::Channel;
use crate::{AesPath, Block, Error, Side};

/// What the making of OTs and of triples works with.
pub(crate) struct Context<'a> {
    pub(crate) channel: &'a mut Channel,
    /// Randomness that only this side has.
    pub(crate) rng: &'a mut ChaCha20Rng,
    pub(crate) resources: Resources,
}

/// What a side may use of its machine and of the link.
#[derive(Clone, Copy)]
pub(crate) struct Resources {
    pub(crate) path: AesPath,
    pub(crate) threads: usize,
    /// How many bytes it sends before it reads the first of the other side's. Both sides have the same.
    pub(crate) window: usize,
}

impl Context<'_> {
    pub(crate) fn toss(&mut self) -> Result<ChaCha20Rng, Error> {
        toss(self.channel, self.rng)
    }
}

/// Makes pairs of OTs under offsets that nothing else has used.
///
/// Bit 1 of the listener's offset is set and that of the connector's is clear, as triples need. With its colour,
/// that leaves an offset 126 secret bits.
pub(crate) struct CheckedOts {
    delta: Zeroizing<Block>,
    maker: Maker,
}

enum Maker {
    Extension(Extension),
    Rounds(Rounds),
}

impl CheckedOts {
    /// Draws an offset, and makes base OTs both ways.
    pub(crate) fn start(context: &mut Context<'_>, ot: Ot) -> Result<Self, Error> {
        let mut delta = Zeroizing::new(Block::random(context.rng));
        delta.0[0] = delta.0[0] & !3 | 1 | u8::from(context.channel.side() == Side::Listener) << 1;
        let keys = base::agree(context, *delta)?;
        let mut extension = Extension::start(context, ot.k(), *delta, &keys)?;
        let maker = match ot.lpn() {
            Some(lpn) => Maker::Rounds(Rounds::start(context, lpn, &mut extension)?),
            None => Maker::Extension(extension),
        };
        Ok(Self { delta, maker })
    }

    /// This side's offset `Δ`.
    #[inline]
    pub(crate) fn delta(&self) -> Block {
        *self.delta
    }

    /// Fills the blocks sent and those received. Their length must be one that [`Making::rounded`] gives.
    pub(crate) fn fill(
        &mut self,
        context: &mut Context<'_>,
        out: [&mut [Block]; 2],
    ) -> Result<(), Error> {
        match &mut self.maker {
            Maker::Extension(extension) => extension.fill(context, out),
            Maker::Rounds(rounds) => rounds.fill(context, *self.delta, out),
        }
    }
}
