//! A job on authenticated shares, as its caller sees it.

use rand_chacha::ChaCha20Rng;
use rand_core::SeedableRng;

use super::bit::Bit;
use super::gates::Gates;
use super::tags::{self, Tags};
use crate::net::HaltingChannel;
use crate::ot::checked::{Context, Resources, subset_sums};
use crate::{Check, Demand, Engine, Error, Holder, Ot, Side, Speed};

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
    gates: Gates,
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
        let gates = channel
            .run(|channel| Gates::start(&mut Context { channel, rng, resources }, ot, demand))?;
        let and_gates = &mut self.shares.and_gates;
        Ok(Authenticated { channel, rng, and_gates, resources, speed, gates })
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
        self.gates.one.times_public(bit.into())
    }

    /// Wires for the lowest bit of each of `bits`, in one exchange. A side that holds nothing passes any bits.
    pub fn input(&mut self, holder: Holder, bits: &[u8]) -> Vec<Bit> {
        let mut wires = Vec::with_capacity(bits.len());
        self.attempt(|context, gates| gates.input(context, holder, bits, &mut wires));
        wires.resize(bits.len(), Bit::default());
        wires
    }

    /// `acc[i] &= rhs[i]`, in one exchange.
    pub fn and(&mut self, acc: &mut [Bit], rhs: &[Bit]) {
        assert_eq!(acc.len(), rhs.len(), "batches of unequal length");
        *self.and_gates += acc.len() as u64;
        self.attempt(|context, gates| gates.and(context, acc, rhs));
    }

    /// For each bit of a word, the XOR of the wires whose public word has it set.
    pub fn subset_sums(terms: impl Iterator<Item = (Bit, u64)>) -> Vec<Bit> {
        subset_sums(terms)
    }

    /// Checks all that gates have opened since the last time, in one exchange.
    pub fn settle(&mut self) {
        self.attempt(|context, gates| gates.settle(context));
    }

    /// [Settles](Self::settle), and then opens `wires` `to` one side or to both. It gives their values, one to a byte,
    /// or to a side that is not to get them its own shares.
    pub fn open(&mut self, wires: &[Bit], to: Holder) -> Vec<u8> {
        self.settle();
        let opened = self.attempt(|context, gates| gates.open(context, wires, to));
        opened.unwrap_or_else(|| vec![0; wires.len()])
    }

    /// Tags for the elements of which this side has these `shares`. It takes a pair of OTs for each bit, by Ferret
    /// only if the job's own are.
    ///
    /// Nothing here ties the shares to any wires, so the caller must check the tags against those.
    pub fn tags(&mut self, shares: &[u64]) -> Tags {
        let making = tags::making(shares.len(), self.gates.making, self.speed);
        let tags = self.attempt(|context, _| tags::make(context, making, shares));
        tags.unwrap_or_else(|| Tags { key: 0, tags: vec![0; shares.len()] })
    }

    /// What `step` gives, unless it or an earlier one has failed.
    fn attempt<T>(
        &mut self,
        step: impl FnOnce(&mut Context<'_>, &mut Gates) -> Result<T, Error>,
    ) -> Option<T> {
        let (rng, resources) = (&mut *self.rng, self.resources);
        self.channel
            .run(|channel| step(&mut Context { channel, rng, resources }, &mut self.gates))
            .ok()
    }
}
