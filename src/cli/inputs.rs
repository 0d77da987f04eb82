//! Reading what a side brings: lists and tables, or share files.

use std::fs::File;
use std::io::{self, Read};
use std::ops::Range;
use std::path::{Path, PathBuf};

use super::console::Console;
use super::flags::{By, Key};
use super::groups;
use crate::data::{Groups, MAGIC, differences};
use crate::error::Bytes;
use crate::party::SECRET_PREFIX;
use crate::table::{self, KeyOptions, ReadOptions, Schema};
use crate::{Error, Records, Result, Shared};

pub(super) enum Loaded {
    /// The rows, and the numbers of the data rows that were skipped for having no key.
    Own(Records, Vec<Range<usize>>),
    Shared(Shared),
}

/// Reads `paths` one after another. They are all text, or all share files.
pub(super) fn load(
    paths: &[PathBuf],
    (key, by): (&Key, &By),
    max_memory: u64,
    console: &Console,
) -> Result<Loaded> {
    let all = paths.iter().map(PathBuf::as_path).chain(by.files());
    if all.filter(|path| *path == Path::new("-")).count() > 1 {
        return Err(Error::input("standard input can be read only once; give - once"));
    }
    let (mut text, mut halves) = (None::<Text>, Vec::new());
    let (mut room, listed) = (max_memory, by.listed()?);
    for path in paths {
        let (name, mut source) = open(path)?;
        let mut start = Vec::new();
        source
            .by_ref()
            .take(MAGIC.len() as u64)
            .read_to_end(&mut start)
            .map_err(|error| cannot_read(&name, &error))?;
        if start.len() == MAGIC.len() && SECRET_PREFIX.as_bytes().starts_with(&start) {
            return Err(Error::input("this is a secret, not rows; it goes after --secret").at(name));
        }
        let source = start.as_slice().chain(source);
        // A share file whose first bytes are damaged is still no list, when there are no key flags.
        let is_share = start == MAGIC || (!halves.is_empty() && !key.describes_keys());
        if if is_share { text.is_some() } else { !halves.is_empty() } {
            return Err(Error::input(
                "share files and plain rows cannot be mixed; run `obsort share` on the rows first",
            )
            .at(name));
        }
        if is_share {
            let half = Shared::read_within(source, room).map_err(|error| error.at(&name))?;
            let checked = key
                .check_against(&half)
                .and(groups::check_against(&listed, &half.table.labels.groups));
            checked.map_err(|error| error.at(&name))?;
            room -= (half.table.keys.cells.len() + half.table.payload.cells.len()) as u64;
            halves.push((name, half));
        } else {
            let mut reader = text.map_or_else(
                || by.check_lists().and_then(|()| Text::new(key, listed.clone(), &name)),
                Ok,
            )?;
            reader.read(source, &name, max_memory, console)?;
            text = Some(reader);
        }
    }
    match text {
        Some(Text { records, skipped, .. }) => Ok(Loaded::Own(records, skipped)),
        None => Shared::concat_named(halves).map(Loaded::Shared),
    }
}

/// A file or standard input, with its name for messages.
pub(super) fn open(path: &Path) -> Result<(String, Box<dyn Read>)> {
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

/// Lists and tables that are being read into one set of rows.
struct Text {
    schema: Schema,
    options: ReadOptions,
    records: Records,
    skipped: Vec<Range<usize>>,
    /// The data rows so far, skipped ones included.
    seen: usize,
}

impl Text {
    fn new(key: &Key, groups: Groups, first_name: &str) -> Result<Self> {
        if !key.describes_keys() {
            let advice = "this is not a share file, so say what its keys can be: --key-bits K, or --range=MIN..MAX";
            return Err(Error::input(advice).at(first_name));
        }
        if !groups.is_empty() && key.column.is_empty() {
            return Err(Error::input("--by needs a table; name its key with --column"));
        }
        let schema = key.schema()?.grouped(groups);
        let mut records = Records::encoded(schema.labels(), schema.key_bits());
        if let Some(bytes) = key.row_bytes {
            if !schema.has_payload() {
                return Err(Error::input(
                    "--row-bytes pads the carried columns, and there are none; add --carry, or leave it out",
                ));
            }
            records.pad_to(bytes)?;
        }
        let Key { skip_missing, row_bytes, encoding, delimiter, decimal_mark, .. } = *key;
        let options = ReadOptions { skip_missing, row_bytes, encoding, delimiter, decimal_mark };
        Ok(Self { schema, options, records, skipped: Vec::new(), seen: 0 })
    }

    fn read(
        &mut self,
        source: impl Read,
        name: &str,
        max_memory: u64,
        console: &Console,
    ) -> Result<()> {
        let records = &mut self.records;
        let report = table::read(
            source,
            name,
            &self.schema,
            &self.options,
            |key, group, payload| {
                // The rows as read and again sorted and padded, with their keys, ends and order.
                let row_bytes = 24 + 2 * records.payload_bytes.max(payload.len()) as u64;
                if (records.len() as u64 + 1) * row_bytes > max_memory {
                    return Err(format!(
                        "the rows up to here need more than {} of memory; raise --max-memory, or use fewer",
                        Bytes(max_memory)
                    ));
                }
                records.push_encoded(key, group, payload).map_err(|error| error.to_string())
            },
        )?;
        report.notices.iter().for_each(|notice| console.notice(notice));
        if report.rows + report.skipped == 0 {
            console.notice(format_args!("{name} has no rows"));
        }
        self.skipped.extend(
            report.skipped_rows.iter().map(|rows| self.seen + rows.start..self.seen + rows.end),
        );
        self.seen += report.rows + report.skipped;
        Ok(())
    }
}

impl Key {
    fn describes_keys(&self) -> bool {
        self.key_bits.is_some() || !self.range.is_empty()
    }

    fn schema(&self) -> Result<Schema> {
        let Self { key_bits, range, decimals, column, carry, .. } = self;
        let (ranges, decimals, columns, carry) =
            (range.clone(), decimals.clone(), column.clone(), carry.clone());
        Ok(Schema::new(&KeyOptions { key_bits: *key_bits, ranges, decimals, columns, carry })?)
    }

    /// Flags beside a share file cannot change it, so they must say what it says.
    fn check_against(&self, half: &Shared) -> Result<()> {
        let advice = "a share file carries its own keys and columns, so leave those flags out";
        if !self.describes_keys() {
            let unused =
                self.column.is_empty() && self.carry.is_empty() && self.decimals.is_empty();
            return if unused { Ok(()) } else { Err(Error::input(advice)) };
        }
        let (given, stored) = (self.schema()?.settings(), &half.table.labels.settings);
        match differences(&given, stored)
            .into_iter()
            .find(|[name, ..]| given.iter().any(|(given, _)| given == name))
        {
            Some([name, given, stored]) => {
                Err(Error::input(format_args!("its {name} is {stored}, not {given}; {advice}")))
            }
            None => Ok(()),
        }
    }
}
