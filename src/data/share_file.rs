//! The share file format. `docs/formats.md` describes it.

use std::io::{self, Read, Write};

use obsort_protocols::net::{MAX_MESSAGE_LEN, decode, encode};
use ring::digest;
use serde::{Deserialize, Serialize};

use super::groups::{MAX_GROUP_BITS, MAX_NAME_BYTES};
use super::{
    Groups, KEY_FORM, Kind, Labels, Layout, Origin, Packed, Place, Shared, Statistic, Table,
};
use crate::circuit::bit_len;
use crate::error::Bytes;
use crate::limits::{
    BILLION, MAX_COUNT_BITS, MAX_COUNTED_BITS, MAX_GROUPS, MAX_KEY_BITS, MAX_PAYLOAD_BYTES,
    MAX_QUANTILES, MAX_RESULT_ROWS, MAX_ROWS,
};
use crate::{Error, ErrorKind, Result};

/// No text file starts like this.
pub(crate) const MAGIC: [u8; 8] = *b"\x89obsort\0";
/// The newest version. A file has the oldest that can hold it, so that older releases read what they can.
const VERSION: u32 = 2;

const BAD_GROUPS: &str = "its groups are not valid";

/// The header of both versions. Its fields, and those of their types, must stay as they are.
#[derive(Serialize, Deserialize)]
struct Header {
    origin: Origin,
    kind: Kind,
    labels: Labels,
    key_bits: u32,
    rows: u64,
    /// The bits in each row of the first table, which for plain rows is `key_bits`.
    value_bits: u32,
    payload_bytes: u32,
}

impl Shared {
    /// Writes this half as a share file, with a version and a checksum. Keep the file private:
    /// with the other half it gives the rows away.
    pub fn write_to(&self, mut out: impl Write) -> Result<()> {
        let Table { kind, layout, labels, key_bits, keys, payload } = &self.table;
        let header = Header {
            origin: self.origin(),
            kind: kind.clone(),
            labels: labels.clone(),
            key_bits: *key_bits as u32,
            rows: keys.len() as u64,
            value_bits: keys.width() as u32,
            payload_bytes: payload.row_slots() as u32,
        };
        let header = encode(&header)
            .ok_or_else(|| Error::input("the column names take over 64 KiB; carry fewer"))?;
        let (version, grouping) = match fits_version_1(kind, *layout, labels) {
            true => (1, Vec::new()),
            false => (VERSION, grouping(*layout, &labels.groups)),
        };
        let (version, header_len) = (version.to_le_bytes(), (header.len() as u32).to_le_bytes());
        let mut hash = digest::Context::new(&digest::SHA256);
        for part in
            [&MAGIC[..], &version, &header_len, &header, &grouping, &keys.slots, &payload.slots]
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
        let mut header: Header = decode(&reader.bytes(header_len.into())?).ok_or_else(invalid)?;
        let layout;
        (layout, header.labels.groups) =
            if version == 1 { (Layout::Plain, Groups::default()) } else { reader.grouping()? };
        if !header.is_valid(layout)
            || (version == 1) != fits_version_1(&header.kind, layout, &header.labels)
        {
            return Err(invalid());
        }
        let Header { origin, kind, labels, key_bits, rows, value_bits, payload_bytes } = header;

        let widths = [value_bits, 8 * payload_bytes];
        let size = rows * u64::from(value_bits.div_ceil(8) + payload_bytes);
        if size > max_bytes {
            let message =
                format!("its rows take {}, which is more than --max-memory leaves", Bytes(size));
            return Err(Error::new(ErrorKind::TooLarge, message));
        }
        let mut table = |width: u32| -> Result<Packed> {
            Ok(Packed::new(
                rows as usize,
                width as usize,
                reader.bytes(rows * u64::from(width.div_ceil(8)))?,
            ))
        };
        let (keys, payload) = (table(widths[0])?, table(widths[1])?);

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
        Ok(Self::new(
            origin,
            Table { kind, layout, labels, key_bits: key_bits as usize, keys, payload },
        ))
    }
}

