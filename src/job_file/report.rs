//! What a side has at the end of a job file.

use std::fmt;

use super::Receipt;
use crate::{Error, Opened, Shared, Stats};

/// This side's answers to the questions of a [`JobFile`](crate::JobFile), and their receipt.
#[derive(Debug)]
pub struct Report {
    /// By the names of their questions. One that the other side did not confirm has the name of its file.
    pub(super) answers: Vec<(String, Stored)>,
    pub(super) receipt: Receipt,
    pub(super) stats: Stats,
    /// What a person should know about the files that were written.
    pub(crate) notices: Vec<String>,
}

#[derive(Debug)]
pub(super) enum Stored {
    Opened(Opened),
    /// This side's share of an answer that stays shared.
    Share(Shared),
}

/// Why a job file was not answered to its end, with the answers that were whole by then. `?` turns it into an [`Error`].
#[derive(Debug)]
pub struct Unfinished {
    error: Error,
    report: Option<Box<Report>>,
}

impl Report {
    pub(super) fn new(receipt: Receipt) -> Self {
        Self { answers: Vec::new(), receipt, stats: Stats::default(), notices: Vec::new() }
    }

    /// The result of the question with this `name`, if it was opened to this side.
    pub fn result(&self, name: &str) -> Option<&Opened> {
        if let Stored::Opened(opened) = self.answer(name)? { Some(opened) } else { None }
    }

    /// This side's share of the answer to the question with this `name`, if that stayed shared.
    pub fn half(&self, name: &str) -> Option<&Shared> {
        if let Stored::Share(share) = self.answer(name)? { Some(share) } else { None }
    }

    /// The record of the run, which both sides have confirmed.
    pub fn receipt(&self) -> &Receipt {
        &self.receipt
    }

    /// The totals of the whole connection.
    pub fn stats(&self) -> &Stats {
        &self.stats
    }

    fn answer(&self, name: &str) -> Option<&Stored> {
        self.answers.iter().find(|(known, _)| known == name).map(|(_, answer)| answer)
    }
}

impl Unfinished {
    pub(super) fn after(error: Error, report: Report) -> Self {
        Self { error, report: Some(report.into()) }
    }

    /// The report and the cause, or only the cause if there is no report.
    #[cfg(feature = "python")]
    pub(crate) fn apart(self) -> Result<(Report, Option<Error>), Error> {
        match self.report {
            Some(report) => Ok((*report, Some(self.error))),
            None => Err(self.error),
        }
    }

    /// The cause.
    pub fn error(&self) -> &Error {
        &self.error
    }

    /// The answers that were whole, unless the sides had not yet agreed.
    pub fn report(&self) -> Option<&Report> {
        self.report.as_deref()
    }
}

#[doc(hidden)]
impl From<Error> for Unfinished {
    fn from(error: Error) -> Self {
        Self { error, report: None }
    }
}

impl From<Unfinished> for Error {
    fn from(unfinished: Unfinished) -> Self {
        unfinished.error
    }
}

impl fmt::Display for Unfinished {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.error.fmt(f)
    }
}

impl std::error::Error for Unfinished {}
