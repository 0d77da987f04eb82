//! The source of a connection's OTs, job after job.

use rand_chacha::ChaCha20Rng;

use super::job::JobOts;
use super::setup::BaseOts;
use super::{Demand, Ot};
use crate::hash::Tweaks;
use crate::net::{Channel, HaltingChannel, Lane};
use crate::{AesPath, Block, Error};

/// Makes correlated OTs under one offset. Both sides must make the same calls in the same order.
pub(crate) struct OtSource {
    base: BaseOts,
    job: Option<JobOts>,
}

impl OtSource {
    /// Draws this side's offset from its own `rng`, and makes the base OTs. They use up some `tweaks`.
    pub(crate) fn start(
        channel: &mut Channel,
        rng: &mut ChaCha20Rng,
        tweaks: &mut Tweaks,
        path: AesPath,
    ) -> Result<Self, Error> {
        Ok(Self { base: BaseOts::agree(channel, rng, tweaks, path)?, job: None })
    }

    /// This side's offset `Δ`.
    #[inline]
    pub(crate) fn delta(&self) -> Block {
        *self.base.delta
    }

    /// Sets about making a job's OTs, on up to `threads` threads. Any earlier job must have been
    /// ended. `common` is a generator that the other side has too.
    pub(crate) fn begin_job(
        &mut self,
        channel: &mut HaltingChannel,
        common: &mut ChaCha20Rng,
        order: (Ot, Demand),
        threads: usize,
    ) {
        channel.attempt(|channel| {
            self.job = Some(JobOts::start(channel, &mut self.base, common, order, threads)?);
            Ok(())
        });
    }

    /// Stops the threads of the job under way and frees its OTs, even if the channel has failed.
    pub(crate) fn end_job(&mut self, channel: &mut HaltingChannel) {
        if let Some(job) = self.job.take() {
            channel.attempt(|channel| job.finish(channel));
        }
    }

    /// The OTs of the job under way.
    #[inline]
    pub(crate) fn job(&mut self) -> &mut JobOts {
        self.job.as_mut().expect("a job begins by choosing its OTs")
    }

    /// Makes `pairs` of OTs over `lane`, as a job of their own, and drops them.
    pub(crate) fn make_and_drop(
        &mut self,
        lane: &mut dyn Lane,
        common: &mut ChaCha20Rng,
        (ot, pairs): (Ot, usize),
        threads: usize,
    ) -> Result<(), Error> {
        let (demand, mut left) = (Demand { pairs: pairs as u64, ..Demand::default() }, pairs);
        let mut job = JobOts::start(lane, &mut self.base, common, (ot, demand), threads)?;
        while left > 0 {
            left -= job.take(lane, left)?[0].len();
        }
        Ok(())
    }
}
