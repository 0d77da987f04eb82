//! Ferret at work: round after round, each sent a round ahead of need.
//!
//! The first groups of a round are kept back as the base OTs of the next, and are made only if there
//! is to be one. The last round stops as soon as it has given what was ordered.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

use rand_chacha::ChaCha20Rng;
use zeroize::Zeroizing;

use super::ferret::{Lpn, Round, RoundBase};
use super::pairs::{BlockPool, OtPairs};
use super::workers::{Queue, Workers};
use crate::net::Lane;
use crate::{AesPath, Block, Error};

/// The pairs in a task, which one thread makes at a time. A larger group of trees is one task.
const TASK_LEN: usize = 1 << 12;
/// How many pairs helpers may make before they are needed.
pub(super) const MADE_AHEAD: usize = 1 << 17;
/// The groups in one message: a whole number of tasks.
pub(super) const MESSAGE_GROUPS: usize = 64;

// Two whole rounds fit the window, which is as far as a side sends ahead.
const _: () = assert!(2 * Lpn::Large.groups() * Lpn::Large.message_len() <= crate::net::MAX_WINDOW);

/// All that a new round is made from, apart from its base OTs.
pub(super) struct RoundSeeds {
    pub(super) path: AesPath,
    pub(super) delta: Zeroizing<Block>,
    pub(super) private: ChaCha20Rng,
    pub(super) common: ChaCha20Rng,
}

/// Makes the OTs of a job by Ferret.
pub(super) struct Silent {
    /// The size of every round but the first, which is always small. If this size is larger, the
    /// first round gives nothing but the second's base OTs.
    lpn: Lpn,
    seeds: RoundSeeds,
    /// The latest round and its first unsent group. None while the next round's base is under way.
    latest: Option<(Arc<Round>, usize)>,
    /// Pairs that are ordered, and in no message yet.
    unsent: usize,
    unread: VecDeque<SentGroups>,
    ready: Queue<OtPairs>,
    pool: BlockPool,
}

/// Groups whose messages have been sent.
struct SentGroups {
    round: Arc<Round>,
    groups: Range<usize>,
    /// Whether they are the next round's base OTs.
    is_next_base: bool,
    /// What has been read of the other side's messages for them.
    theirs: Vec<u8>,
}

/// The groups of a round of `this` size that are kept back for the `next`.
pub(super) fn next_base_groups(this: Lpn, next: Lpn) -> usize {
    next.base_len().div_ceil(this.group_len())
}

impl Silent {
    pub(super) fn new(lpn: Lpn, seeds: RoundSeeds, first: RoundBase, pool: BlockPool) -> Self {
        let (unread, ready) = (VecDeque::new(), Queue::new());
        let mut silent = Self { lpn, seeds, latest: None, unsent: 0, unread, ready, pool };
        silent.begin_round(first);
        silent
    }

    /// Sets about making at least `count` more pairs.
    pub(super) fn order(
        &mut self,
        lane: &mut dyn Lane,
        workers: &Workers,
        count: usize,
    ) -> Result<(), Error> {
        self.unsent += count;
        self.send_round(lane, workers)?;
        self.advance(lane, workers)
    }

    /// The next pairs, or none if all that were ordered have been taken.
    pub(super) fn next(
        &mut self,
        lane: &mut dyn Lane,
        workers: &Workers,
    ) -> Result<Option<OtPairs>, Error> {
        self.advance(lane, workers)?;
        Ok(self.ready.pop())
    }

    /// Reads and drops what the other side has sent for pairs that were not taken.
    pub(super) fn finish(self, lane: &mut dyn Lane) -> Result<(), Error> {
        for mut pending in self.unread {
            while !pending.groups.is_empty() {
                drop(pending.next_task(lane, &self.pool)?);
            }
        }
        Ok(())
    }

    fn advance(&mut self, lane: &mut dyn Lane, workers: &Workers) -> Result<(), Error> {
        while self.ready.len() < self.tasks_ahead() {
            let Some(mut pending) = self.unread.pop_front() else { break };
            if pending.is_next_base {
                self.make_next_base(lane, workers, pending)?;
                self.send_round(lane, workers)?;
                continue;
            }
            self.ready.push(workers, pending.next_task(lane, &self.pool)?);
            if !pending.groups.is_empty() {
                self.unread.push_front(pending);
            }
        }
        Ok(())
    }

