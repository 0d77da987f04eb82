//! A job with its input, and who gets its result.

use std::fmt;

use super::own::Own;
use crate::data::{Labels, Records, Shared, check_rows};
use crate::{Error, Job, Result};

/// The most bytes of settings. They must fit in one message, with the job's own.
const MAX_LABEL_BYTES: usize = 40_000;

impl Job {
    /// Gives the job this side's input: its own [`Records`], or its half of [`Shared`] rows.
    ///
    /// Own rows are sorted here, in a time that depends on them. Call this before connecting, so
    /// that the other side cannot measure it.
    pub fn over(self, input: impl Into<Input>) -> Result<Task> {
        self.check()?;
        let rows = match input.into().0 {
            Given::Own(records) => {
                check_rows(records.len() as u64)?;
                Rows::Own(Own::new(records, &self))
            }
            Given::Shared(shared) => {
                self.goal.refuses_shares().map_or(Ok(()), |cause| Err(Error::input(cause)))?;
                shared.table.check_is_rows()?;
                Rows::Shared(shared)
            }
        };
        let task = Task { job: self, rows };
        if task
            .labels()
            .settings
            .iter()
            .map(|(name, value)| name.len() + value.len() + 6)
            .sum::<usize>()
            > MAX_LABEL_BYTES
        {
            return Err(Error::input(
                "the column names are too long to compare with the other side's; carry fewer",
            ));
        }
        Ok(task)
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
    pub(crate) job: Job,
    pub(crate) rows: Rows,
}

pub(crate) enum Rows {
    Own(Own),
    Shared(Shared),
}

impl Task {
    pub(crate) fn key_bits(&self) -> usize {
        match &self.rows {
            Rows::Own(own) => own.keys.width(),
            Rows::Shared(shared) => shared.table.key_bits,
        }
    }

    pub(crate) fn labels(&self) -> &Labels {
        match &self.rows {
            Rows::Own(own) => &own.labels,
            Rows::Shared(shared) => &shared.table.labels,
        }
    }
}

/// Shows the job alone.
impl fmt::Debug for Task {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Task").field("job", &self.job).finish_non_exhaustive()
    }
}

/// Who learns a result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Recipients {
    /// Both sides.
    Both,
    /// The listener alone.
    Listener,
    /// The connector alone.
    Connector,
}

impl Recipients {
    pub(crate) fn includes(self, side: super::Side) -> bool {
        use super::Side::{Connector, Listener};
        matches!(
            (self, side),
            (Self::Both, _) | (Self::Listener, Listener) | (Self::Connector, Connector)
        )
    }

    /// The name on the command line, where no recipients are `nobody`.
    pub(crate) fn name(recipients: Option<Self>) -> &'static str {
        match recipients {
            Some(Self::Both) => "both",
            Some(Self::Listener) => "listener",
            Some(Self::Connector) => "connector",
            None => "nobody",
        }
    }
}
