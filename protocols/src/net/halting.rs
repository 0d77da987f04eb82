//! A channel for callers that do not check each step: it keeps its first failure for later.

use super::Channel;
use crate::Error;

/// A channel on which no step is attempted once one has failed.
pub(crate) struct HaltingChannel {
    channel: Channel,
    failure: Option<Error>,
}

impl HaltingChannel {
    pub(crate) fn new(channel: Channel) -> Self {
        Self { channel, failure: None }
    }

    /// Runs `step` unless an earlier step has failed, and keeps its failure.
    #[inline]
    pub(crate) fn attempt(&mut self, step: impl FnOnce(&mut Channel) -> Result<(), Error>) {
        if self.failure.is_none() {
            self.failure = step(&mut self.channel).err();
        }
    }

    /// As [`HaltingChannel::attempt`], for a step that gives something. It fails if any step has.
    pub(crate) fn run<T>(
        &mut self,
        step: impl FnOnce(&mut Channel) -> Result<T, Error>,
    ) -> Result<T, Error> {
        self.failure.clone().map_or(Ok(()), Err)?;
        step(&mut self.channel).inspect_err(|error| self.failure = Some(error.clone()))
    }

    #[inline]
    pub(crate) fn failure(&self) -> Option<&Error> {
        self.failure.as_ref()
    }

    #[inline]
    pub(crate) fn inner(&self) -> &Channel {
        &self.channel
    }

    /// The bare channel, which works after a failure too, and whose own failures are not kept.
    #[inline]
    pub(crate) fn inner_mut(&mut self) -> &mut Channel {
        &mut self.channel
    }
}