    /// Makes the base OTs of the next round, and begins it.
    fn make_next_base(
        &mut self,
        lane: &mut dyn Lane,
        workers: &Workers,
        mut pending: SentGroups,
    ) -> Result<(), Error> {
        let (mut base, mut made) = (RoundBase::new(self.lpn), Queue::new());
        loop {
            while !pending.groups.is_empty() && made.len() < self.tasks_ahead() / 2 {
                made.push(workers, pending.next_task(lane, &self.pool)?);
            }
            let Some(pairs) = made.pop() else { break };
            base.add(&pairs);
            self.pool.give(pairs);
        }
        self.begin_round(base);
        Ok(())
    }

    fn tasks_ahead(&self) -> usize {
        MADE_AHEAD / TASK_LEN.max(self.lpn.group_len())
    }

    fn begin_round(&mut self, base: RoundBase) {
        let RoundSeeds { path, delta, private, common } = &mut self.seeds;
        let common = [Block::random(common), Block::random(common)];
        let round = Round::new(*path, **delta, base, Block::random(private), common);
        let first = match round.lpn() {
            lpn if lpn == self.lpn => next_base_groups(lpn, lpn),
            lpn => lpn.groups(),
        };
        self.latest = Some((Arc::new(round), first));
    }

    /// Sends as much of the latest round as is ordered, and, if that is not enough, the groups that
    /// make the next round's base OTs.
    fn send_round(&mut self, lane: &mut dyn Lane, workers: &Workers) -> Result<(), Error> {
        let Some((round, first)) = self.latest.take() else { return Ok(()) };
        let (lpn, awaited) = (round.lpn(), self.unread.len() + self.ready.len() == 0);
        let wanted = first + self.unsent.div_ceil(lpn.group_len());
        let (output, goes_on) = (first..wanted.min(lpn.groups()), wanted > lpn.groups());
        self.unsent = self.unsent.saturating_sub(output.len() * lpn.group_len());
        self.latest = (!goes_on).then(|| (round.clone(), output.end));

        let next_base = 0..if goes_on { next_base_groups(lpn, self.lpn) } else { 0 };
        let mut messages = Queue::new();
        for (groups, is_next_base) in [(next_base, true), (output, false)] {
            for start in groups.clone().step_by(MESSAGE_GROUPS) {
                let (round, groups) =
                    (round.clone(), start..groups.end.min(start + MESSAGE_GROUPS));
                messages.push(workers, move || {
                    // The leaves are wiped afterwards, since those of a tree XOR to the offset.
                    round.message(
                        groups,
                        &mut Zeroizing::new(vec![Block::default(); lpn.group_len()]),
                    )
                });
            }
            if !groups.is_empty() {
                let theirs = Vec::new();
                self.unread.push_back(SentGroups {
                    round: round.clone(),
                    groups,
                    is_next_base,
                    theirs,
                });
            }
        }
        while let Some(message) = messages.pop() {
            lane.send_aside(bytemuck::cast_slice(&message), awaited)?;
        }
        Ok(())
    }
}

impl SentGroups {
    /// Takes off the groups of one task, and gives the work of making their pairs.
    fn next_task(
        &mut self,
        lane: &mut dyn Lane,
        pool: &BlockPool,
    ) -> Result<impl FnOnce() -> OtPairs + use<>, Error> {
        let (lpn, first) = (self.round.lpn(), self.groups.start);
        if self.theirs.is_empty() {
            let len = self.groups.len().min(MESSAGE_GROUPS) * lpn.message_len();
            self.theirs = lane.take_aside(len)?;
        }
        let count = self.groups.len().min(TASK_LEN.div_ceil(lpn.group_len()));
        let message = self.theirs.drain(..count * lpn.message_len()).as_slice().to_vec();
        let (round, pool) = (self.round.clone(), pool.clone());
        self.groups.start += count;
        Ok(move || {
            let [sent, received] = [(); 2].map(|()| pool.take(count * lpn.group_len()));
            let mut pairs = OtPairs { sent, received };
            round.make(first, bytemuck::cast_slice(&message), &mut pairs);
            pairs
        })
    }
}
