//! Reading and writing a share file: its version, its header, its groups, its declared columns, its two blocks, its seals and
//! its checksum.

use std::borrow::Cow;
use std::io::{self, Read, Write};

use ring::digest;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::declared::StoredColumn;
use super::header::{Blocks, Header, Layout};
use crate::limits::{MAX_COLUMNS, MAX_GROUPS};
use crate::rows::groups::{MAX_GROUP_BITS, MAX_NAME_BYTES};
use crate::rows::seal::ELEMENT_ROWS;
use crate::rows::{Groups, Schema, Seal, Shared, Table};
use crate::text::Bytes;
use crate::{Error, ErrorKind, Result};
use obsort_circuits::circuit::packed::Packed;

/// No text file starts like this.
pub(crate) const MAGIC: [u8; 8] = *b"\x89obsort\0";
/// The newest version. A file has the oldest that can hold it, so that older releases read what they can.
const VERSION: u32 = 6;
/// The version that added seals. Only a file that has some is written in it. A later version may have none.
const SEALED: u32 = 4;

/// The version that added declared columns.
const DECLARED: u32 = 6;
/// The bytes of the header, and of a declared column. The longest list of values fits twice, folded and as it was typed.
const MAX_PART_LEN: usize = 4 << 20;
const BAD_GROUPS: &str = "its groups are not valid";
const BAD_COLUMNS: &str = "its columns are not valid";
const BAD_SEALS: &str = "its seals are not valid";

impl Shared {
    /// Writes this half as a share file, with a version and a checksum. Keep the file private:
    /// with the other half it gives the rows away.
    pub fn write_to(&self, mut out: impl Write) -> Result<()> {
        let (table, groups) = (&self.table, &self.table.schema.groups);
        let seals = Vec::from_iter(self.seals.iter().filter(|seal| !seal.is_partial));
        let (header, layout) = Header::of(table, self.origin());
        let version =
            oldest_version(&header, table, layout).max(if seals.is_empty() { 1 } else { SEALED });
        let grouping = if version == 1 { Vec::new() } else { grouping(layout, groups) };
        let declared = if version < DECLARED { Vec::new() } else { declared(&table.schema)? };
        let blocks = header.blocks(layout, groups);
        let header = encode(&header)?;
        let [version_bytes, header_len] = [version, header.len() as u32].map(u32::to_le_bytes);
        let mut hash = digest::Context::new(&digest::SHA256);
        let mut write = |part: &[u8]| {
            hash.update(part);
            out.write_all(part).map_err(Error::system)
        };
        [&MAGIC[..], &version_bytes, &header_len, &header, &grouping, &declared]
            .into_iter()
            .try_for_each(&mut write)?;
        stacked(table, &blocks).try_for_each(|block| write(&block.slots))?;
        if version >= SEALED {
            write(&(seals.len() as u32).to_le_bytes())?;
        }
        for Seal { rows, key, mask, mask_tag, tags, .. } in seals {
            write([rows.start, rows.len()].map(|it| (it as u32).to_le_bytes()).as_flattened())?;
            write([key, mask, mask_tag].map(|it| it.to_le_bytes()).as_flattened())?;
            stacked(tags, &blocks).try_for_each(|block| write(&block.slots))?;
        }
        out.write_all(hash.finish().as_ref()).and_then(|()| out.flush()).map_err(Error::system)
    }

    /// Reads a share file to its end. A damaged one is refused.
    pub fn read_from(source: impl Read) -> Result<Self> {
        Self::read_within(source, u64::MAX)
    }

    /// [`Shared::read_from`], for a file whose rows take at most `max_bytes`.
    pub(crate) fn read_within(source: impl Read, max_bytes: u64) -> Result<Self> {
        let mut reader =
            Reader { source, hash: digest::Context::new(&digest::SHA256), taken: 0, max_bytes };
        match reader.bytes(MAGIC.len() as u64) {
            Ok(magic) if magic == MAGIC => {}
            Err(error) if error.kind() == ErrorKind::System => return Err(error),
            _ => {
                return Err(Error::input(
                    "this is not a share file; `obsort share` and --reveal-to nobody make them",
                ));
            }
        }
        let version = reader.number()?;
        if !(1..=VERSION).contains(&version) {
            return Err(Error::input(format_args!(
                "this share file has format version {version}, and this release reads up to version {VERSION}; it is damaged, or needs a newer obsort"
            )));
        }
        let header_len = reader.number()?;
        if header_len as usize > MAX_PART_LEN {
            return Err(damaged("its header is too long"));
        }
        let invalid = || damaged("its header is not valid");
        let header: Header = decode(&reader.bytes(header_len.into())?).ok_or_else(invalid)?;
        let (layout, groups) =
            if version == 1 { (Layout::Plain, Groups::default()) } else { reader.grouping()? };
        let columns = if version < DECLARED { Vec::new() } else { reader.declared()? };
        let mut table = header
            .table(layout, groups)
            .and_then(|table| with_declared(table, columns))
            .filter(|table| {
                let oldest = oldest_version(&header, table, layout);
                [oldest, oldest.max(SEALED)].contains(&version)
            })
            .ok_or_else(invalid)?;

        let blocks = header.blocks(layout, &table.schema.groups);
        reader.fill(&mut table, &blocks)?;
        let seals = if version >= SEALED { reader.seals(&table, &blocks)? } else { Vec::new() };
        if version == SEALED && seals.is_empty() {
            return Err(damaged(BAD_SEALS));
        }

        let expected = reader.hash.finish();
        let mut rest = Vec::new();
        reader
            .source
            .take(expected.as_ref().len() as u64 + 1)
            .read_to_end(&mut rest)
            .map_err(Error::system)?;
        if rest != expected.as_ref() {
            return Err(damaged("its checksum does not match"));
        }
        Ok(Self { seals, ..Self::new(header.origin(), table) })
    }
}

