//! The inside of the Python package, `obsort._native`. It is public only so that the extension module can
//! call it, and is no part of either API. `python/obsort/_native.pyi` lists what it offers.

mod endpoint;
mod job_file;
mod jobs;
mod join;
mod observer;
mod options;
mod port;
mod results;
mod rows;

use std::path::PathBuf;

use pyo3::prelude::*;

use crate::{Error, ErrorKind, PrivateKey, Secret};

/// Adds all that the module has, but for the command line.
pub fn fill(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<endpoint::Endpoint>()?;
    module.add_class::<endpoint::Permutation>()?;
    module.add_class::<job_file::Dataset>()?;
    module.add_class::<job_file::JobFile>()?;
    module.add_class::<job_file::Report>()?;
    module.add_class::<jobs::Job>()?;
    module.add_class::<join::JoinRows>()?;
    module.add_class::<results::Opened>()?;
    module.add_class::<rows::Records>()?;
    module.add_class::<rows::Shared>()?;
    module.add_function(wrap_pyfunction!(job_file::verify, module)?)?;
    module.add_function(wrap_pyfunction!(public_line, module)?)?;
    module.add_function(wrap_pyfunction!(keygen, module)?)
}

#[pyfunction]
fn keygen(path: PathBuf) -> PyResult<()> {
    Ok(Secret::generate()?.save(path)?)
}

/// The public line of the key at `path`, which is made if it is not there.
#[pyfunction]
fn public_line(path: PathBuf) -> PyResult<String> {
    Ok(PrivateKey::load_or_make(&path)?.0.public().to_string())
}

/// The exception classes are written in Python, where one can have two bases.
#[doc(hidden)]
impl From<Error> for PyErr {
    fn from(error: Error) -> Self {
        raised(error, "of_kind")
    }
}

/// `error` as the function of `_errors.py` with this `name` makes it.
fn raised(error: Error, name: &str) -> PyErr {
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
        let made =
            py.import("obsort._errors").and_then(|errors| errors.call_method1(name, arguments));
        made.map_or_else(|error| error, PyErr::from_value)
    })
}
