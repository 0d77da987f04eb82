//! The source of one job's checked OTs.

use zeroize::Zeroizing;

use super::base;
use super::context::Context;
use super::extension::Extension;
use super::rounds::Rounds;
use crate::ot::Ot;
use crate::{Block, Error, Side};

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

    /// Fills the blocks sent and those received. Their length must be one that `Making::rounded` gives.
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
