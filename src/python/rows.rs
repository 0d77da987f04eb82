//! A side's own rows, and halves of shared ones.

use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyBytes;

use super::results::Opened;
use crate::files::Destination;
use crate::rows::{Groups, Schema};
use crate::table::read::memory::{self, Column};
use crate::table::read::{ReadOptions, Wanted};
use crate::table::values::{KeyOptions, parse_footnote_marks};
use crate::text::printable;
use crate::{Error, Result};

/// What the keys are, as the flags of the same names say it.
#[derive(FromPyObject)]
pub(super) struct Keys {
    ranges: Vec<String>,
    decimals: Vec<u32>,
    float: bool,
    levels: Option<Vec<String>>,
    columns: Vec<String>,
    carry: Vec<String>,
    unit: Option<String>,
}

/// How they are read.
#[derive(FromPyObject)]
pub(super) struct Reading {
    groups: Vec<(String, Vec<String>)>,
    weight: Option<String>,
    row_bytes: Option<usize>,
    skip_missing: bool,
    missing: Vec<String>,
    round: bool,
    clip: bool,
    /// The options that settle doubts, by the names of their flags.
    settings: Vec<(String, String)>,
    ignore_marks: String,
}

#[derive(FromPyObject)]
pub(super) enum ColumnData {
    /// Their bytes, the size of one, and whether they are signed.
    Integers(PyBackedBytes, usize, bool),
    Floats(PyBackedBytes),
    /// Any values as text, with a byte for each that is 1 if the value was a number.
    Text(Vec<String>, PyBackedBytes),
}

#[pyclass(frozen, module = "obsort._native")]
pub(super) struct Records {
    pub(super) records: Arc<crate::Records>,
    #[pyo3(get)]
    notices: Vec<String>,
    /// Where each run of skipped rows starts and ends.
    #[pyo3(get)]
    skipped: Vec<(usize, usize)>,
}

#[pyclass(frozen, module = "obsort._native")]
pub(super) struct Shared(pub(super) crate::Shared);

impl Keys {
    pub(super) fn schema(self) -> Result<Schema> {
        Ok(Schema::from_options(&self.options())?)
    }

    pub(super) fn options(self) -> KeyOptions {
        let Self { ranges, decimals, float, levels, columns, carry, unit } = self;
        KeyOptions { key_bits: None, ranges, decimals, float, levels, columns, carry, unit }
    }
}

impl Reading {
    pub(super) fn settle(self) -> Result<(Groups, ReadOptions)> {
        let Self { groups: lists, weight, row_bytes, skip_missing, missing, round, clip, .. } =
            self;
        let mut groups = Groups::default();
        lists.into_iter().try_for_each(|(name, values)| groups.push(&name, values))?;
        let footnote_marks = parse_footnote_marks(&self.ignore_marks)
            .map_err(|cause| Error::input(cause).at("--ignore-marks"))?;
        let mut options = ReadOptions {
            weight,
            row_bytes,
            skip_missing,
            missing,
            round,
            clip,
            footnote_marks,
            ..ReadOptions::default()
        };
        for (name, value) in &self.settings {
            options
                .set(name, value)
                .map_err(|cause| Error::input(cause).at(format_args!("--{name}")))?;
        }
        Ok((groups, options))
    }
}

impl ColumnData {
    /// `all` as the reader takes them. They must be of one length.
    pub(super) fn columns(all: &[Self]) -> Result<Vec<Column<'_>>> {
        let columns = Vec::from_iter(all.iter().map(Self::column));
        match columns.iter().all(|column| column.len() == columns[0].len()) {
            true => Ok(columns),
            false => Err(Error::input("the columns are not all of one length")),
        }
    }

    fn column(&self) -> Column<'_> {
        match self {
            Self::Integers(bytes, size, signed) => {
                Column::Integers { bytes, size: *size, signed: *signed }
            }
            Self::Floats(bytes) => Column::Floats(bytes),
            Self::Text(cells, are_numbers) => Column::Text(cells, are_numbers),
        }
    }
}