impl Header {
    fn is_valid(&self, layout: Layout) -> bool {
        let (key_bits, groups) = (self.key_bits as usize, &self.labels.groups);
        let is_ranks = matches!(self.kind, Kind::Ranks { .. });
        let extra_bits = if is_ranks { 0 } else { layout.extra_bits(groups.bits()) };
        let Some(value_bits) = (self.value_bits as usize).checked_sub(extra_bits) else {
            return false;
        };
        let in_limits = (1..=MAX_KEY_BITS).contains(&key_bits)
            && self.labels.has_only_known_settings()
            && self.rows <= MAX_ROWS as u64
            && self.payload_bytes as usize <= MAX_PAYLOAD_BYTES
            && (layout == Layout::Plain || groups.count() <= MAX_GROUPS as u64)
            && (is_ranks
                || matches!(self.kind, Kind::Rows | Kind::Payloads | Kind::Weighted { .. })
                || self.payload_bytes == 0);
        // Whether each group has so many rows.
        let each = |rows: u64| match layout {
            Layout::Plain => groups.is_empty() && self.rows == rows,
            Layout::Dense => rows.checked_mul(groups.count()) == Some(self.rows),
            Layout::Listed => false,
        };
        let dense = layout == Layout::Dense && self.rows.is_multiple_of(groups.count());
        in_limits
            && match &self.kind {
                Kind::Rows => value_bits == key_bits && (layout != Layout::Dense || dense),
                Kind::Runs => {
                    value_bits == key_bits
                        && (layout == Layout::Listed
                            || layout == Layout::Plain && groups.is_empty())
                }
                Kind::Quantiles { at, interpolated } => {
                    at.len() <= MAX_QUANTILES
                        && each(at.len() as u64)
                        && at.iter().all(|at| u64::from(*at) <= BILLION)
                        && value_bits
                            == key_bits + usize::from(*interpolated) * bit_len(BILLION as usize)
                }
                Kind::Counts => {
                    key_bits <= MAX_COUNTED_BITS
                        && layout == Layout::Plain
                        && each(1 << key_bits)
                        && value_bits <= bit_len(MAX_ROWS)
                }
                Kind::Payloads => dense && value_bits == 0,
                Kind::Bins(bins) => {
                    dense
                        && self.rows <= MAX_RESULT_ROWS as u64
                        && bins.is_valid()
                        && each(bins.len())
                        && value_bits <= MAX_COUNT_BITS
                }
                Kind::Weighted { count_bits, bins } => {
                    value_bits == key_bits
                        && layout != Layout::Dense
                        && (1..=MAX_COUNT_BITS).contains(&usize::from(*count_bits))
                        && (1..=8).contains(&self.payload_bytes)
                        && bins.as_ref().is_none_or(|bins| {
                            bins.is_valid() && bins.len() <= MAX_RESULT_ROWS as u64
                        })
                }
                Kind::Summary(fields) => {
                    let known = |(statistic, width): &(u8, u8)| {
                        usize::from(*statistic) < Statistic::ALL.len() && (1..128).contains(width)
                    };
                    let widths = fields.iter().map(|(_, width)| usize::from(*width));
                    dense
                        && each(1)
                        && (1..=Statistic::ALL.len()).contains(&fields.len())
                        && fields.iter().all(known)
                        && value_bits == widths.sum::<usize>()
                }
                Kind::Ranks { listener_rows } => {
                    layout == Layout::Plain
                        && *listener_rows <= self.rows
                        && (value_bits, 8 * self.payload_bytes as usize) == (2, Place::BITS)
                }
            }
    }
}

fn fits_version_1(kind: &Kind, layout: Layout, labels: &Labels) -> bool {
    let known = matches!(kind, Kind::Rows | Kind::Quantiles { .. } | Kind::Counts | Kind::Runs);
    known
        && layout == Layout::Plain
        && labels.groups.is_empty()
        && labels.setting(KEY_FORM).is_none()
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

fn damaged(cause: &str) -> Error {
    Error::input(format_args!("this share file is damaged: {cause}; get another copy"))
}
