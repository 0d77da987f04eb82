//! Computing on authenticated shares, which holds against a peer that cheats (TinyOT: Nielsen, Nordholt, Orlandi and
//! Burra, ePrint 2011/091).
//!
//! A wire is a [`Bit`]. XOR is free, and an AND gate is Beaver's: it uses up a triple, and opens its two inputs under
//! the triple's `x` and `y`. The MACs of all that gates have opened are checked before anything else is.

mod batch;
mod bit;
mod cost;
mod openings;
mod tags;
pub(crate) mod triples;

pub(crate) use batch::Batch;
pub use bit::Bit;
pub(crate) use cost::Waits;
pub use tags::Tags;

use rand_chacha::ChaCha20Rng;
use rand_core::SeedableRng;

use self::openings::{Macs, Unchecked, packed, swap_bits, unpacked};
use self::triples::Triples;
use crate::hash::Tweaks;
use crate::net::HaltingChannel;
use crate::ot::OtPairs;
use crate::ot::checked::{CheckedOts, Context, Making, Resources, subset_sums};
use crate::{Block, Check, Demand, Engine, Error, Holder, Ot, Side, Speed};

/// The most pairs that are made at a time for inputs.
const MAX_INPUT_PAIRS: usize = 1 << 20;
/// A job that needs more than it announced gets this part of that again.
const TOP_UP: u64 = 32;

/// One side of one job on authenticated shares. The two sides must make the same calls in the same order.
///
/// Its offsets and base OTs are its own, and it takes nothing from the [`Engine`] that a cheater could have
/// influenced. After a failure, no call sends anything, all that is opened is zeros, and [`Engine::status`] has the cause.
pub struct Authenticated<'a> {
    channel: &'a mut HaltingChannel,
    rng: &'a mut ChaCha20Rng,
    and_gates: &'a mut u64,
    resources: Resources,
    speed: Speed,
    state: State,
}

/// What a job keeps between calls.
struct State {
    ots: CheckedOts,
    making: Making,
    tweaks: Tweaks,
    unchecked: Unchecked,
    triples: Triples,
    /// Random bits for inputs. They are taken from the end.
    random: OtPairs,
    /// A public one.
    one: Bit,
    announced: Demand,
    /// What was announced and has not been made.
    unmade: Demand,
}

impl Engine {
    /// Begins a job on authenticated shares. It may take more than its `demand`, at a higher price.
    pub fn authenticate(
        &mut self,
        (ot, demand): (Ot, Demand),
        speed: Speed,
        threads: usize,
    ) -> Result<Authenticated<'_>, Error> {
        let resources = Resources { path: self.path, threads, window: speed.window() };
        let (channel, rng) = (&mut self.channel, &mut self.private);
        let state = channel.run(|channel| {
            let context = &mut Context { channel, rng, resources };
            let ots = CheckedOts::start(context, ot)?;
            Ok(State {
                one: Bit::one(Side::Listener, context.channel.side(), ots.delta()),
                ots,
                making: Making(ot),
                tweaks: Tweaks::new(resources.path, Block::random(&mut context.toss()?)),
                unchecked: Unchecked::new(),
                triples: Triples::none(),
                random: OtPairs::default(),
                announced: demand,
                unmade: demand,
            })
        })?;
        let and_gates = &mut self.shares.and_gates;
        Ok(Authenticated { channel, rng, and_gates, resources, speed, state })
    }
}

