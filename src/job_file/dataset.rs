//! A side's own rows for a job file, and reading them from its tables.

use std::fmt;
use std::io::{self, Read};

use super::{Contents, JobFile};
use crate::rows::{Declared, Matching, Schema, side_of_column};
use crate::table::read::report::Report;
use crate::table::read::sheet::{self, SheetItem};
use crate::table::read::{IdCounts, JoinReader, ReadOptions, Wanted, read, records_sink};
use crate::text::{counted, csv_cell, listed};
use crate::{Error, Join, JoinRows, Records, Result, Shared, Side};

/// A side's own rows, with all the columns of a [`JobFile`]. Any cell may be missing.
#[derive(Clone)]
pub struct Dataset {
    job: JobFile,
    pub(super) rows: OwnRows,
    /// For a join, how its ids were read.
    pub(super) ids: IdCounts,
    notices: Vec<String>,
}

#[derive(Clone)]
#[allow(clippy::large_enum_variant, reason = "a side has one")]
pub(super) enum OwnRows {
    Pooled(Records),
    /// With the side that they were read for, if that was known.
    Joined(JoinRows, Option<Side>),
}

/// Reads a [`Dataset`] by the rules of the command line. What it is told of this side's table never leaves this machine.
#[must_use]
pub struct DatasetReader {
    job: JobFile,
    pub(crate) options: ReadOptions,
    pub(crate) side: Option<Side>,
    pub(crate) max_memory: u64,
}

/// Tables that are being read into one dataset.
pub(crate) struct Tables {
    reader: DatasetReader,
    rows: Reading,
}

#[allow(clippy::large_enum_variant, reason = "a side has one")]
enum Reading {
    Pooled(Records),
    Joined(JoinReader),
}

impl JobFile {
    /// A reader for a table that has a header with the names of its columns.
    pub fn reader(&self) -> DatasetReader {
        DatasetReader {
            job: self.clone(),
            options: ReadOptions::default(),
            side: None,
            max_memory: u64::MAX,
        }
    }

    /// Its columns, in the order in which a dataset has them.
    pub(crate) fn columns(&self) -> &[Declared] {
        &self.0.columns
    }

    /// For a join, the names of the id's columns.
    pub(crate) fn id_columns(&self) -> impl Iterator<Item = &str> {
        self.0.ids.iter().map(|column| column.name.as_str())
    }
}

impl DatasetReader {
    /// Says that the column `name` has this `header` in this side's table, as `--as` does.
    pub fn header(mut self, name: &str, header: &str) -> Result<Self> {
        self.options.fitting.add_header(name, header)?;
        Ok(self)
    }

    /// Keeps only the rows that have one of these `values` under `header`, as `--where` does.
    pub fn only(mut self, header: &str, values: &[&str]) -> Result<Self> {
        self.options
            .fitting
            .add_condition(header, values.iter().map(|it| it.to_string()).collect())?;
        Ok(self)
    }

    /// Adds `pairs` of another spelling and the listed value of the column `name` that it stands for, as `--map` does.
    pub fn spellings(mut self, name: &str, pairs: &[(&str, &str)]) -> Result<Self> {
        self.options.fitting.add_spellings(name, pairs)?;
        Ok(self)
    }

    /// Takes the flags that say how this side's table is written, as the command has them: `--totals`, `--decimal-mark`,
    /// `--date-order`, `--date-system`, `--encoding` or `--delimiter`, and its `value`. An error that asks for one names it.
    pub fn setting(mut self, flag: &str, value: &str) -> Result<Self> {
        self.options
            .set(flag.trim_start_matches('-'), value)
            .map_err(|cause| Error::input(cause).at(flag))?;
        Ok(self)
    }

    /// Says which side this is. Only a join needs that, and only if a column's name starts with its side.
    pub fn side(self, side: Side) -> Self {
        Self { side: Some(side), ..self }
    }

