//! Reading what a side brings: lists and tables, or share files.

use std::fs::{self, File};
use std::io::{self, BufReader, Read};
use std::ops::Range;
use std::path::{Path, PathBuf};

use super::groups;
use super::text::Text;
use crate::cli::args::{By, FileFlags, Key};
use crate::cli::launcher;
use crate::cli::output::Console;
use crate::party::secret_file::SecretFile;
use crate::rows::stored::MAGIC;
use crate::table::read::unpack::{Contents, unpack};
use crate::table::read::workbook::{Request, SheetOptions};
use crate::table::values::DecimalMark;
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
    /// Adds the rows of the file called `name`, and gives its notices.
    fn read(&mut self, contents: Contents, name: &str, console: &Console) -> Result<()>;
}

/// How a side's files are to be read.
#[derive(Clone, Copy)]
pub(crate) struct Reading<'a> {
    pub(crate) key: &'a Key,
    pub(crate) files: &'a FileFlags,
    pub(crate) by: &'a By,
    pub(crate) max_memory: u64,
    /// Whether they are all submissions, of which any that cannot be used is left out.
    pub(crate) sifts: bool,
}

impl Reading<'_> {
    /// How a workbook among `paths` is read, whose sheet has these `columns`.
    pub(super) fn sheet_options(
        &self,
        paths: &[PathBuf],
        columns: Vec<String>,
    ) -> Result<SheetOptions> {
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
            percent: files.percent,
        };
        Ok(SheetOptions { launch: launcher::again, request, max_memory })
    }
}

/// `paths` with each folder replaced by the files in it, in the order of their names. Hidden ones are
/// passed over without a word, since systems and spreadsheets leave their own there.
pub(crate) fn expand(paths: &[PathBuf], console: &Console) -> Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for path in paths {
        if !path.is_dir() {
            files.push(path.clone());
            continue;
        }
        let entries = fs::read_dir(path).and_then(Iterator::collect::<io::Result<Vec<_>>>);
        let entries = entries.map_err(|error| cannot_read(&path.display().to_string(), &error))?;
        let mut names: Vec<_> = entries.into_iter().map(|entry| entry.file_name()).collect();
        names.sort_unstable();
        let (before, shown) = (
            files.len(),
            names
                .iter()
                .filter(|name| !matches!(name.as_encoded_bytes(), [b'.', ..] | [b'~', b'$', ..])),
        );
        for file in shown.map(|name| path.join(name)) {
            match file.is_file() {
                true => files.push(file),
                false => console
                    .notice(format_args!("passed over {}, which is not a file", file.display())),
            }
        }
        if files.len() == before {
            console.notice(format_args!("{} has no files", path.display()));
        }
    }
    Ok(files)
}

/// Reads `paths` one after another, for a single job.
pub(crate) fn load(paths: &[PathBuf], how: &Reading<'_>, console: &Console) -> Result<Loaded> {
    let (Reading { key, files, by, sifts, .. }, listed) = (*how, how.by.listed()?);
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
    let own = |text: Text| Loaded::Own(text.records, text.skipped);
    if paths.is_empty() && !sifts && key.describes_keys() {
        return start("").map(own);
    }
    Ok(match load_any(paths, (how, columns), (start, admit), console)? {
        Sources::Tables(text) => own(text),
        Sources::Shares(shares) => Loaded::Shared(shares),
    })
}

/// Reads `paths` one after another. They are all tables that have these `columns`, which go into what `start` makes from the
/// name of the first. Or they are all share files, each of which must pass `admit`.
pub(super) fn load_any<T: Tables>(
    paths: &[PathBuf],
    (how, columns): (&Reading<'_>, Vec<String>),
    (start, admit): (impl Fn(&str) -> Result<T>, impl Fn(Shared) -> Result<Shared>),
    console: &Console,
) -> Result<Sources<T>> {
    let (Reading { key, sifts, .. }, sheet) = (*how, how.sheet_options(paths, columns)?);
    let (mut text, mut halves, mut room) = (None, Vec::<(String, Shared)>::new(), how.max_memory);
    for path in paths {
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
                return text.insert(reader).read(contents, &name, console);
            }
            let mut half = Shared::read_within(BufReader::new(contents.source), room)
                .and_then(&admit)
                .map_err(|error| error.at(&name))?;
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
        match read() {
            Err(error) if sifts => console.notice(format_args!("left out: {error}")),
            outcome => outcome?,
        }
    }
    if sifts {
        halves = Shared::sift(halves, |error| console.notice(format_args!("left out: {error}")));
    }
    Shared::unlike_key_names(&halves).into_iter().for_each(|notice| console.notice(notice));
    match text {
        None => Shared::concat_named(halves).map(Sources::Shares),
        Some(text) => Ok(Sources::Tables(text)),
    }
}

/// What is in a file or in standard input, unpacked, with its name for messages.
pub(super) fn open_contents(path: &Path, sheet: &SheetOptions) -> Result<(String, Contents)> {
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
    let name = path.display().to_string();
    match File::open(path) {
        Ok(_) if path.is_dir() => Err(cannot_read(&name, &io::ErrorKind::IsADirectory.into())),
        Ok(file) => Ok((name, Box::new(file))),
        Err(error) => Err(cannot_read(&name, &error)),
    }
}

fn cannot_read(name: &str, error: &io::Error) -> Error {
    Error::input(format_args!("cannot read {name}: {error}"))
}
