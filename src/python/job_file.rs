//! Job files, a side's rows for one, and their reports.

use std::path::PathBuf;

use pyo3::prelude::*;

use super::join::side_named;
use super::results::Opened;
use super::rows::{ColumnData, Reading, Shared};
use crate::table::read::memory;
use crate::{Expected, Questions, Receipt, Result};

#[pyclass(frozen, module = "obsort._native")]
pub(super) struct JobFile(pub(super) crate::JobFile);

#[pyclass(frozen, module = "obsort._native")]
pub(super) struct Dataset(crate::Dataset);

#[pyclass(frozen, module = "obsort._native")]
pub(super) struct Report(pub(super) crate::Report);

/// What a side brings to a job file.
#[derive(FromPyObject)]
pub(super) enum JobInput {
    Own(Py<Dataset>),
    Shared(Py<Shared>),
}

#[pymethods]
impl JobFile {
    #[new]
    fn new(text: &str) -> PyResult<Self> {
        crate::JobFile::parse(text).map(Self).map_err(|error| super::raised(error, "of_job_file"))
    }

    #[staticmethod]
    fn load(path: PathBuf) -> PyResult<Self> {
        crate::JobFile::load(path).map(Self).map_err(|error| super::raised(error, "of_job_file"))
    }

    #[getter]
    fn fingerprint(&self) -> &str {
        self.0.fingerprint()
    }

    /// The name of each column, in the order in which a dataset takes them, and whether it has a list, values or text.
    #[getter]
    fn columns(&self) -> Vec<(String, &'static str)> {
        let kind = |it: &crate::rows::Declared| match (it.list(), it.key_type()) {
            (Some(_), _) => "list",
            (_, Some(_)) => "values",
            _ => "text",
        };
        self.0.columns().iter().map(|column| (column.name.clone(), kind(column))).collect()
    }

    /// For a join, the columns of the id.
    #[getter]
    fn ids(&self) -> Vec<String> {
        self.0.id_columns().map(str::to_owned).collect()
    }

    /// Its explanation as text, and as JSON.
    fn explain(
        &self,
        py: Python<'_>,
        shares: bool,
        rows: Option<usize>,
    ) -> Result<(String, String)> {
        py.detach(|| {
            let explanation = if shares { self.0.explain_shares()? } else { self.0.explain() };
            let explanation =
                rows.into_iter().try_fold(explanation, crate::Explanation::with_cost)?;
            Ok((explanation.to_string(), explanation.to_json()))
        })
    }

    /// The `columns` are those that this side has, which are `held`, and then the id's.
    fn read(
        &self,
        py: Python<'_>,
        reading: Reading,
        side: Option<&str>,
        held: Vec<String>,
        columns: Vec<ColumnData>,
    ) -> Result<Dataset> {
        py.detach(|| {
            let (mut reader, columns) = (self.0.reader(), ColumnData::columns(&columns)?);
            (reader.options, reader.side) =
                (reading.settle()?.1, side.map(side_named).transpose()?);
            let mut tables = reader.start()?;
            tables.set_columns(|name| held.iter().any(|held| held == name))?;
            let report =
                tables.add_rows("the data", |wanted, sink| memory::read(&columns, wanted, sink))?;
            tables.finish(report.notices).map(Dataset)
        })
    }

    fn check(&self, py: Python<'_>, dataset: &Dataset) -> Result<String> {
        py.detach(|| self.0.check(&dataset.0, None))
    }
}

impl JobFile {
    /// The work before connecting, to be done on another thread.
    pub(super) fn over(
        &self,
        input: JobInput,
        output: Option<PathBuf>,
    ) -> impl FnOnce() -> Result<Questions> + Send + use<> {
        let job = self.0.clone();
        move || {
            let questions = match input {
                JobInput::Own(dataset) => job.over(&dataset.get().0),
                JobInput::Shared(shares) => job.over_shares(shares.get().0.clone()),
            };
            output.into_iter().try_fold(questions?, Questions::saving_to)
        }
    }
}

#[pymethods]
impl Dataset {
    #[getter]
    fn notices(&self) -> Vec<String> {
        self.0.notices().into()
    }

    fn share(&self, py: Python<'_>, seal: bool) -> Result<(Shared, Shared)> {
        py.detach(|| Ok(self.0.split(seal)?.map(Shared).into()))
    }
}

#[pymethods]
impl Report {
    /// As JSON.
    #[getter]
    fn receipt(&self) -> String {
        self.0.receipt().to_string()
    }

    #[getter]
    fn notices(&self) -> Vec<String> {
        self.0.notices.clone()
    }

    fn result(&self, name: &str) -> Option<Opened> {
        self.0.result(name).cloned().map(Opened)
    }

    fn half(&self, name: &str) -> Option<Shared> {
        self.0.half(name).cloned().map(Shared)
    }
}

/// The receipt as JSON, if it holds.
#[pyfunction]
pub(super) fn verify(
    py: Python<'_>,
    path: PathBuf,
    job: Option<&JobFile>,
    signers: Vec<String>,
    unsigned: bool,
) -> Result<String> {
    let mut expected = job.into_iter().fold(Expected::new(), |expected, job| expected.job(&job.0));
    for line in signers {
        expected = expected.signer(line.parse()?);
    }
    let expected = if unsigned { expected.unsigned() } else { expected };
    py.detach(|| Ok(Receipt::verify(&path, &expected)?.to_string()))
}
