//! Columns that are in memory, as Python has them. They are read by the same rules as files.

use std::fmt::Write;

use super::columns::cell::Stored;
use super::columns::numbers::Value;
use super::feed::{Feed, Source};
use super::report::Report;
use super::rows::{Place, RowReader, Wanted};
use super::sink::Sink;
use super::text::record::Record;
use super::totals::Totals;
use super::totals::sums::Amount;
use crate::table::error::Error;

#[derive(Clone, Copy)]
pub(crate) enum Column<'a> {
    /// Little-endian, each of 1, 2, 4 or 8 bytes.
    Integers { bytes: &'a [u8], size: usize, signed: bool },
    /// Little-endian doubles. NaN is a missing one.
    Floats(&'a [u8]),
    /// Any values as text, with a byte for each that is 1 if the value was a number.
    Text(&'a [String], &'a [u8]),
}

impl Column<'_> {
    pub(crate) fn len(self) -> usize {
        match self {
            Self::Integers { bytes, size, .. } => bytes.len() / size,
            Self::Floats(bytes) => bytes.len() / 8,
            Self::Text(cells, _) => cells.len(),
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

    fn stored(self, row: usize) -> Stored {
        match self {
            Self::Text(_, are_numbers) if are_numbers.get(row) != Some(&1) => Stored::Text,
            _ => Stored::Exact,
        }
    }

    fn write(self, row: usize, text: &mut String) {
        let _infallible = match self {
            Self::Text(cells, _) => text.write_str(&cells[row]),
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

/// Columns of one length, and the next row to be read.
struct Columns<'a> {
    columns: &'a [Column<'a>],
    row: usize,
}

impl Source for Columns<'_> {
    /// No row is passed over: one that has no cells has a missing key.
    fn next(&mut self, record: &mut Record) -> Result<Option<usize>, Error> {
        let row = self.row;
        if row == self.columns[0].len() {
            return Ok(None);
        }
        record.clear(row as u64);
        self.columns.iter().for_each(|it| record.push(it.stored(row), |text| it.write(row, text)));
        self.row += 1;
        Ok(Some(0))
    }
}

/// Gives `sink` each row of `columns`, which are of one length: the key's, the carried ones, the groups', the id's
/// and the weight. A row's line is its number from 0.
pub(crate) fn read(
    columns: &[Column<'_>],
    wanted: Wanted<'_>,
    sink: Sink<'_>,
) -> Result<Report, Error> {
    let (names, range, is_table) =
        (wanted.columns(), wanted.schema.key(), wanted.schema.is_table());
    let place =
        |position| Place { position, name: names.get(position).map(|name| name.to_string()) };
    let mut rows =
        RowReader::new(wanted, (0..columns.len()).map(place).collect(), Some(b','), sink);
    let mut feed = Feed::new(Columns { columns, row: 0 });

    let mut totals = Totals::new(rows.value_columns().count(), 0);
    let is_plain = columns.len() == 1
        && !wanted.schema.keys.is_empty()
        && range.is_whole()
        && wanted.options.missing.is_empty();
    loop {
        let row = feed.source.row;
        let is_next = is_plain && feed.is_level_with_source() && row < columns[0].len();
        let plain = is_next.then(|| columns[0].integer(row)).flatten();
        let amount = |units| Amount::of(range, Ok(Some(Value::exact(units)))).unwrap_or_default();
        let may_be_total =
            |units: &i128| is_table && (row == 0 || totals.sums[0].terms_of(amount(*units)) > 1);
        let plain = plain.filter(|units| !may_be_total(units));
        if let Some((units, key)) = plain.and_then(|units| Some((units, range.key(units)?))) {
            totals.sums[0].add(amount(units));
            (rows.report.rows, feed.source.row) = (rows.report.rows + 1, row + 1);
            rows.keys[0].fitted += 1;
            rows.sink
                .push(key, 0, &[])
                .map_err(|message| Error::new(message).at_line(row as u64))?;
        } else if !rows.advance(&mut feed)? {
            rows.report.notices.extend(totals.left_out.notice("left out", "total", ""));
            return rows.finish(0);
        } else if is_table {
            let earlier = totals.left_out.count;
            rows.take_unless_total(&mut totals, &mut feed)?;
            // Ranks come back in step with the data, so a total keeps its place among them.
            (earlier..totals.left_out.count).for_each(|_| rows.report.filter_out());
        } else {
            rows.take()?;
        }
    }
}
