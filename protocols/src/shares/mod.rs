//! Computing on XOR shares, from pairs of OTs.

pub(crate) mod compare;
pub(crate) mod count;
pub(crate) mod ledger;
mod pads;
pub(crate) mod product;
mod slice;
pub(crate) mod switches;
mod tickets;

pub use compare::{Comparer, Comparisons};
pub use ledger::Ledger;
pub use switches::Networks;

use std::collections::VecDeque;
use std::ops::Range;

use crate::{Engine, Error};

/// Buffers that are kept from one call to the next, since fresh memory costs more than the hashing.
#[derive(Default)]
pub(crate) struct Scratch {
    pads: pads::Pads,
    message: Vec<u8>,
    flips: Vec<u8>,
    rows: Vec<u8>,
    masks: Vec<u8>,
    /// What was kept for a message that has been answered.
    spare: Vec<u8>,
}

/// One exchange, a parcel at a time. The parcels do not depend on each other.
trait Parcels {
    /// What a parcel keeps until the other side's arrives.
    type Kept;

    /// Leaves a parcel's message in `scratch`.
    fn write(
        &mut self,
        engine: &mut Engine,
        scratch: &mut Scratch,
        parcel: Range<usize>,
    ) -> Result<Self::Kept, Error>;

    /// Takes the other side's message from `scratch`.
    fn read(&mut self, scratch: &mut Scratch, parcel: Range<usize>, kept: Self::Kept);
}

impl Engine {
    /// Runs `step` with the scratch buffers, unless the engine has failed.
    fn with_scratch(&mut self, step: impl FnOnce(&mut Self, &mut Scratch) -> Result<(), Error>) {
        let mut scratch = std::mem::take(&mut self.scratch);
        self.attempt(|engine| step(engine, &mut scratch));
        self.scratch = scratch;
    }

    /// Exchanges `count` items, each with a flip and `width` bits, keeping a window of them under way.
    fn exchange_parcels(&mut self, count: usize, width: usize, mut parcels: impl Parcels) {
        let (step, chain) = (product::parcel_len(width), self.channel.chain());
        let window = self.speed.window().div_ceil(product::message_len(step, width));
        let mut unsent = (0..count).step_by(step).map(|at| at..count.min(at + step));
        let mut under_way = VecDeque::new();
        self.with_scratch(|engine, scratch| {
            loop {
                for parcel in unsent.by_ref().take(window - under_way.len()) {
                    scratch.message.resize(product::message_len(parcel.len(), width), 0);
                    under_way.push_back((parcel.clone(), parcels.write(engine, scratch, parcel)?));
                    engine.channel.send_in(chain, 0, &scratch.message)?;
                }
                let Some((parcel, kept)) = under_way.pop_front() else { return Ok(()) };
                scratch.message.resize(product::message_len(parcel.len(), width), 0);
                engine.channel.receive(&mut scratch.message)?;
                parcels.read(scratch, parcel, kept);
            }
        });
    }
}

impl Scratch {
    /// Fills the message from `flips` and from `rows` of `width` bits.
    fn pack(&mut self, width: usize) {
        let (flips, rows) = self.message.split_at_mut(self.flips.len().div_ceil(8));
        crate::bits::pack(&self.flips, 1, flips);
        crate::bits::pack(&self.rows, width, rows);
    }

    /// The inverse of [`Scratch::pack`], for so many flips and rows.
    fn unpack(&mut self, [flips, rows]: [usize; 2], width: usize) {
        self.flips.resize(flips, 0);
        self.rows.resize(rows * width.div_ceil(8), 0);
        let (flips, rows) = self.message.split_at(flips.div_ceil(8));
        crate::bits::unpack(flips, 1, &mut self.flips);
        crate::bits::unpack(rows, width, &mut self.rows);
    }
}
