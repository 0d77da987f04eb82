//! The shape of a comparison of shared keys: its steps, its messages, and what they cost.

use crate::Traffic;
use crate::link::{Picos, Speed, cpu};
use crate::net::MAX_WINDOW;
use crate::traffic::ExchangeCost;

/// The most comparisons in a batch, which sends one message a step. Each message costs as much as a
/// thousand comparisons.
pub(crate) const BATCH_LEN: usize = 1 << 17;
/// The most chunks of a key. With this many, a batch's messages still fit the window.
const MAX_CHUNKS: usize = 16;
/// The least and the most batches under way at once.
const BATCHES: (usize, usize) = (2, 16);

/// How comparisons are made: into how many chunks a key is cut. More chunks take fewer steps, and
/// more bytes and OTs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Comparisons {
    width: usize,
    /// The bits in a chunk. The highest may have fewer.
    ripple: usize,
}

impl Comparisons {
    /// For keys of `width` bits, in about so many `chunks`.
    pub fn new(width: usize, chunks: usize) -> Self {
        Self { width, ripple: width.div_ceil(chunks.min(MAX_CHUNKS)) }
    }

    /// The fastest way to make `count` comparisons, of rows that keep `stock` pad sets.
    pub fn best(count: usize, width: usize, stock: usize, speed: Speed) -> Self {
        let traffic = Traffic::with_cheap_ots(speed);
        let ways = [1, 2, 3, 4, 6, 8, 12, 16].map(|chunks| Self::new(width, chunks));
        let time = |way: &Self| {
            let mut traffic = traffic.clone();
            traffic.compare(*way, count, count * way.pad_sets() / stock);
            traffic.time()
        };
        ways.into_iter().min_by_key(time).expect("there are ways")
    }

    /// The pad sets that a comparison takes from each of its rows. A *pad set* is the one-time pads
    /// for every bit of a key.
    pub fn pad_sets(self) -> usize {
        self.chunks().min(2)
    }

    /// The products of one bit that a comparison takes.
    pub fn and_gates(self) -> usize {
        self.all_planes() - self.chunks()
    }

    /// About the most memory that `count` comparisons at a time take, of so many `rows`.
    pub fn memory(rows: usize, width: usize, stock: usize, count: usize) -> u64 {
        let words = width.div_ceil(8) as u64;
        let each_row = 8 + 16 * width.div_ceil(64) as u64 + 2 * words * stock as u64;
        rows as u64 * each_row + count.min(BATCHES.1 * BATCH_LEN) as u64 * (12 * words + 8)
    }

    /// What they take on top of [`Comparisons::memory`] if keys are cut into chunks, as they are to save round
    /// trips: a second pad set, the chunks' results, and longer messages. Past two batches, the estimate of
    /// those under way has room for that.
    pub fn memory_of_chunks(width: usize, count: usize) -> u64 {
        12 * (width.div_ceil(8) * count.min(BATCHES.0 * BATCH_LEN)) as u64
    }

    pub(super) fn width(self) -> usize {
        self.width
    }

    pub(super) fn ripple(self) -> usize {
        self.ripple
    }

    /// The bits that each side sends for a comparison in one step.
    pub(super) fn planes(self, step: usize) -> usize {
        match step.checked_sub(self.ripple) {
            None if step == 0 => self.chunks(),
            None => 4 * (self.width - step).div_ceil(self.ripple) - 2,
            Some(level) => match self.chunks().div_ceil(1 << level) / 2 {
                0 => 1,
                joins => 3 * joins - 1,
            },
        }
    }

    /// The bits that each side sends for a comparison in all its steps.
    fn all_planes(self) -> usize {
        (0..self.steps()).map(|step| self.planes(step)).sum()
    }

    fn chunks(self) -> usize {
        self.width.div_ceil(self.ripple)
    }

    pub(super) fn steps(self) -> usize {
        self.ripple + self.chunks().next_power_of_two().ilog2() as usize + 1
    }