/// The two blocks of `table`.
fn stacked<'a>(table: &'a Table, blocks: &'a Blocks) -> impl Iterator<Item = Cow<'a, Packed>> {
    blocks.iter().filter_map(|block| {
        let columns = block.iter().filter_map(|(name, _)| table.column(*name));
        columns.map(Cow::Borrowed).reduce(|low, high| Cow::Owned(low.stack(&high)))
    })
}

/// What version 2 has after its header. Lists of groups can be longer than a header may be.
fn grouping(layout: Layout, groups: &Groups) -> Vec<u8> {
    let number = |number: usize| (number as u32).to_le_bytes().to_vec();
    let text = |text: &String| [number(text.len()), text.as_bytes().to_vec()].concat();
    let mut bytes = [number(layout as usize), number(groups.columns().count())].concat();
    for column in groups.columns() {
        bytes.extend(text(&column.name).into_iter().chain(number(column.values.len())));
        bytes.extend(column.values.iter().flat_map(text));
    }
    bytes
}

fn encode(part: &impl Serialize) -> Result<Vec<u8>> {
    let bytes = bincode::serde::encode_to_vec(part, bincode::config::standard()).ok();
    bytes.filter(|bytes| bytes.len() <= MAX_PART_LEN).ok_or_else(|| {
        Error::input(format_args!(
            "the column names take over {} MiB; carry fewer",
            MAX_PART_LEN >> 20
        ))
    })
}

/// The part that is exactly `bytes`. No length in them makes it allocate past a limit.
fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Option<T> {
    let config = bincode::config::standard().with_limit::<{ 2 * MAX_PART_LEN }>();
    let (part, len) = bincode::serde::decode_from_slice(bytes, config).ok()?;
    (len == bytes.len()).then_some(part)
}

/// What version 6 has after that: the number of declared columns, and each with its length.
fn declared(schema: &Schema) -> Result<Vec<u8>> {
    let mut bytes = (schema.declared.len() as u32).to_le_bytes().to_vec();
    for column in schema.declared.iter() {
        let stored = encode(&StoredColumn::of(column))?;
        bytes.extend((stored.len() as u32).to_le_bytes().into_iter().chain(stored));
    }
    Ok(bytes)
}

/// `table` with these declared `columns`, if there are none or they are just its carried ones.
fn with_declared(mut table: Table, columns: Vec<StoredColumn>) -> Option<Table> {
    if columns.is_empty() {
        return Some(table);
    }
    (columns.len() == table.schema.carried.len()).then_some(())?;
    let named = columns.into_iter().zip(&table.schema.carried).map(|(it, name)| it.named(name));
    let schema = table.schema.clone().carrying(named.collect::<Option<_>>()?);
    (schema.cell_bytes == table.schema.cell_bytes).then_some(())?;
    table.schema = schema;
    Some(table)
}

/// Hashes what it reads.
struct Reader<R> {
    source: R,
    hash: digest::Context,
    /// The bytes of all tables so far, and the most that they may have.
    taken: u64,
    max_bytes: u64,
}

