//! Reading what a side brings: lists and tables, or share files.

use std::fs::File;
use std::io::{self, BufReader, Read};
use std::ops::Range;
use std::path::{Path, PathBuf};

use super::copies::{Copies, Hashing};
use super::groups;
use super::listing::InputFiles;
use super::text::Text;
use crate::cli::args::{By, FileFlags, Key};
use crate::cli::launcher;
use crate::party::secret_file::SecretFile;
use crate::rows::stored::MAGIC;
use crate::table::read::report::Report;
use crate::table::read::unpack::{Contents, unpack};
use crate::table::read::workbook::{Request, SheetOptions};
use crate::table::values::DecimalMark;
use crate::text::printable;
use crate::{Error, JoinRows, Records, Result, Shared};

#[allow(clippy::large_enum_variant, reason = "a command has one")]
pub(crate) enum Loaded {
    /// The rows, and the numbers of the data rows that were skipped for having no key.
    Own(Records, Vec<Range<usize>>),
    Shared(Shared),
    Join(Box<JoinRows>),
}

/// What some files have turned out to be.
#[allow(clippy::large_enum_variant, reason = "a command has one")]
pub(crate) enum Sources<T> {
    Tables(T),
    Shares(Shared),
}

/// Lists and tables that are being read into one set of rows.
pub(super) trait Tables {
    /// Adds the rows of the file called `name`, which is text unless it `is_sheet`.
    fn read(&mut self, source: &mut dyn Read, is_sheet: bool, name: &str) -> Result<Report>;
}

/// How a side's files are to be read.
#[derive(Clone, Copy)]
pub(crate) struct Reading<'a> {
    pub(crate) key: &'a Key,
    pub(crate) files: &'a FileFlags,
    pub(crate) by: &'a By,
    pub(crate) max_memory: u64,
}

impl Reading<'_> {
    /// How a workbook among `paths` is read, whose sheet has these `columns`.
    fn sheet_options(&self, paths: &[PathBuf], columns: Vec<String>) -> Result<SheetOptions> {
        let Self { key, files, by, max_memory, .. } = *self;
        let all = paths.iter().map(PathBuf::as_path).chain(by.files());
        if all.filter(|path| *path == Path::new("-")).count() > 1 {
            return Err(Error::input("standard input can be read only once; give - once"));
        }
        let fitting = files.fitting()?;
        let headers = columns.iter().map(|name| fitting.header(name));
        let request = Request {
            sheet: files.sheet.clone(),
            columns: headers.chain(fitting.condition_headers()).map(str::to_owned).collect(),
            mark: files.decimal_mark.unwrap_or(DecimalMark::Point).symbol(),
            exact_floats: key.float,
            fractions: files.fractions,
        };
        Ok(SheetOptions { launch: launcher::again, request, max_memory })
    }
}

/// Reads `inputs` one after another, for a single job.
pub(crate) fn load(inputs: &InputFiles<'_>, how: &Reading<'_>) -> Result<Loaded> {
    let (Reading { key, files, by, .. }, listed) = (*how, how.by.listed()?);
    let columns = key.column.iter().chain(&key.carry).chain(&key.weight).cloned();
    let columns = columns.chain(by.names().map(str::to_owned)).collect();
    let start = |name: &str| by.check_lists().and_then(|()| Text::new(how, listed.clone(), name));
    let admit = |mut half: Shared| {
        if half.table.is_padded() {
            half = key.select_from(half)?;
        }
        key.check_against(files, &half)?;
        groups::check_against(&listed, &half.table.schema.groups).map(|()| half)
    };
    if inputs.paths.is_empty() && !inputs.sifts && key.describes_keys() {
        return start("")?.finish();
    }
    match load_any(inputs, (how, columns), (start, admit))? {
        Sources::Tables(text) => text.finish(),
        Sources::Shares(shares) => Ok(Loaded::Shared(shares)),
    }
}