#[pymethods]
impl Records {
    /// The `columns` are the key's, the carried ones, the groups' and the weight.
    #[new]
    fn new(py: Python<'_>, keys: Keys, reading: Reading, columns: Vec<ColumnData>) -> Result<Self> {
        py.detach(|| {
            let ((groups, mut options), columns) =
                (reading.settle()?, ColumnData::columns(&columns)?);
            let schema = keys.schema()?.grouped(groups);
            let mut records = schema.records(&options)?;
            records.keys.reserve_exact(columns[0].len());
            let report = memory::read(
                &columns,
                Wanted { name: "the data", schema: &schema, options: &options },
                #[inline(always)]
                |key, group, payload: &[u8]| {
                    records.push_encoded(key, group, payload).map_err(|error| error.to_string())
                },
            )?;
            options.findings = report.findings;
            options.conclude(&mut records.schema)?;
            let skipped =
                report.skipped_rows.into_iter().map(|Range { start, end }| (start, end)).collect();
            records.check().map(|()| Self {
                records: Arc::new(records),
                notices: report.notices,
                skipped,
            })
        })
    }

    fn __len__(&self) -> usize {
        self.records.len()
    }

    fn share(&self, py: Python<'_>, seal: bool) -> Result<(Shared, Shared)> {
        py.detach(|| Ok(self.records.split(seal)?.map(Shared).into()))
    }
}

#[pymethods]
impl Shared {
    #[new]
    fn new(py: Python<'_>, file: &[u8]) -> Result<Self> {
        py.detach(|| crate::Shared::read_from(file).map(Self))
    }

    #[getter]
    fn sealed(&self) -> bool {
        self.0.is_sealed()
    }

    /// Key columns that have any of the `same` names are one.
    #[staticmethod]
    fn concat(py: Python<'_>, halves: Vec<(String, Py<Self>)>, same: Vec<String>) -> Result<Self> {
        let halves = owned(halves, &same);
        py.detach(|| crate::Shared::concat_named(halves).map(Self))
    }

    /// Those of `halves` that can be put together, and why each of the rest cannot.
    #[staticmethod]
    fn sift(
        py: Python<'_>,
        halves: Vec<(String, Py<Self>)>,
        same: Vec<String>,
    ) -> (Vec<(String, Self)>, Vec<String>) {
        let halves = owned(halves, &same);
        let (kept, causes) = py.detach(|| crate::Shared::sift(halves));
        (
            kept.into_iter().map(|(name, half)| (name, Self(half))).collect(),
            causes.iter().map(Error::to_string).collect(),
        )
    }

    fn __len__(&self) -> usize {
        self.0.len()
    }

    fn to_bytes<'py>(&self, py: Python<'py>) -> Result<Bound<'py, PyBytes>> {
        let mut file = Vec::new();
        py.detach(|| self.0.write_to(&mut file))?;
        Ok(PyBytes::new(py, &file))
    }

    fn save(&self, py: Python<'_>, path: PathBuf) -> Result<()> {
        py.detach(|| {
            Destination::check_private(&path, &[])?
                .write(|out| self.0.write_to(out).map_err(std::io::Error::other))
        })
    }

    fn join(&self, py: Python<'_>, other: &Self) -> Result<Opened> {
        py.detach(|| self.0.clone().join(other.0.clone()).map(Opened))
    }

    /// Without `keys`, it keeps them all.
    fn select(&self, keys: Vec<String>, carried: Vec<String>) -> Result<Self> {
        self.0.clone().select_or_all_keys(&keys, &carried).map(Self)
    }

    fn without_carried(&self) -> Self {
        Self(self.0.clone().without_payloads())
    }
}

fn owned(halves: Vec<(String, Py<Shared>)>, same: &[String]) -> Vec<(String, crate::Shared)> {
    halves
        .into_iter()
        .map(|(name, half)| (printable(&name), half.get().0.clone().same_columns(same)))
        .collect()
}
