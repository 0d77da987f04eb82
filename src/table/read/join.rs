//! A side's tables for a join. Both sides name all the columns of a joined row, so the header says which are this side's.
//! Those are then read as any table's are, beside each row's id.

use std::io::{self, Read};

use obsort_protocols::Side;

use super::file::TextTable;
use super::header::{self, has_columns, has_name};
use super::ids::IdCounts;
use super::names::place_in;
use super::options::ReadOptions;
use super::preview::Preview;
use super::report::Report;
use super::rows::{Sink, Wanted, too_many};
use super::sheet::{SheetItem, SheetTable};
use crate::rows::{Declared, Join, JoinRows, Role, Schema, side_of_column};
use crate::table::error::Error;
use crate::table::values::payload;

/// The bytes that a row takes besides its columns: its id as it is read and as it is sorted, and its line.
const ID_BYTES: u64 = 120;

/// Tables that are being read into one side's rows for a join.
pub(crate) struct JoinReader {
    rows: JoinRows,
    options: ReadOptions,
    max_memory: u64,
    /// Once a header has been seen: this side's columns, by the names that they have in its tables.
    own: Option<Schema>,
}

impl JoinReader {
    /// For the tables of a side of `join`. The `options` name the columns of the id.
    pub(crate) fn new(
        join: Join,
        mut options: ReadOptions,
        max_memory: u64,
    ) -> crate::Result<Self> {
        // They must go together as they would for any rows.
        join.schema.records(&options)?;
        let mut rows = JoinRows::new(join)?;
        options.row_bytes.take().map_or(Ok(()), |bytes| rows.pad_to(bytes))?;
        Ok(Self { rows, options, max_memory, own: None })
    }

    /// Adds the rows of the text called `name`, for this `side`.
    pub(crate) fn read_text(
        &mut self,
        source: impl Read,
        name: &str,
        side: Side,
    ) -> Result<Report, Error> {
        let read = || {
            let table = TextTable::open(source, &self.options)?;
            self.find_columns(table.previews(), side)?;
            self.add_rows(name, |wanted, sink| table.read(wanted, sink))
        };
        read().map_err(|error: Error| error.in_file(name))
    }

    /// Adds the rows of the sheet called `name`, for this `side`.
    pub(crate) fn read_sheet(
        &mut self,
        items: impl Iterator<Item = io::Result<SheetItem>>,
        name: &str,
        side: Side,
    ) -> Result<Report, Error> {
        let read = || {
            let table = SheetTable::open(items)?;
            self.find_columns(table.previews(), side)?;
            self.add_rows(name, |wanted, sink| table.read(wanted, sink))
        };
        read().map_err(|error: Error| error.in_file(name))
    }

    /// How the ids so far were read.
    pub(crate) fn id_counts(&self) -> &IdCounts {
        &self.options.findings.ids
    }

    /// The rows, once all tables are read. Without any header, it is not known which columns this side has.
    pub(crate) fn finish(self) -> Result<JoinRows, Error> {
        self.options.fitting.check_conditions(&self.options.findings)?;
        match self.own.is_some() || self.rows.join.schema.joined_columns().is_empty() {
            true => Ok(self.rows),
            false => Err(Error::new(
                "this side's table has no header; even without rows, it needs one that names its columns",
            )),
        }
    }