/// Reads `inputs` one after another. They are all tables that have these `columns`, which go into what `start` makes from the
/// name of the first. Or they are all share files, each of which must pass `admit`.
pub(super) fn load_any<T: Tables>(
    inputs: &InputFiles<'_>,
    (how, columns): (&Reading<'_>, Vec<String>),
    (start, admit): (impl Fn(&str) -> Result<T>, impl Fn(Shared) -> Result<Shared>),
) -> Result<Sources<T>> {
    let (key, sifts, sheet) = (how.key, inputs.sifts, how.sheet_options(&inputs.paths, columns)?);
    let (mut text, mut halves, mut room) = (None, Vec::<(String, Shared)>::new(), how.max_memory);
    let mut copies = Copies::default();
    for path in inputs.paths() {
        let mut read = || {
            // A submission is never unpacked, so that none can take long.
            let as_half =
                |(name, source)| (name, Contents { start: MAGIC.into(), source, is_sheet: false });
            let (name, contents) =
                if sifts { open(path).map(as_half) } else { open_contents(path, &sheet) }?;
            // A share file whose first bytes are damaged is still no list, when there are no key flags.
            let is_share = contents.start == MAGIC || (!halves.is_empty() && !key.describes_keys());
            if if is_share { text.is_some() } else { !halves.is_empty() } {
                let advice = "share files and plain rows cannot be mixed; run `obsort share` on the rows first";
                return Err(Error::input(advice).at(name));
            }
            if !is_share {
                let reader = text.take().map_or_else(|| start(&name), Ok)?;
                let mut source = Hashing::new(contents.source);
                let report = text.insert(reader).read(&mut source, contents.is_sheet, &name)?;
                inputs.console.report(&report, &name);
                return copies.check(&name, &source, &report);
            }
            let mut half = Shared::read_within(BufReader::new(contents.source), room)
                .and_then(&admit)
                .map_err(|error| error.at(&name))?
                .same_columns(inputs.same_columns);
            room -= half.table.bytes();
            // A long list of groups would otherwise be held once for each file.
            if let Some((_, last)) = halves
                .last()
                .filter(|(_, last)| last.table.schema.groups == half.table.schema.groups)
            {
                half.table.schema.groups = last.table.schema.groups.clone();
            }
            halves.push((name, half));
            Ok(())
        };
        read().or_else(|error| inputs.leave_out(error))?;
    }
    if sifts {
        let unlike;
        (halves, unlike) = Shared::sift(halves);
        unlike.into_iter().try_for_each(|error| inputs.leave_out(error))?;
    }
    match text {
        None => Shared::concat_named(halves).map(Sources::Shares),
        Some(text) => Ok(Sources::Tables(text)),
    }
}

/// What is in a file or in standard input, unpacked, with its name for messages.
fn open_contents(path: &Path, sheet: &SheetOptions) -> Result<(String, Contents)> {
    let (name, source) = open(path)?;
    let contents = unpack(source, sheet).map_err(|error| cannot_read(&name, &error))?;
    if let Some(SecretFile { noun, flag, .. }) = SecretFile::starting_with(&contents.start) {
        let advice = format_args!("this is a {noun}, not rows; it goes after {flag}");
        return Err(Error::input(advice).at(name));
    }
    Ok((name, contents))
}

/// A file or standard input, with its name for messages.
pub(crate) fn open(path: &Path) -> Result<(String, Box<dyn Read>)> {
    if path == Path::new("-") {
        return Ok(("standard input".to_owned(), Box::new(io::stdin().lock())));
    }
    let name = name_of(path);
    match File::open(path) {
        Ok(_) if path.is_dir() => Err(cannot_read(&name, &io::ErrorKind::IsADirectory.into())),
        Ok(file) => Ok((name, Box::new(file))),
        Err(error) => Err(cannot_read(&name, &error)),
    }
}

/// What messages call the file at `path`. Its name may be a submitter's, so no character of it starts a line.
pub(super) fn name_of(path: &Path) -> String {
    printable(&path.display().to_string())
}

pub(super) fn cannot_read(name: &str, error: &io::Error) -> Error {
    Error::input(format_args!("cannot read {name}: {error}"))
}
