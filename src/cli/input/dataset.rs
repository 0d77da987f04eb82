//! Reading what a side brings to a job file: its tables, or share files.

use std::path::PathBuf;

use super::files::{Reading, Sources, Tables, load_any};
use crate::cli::args::{By, FileFlags, Key};
use crate::cli::output::Console;
use crate::table::read::unpack::Contents;
use crate::table::read::workbook;
use crate::{Dataset, JobFile, Result, Shared, Side, job_file};

/// How a side's files are to be read for a job file.
pub(crate) struct ForJob<'a> {
    pub(crate) job: &'a JobFile,
    pub(crate) files: &'a FileFlags,
    pub(crate) side: Option<Side>,
    pub(crate) max_memory: u64,
    /// Whether they are all submissions, of which any that cannot be used is left out.
    pub(crate) sifts: bool,
}

impl Tables for job_file::Tables {
    fn read(&mut self, contents: Contents, name: &str, console: &Console) -> Result<()> {
        let report = match contents.is_sheet {
            true => self.read_sheet(workbook::items(contents.source), name),
            false => self.read_text(contents.source, name),
        };
        report.map(|report| console.report(&report, name))
    }
}

impl ForJob<'_> {
    /// Reads `paths` one after another. They are all tables, or all share files.
    pub(crate) fn load(&self, paths: &[PathBuf], console: &Console) -> Result<Sources<Dataset>> {
        let Self { job, files, side, max_memory, sifts } = *self;
        let how = Reading { key: &Key::default(), files, by: &By::default(), max_memory, sifts };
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
        match load_any(paths, (&how, columns), (start, admit), console)? {
            Sources::Tables(tables) => tables.finish(Vec::new()).map(Sources::Tables),
            Sources::Shares(shares) => Ok(Sources::Shares(shares)),
        }
    }
}