impl Authenticated<'_> {
    /// Which side this is.
    pub fn side(&self) -> Side {
        self.channel.inner().side()
    }

    /// Whether a failure has stopped the job.
    pub fn halted(&self) -> bool {
        self.channel.failure().is_some()
    }

    /// Stops the job, because a check in the circuit has failed for this `cause`.
    pub fn fail(&mut self, cause: &'static str) {
        self.channel.attempt(|_| Err(Error::Cheating(Check::InCircuit(cause))));
    }

    /// Randomness that only this side has.
    pub fn private_rng(&mut self) -> &mut ChaCha20Rng {
        self.rng
    }

    /// Randomness that both sides have, and that neither could foresee or bias.
    pub fn toss(&mut self) -> ChaCha20Rng {
        self.attempt(|context, _| context.toss()).unwrap_or_else(|| ChaCha20Rng::from_seed([0; 32]))
    }

    /// A wire with a public value.
    #[inline]
    pub fn constant(&self, bit: bool) -> Bit {
        self.state.one.times_public(bit.into())
    }

    /// Wires for the lowest bit of each of `bits`, in one exchange. A side that holds nothing passes any bits.
    pub fn input(&mut self, holder: Holder, bits: &[u8]) -> Vec<Bit> {
        let mut wires = Vec::with_capacity(bits.len());
        self.attempt(|context, state| state.input(context, holder, bits, &mut wires));
        wires.resize(bits.len(), Bit::default());
        wires
    }

    /// `acc[i] &= rhs[i]`, in one exchange.
    pub fn and(&mut self, acc: &mut [Bit], rhs: &[Bit]) {
        assert_eq!(acc.len(), rhs.len(), "batches of unequal length");
        *self.and_gates += acc.len() as u64;
        self.attempt(|context, state| state.and(context, acc, rhs));
    }

    /// For each bit of a word, the XOR of the wires whose public word has it set.
    pub fn subset_sums(terms: impl Iterator<Item = (Bit, u64)>) -> Vec<Bit> {
        subset_sums(terms)
    }

    /// Checks all that gates have opened since the last time, in one exchange.
    pub fn settle(&mut self) {
        self.attempt(|context, state| state.unchecked.settle(context.channel));
    }

    /// [Settles](Self::settle), and then opens `wires` `to` one side or to both. It gives their values, one to a byte,
    /// or to a side that is not to get them its own shares.
    pub fn open(&mut self, wires: &[Bit], to: Holder) -> Vec<u8> {
        self.settle();
        let opened = self.attempt(|context, state| state.open(context, wires, to));
        opened.unwrap_or_else(|| vec![0; wires.len()])
    }

    /// What `step` gives, unless it or an earlier one has failed.
    fn attempt<T>(
        &mut self,
        step: impl FnOnce(&mut Context<'_>, &mut State) -> Result<T, Error>,
    ) -> Option<T> {
        let (rng, resources) = (&mut *self.rng, self.resources);
        self.channel
            .run(|channel| step(&mut Context { channel, rng, resources }, &mut self.state))
            .ok()
    }
}

impl State {
    /// A holder sends each of its bits under its share of a random one.
    fn input(
        &mut self,
        context: &mut Context<'_>,
        holder: Holder,
        bits: &[u8],
        wires: &mut Vec<Bit>,
    ) -> Result<(), Error> {
        let side = context.channel.side();
        let [holds, other_holds] = [side, side.other()].map(|it| u8::from(holder.includes(it)));
        while wires.len() < bits.len() {
            if self.random.sent.is_empty() {
                let needed = (bits.len() - wires.len()) as u64;
                let wanted = self.unmade.pairs.max(needed).max(self.announced.pairs / TOP_UP);
                self.random =
                    OtPairs::zeros(self.making.rounded(MAX_INPUT_PAIRS.min(wanted as usize)));
                self.ots.fill(context, self.random.both_mut())?;
                self.unmade.pairs = self.unmade.pairs.saturating_sub(self.random.sent.len() as u64);
            }
            let rest = self.random.sent.len().saturating_sub(bits.len() - wires.len());
            let pairs = self.random.sent.drain(rest..).zip(self.random.received.drain(rest..));
            wires.extend(pairs.map(|(key, mac)| Bit {
                key: key.times_public(other_holds),
                mac: mac.times_public(holds),
            }));
        }
        let ours =
            Vec::from_iter(wires.iter().zip(bits).map(|(wire, bit)| (wire.share() ^ bit) & holds));
        let theirs = trade_bits(context, &ours, holder, &[])?.0;
        let [our_one, their_one] =
            [side, side.other()].map(|it| Bit::one(it, side, self.ots.delta()));
        for (wire, (ours, theirs)) in wires.iter_mut().zip(ours.iter().zip(theirs)) {
            *wire ^= our_one.times_public(*ours) ^ their_one.times_public(theirs);
        }
        Ok(())
    }

