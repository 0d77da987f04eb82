//! Errors as Python's exceptions.

use obsort_engine::options::{Dialect, spelled};
use pyo3::prelude::*;

use crate::Error;

pub(super) type Result<T, E = Raised> = std::result::Result<T, E>;

/// An exception, which `?` also makes of an [`Error`].
pub(super) struct Raised(PyErr);

/// A `message`, with the options that it names as Python has them.
pub(super) fn in_python(message: &str) -> String {
    spelled(message, Dialect::Python)
}

impl From<Error> for Raised {
    /// The exception classes are written in Python, where one can have two bases.
    fn from(error: Error) -> Self {
        let arguments = (format!("{:?}", error.kind()), in_python(error.message()));
        Self(Python::attach(|py| {
            let made = py
                .import("obsort._errors")
                .and_then(|errors| errors.call_method1("of_kind", arguments));
            made.map_or_else(|error| error, PyErr::from_value)
        }))
    }
}

impl From<PyErr> for Raised {
    fn from(error: PyErr) -> Self {
        Self(error)
    }
}

impl From<Raised> for PyErr {
    fn from(raised: Raised) -> Self {
        raised.0
    }
}