    /// Reads a table of CSV or TSV.
    pub fn read_csv(self, source: impl Read) -> Result<Dataset> {
        let mut tables = self.start()?;
        let report = tables.read_text(source, "the table")?;
        tables.finish(report.notices)
    }

    /// Reads `rows` of text, under this `header`. An empty cell is missing.
    pub fn read_rows<R: IntoIterator<Item: AsRef<str>>>(
        mut self,
        header: &[&str],
        rows: impl IntoIterator<Item = R>,
    ) -> Result<Dataset> {
        let mut text = listed(header.iter().map(|name| csv_cell(name)), ",");
        for row in rows {
            text += &format!(
                "\n{}",
                listed(row.into_iter().map(|cell| csv_cell(cell.as_ref()).into_owned()), ",")
            );
        }
        (self.options.delimiter, self.options.encoding) = (Some(b','), Some(encoding_rs::UTF_8));
        self.read_csv(text.as_bytes())
    }

    /// No rows yet.
    pub(crate) fn start(mut self) -> Result<Tables> {
        let contents = &self.job.0;
        self.options.ids.clone_from(&contents.ids);
        if contents.ids.is_empty() {
            let records = Schema::of_dataset(contents.columns.clone()).records(&self.options)?;
            return Ok(Tables { reader: self, rows: Reading::Pooled(records) });
        }
        if let Some(column) = contents
            .columns
            .iter()
            .find(|it| side_of_column(&it.name).0.is_some() && self.side.is_none())
        {
            return Err(Error::input(format_args!(
                "the column {:?} is named with its side, so say which side this is with --side",
                column.name
            )));
        }
        let rows = Reading::Joined(JoinReader::new(
            contents.join(),
            self.options.clone(),
            self.max_memory,
        )?);
        Ok(Tables { reader: self, rows })
    }
}

impl Tables {
    /// Adds the rows of the text called `name`.
    pub(crate) fn read_text(&mut self, source: impl Read, name: &str) -> Result<Report> {
        let side = self.side();
        match &mut self.rows {
            Reading::Joined(reader) => reader.read_text(source, name, side).map_err(in_own_words),
            Reading::Pooled(_) => self.add_rows(name, |wanted, sink| read(source, wanted, sink)),
        }
    }

    /// Adds the rows of the sheet called `name`.
    pub(crate) fn read_sheet(
        &mut self,
        items: impl Iterator<Item = io::Result<SheetItem>>,
        name: &str,
    ) -> Result<Report> {
        let side = self.side();
        match &mut self.rows {
            Reading::Joined(reader) => reader.read_sheet(items, name, side).map_err(in_own_words),
            Reading::Pooled(_) => {
                self.add_rows(name, |wanted, sink| sheet::read(items, wanted, sink))
            }
        }
    }

    /// For a join of columns in memory: says which of them this side `has`.
    #[cfg(feature = "python")]
    pub(crate) fn set_columns(&mut self, has: impl Fn(&str) -> bool) -> Result<()> {
        if let Reading::Joined(reader) = &mut self.rows { reader.set_columns(has) } else { Ok(()) }
    }

    /// Adds the rows that `read` gives its sink, from the source called `name`.
    pub(crate) fn add_rows(
        &mut self,
        name: &str,
        read: impl FnOnce(
            Wanted<'_>,
            &mut dyn crate::table::read::Sink,
        ) -> Result<Report, crate::table::Error>,
    ) -> Result<Report> {
        let DatasetReader { options, max_memory, .. } = &mut self.reader;
        let report = match &mut self.rows {
            Reading::Joined(reader) => reader.add_rows(name, read),
            Reading::Pooled(records) => {
                let schema = records.schema.clone();
                read(
                    Wanted { name, schema: &schema, options },
                    &mut records_sink(records, *max_memory),
                )
            }
        };
        let report = report.map_err(in_own_words)?;
        options.findings.clone_from(&report.findings);
        Ok(report)
    }

