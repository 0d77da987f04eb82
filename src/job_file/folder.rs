//! Where the answers and the receipt of a run are written.
//!
//! Files of CSV and the receipt are written as the answers come. A workbook is written whole at the end, even an early one,
//! and its receipt with it. A receipt cannot be made again without the other side, so what an earlier run left is never replaced.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use super::digests::write_csv;
use super::report::Answer;
use super::{Contents, Receipt, Report};
use crate::files::Destination;
use crate::table::write::{Xlsx, write_result};
use crate::{Error, Result};

pub(super) const RECEIPT: &str = "receipt.json";

/// A folder that has been found writable.
pub(super) struct Folder {
    path: PathBuf,
    /// The name of the workbook in it, if the results go into one.
    workbook: Option<String>,
    /// The files that an earlier run has left, and that this one might write.
    earlier: Vec<String>,
    notices: Vec<String>,
}

impl Folder {
    /// Checks that all the answers to `contents` can be written at `path`, and that none would replace a file that is `kept`.
    pub(super) fn check(path: &Path, contents: &Contents, kept: &[&Path]) -> Result<Self> {
        let workbook = workbook_at(path);
        let is_workbook = workbook.is_some();
        let folder = if is_workbook { path.with_file_name("") } else { path.to_owned() };
        let is_csv = path.extension().is_some_and(|ending| ending == "csv") && !path.is_dir();
        if path == Path::new("-") || folder.is_file() || is_csv {
            return Err(Error::input(format_args!(
                "cannot write into {}: a job file has many answers, so name a folder, or a workbook that ends in .xlsx",
                path.display()
            )));
        }
        fs::create_dir_all(&folder).map_err(|error| {
            Error::input(format_args!("cannot make {}: {error}", folder.display()))
        })?;

        let stems = contents
            .questions
            .iter()
            .flat_map(|it| [(it.name.clone(), it), (Self::unconfirmed(&it.name), it)]);
        let results =
            stems.filter(|(stem, it)| !is_workbook || it.to.is_none() || *stem != it.name);
        let results = results
            .map(|(stem, it)| format!("{stem}.{}", if it.to.is_none() { "share" } else { "csv" }));
        let mut names = Vec::from_iter(results.chain(workbook.clone()).chain([RECEIPT.to_owned()]));
        for name in &names {
            Destination::check(Some(&folder.join(name)), kept)?;
        }
        names.retain(|name| folder.join(name).exists());
        let mut all = Self { path: folder, workbook, earlier: names, notices: Vec::new() };
        all.take_in_earlier_receipt()?;
        Ok(all)
    }

    /// What an answer to the question `name` is called if the other side did not confirm it.
    pub(super) fn unconfirmed(name: &str) -> String {
        format!("{name}.unconfirmed")
    }

    /// Starts with the `receipt` that has no answers yet.
    pub(super) fn begin(&mut self, receipt: &Receipt) -> Result<()> {
        self.set_aside()?;
        self.update(receipt)
    }

    /// Writes the `answer` with this `name`, unless it is for the workbook.
    pub(super) fn write(&self, name: &str, answer: &Answer) -> Result<()> {
        match answer {
            Answer::Half(half) => {
                Destination::check_private(&self.path.join(format!("{name}.share")), &[])?
                    .write(|out| half.write_to(out).map_err(io::Error::other))
            }
            Answer::Opened(_) if self.workbook.is_some() && !name.contains('.') => Ok(()),
            Answer::Opened(opened) => {
                self.file(&format!("{name}.csv"))?.write(|out| write_csv(out, opened))
            }
        }
    }

    /// Writes `receipt`, unless that waits for the workbook.
    pub(super) fn update(&self, receipt: &Receipt) -> Result<()> {
        if self.workbook.is_none() { self.write_receipt(receipt) } else { Ok(()) }
    }

    /// Writes the workbook, if there is to be one, with a sheet for each of the questions in `contents` that has a result in
    /// `report`. It gives all that a person should know about the files.
    pub(super) fn end(&mut self, contents: &Contents, report: &Report) -> Result<Vec<String>> {
        if let Some(name) = self.workbook.clone() {
            let mut results = contents
                .questions
                .iter()
                .filter_map(|it| Some((&it.name, report.result(&it.name)?)));
            self.file(&name)?.write(|out| {
                let notices = Xlsx::write(out, |book| {
                    results.try_for_each(|(name, opened)| {
                        book.grid.name_next(name);
                        write_result(book, &opened.0)
                    })
                });
                notices.map(|notices| self.notices.extend(notices))
            })?;
            self.write_receipt(&Receipt { workbook: Some(name), ..report.receipt.clone() })?;
        }
        Ok(std::mem::take(&mut self.notices))
    }

    /// Counts all the results of a receipt that is in the folder as earlier files, so that they stay beside it. One that is for
    /// another workbook is not this run's to move.
    fn take_in_earlier_receipt(&mut self) -> Result<()> {
        let Ok(earlier) = Receipt::read(&self.path.join(RECEIPT)) else { return Ok(()) };
        if earlier.workbook != self.workbook {
            return Err(Error::input(format_args!(
                "{} is the receipt of {}; give each report a folder of its own",
                self.path.join(RECEIPT).display(),
                earlier.workbook.as_deref().unwrap_or("the files beside it")
            )));
        }
        let results = earlier
            .answered()
            .flat_map(|name| ["csv", "share"].map(|ending| format!("{name}.{ending}")));
        self.earlier.extend(results.filter(|name| self.path.join(name).exists()));
        Ok(())
    }

    /// Moves the earlier files into a new folder inside this one.
    fn set_aside(&mut self) -> Result<()> {
        if self.earlier.is_empty() {
            return Ok(());
        }
        let mut folders = (1..).map(|number| self.path.join(format!("earlier-{number}")));
        let aside = folders
            .find(|folder| fs::symlink_metadata(folder).is_err())
            .expect("some number is free");
        let moved = fs::create_dir_all(&aside).and_then(|()| {
            self.earlier.iter().try_for_each(|name| {
                match fs::rename(self.path.join(name), aside.join(name)) {
                    Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
                    outcome => outcome,
                }
            })
        });
        moved.map_err(|error| Error::system(error).at(aside.display()))?;
        self.notices.push(format!("moved the files of an earlier run into {}", aside.display()));
        Ok(())
    }

    fn write_receipt(&self, receipt: &Receipt) -> Result<()> {
        self.file(RECEIPT)?.write(|out| write!(out, "{receipt}"))
    }

    fn file(&self, name: &str) -> Result<Destination> {
        Destination::check(Some(&self.path.join(name)), &[])
    }
}

/// The name of the file at `path`, if that is a workbook's.
pub(super) fn workbook_at(path: &Path) -> Option<String> {
    path.extension().filter(|ending| ending.eq_ignore_ascii_case("xlsx"))?;
    Some(path.file_name()?.to_string_lossy().into_owned())
}
