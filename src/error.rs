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
        use obsort_protocols::Error::{Address, Cancelled, NoRandomness, Version};
        let kind = match error {
            Address { .. } => ErrorKind::Input,
            Version { .. } => ErrorKind::Disagreement,
            Cancelled => ErrorKind::Cancelled,
            NoRandomness => ErrorKind::System,
            _ => ErrorKind::Peer,
        };
        Self::new(kind, error)
    }
}

/// A number of bytes, as people read it.
pub(crate) struct Bytes(pub(crate) u64);

impl fmt::Display for Bytes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let power = self.0.max(1).ilog(1000).min(5);
        let unit = ["B", "kB", "MB", "GB", "TB", "PB"][power as usize];
        let value = self.0 as f64 / 1000f64.powi(power as i32);
        f.pad(&format!("{value:.*} {unit}", usize::from(power > 0)))
    }
}

/// `number` with its digits in groups of three.
pub(crate) fn grouped(number: u64) -> String {
    match number {
        ..1000 => number.to_string(),
        _ => format!("{},{:03}", grouped(number / 1000), number % 1000),
    }
}

/// Such as `1 row` or `2,000 rows`.
pub(crate) fn counted(number: u64, noun: &str) -> String {
    format!("{} {noun}{}", grouped(number), if number == 1 { "" } else { "s" })
}
