//! A result in the clear, as columns.

use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::Result;
use crate::data::Contents;
use crate::table::Schema;
use crate::table::memory::{self, Written};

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
    ) -> Result<Option<Bound<'py, PyBytes>>> {
        let Contents::Table(table) = &self.0.0 else { return Ok(None) };
        let schema = Schema::of(&table.labels, table.key_bits)?;
        let bytes = py.detach(|| memory::write_integers(table, &schema, size.clamp(1, 8), signed));
        Ok(bytes.map(|bytes| PyBytes::new(py, &bytes)))
    }

    /// Its columns. The ranks of own rows have none.
    fn columns(&self, py: Python<'_>) -> Result<Option<Vec<Written>>> {
        let Contents::Table(table) = &self.0.0 else { return Ok(None) };
        py.detach(|| Ok(Some(memory::write(table, &Schema::of(&table.labels, table.key_bits)?)?)))
    }

    fn ranks(&self, py: Python<'_>) -> Result<Vec<u64>> {
        py.detach(|| self.0.ranks())
    }
}
