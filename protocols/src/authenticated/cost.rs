//! What a job on authenticated shares costs. Nothing in it is made ahead, so its parts simply add up.

use super::batch::Batch;
use super::tags;
use super::triples::MESSAGE_LEN;
use crate::commitment::DIGEST_LEN;
use crate::link::{Picos, Speed, cpu};
use crate::ot::checked::{MAX_INPUT_PAIRS, Making};
use crate::traffic::ExchangeCost;
use crate::waits::Waits;
use crate::{Demand, Holder, Lpn, Ot, Traffic};

/// A job that has announced no triples is priced as if it were this large.
const USUAL_TRIPLES: u64 = 1 << 20;

impl Making {
    /// Making so many triples.
    fn triples(self, count: u64, speed: Speed) -> Waits {
        let batch = Batch::next(count);
        let (leaky, later) = (batch.leaky(), batch.leaky() - batch.len);
        let half_gates =
            Waits::stream(16 * leaky, (leaky.div_ceil(MESSAGE_LEN), 16 * MESSAGE_LEN), speed);
        let check = Waits::swap(leaky / 8) + Waits::swap(DIGEST_LEN) + Waits::swap(2 * DIGEST_LEN);
        let work = Waits::work(leaky as Picos * cpu::LEAKY_TRIPLE);
        let each = self.fill(3 * leaky, speed) + half_gates + check + Waits::swap(later / 8) + work;
        each * if count == 0 { 0 } else { Batch::count(count) }
    }

    /// Making so many pairs for inputs.
    fn inputs(self, count: u64, speed: Speed) -> Waits {
        let (full, rest) = (count / MAX_INPUT_PAIRS as u64, count as usize % MAX_INPUT_PAIRS);
        self.fill(MAX_INPUT_PAIRS, speed) * full + self.fill(rest, speed) * u64::from(rest > 0)
    }

    fn job(self, demand: Demand, speed: Speed) -> Waits {
        self.start(speed)
            + Waits::toss()
            + self.inputs(demand.pairs, speed)
            + self.triples(demand.triples, speed)
    }
}

impl Ot {
    /// The way that meets the `demand` of a job on authenticated shares soonest.
    pub fn best_checked(demand: Demand, speed: Speed, allows_lpn: bool) -> Self {
        // No batch is large enough for the largest rounds to pay.
        let is_allowed = |ot: &Self| ot.lpn().is_none_or(|lpn| allows_lpn && lpn < Lpn::Large);
        let time = |ot: &Self| {
            let cost = Making(*ot).job(demand, speed);
            // Between ways that are about as fast, this picks the one that sends less.
            cost.time(speed) + speed.transfer(cost.bytes)
        };
        Self::all().filter(is_allowed).min_by_key(time).expect("SoftSpokenOT is always allowed")
    }

    /// About the most memory that such a job takes for its OTs and triples.
    pub fn checked_memory(self, demand: Demand) -> u64 {
        let leaky = Batch::next(demand.triples).leaky() as u64;
        let inputs = demand.pairs.min(MAX_INPUT_PAIRS as u64);
        // The tags of a seal are made beside the job's own OTs, and in the same way.
        2 * Making(self).memory() + (7 * 16 + 5) * leaky + 32 * (inputs + MAX_INPUT_PAIRS as u64)
    }
}

/// A method here adds what the method of `Authenticated` that it names costs.
impl Traffic {
    /// `Engine::authenticate`, with the OTs and triples of its `demand`. The time of the triples is added as
    /// they are used, so that a plan with fewer gates is seen to be faster.
    pub fn authenticate(&mut self, ot: Ot, demand: Demand) {
        let (making, speed) = (Making(ot), self.speed);
        let cost = making.job(demand, speed);
        let (priced, count) = match demand.triples {
            0 => (
                Making(Ot::best_checked(Demand { triples: USUAL_TRIPLES, ..demand }, speed, true)),
                USUAL_TRIPLES,
            ),
            count => (making, count),
        };
        (self.ot, self.demand) = (ot, Demand::default());
        self.triple_time = priced.triples(count, speed).time(speed) / Picos::from(count);
        self.wait(cost, making.job(Demand { triples: 0, ..demand }, speed).time(speed));
    }

    /// `input` of so many `bits`.
    pub fn authenticated_input(&mut self, holder: Holder, bits: usize) {
        self.demand.pairs += bits as u64;
        self.send_bits(holder, bits, 0);
    }

    /// `and` on so many `gates`.
    pub fn authenticated_and(&mut self, gates: usize) {
        self.demand.triples += gates as u64;
        self.work(gates as Picos * (self.triple_time + cpu::BEAVER_GATE));
        self.exchanges(Waits::swap(gates.div_ceil(4)));
        self.is_unsettled |= gates > 0;
    }

    /// `settle`.
    pub fn settle(&mut self) {
        if std::mem::take(&mut self.is_unsettled) {
            self.exchanges(Waits::swap(DIGEST_LEN));
        }
    }

    /// `open` of so many `bits`.
    pub fn authenticated_open(&mut self, bits: usize, to: Holder) {
        self.settle();
        self.send_bits(to.opposite(), bits, DIGEST_LEN);
    }

    /// `toss`.
    pub fn toss(&mut self) {
        self.exchanges(Waits::toss());
    }

    /// `tags` for so many `elements`.
    pub fn tags(&mut self, elements: usize) {
        let (making, bits) = (tags::making(elements, Making(self.ot), self.speed), 64 * elements);
        let flips = Waits::swap(MAX_INPUT_PAIRS / 8) * (bits / MAX_INPUT_PAIRS) as u64
            + Waits::swap(bits % MAX_INPUT_PAIRS / 8);
        let work = Waits::work(bits as Picos * cpu::AUTHENTICATED_BIT);
        self.exchanges(
            making.start(self.speed) + making.inputs(bits as u64, self.speed) + flips + work,
        );
    }

    fn send_bits(&mut self, senders: Holder, bits: usize, more_bytes: usize) {
        let len = bits.div_ceil(8) + more_bytes;
        self.work(bits as Picos * cpu::AUTHENTICATED_BIT);
        match senders {
            Holder::Both => self.exchanges(Waits::swap(len)),
            Holder::Only(sender) => self.send(sender, len as u64),
        }
    }

    fn exchanges(&mut self, cost: Waits) {
        self.wait(cost, cost.time(self.speed));
    }

    /// Adds the bytes and the hops of `cost`, which take `time` in all.
    fn wait(&mut self, Waits { bytes, frames, hops, .. }: Waits, time: Picos) {
        if hops > 0 {
            let exchange = ExchangeCost {
                bytes: [bytes; 2],
                messages: frames,
                steps: hops,
                ..ExchangeCost::default()
            };
            self.stream_taking(exchange, time);
        }
    }
}
