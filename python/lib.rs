//! The library file that Python loads. Its contents are `obsort::python`, and the command line.

#![cfg(feature = "module")]

use std::ffi::OsString;

use pyo3::prelude::*;

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(command, module)?)?;
    obsort::python::fill(module)
}

#[pyfunction]
fn command(py: Python<'_>, launcher: Vec<OsString>, arguments: Vec<OsString>) -> u8 {
    py.detach(|| obsort::cli::start(launcher, arguments))
}
