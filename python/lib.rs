//! The library file that Python loads. Its contents are `obsort::python`.

#![cfg(feature = "module")]

use pyo3::prelude::*;

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    obsort::python::fill(module)
}