    fn and(
        &mut self,
        context: &mut Context<'_>,
        mut acc: &mut [Bit],
        mut rhs: &[Bit],
    ) -> Result<(), Error> {
        while !acc.is_empty() {
            self.unchecked.are_any = true;
            if self.triples.are_used_up() {
                let more = (acc.len() as u64).max(self.announced.triples / TOP_UP);
                let batch =
                    Batch::next(if self.unmade.triples > 0 { self.unmade.triples } else { more });
                self.unmade.triples = self.unmade.triples.saturating_sub(batch.len as u64);
                let (ots, hashes) =
                    ((&mut self.ots, self.making), (&mut self.tweaks, &mut self.unchecked));
                self.triples.make(context, ots, hashes, batch)?;
            }
            let (triples, delta) = (self.triples.take(acc.len()), self.ots.delta());
            let (len, taken) = (triples.len(), "no more triples than gates");
            let (a, b) =
                (acc.split_off_mut(..len).expect(taken), rhs.split_off(..len).expect(taken));

            let mut ours = Vec::with_capacity(2 * len);
            self.unchecked.ours.show(len, |i| a[i].mac ^ triples.get(i)[0].mac, &mut ours);
            self.unchecked.ours.show(len, |i| b[i].mac ^ triples.get(i)[1].mac, &mut ours);
            #[cfg(test)]
            crate::tests::cheat::at(Check::Gates, &mut ours[..1]);
            let theirs = swap_bits(context.channel, &ours)?;
            self.unchecked.theirs.expect(
                &theirs[..len],
                |i| a[i].key ^ triples.get(i)[0].key,
                delta,
            );
            self.unchecked.theirs.expect(
                &theirs[len..],
                |i| b[i].key ^ triples.get(i)[1].key,
                delta,
            );
            // With d = a ^ x and e = b ^ y opened, ab = z ^ dy ^ ex ^ de.
            for (i, product) in a.iter_mut().enumerate() {
                let ([x, y, z], d, e) =
                    (triples.get(i), ours[i] ^ theirs[i], ours[len + i] ^ theirs[len + i]);
                *product = z ^ y.times_public(d) ^ x.times_public(e) ^ self.one.times_public(d & e);
            }
        }
        Ok(())
    }

    fn open(
        &mut self,
        context: &mut Context<'_>,
        wires: &[Bit],
        to: Holder,
    ) -> Result<Vec<u8>, Error> {
        let (mut bits, mut macs, side) = (Vec::new(), Macs::new(), context.channel.side());
        macs.show(wires.len(), |i| wires[i].mac, &mut bits);
        #[cfg(test)]
        crate::tests::cheat::at(Check::Output, &mut bits[..wires.len().min(1)]);
        let (theirs, claimed) = trade_bits(context, &bits, to.opposite(), &macs.take())?;
        if to.includes(side) {
            macs.expect(&theirs, |i| wires[i].key, self.ots.delta());
            Check::Output.require_equal(&claimed, &macs.take())?;
            bits.iter_mut().zip(theirs).for_each(|(bit, theirs)| *bit ^= theirs);
        }
        Ok(bits)
    }
}

/// Each of the `senders` sends its `bits`, and then its `digest` if there is one. It gives those of the other side, or
/// zeros if that sends nothing.
fn trade_bits(
    context: &mut Context<'_>,
    bits: &[u8],
    senders: Holder,
    digest: &[u8],
) -> Result<(Vec<u8>, Vec<u8>), Error> {
    let ours = [&packed(bits), digest].concat();
    let mut theirs = vec![0; ours.len()];
    match senders {
        Holder::Both => theirs = context.channel.swap(&ours)?,
        Holder::Only(sender) if sender == context.channel.side() => context.channel.send(&ours)?,
        Holder::Only(_) => context.channel.receive(&mut theirs)?,
    }
    let digest = theirs.split_off(bits.len().div_ceil(8));
    Ok((unpacked(&theirs, bits.len()), digest))
}