    /// No message of `count` comparisons is longer from `step` on, but for the flips in the first.
    pub(super) fn longest_message(self, step: usize, count: usize) -> usize {
        // Messages only get shorter after the second, but for the first of the joins.
        let steps = [step, step.max(1), step.max(self.ripple)];
        steps.into_iter().map(|step| self.planes(step)).max().unwrap_or(0) * count.div_ceil(8)
    }

    /// The most comparisons in a batch. Two batches take turns so that one is worked on while the other is on the
    /// link. Where the link takes less time than a message does, they go as one, if they take one pad set a row and
    /// their flips fit the window.
    pub(super) fn batch_len(self, speed: Speed) -> usize {
        let is_near = Picos::from(speed.round_trip_micros()) * 1_000_000 < 2 * cpu::MESSAGE;
        let fits = self.chunks() == 1 && 4 * BATCH_LEN * self.width.div_ceil(8) < MAX_WINDOW;
        if is_near && fits { 2 * BATCH_LEN } else { BATCH_LEN }
    }

    /// How many batches of `count` comparisons are under way at once. They keep the link busy, and are
    /// evened out: one that was left for last would take all its steps on an idle link.
    pub(super) fn batches(self, count: usize, speed: Speed) -> usize {
        if self.batch_len(speed) > BATCH_LEN {
            return 1;
        }
        let mean = self.all_planes() * BATCH_LEN / 8 / self.steps();
        let busy =
            (speed.bytes_in_flight() / mean as u64).clamp(BATCHES.0 as u64, BATCHES.1 as u64);
        let all = count.div_ceil(BATCH_LEN).max(1);
        all.div_ceil((all / busy as usize).max(all.div_ceil(BATCHES.1)))
    }

    /// The time that the link takes for `count` comparisons. A step of short messages leaves it idle.
    fn link_time(self, count: usize, speed: Speed) -> Picos {
        let (all, at_once) =
            (count.div_ceil(self.batch_len(speed)).max(1), self.batches(count, speed));
        let step = |step: usize| {
            let transfer = speed.transfer((self.planes(step) * count.div_ceil(8)) as u64);
            transfer.max(all.div_ceil(at_once) as Picos * (speed.hop() + transfer / all as Picos))
        };
        (0..self.steps()).map(step).sum()
    }
}

impl Traffic {
    /// `count` comparisons, for which `refills` rows need new OTs.
    pub fn compare(&mut self, how: Comparisons, count: usize, refills: usize) {
        let (width, chunks, steps) = (how.width, how.chunks(), how.steps());
        // Batches start and end at about the same time, so the link waits while they are laid out.
        let (refilled, joins) = (refills as u64 * width as u64, count as u64 * (chunks as u64 - 1));
        let laid_out = count as Picos * ((1 + how.pad_sets()) * width.div_ceil(64)) as Picos;
        self.take_pairs(refilled);
        self.work(laid_out * cpu::COMPARISON + Picos::from(refilled) * cpu::PAD_SET_BIT);

        let flips = (refills * width.div_ceil(8)) as u64;
        let bytes = how.all_planes() as u64 * count.div_ceil(8) as u64 + flips;
        self.stream(ExchangeCost {
            bytes: [bytes; 2],
            messages: (count.div_ceil(how.batch_len(self.speed)) * steps) as u64,
            steps: steps as u64,
            pairs: joins,
            cpu: Picos::from(joins) * cpu::PRODUCT + Picos::from(bytes) * 3 * cpu::CELL,
            least: how.link_time(count, self.speed),
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_later_message_is_longer_than_a_batch_claims() {
        for (width, chunks) in (1..=128).flat_map(|width| (1..=16).map(move |k| (width, k))) {
            let how = Comparisons::new(width, chunks);
            for step in 0..how.steps() {
                let longest = (step..how.steps()).map(|later| how.planes(later)).max();
                assert_eq!(Some(how.longest_message(step, 8)), longest, "{how:?} at {step}");
            }
        }
    }

    #[test]
    fn no_batch_is_left_to_cross_a_slow_link_alone() {
        let wan = Speed::new(100_000_000, 80_000);
        let at_once = |batches| Comparisons::new(24, 12).batches(batches * BATCH_LEN, wan);
        assert_eq!([1, 3, 5, 9].map(at_once), [1, 3, 5, 5]);
    }
}
