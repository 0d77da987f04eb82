//! Reading and writing a share file: its version, its header, its groups, its two blocks and its checksum.

use std::borrow::Cow;
use std::io::{self, Read, Write};

use obsort_protocols::net::{MAX_MESSAGE_LEN, decode, encode};
use ring::digest;

use super::header::{Header, Layout};
use crate::circuit::packed::Packed;
use crate::limits::MAX_GROUPS;
use crate::rows::groups::{MAX_GROUP_BITS, MAX_NAME_BYTES};
use crate::rows::{Groups, Shared, Table};
use crate::text::Bytes;
use crate::{Error, ErrorKind, Result};

/// No text file starts like this.
pub(crate) const MAGIC: [u8; 8] = *b"\x89obsort\0";
/// The newest version. A file has the oldest that can hold it, so that older releases read what they can.
const VERSION: u32 = 3;

const BAD_GROUPS: &str = "its groups are not valid";

impl Shared {
    /// Writes this half as a share file, with a version and a checksum. Keep the file private:
    /// with the other half it gives the rows away.
    pub fn write_to(&self, mut out: impl Write) -> Result<()> {
        let (table, groups) = (&self.table, &self.table.schema.groups);
        let (header, layout) = Header::of(table, self.origin());
        let version = oldest_version(&header, table, layout);
        let grouping = if version == 1 { Vec::new() } else { grouping(layout, groups) };
        let [values, payloads] = header.blocks(layout, groups).map(|block| {
            let columns = block.into_iter().filter_map(|(name, _)| table.column(name));
            let stacked =
                columns.map(Cow::Borrowed).reduce(|low, high| Cow::Owned(low.stack(&high)));
            stacked.unwrap_or(Cow::Owned(Packed::zeros(0, 0)))
        });
        let header = encode(&header)
            .ok_or_else(|| Error::input("the column names take over 64 KiB; carry fewer"))?;
        let (version, header_len) = (version.to_le_bytes(), (header.len() as u32).to_le_bytes());
        let mut hash = digest::Context::new(&digest::SHA256);
        for part in
            [&MAGIC[..], &version, &header_len, &header, &grouping, &values.slots, &payloads.slots]
        {
            hash.update(part);
            out.write_all(part).map_err(Error::system)?;
        }
        out.write_all(hash.finish().as_ref()).and_then(|()| out.flush()).map_err(Error::system)
    }

    /// Reads a share file to its end. A damaged one is refused.
    pub fn read_from(source: impl Read) -> Result<Self> {
        Self::read_within(source, u64::MAX)
    }

    /// [`Shared::read_from`], for a file whose rows take at most `max_bytes`.
    pub(crate) fn read_within(source: impl Read, max_bytes: u64) -> Result<Self> {
        let mut reader = Reader { source, hash: digest::Context::new(&digest::SHA256) };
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
        if header_len as usize > MAX_MESSAGE_LEN {
            return Err(damaged("its header is too long"));
        }
        let invalid = || damaged("its header is not valid");
        let header: Header = decode(&reader.bytes(header_len.into())?).ok_or_else(invalid)?;
        let (layout, groups) =
            if version == 1 { (Layout::Plain, Groups::default()) } else { reader.grouping()? };
        let mut table = header
            .table(layout, groups)
            .filter(|table| version == oldest_version(&header, table, layout))
            .ok_or_else(invalid)?;

        let size = header.rows * u64::from(header.value_bits.div_ceil(8) + header.payload_bytes);
        if size > max_bytes {
            let message =
                format!("its rows take {}, which is more than --max-memory leaves", Bytes(size));
            return Err(Error::new(ErrorKind::TooLarge, message));
        }
        for columns in header.blocks(layout, &table.schema.groups) {
            let width: usize = columns.iter().map(|(_, width)| width).sum();
            let bytes = reader.bytes(header.rows * width.div_ceil(8) as u64)?;
            let (block, mut start) = (Packed::new(table.len(), width, bytes), 0);
            if let Some((name, _)) = columns.iter().find(|(_, bits)| *bits == width) {
                table.put(*name, block);
                continue;
            }
            for (name, bits) in columns {
                table.put(name, block.bits(start..start + bits));
                start += bits;
            }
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
        Ok(Self::new(header.origin(), table))
    }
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

/// Hashes what it reads.
struct Reader<R> {
    source: R,
    hash: digest::Context,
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

    /// The inverse of [`grouping`].
    fn grouping(&mut self) -> Result<(Layout, Groups)> {
        let layout = [Layout::Plain, Layout::Dense, Layout::Listed][self.up_to(2)?];
        let mut groups = Groups::default();
        for _ in 0..self.up_to(MAX_GROUP_BITS)? {
            let name = self.text()?;
            let values =
                (0..self.up_to(MAX_GROUPS)?).map(|_| self.text()).collect::<Result<_>>()?;
            groups.push(&name, values).map_err(|_| damaged(BAD_GROUPS))?;
        }
        Ok((layout, groups))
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
/// without keys that are listed with their groups.
fn oldest_version(header: &Header, table: &Table, layout: Layout) -> u32 {
    match header.fits_version_1(table, layout) {
        true => 1,
        false if header.fits_version_2(table, layout) => 2,
        false => 3,
    }
}

fn damaged(cause: &str) -> Error {
    Error::input(format_args!("this share file is damaged: {cause}; get another copy"))
}
