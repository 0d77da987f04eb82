//! Errors, sorted by who must act.

use std::fmt;

/// Why something failed. Its text names the cause, the place, and what to do.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    kind: ErrorKind,
    message: String,
}

/// What sort of failure an [`Error`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// This side's input or settings cannot be used.
    Input,
    /// The two sides' settings differ. No input was used.
    Disagreement,
    /// The job is over a size limit, or needs more memory than a side allows.
    TooLarge,
    /// The other side or the network failed.
    Peer,
    /// The run was cancelled on this side.
    Cancelled,
    /// This machine failed: its disk, say.
    System,
    /// A security check failed: the other side has cheated, or sealed shares have been changed.
    CheckFailed,
}

/// The result of anything in this crate that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    /// What sort of failure this is.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    pub(crate) fn new(kind: ErrorKind, message: impl fmt::Display) -> Self {
        Self { kind, message: message.to_string() }
    }

    pub(crate) fn input(message: impl fmt::Display) -> Self {
        Self::new(ErrorKind::Input, message)
    }

    pub(crate) fn system(message: impl fmt::Display) -> Self {
        Self::new(ErrorKind::System, message)
    }

    /// The same error, with `place` in front.
    pub(crate) fn at(self, place: impl fmt::Display) -> Self {
        Self::new(self.kind, format_args!("{place}: {self}"))
    }
}

#[doc(hidden)]
impl From<obsort_protocols::Error> for Error {
    fn from(error: obsort_protocols::Error) -> Self {
        use obsort_protocols::Error::{Address, Cancelled, Cheating, NoRandomness, Version};
        let kind = match error {
            Address { .. } => ErrorKind::Input,
            Version { .. } => ErrorKind::Disagreement,
            Cheating(_) => ErrorKind::CheckFailed,
            Cancelled => ErrorKind::Cancelled,
            NoRandomness => ErrorKind::System,
            _ => ErrorKind::Peer,
        };
        Self::new(kind, error)
    }
}
