//! Columns that are in memory, as Python has them. They are read by the same rules as files.

use std::fmt::Write;

use super::report::Report;
use super::rows::{ReadOptions, RowReader};
use crate::rows::Schema;
use crate::table::error::Error;

#[derive(Clone, Copy)]
pub(crate) enum Column<'a> {
    /// Little-endian, each of 1, 2, 4 or 8 bytes.
    Integers {
        bytes: &'a [u8],
        size: usize,
        signed: bool,
    },
    /// Little-endian doubles. NaN is a missing one.
    Floats(&'a [u8]),
    Text(&'a [String]),
}

impl Column<'_> {
    pub(crate) fn len(self) -> usize {
        match self {
            Self::Integers { bytes, size, .. } => bytes.len() / size,
            Self::Floats(bytes) => bytes.len() / 8,
            Self::Text(cells) => cells.len(),
        }
    }

    #[inline(always)]
    fn integer(self, row: usize) -> Option<i128> {
        let Self::Integers { bytes, size, signed } = self else { return None };
        let word = match bytes[row * size..].first_chunk() {
            Some(word) => u64::from_le_bytes(*word),
            None => {
                bytes[row * size..].iter().rev().fold(0, |word, byte| word << 8 | u64::from(*byte))
            }
        };
        let unused = 64 - 8 * size;
        Some(if signed {
            ((word << unused) as i64 >> unused).into()
        } else {
            (word << unused >> unused).into()
        })
    }

    fn write(self, row: usize, text: &mut String) {
        let _infallible = match self {
            Self::Text(cells) => text.write_str(&cells[row]),
            Self::Floats(bytes) => match f64::from_le_bytes(bytes.as_chunks().0[row]) {
                number if number.is_nan() => Ok(()),
                number => write!(text, "{number:?}"),
            },
            Self::Integers { .. } => {
                self.integer(row).map_or(Ok(()), |number| write!(text, "{number}"))
            }
        };
    }
}

/// Calls `sink` for each row of `columns`, which are of one length: the key's, the carried ones, the groups'
/// and the weight. A row's line is its number from 0.
pub(crate) fn read(
    columns: &[Column<'_>],
    schema: &Schema,
    options: &ReadOptions,
    sink: impl FnMut(u64, u32, &[u8]) -> Result<(), String>,
) -> Result<Report, Error> {
    let mut rows = RowReader::new("the data", schema, options, sink);
    let (wanted, positions, range) =
        (rows.wanted(), Vec::from_iter(0..columns.len()), &schema.keys[0]);
    let names = |position: usize| wanted[position];
    let mut keys = rows.key_columns(&positions, &names, Some(b','));
    let is_plain = columns.len() == 1 && range.is_whole() && options.missing.is_empty();
    for row in 0..columns[0].len() {
        rows.record.line = row as u64;
        if let Some(key) =
            columns[0].integer(row).filter(|_| is_plain).and_then(|value| range.key(value))
        {
            rows.deliver(key, 0, &[])?;
            continue;
        }
        rows.record.clear(row as u64);
        columns.iter().for_each(|column| rows.record.push(|text| column.write(row, text)));
        let first = keys[0].value(rows.record.cell(0));
        rows.take(&mut keys, first, &positions, &names)?;
    }
    rows.note_columns(&keys, Some(b','));
    Ok(rows.finish())
}