    /// Says which columns of the join this side `has`, by their names there. Their order is then the key's, the carried
    /// ones and the groups', as in any table that is read.
    pub(crate) fn set_columns(&mut self, has: impl Fn(&str) -> bool) -> crate::Result<()> {
        let (all, mut own) = (self.rows.join.schema.clone(), Schema::keyless());
        let mut in_table = |role, name: &str| {
            has(name).then(|| {
                self.rows.add_column(role, name);
                side_of_column(name).1.to_owned()
            })
        };
        let keys = all.key_names.iter().zip(all.keys);
        let (names, keys): (Vec<_>, Vec<_>) =
            keys.filter_map(|(name, key)| Some((in_table(Role::Key, name)?, key))).unzip();
        if !keys.is_empty() {
            own = Schema { key_names: names, ..Schema::of_keys(keys) };
        }
        if all.declared.is_empty() {
            own.carried.extend(all.carried.iter().filter_map(|name| in_table(Role::Carried, name)));
        } else {
            let renamed = |it: &Declared| {
                Some(Declared { name: in_table(Role::Carried, &it.name)?, ..it.clone() })
            };
            own = own.carrying(all.declared.iter().filter_map(renamed).collect());
        }
        for column in all.groups.columns() {
            let name = in_table(Role::Group, &column.name);
            name.map_or(Ok(()), |name| own.groups.push(&name, column.values.clone()))?;
        }
        self.own = Some(own);
        Ok(())
    }

    /// Adds the rows that `read` gives its sink, from the source called `name`.
    pub(crate) fn add_rows(
        &mut self,
        name: &str,
        read: impl FnOnce(Wanted<'_>, &mut dyn Sink) -> Result<Report, Error>,
    ) -> Result<Report, Error> {
        let Self { rows, options, max_memory, own: Some(schema) } = self else {
            return Ok(Report::default());
        };
        let (mut len, mut longest) = (rows.len() as u64, 0);
        let mut sink = |key: u64, code: u32, payload: &[u8]| {
            (len, longest) = (len + 1, longest.max(payload.len() as u64));
            if len * (ID_BYTES + 16 * rows.columns.len() as u64 + 2 * longest) > *max_memory {
                return Err(too_many(*max_memory));
            }
            let keys = schema.values(key.into()).take(schema.key_names.len());
            let keys = keys.map(|(value, range)| ((value - range.min) as u64, &[][..]));
            let carried: Vec<_> = match schema.is_dataset() {
                true => schema.joined_cells(payload).collect(),
                false => payload::split(payload, schema.carried.len()).collect(),
            };
            let carried = carried.into_iter().map(|cell| (0, cell));
            let groups = schema.groups.places(code).map(|place| (place as u64, &[][..]));
            let cells = Vec::from_iter(keys.chain(carried).chain(groups));
            rows.push_encoded(&cells).map_err(|error| error.to_string())
        };
        let mut report = read(Wanted { name, schema, options }, &mut sink)?;
        rows.begin_file(name);
        report.ids.of_rows.drain(..).for_each(|id| rows.push_id(id));
        options.findings.clone_from(&report.findings);
        Ok(report)
    }

    /// Takes this `side`'s columns from the first header, which is the row in `previews` that has the id's. A column that
    /// is named with this side, or in `--as`, is among them in any case, so that its lack is an error here.
    fn find_columns(&mut self, previews: Vec<Preview>, side: Side) -> Result<(), Error> {
        let fitting = self.options.fitting.clone();
        if self.own.is_some() {
            return Ok(());
        }
        let mut names =
            Vec::from_iter(self.options.ids.iter().map(|column| fitting.header(&column.name)));
        // An id that is picked by its place does not show which row is the header. Any other column's name does.
        let columns = self.rows.join.schema.joined_columns();
        let mut others = columns.iter().map(|it| fitting.header(side_of_column(it.name).1));
        let is_there = |name: &&str| {
            previews.iter().flat_map(|it| &it.rows).any(|(row, _)| has_name(row, name))
        };
        let other =
            others.find(is_there).filter(|_| names.iter().all(|name| place_in(name).is_some()));
        names.extend(other);
        // If no name does, only the width of the first row matters here, whether or not that is a header.
        let options = ReadOptions {
            has_header: self.options.has_header.or(Some(true)),
            ..ReadOptions::default()
        };
        let Some(header) = header::find_names(previews, &names, None, &options)? else {
            return Ok(());
        };
        let has = |name: &str| match side_of_column(name) {
            (Some(named), _) => named == side,
            (None, name) => fitting.renames(name) || has_columns(&header.names, &[name]),
        };
        self.set_columns(has).map_err(|error| Error::new(error.to_string()))
    }
}