    /// The rows once all tables are read, with the `notices` that are still to be given.
    pub(crate) fn finish(self, notices: Vec<String>) -> Result<Dataset> {
        let (rows, ids) = match self.rows {
            Reading::Pooled(mut records) => {
                self.reader.options.conclude(&mut records.schema)?;
                (OwnRows::Pooled(records), IdCounts::default())
            }
            Reading::Joined(reader) => {
                let ids = reader.id_counts().clone();
                (OwnRows::Joined(reader.finish()?, self.reader.side), ids)
            }
        };
        Ok(Dataset { job: self.reader.job, rows, ids, notices })
    }

    /// It matters only to columns that are named with their sides, and with any of those it is known.
    fn side(&self) -> Side {
        self.reader.side.unwrap_or(Side::Listener)
    }
}

impl Dataset {
    /// How many rows there are. That is public.
    pub fn len(&self) -> usize {
        match &self.rows {
            OwnRows::Pooled(records) => records.len(),
            OwnRows::Joined(rows, _) => rows.len(),
        }
    }

    /// Whether there are no rows.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// All that was passed over or left out as the table was read, for a person to see.
    pub fn notices(&self) -> &[String] {
        &self.notices
    }

    /// Splits the rows into two halves, one for each of two servers, for [`JobFile::over_shares`]. A half does not show
    /// which cells are missing. They are sealed if the job file holds against a side that cheats.
    pub fn share(&self) -> Result<[Shared; 2]> {
        self.split(false)
    }

    /// [`Dataset::share`], which may be `sealed` in any case.
    pub(crate) fn split(&self, sealed: bool) -> Result<[Shared; 2]> {
        let OwnRows::Pooled(records) = &self.rows else { return Err(joins_no_shares()) };
        self.job.0.check_rows_of_source(records.len())?;
        records.split(sealed || self.job.0.choices.is_malicious())
    }

    /// Refuses rows that were read for other columns than those of `contents`.
    pub(super) fn check_is_for(&self, contents: &Contents) -> Result<()> {
        let [ours, theirs] = [&*self.job.0, contents].map(|it| (&it.columns, it.join().matching));
        match ours == theirs {
            true => Ok(()),
            false => Err(Error::input(
                "these rows were read for a job file with other columns; read them with this one",
            )),
        }
    }
}

impl Contents {
    /// The join that gives a dataset of all its columns.
    pub(super) fn join(&self) -> Join {
        Join {
            schema: Schema::of_dataset(self.columns.clone()),
            matching: Matching::on(&self.ids, self.repeats),
        }
    }

    /// Refuses a submission of so many `rows`, if that is over the file's limit.
    pub(super) fn check_rows_of_source(&self, rows: usize) -> Result<()> {
        match self.max_rows_per_source.filter(|most| rows > *most) {
            Some(most) => Err(Error::input(format_args!(
                "it has {}, and the job file has max-rows-per-source = {most}",
                counted(rows as u64, "row")
            ))),
            None => Ok(()),
        }
    }
}

pub(super) fn joins_no_shares() -> Error {
    Error::input("this job file has a join, which takes each side's own table, and no share files")
}

/// The reader's advice names flags of the single jobs. What those say is here in the job file.
fn in_own_words(error: crate::table::Error) -> Error {
    let error = Error::from(error);
    let phrases = [
        ("one of --levels", "listed in the job file"),
        ("its level with", "its listed value with"),
        ("a wider --range", "a wider range in the job file"),
        ("--decimals", "a job file with decimals ="),
        (" --skip-missing", ""),
    ];
    let message =
        phrases.into_iter().fold(error.to_string(), |text, (old, new)| text.replace(old, new));
    let remedy = if message.contains("no column is named") {
        ". Say where a column of the job file is with --as NAME=HEADER"
    } else {
        ""
    };
    Error::new(error.kind(), format_args!("{message}{remedy}"))
}

/// Shows the public shape alone.
impl fmt::Debug for Dataset {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Dataset").field("len", &self.len()).finish_non_exhaustive()
    }
}

impl fmt::Debug for DatasetReader {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("DatasetReader").field("job", &self.job).finish_non_exhaustive()
    }
}
