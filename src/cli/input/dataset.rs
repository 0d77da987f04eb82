//! Reading what a side brings to a job file: its tables, or share files.

use std::io::Read;

use super::files::{Reading, Sources, Tables, load_any};
use super::listing::InputFiles;
use crate::cli::args::{By, FileFlags, Key};
use crate::table::read::report::Report;
use crate::table::read::workbook;
use crate::{Dataset, JobFile, Result, Shared, Side, job_file};

/// How a side's files are to be read for a job file.
pub(crate) struct ForJob<'a> {
    pub(crate) job: &'a JobFile,
    pub(crate) files: &'a FileFlags,
    pub(crate) side: Option<Side>,
    pub(crate) max_memory: u64,
}

impl Tables for job_file::Tables {
    fn read(&mut self, source: &mut dyn Read, is_sheet: bool, name: &str) -> Result<Report> {
        if is_sheet {
            self.read_sheet(workbook::items(source), name)
        } else {
            self.read_text(source, name)
        }
    }
}

impl ForJob<'_> {
    /// Reads `inputs` one after another. They are all tables, or all share files.
    pub(crate) fn load(&self, inputs: &InputFiles<'_>) -> Result<Sources<Dataset>> {
        let Self { job, files, side, max_memory } = *self;
        let how = Reading { key: &Key::default(), files, by: &By::default(), max_memory };
        let start = |_: &str| {
            let mut reader = job.reader();
            (reader.options, reader.side, reader.max_memory) = (files.manner()?, side, max_memory);
            reader.start()
        };
        let admit =
            |half: Shared| job.admit(&half).and(files.check_changes_nothing()).map(|()| half);
        // Of a join's columns, only the id's are sure to be in this side's table.
        let mut columns = Vec::from_iter(job.id_columns().map(str::to_owned));
        if columns.is_empty() {
            columns.extend(job.columns().iter().map(|column| column.name.clone()));
        }
        match load_any(inputs, (&how, columns), (start, admit))? {
            Sources::Tables(tables) => tables.finish(Vec::new()).map(Sources::Tables),
            Sources::Shares(shares) => Ok(Sources::Shares(shares)),
        }
    }
}
