//! A side's rows for a join.

use pyo3::prelude::*;

use super::rows::{ColumnData, Keys, Reading};
use crate::rows::{side_name, side_of_column};
use crate::table::read::{IdColumn, JoinReader, ReadOptions, memory};
use crate::table::values::IdForm;
use crate::{Error, Join, Result, Side};

/// How ids are matched, as the flags of the same names say it, and what this side has.
#[derive(FromPyObject)]
struct Joining {
    ids: Vec<String>,
    id_forms: Vec<String>,
    repeats: Option<String>,
    /// The names of the join's columns that this side has.
    held: Vec<String>,
}

#[pyclass(frozen, module = "obsort._native")]
pub(super) struct JoinRows {
    rows: crate::JoinRows,
    /// The side that the rows were read for, if any of their columns is named with one.
    side: Option<Side>,
    #[pyo3(get)]
    notices: Vec<String>,
}

#[pymethods]
impl JoinRows {
    /// The `columns` are those that this side has of the key's, the carried ones and the groups', and then the id's.
    #[new]
    fn new(
        py: Python<'_>,
        keys: Keys,
        reading: Reading,
        joining: Joining,
        columns: Vec<ColumnData>,
    ) -> Result<Self> {
        py.detach(|| {
            let ((groups, options), columns) = (reading.settle()?, ColumnData::columns(&columns)?);
            let forms = joining.id_forms.iter().map(|name| IdForm::parse(name));
            let forms = forms.collect::<Result<Vec<_>, _>>();
            let forms = forms.map_err(|cause| Error::input(cause).at("--id-form"))?;
            let ids = IdColumn::list(&joining.ids, &forms)?;
            let repeats = joining.repeats.as_deref().map(side_named).transpose()?;
            let join = Join::from_options(&keys.options(), groups, &ids, repeats)?;

            let mut reader = JoinReader::new(join, ReadOptions { ids, ..options }, u64::MAX)?;
            reader.set_columns(|name| joining.held.iter().any(|held| held.trim() == name))?;
            let report =
                reader.add_rows("the data", |wanted, sink| memory::read(&columns, wanted, sink))?;
            let side = joining.held.iter().find_map(|name| side_of_column(name).0);
            Ok(Self { rows: reader.finish()?, side, notices: report.notices })
        })
    }

    fn __len__(&self) -> usize {
        self.rows.len()
    }
}

impl JoinRows {
    /// The rows, for a party on this `side`.
    pub(super) fn on(&self, side: Side) -> Result<crate::JoinRows> {
        match self.side.is_none_or(|own| own == side) {
            true => Ok(self.rows.clone()),
            false => Err(Error::input(format_args!(
                "these rows were read for the {}, and this party is the {}",
                side_name(side.other()),
                side_name(side)
            ))),
        }
    }
}

pub(super) fn side_named(name: &str) -> Result<Side> {
    let found = [Side::Listener, Side::Connector].into_iter().find(|it| side_name(*it) == name);
    found.ok_or_else(|| Error::input("a side is listener or connector, as in --repeats"))
}
