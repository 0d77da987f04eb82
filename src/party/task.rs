//! A job with its input.

use std::fmt;

use obsort_protocols::Side;

use crate::Result;
use crate::jobs::{Bound, Job, Prepared};
use crate::rows::{JoinRows, Records, Shared};

impl Job {
    /// Gives the job this side's input: its own [`Records`] or [`JoinRows`], or its half of [`Shared`] rows. Quantiles, a
    /// summary and a histogram also take histograms that stayed shared.
    ///
    /// Own rows are sorted here, in a time that depends on them. Call this before connecting, so
    /// that the other side cannot measure it.
    ///
    /// An id that occurs twice is refused here. Where the join lets one side repeat ids, the other side's are refused when
    /// its task is run, before anything is sent.
    pub fn over(self, input: impl Into<Input>) -> Result<Task> {
        self.over_on(input.into(), None)
    }

    /// [`Job::over`], for a `side` that may be known already.
    pub(crate) fn over_on(self, input: Input, side: Option<Side>) -> Result<Task> {
        let (bound, rows) = match input.0 {
            Given::Join(rows) => self.prepare_join(&rows)?,
            Given::Own(records) => self.prepare_own(records)?,
            Given::Shared(shared) => self.prepare_shared(shared)?,
        };
        let task = Task { bound, rows };
        task.check_for(side).map(|()| task)
    }
}

impl Task {
    /// Its rows, if they are shared ones.
    pub(crate) fn shares(&self) -> Option<&Shared> {
        if let Prepared::Shared(shared) = &self.rows { Some(shared) } else { None }
    }

    /// Refuses repeated ids, unless this `side` may have them. While it is not known, it may be either.
    pub(crate) fn check_for(&self, side: Option<Side>) -> Result<()> {
        let Prepared::Join(own) = &self.rows else { return Ok(()) };
        own.check_ids(
            self.bound.repeats().is_some_and(|it| side.is_none_or(|side| side == it)),
            side,
        )
    }
}

/// What [`Job::over`] takes. It converts from [`Records`], from [`JoinRows`] and from [`Shared`].
#[derive(Debug)]
pub struct Input(Given);

#[derive(Debug)]
enum Given {
    Own(Records),
    Shared(Shared),
    Join(Box<JoinRows>),
}

impl From<JoinRows> for Input {
    fn from(rows: JoinRows) -> Self {
        Self(Given::Join(rows.into()))
    }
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
