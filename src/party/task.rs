//! A job with its input.

use std::fmt;

use crate::jobs::{Bound, Job, Prepared};
use crate::rows::{Records, Shared};
use crate::{Error, Result};

/// The most bytes that describe the columns. They must fit in one message, with the job's own settings.
const MAX_LABEL_BYTES: usize = 40_000;

impl Job {
    /// Gives the job this side's input: its own [`Records`], or its half of [`Shared`] rows. Quantiles, a
    /// summary and a histogram also take histograms that stayed shared.
    ///
    /// Own rows are sorted here, in a time that depends on them. Call this before connecting, so
    /// that the other side cannot measure it.
    pub fn over(self, input: impl Into<Input>) -> Result<Task> {
        let (bound, rows) = match input.into().0 {
            Given::Own(records) => self.prepare_own(records)?,
            Given::Shared(shared) => self.prepare_shared(shared)?,
        };
        let labels = bound.schema.column_labels();
        if labels.iter().map(|(name, value)| name.len() + value.len() + 6).sum::<usize>()
            > MAX_LABEL_BYTES
        {
            return Err(Error::input(
                "the column names are too long to compare with the other side's; carry fewer",
            ));
        }
        Ok(Task { bound, rows })
    }
}

/// What [`Job::over`] takes. It converts from [`Records`] and from [`Shared`].
#[derive(Debug)]
pub struct Input(Given);

#[derive(Debug)]
enum Given {
    Own(Records),
    Shared(Shared),
}

impl From<Records> for Input {
    fn from(records: Records) -> Self {
        Self(Given::Own(records))
    }
}

impl From<Shared> for Input {
    fn from(shared: Shared) -> Self {
        Self(Given::Shared(shared))
    }
}

/// A job with this side's input, ready for a [`Party`](super::Party).
pub struct Task {
    pub(crate) bound: Bound,
    pub(crate) rows: Prepared,
}

/// Shows the query alone.
impl fmt::Debug for Task {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Task").field("job", &self.bound.query).finish_non_exhaustive()
    }
}
