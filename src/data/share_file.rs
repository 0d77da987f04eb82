//! The share file format. `docs/formats.md` describes it.

use std::io::{self, Read, Write};

use obsort_protocols::net::{MAX_MESSAGE_LEN, decode, encode};
use ring::digest;
use serde::{Deserialize, Serialize};

use super::{Kind, Labels, Origin, Packed, Shared, Table};
use crate::circuit::bit_len;
use crate::error::Bytes;
use crate::limits::{
    BILLION, MAX_COUNTED_BITS, MAX_KEY_BITS, MAX_PAYLOAD_BYTES, MAX_QUANTILES, MAX_ROWS,
};
use crate::{Error, ErrorKind, Result};

/// No text file starts like this.
pub(crate) const MAGIC: [u8; 8] = *b"\x89obsort\0";
const VERSION: u32 = 1;

/// Version 1's header. Its fields, and those of their types, must stay as they are.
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
        let Table { kind, labels, key_bits, keys, payload } = &self.table;
        let header = Header {
            origin: self.origin(),
            kind: kind.clone(),
            labels: labels.clone(),
            key_bits: *key_bits as u32,
            rows: keys.len() as u64,
            value_bits: keys.width() as u32,
            payload_bytes: payload.row_cells() as u32,
        };
        let header = encode(&header)
            .ok_or_else(|| Error::input("the column names take over 64 KiB; carry fewer"))?;
        let (version, header_len) = (VERSION.to_le_bytes(), (header.len() as u32).to_le_bytes());
        let mut hash = digest::Context::new(&digest::SHA256);
        for part in [&MAGIC[..], &version, &header_len, &header, &keys.cells, &payload.cells] {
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
        if version != VERSION {
            return Err(Error::input(format_args!(
                "this share file has format version {version}, and this release reads version {VERSION}; it is damaged, or needs a newer obsort"
            )));
        }
        let header_len = reader.number()?;
        if header_len as usize > MAX_MESSAGE_LEN {
            return Err(damaged("its header is too long"));
        }
        let header = decode(&reader.bytes(header_len.into())?).filter(Header::is_valid);
        let Header { origin, kind, labels, key_bits, rows, value_bits, payload_bytes } =
            header.ok_or_else(|| damaged("its header is not valid"))?;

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
        Ok(Self::new(origin, Table { kind, labels, key_bits: key_bits as usize, keys, payload }))
    }
}

impl Header {
    fn is_valid(&self) -> bool {
        let (key_bits, value_bits) = (self.key_bits as usize, self.value_bits as usize);
        let in_limits = (1..=MAX_KEY_BITS).contains(&key_bits)
            && self.rows <= MAX_ROWS as u64
            && self.payload_bytes as usize <= MAX_PAYLOAD_BYTES
            && (self.kind == Kind::Rows || self.payload_bytes == 0);
        in_limits
            && match &self.kind {
                Kind::Rows | Kind::Runs => value_bits == key_bits,
                Kind::Quantiles { at, interpolated } => {
                    at.len() <= MAX_QUANTILES
                        && at.len() as u64 == self.rows
                        && at.iter().all(|at| u64::from(*at) <= BILLION)
                        && value_bits
                            == key_bits + usize::from(*interpolated) * bit_len(BILLION as usize)
                }
                Kind::Counts => {
                    key_bits <= MAX_COUNTED_BITS
                        && self.rows == 1 << key_bits
                        && value_bits <= bit_len(MAX_ROWS)
                }
            }
    }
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

    fn number(&mut self) -> Result<u32> {
        Ok(self.bytes(4)?.iter().rev().fold(0, |number, byte| number << 8 | u32::from(*byte)))
    }
}

fn damaged(cause: &str) -> Error {
    Error::input(format_args!("this share file is damaged: {cause}; get another copy"))
}
