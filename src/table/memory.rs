//! Columns that are in memory, as Python has them. They are read and written by the same rules as files.

use std::fmt::Write;

use super::error::Error;
use super::escape::Style;
use super::range::Form;
use super::record::Record;
use super::report::Report;
use super::rows::{ReadOptions, Rows};
use super::schema::Schema;
use super::write::write_table;
use crate::data::{Kind, Statistic, Table};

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
    let mut rows = Rows::new("the data", schema, options, sink);
    let (wanted, positions, range) =
        (rows.wanted(), Vec::from_iter(0..columns.len()), &schema.ranges[0]);
    let names = |position: usize| wanted[position];
    let mut keys = rows.key_columns(&positions, &names, Some(b','));
    let is_plain = columns.len() == 1
        && range.form == Form::Number
        && range.decimals == 0
        && options.missing.is_empty();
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

/// A column of a result: its name, what its cells are, and those. A list's one column has no name.
pub(crate) type Written = (Option<String>, &'static str, Vec<String>);

/// The cells that the command line would print for `table`.
pub(crate) fn write(table: &Table, schema: &Schema) -> Result<Vec<Written>, Error> {
    let mut text = Vec::new();
    write_table(&mut text, table, schema, Style { raw: true, terminal: false })?;
    let (text, mut record) = (String::from_utf8_lossy(&text), Record::default());
    let mut columns: Vec<Written> =
        types(table, schema).into_iter().map(|it| (None, it, Vec::new())).collect();
    let (mut rest, mut in_header) = (&*text, table.kind != Kind::Rows || schema.is_table());
    while let Some(extent) = record.split(rest, true, Some(b','), 0)?.filter(|_| !rest.is_empty()) {
        for ((name, _, cells), cell) in columns.iter_mut().zip(record.cells()) {
            if in_header { *name = Some(cell.to_owned()) } else { cells.push(cell.to_owned()) }
        }
        (rest, in_header) = (&rest[extent.bytes..], false);
    }
    Ok(columns)
}

/// If `table` is a list of whole numbers that all fit in `size` bytes, those in little-endian.
pub(crate) fn write_integers(
    table: &Table,
    schema: &Schema,
    size: usize,
    signed: bool,
) -> Option<Vec<u8>> {
    // A forged share's key can be past the range, but not past its bits.
    let (range, limit) = (&schema.ranges[0], 1i128 << (8 * size - usize::from(signed)));
    let is_list = table.kind == Kind::Rows
        && !schema.is_table()
        && range.form == Form::Number
        && range.decimals == 0;
    let fitting = (if signed { -limit } else { 0 })..limit;
    let section = table.sections().into_iter().next().filter(|_| is_list)?;
    let (mut bytes, mut len) = (vec![0; table.keys.len() * size + 8], 0);
    for (key, _) in section.rows() {
        let value = Some(range.min + i128::from(key)).filter(|value| fitting.contains(value))?;
        bytes[len..len + 8].copy_from_slice(&(value as u64).to_le_bytes());
        len += size;
    }
    bytes.truncate(len);
    Some(bytes)
}

fn types(table: &Table, schema: &Schema) -> Vec<&'static str> {
    let keys = Vec::from_iter(schema.ranges.iter().map(|range| match range.form {
        Form::Number if range.decimals == 0 => "int",
        Form::Number => "decimal",
        Form::Float => "float",
        Form::Time(1) => "time",
        Form::Time(_) => "date",
        Form::Level(_) => "level",
    }));
    let (key, carried) = (keys[0], vec!["carried"; schema.carried.len()]);
    let between = if matches!(key, "date" | "time") { "time" } else { "float" };
    let statistic = |(it, _): &(u8, u8)| match Statistic::ALL[usize::from(*it)] {
        Statistic::Count => "int",
        Statistic::Stddev => "float",
        Statistic::Mean | Statistic::Median => between,
        _ => key,
    };
    let rest = match &table.kind {
        Kind::Rows | Kind::Ranks { .. } => [keys, carried].concat(),
        Kind::Payloads => carried,
        Kind::Quantiles { interpolated: true, .. } => vec!["float", between],
        Kind::Quantiles { .. } => [vec!["float"], keys].concat(),
        Kind::Counts | Kind::Runs | Kind::Weighted { .. } => [keys, vec!["int"]].concat(),
        Kind::Bins(_) => vec![key, key, "int"],
        Kind::Summary(fields) => fields.iter().map(statistic).collect(),
    };
    [vec!["group"; schema.groups.columns().count()], rest].concat()
}