impl<R: Read> Reader<R> {
    /// Memory grows with the bytes that arrive, not with the length that was claimed.
    fn bytes(&mut self, len: u64) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        io::copy(&mut self.source.by_ref().take(len), &mut bytes).map_err(Error::system)?;
        if (bytes.len() as u64) < len {
            return Err(damaged("it ends early"));
        }
        bytes.shrink_to_fit();
        self.hash.update(&bytes);
        Ok(bytes)
    }

    /// Reads the two `blocks` of `table`.
    fn fill(&mut self, table: &mut Table, blocks: &Blocks) -> Result<()> {
        let widths =
            blocks.each_ref().map(|block| block.iter().map(|(_, width)| width).sum::<usize>());
        let sizes = widths.map(|width| table.len() as u64 * width.div_ceil(8) as u64);
        self.taken += sizes[0] + sizes[1];
        if self.taken > self.max_bytes {
            let message = format!(
                "its rows take {}, which is more than --max-memory leaves",
                Bytes(self.taken)
            );
            return Err(Error::new(ErrorKind::TooLarge, message));
        }
        for ((columns, width), size) in blocks.iter().zip(widths).zip(sizes) {
            let (block, mut start) = (Packed::new(table.len(), width, self.bytes(size)?), 0);
            if let Some((name, _)) = columns.iter().find(|(_, bits)| *bits == width) {
                table.put(*name, block);
                continue;
            }
            for (name, bits) in columns {
                table.put(*name, block.bits(start..start + bits));
                start += bits;
            }
        }
        Ok(())
    }

    /// The seals on `table`.
    fn seals(&mut self, table: &Table, blocks: &Blocks) -> Result<Vec<Seal>> {
        let (count, mut seals) = (self.number()?, Vec::<Seal>::new());
        for _ in 0..count {
            let (first, len) = (self.number()? as usize, self.number()? as usize);
            let follows = seals.last().is_none_or(|last| last.rows.end <= first);
            if len == 0 || !follows || first.saturating_add(len) > table.len() {
                return Err(damaged(BAD_SEALS));
            }
            let words = self.bytes(24)?;
            let [key, mask, mask_tag] =
                [0, 1, 2].map(|i| u64::from_le_bytes(words.as_chunks().0[i]));
            let mut tags = Table::new(
                table.schema.clone(),
                table.kind.clone(),
                len.next_multiple_of(ELEMENT_ROWS),
            );
            self.fill(&mut tags, blocks)?;
            seals.push(Seal {
                rows: first..first + len,
                key,
                mask,
                mask_tag,
                tags,
                is_partial: false,
            });
        }
        Ok(seals)
    }

    /// The inverse of [`grouping`].
    fn grouping(&mut self) -> Result<(Layout, Groups)> {
        let layout =
            [Layout::Plain, Layout::Dense, Layout::Listed, Layout::Padded][self.up_to(3)?];
        let mut groups = Groups::default();
        for _ in 0..self.up_to(MAX_GROUP_BITS)? {
            let name = self.text()?;
            let values =
                (0..self.up_to(MAX_GROUPS)?).map(|_| self.text()).collect::<Result<_>>()?;
            groups.push(&name, values).map_err(|_| damaged(BAD_GROUPS))?;
        }
        Ok((layout, groups))
    }

    /// The inverse of [`declared`].
    fn declared(&mut self) -> Result<Vec<StoredColumn>> {
        let count = self.up_to(MAX_COLUMNS).map_err(|_| damaged(BAD_COLUMNS))?;
        let column = |_| {
            let len = self.up_to(MAX_PART_LEN).map_err(|_| damaged(BAD_COLUMNS))?;
            decode(&self.bytes(len as u64)?).ok_or_else(|| damaged(BAD_COLUMNS))
        };
        (0..count).map(column).collect()
    }

    fn text(&mut self) -> Result<String> {
        let len = self.up_to(MAX_NAME_BYTES)?;
        String::from_utf8(self.bytes(len as u64)?).map_err(|_| damaged(BAD_GROUPS))
    }

    fn up_to(&mut self, most: usize) -> Result<usize> {
        Some(self.number()? as usize)
            .filter(|number| *number <= most)
            .ok_or_else(|| damaged(BAD_GROUPS))
    }

    fn number(&mut self) -> Result<u32> {
        Ok(self.bytes(4)?.iter().rev().fold(0, |number, byte| number << 8 | u32::from(*byte)))
    }
}

/// Version 2 added groups and most kinds of result. Version 3 has the same layout. It added durations, and top rows
/// without keys that are listed with their groups. Version 5 added what only a join gives, and version 6 units, declared columns and bands.
fn oldest_version(header: &Header, table: &Table, layout: Layout) -> u32 {
    let schema = &table.schema;
    match header.fits_version_1(table, layout) {
        _ if schema.unit.is_some() || !schema.declared.is_empty() => DECLARED,
        _ if matches!(table.kind, crate::rows::Kind::Bands(_)) => DECLARED,
        _ if layout == Layout::Padded || schema.is_keyless || !schema.cell_bytes.is_empty() => 5,
        true => 1,
        false if header.fits_version_2(table, layout) => 2,
        false => 3,
    }
}

fn damaged(cause: &str) -> Error {
    Error::input(format_args!("this share file is damaged: {cause}; get another copy"))
}
