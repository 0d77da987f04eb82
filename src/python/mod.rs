//! The inside of the Python package, `obsort._native`. It is public only so that the extension module can
//! call it, and is no part of either API. `python/obsort/_native.pyi` lists what it offers.

mod endpoint;
mod jobs;
mod join;
mod observer;
mod options;
mod port;
mod results;
mod rows;

use std::path::PathBuf;

use pyo3::prelude::*;

use crate::{Error, ErrorKind, Secret};

/// Adds all that the module has, but for the command line.
pub fn fill(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<endpoint::Endpoint>()?;
    module.add_class::<endpoint::Permutation>()?;
    module.add_class::<jobs::Job>()?;
    module.add_class::<join::JoinRows>()?;
    module.add_class::<results::Opened>()?;
    module.add_class::<rows::Records>()?;
    module.add_class::<rows::Shared>()?;
    module.add_function(wrap_pyfunction!(keygen, module)?)
}

#[pyfunction]
fn keygen(path: PathBuf) -> PyResult<()> {
    Ok(Secret::generate()?.save(path)?)
}

/// The exception classes are written in Python, where one can have two bases.
#[doc(hidden)]
impl From<Error> for PyErr {
    fn from(error: Error) -> Self {
        Python::attach(|py| {
            let kind = match error.kind() {
                ErrorKind::Input => "Input",
                ErrorKind::Disagreement => "Disagreement",
                ErrorKind::TooLarge => "TooLarge",
                ErrorKind::Peer => "Peer",
                ErrorKind::Cancelled => "Cancelled",
                ErrorKind::CheckFailed => "CheckFailed",
                ErrorKind::System => "System",
            };
            let arguments = (kind, error.to_string());
            let made = py
                .import("obsort._errors")
                .and_then(|errors| errors.call_method1("of_kind", arguments));
            made.map_or_else(|error| error, Self::from_value)
        })
    }
}
