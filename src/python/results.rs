//! A result in the clear, as columns.

use obsort_engine::rows::Kind;
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use super::error::Result;
use crate::table::write::columns::{self, Cell};

/// A column's name, the name of its type, and its cells.
type Column = (Option<String>, &'static str, Vec<Cell>);

#[pyclass(frozen, module = "obsort._native")]
pub(super) struct Opened(pub(super) crate::Opened);

#[pymethods]
impl Opened {
    /// If it is a list of whole numbers that fit in `size` bytes, those.
    fn integers<'py>(
        &self,
        py: Python<'py>,
        size: usize,
        signed: bool,
    ) -> Option<Bound<'py, PyBytes>> {
        let bytes = py.detach(|| columns::integers(&self.0.0, size.clamp(1, 8), signed));
        bytes.map(|bytes| PyBytes::new(py, &bytes))
    }

    /// Its columns. The ranks of own rows have none.
    fn columns(&self, py: Python<'_>) -> PyResult<Option<Vec<Column>>> {
        if matches!(self.0.0.kind, Kind::Ranks { .. }) {
            return Ok(None);
        }
        let columns = py.detach(|| columns::columns(&self.0.0))?.into_iter();
        Ok(Some(columns.map(|it| (it.name, it.cell_type.name(), it.cells)).collect()))
    }

    fn ranks(&self, py: Python<'_>) -> Result<Vec<u64>> {
        Ok(py.detach(|| self.0.ranks())?)
    }
}

impl<'py> IntoPyObject<'py> for Cell {
    type Target = PyAny;
    type Output = Bound<'py, PyAny>;
    type Error = PyErr;

    fn into_pyobject(self, py: Python<'py>) -> PyResult<Self::Output> {
        match self {
            Self::Blank => Ok(py.None().into_bound(py)),
            Self::Whole(number) => number.into_bound_py_any(py),
            Self::Text(text) => text.into_bound_py_any(py),
        }
    }
}
