//! From a row's cells to its key, its group and its payload, whether they came from a file or from memory.

use encoding_rs::Encoding;

use super::column::{Currency, KeyColumn, Value};
use super::lists;
use super::record::Record;
use super::report::Report;
use crate::limits::{MAX_PAYLOAD_BYTES, MAX_WEIGHT_BITS};
use crate::rows::Schema;
use crate::rows::{Groups, Records, WEIGHT_BYTES};
use crate::table::error::{Error, counted, quoted};
use crate::table::values::date::DateOrder;
use crate::table::values::fault::Fault;
use crate::table::values::number::{DecimalMark, NumberReader};
use crate::table::values::payload;
use crate::text::printable;

/// How this side's files are written. The sides need not agree on any of it.
#[derive(Clone, Debug, Default)]
pub(crate) struct ReadOptions {
    pub(crate) skip_missing: bool,
    /// The longest payload allowed, if less than [`MAX_PAYLOAD_BYTES`].
    pub(crate) row_bytes: Option<usize>,
    pub(crate) encoding: Option<&'static Encoding>,
    pub(crate) delimiter: Option<u8>,
    pub(crate) decimal_mark: Option<DecimalMark>,
    pub(crate) date_order: Option<DateOrder>,
    pub(crate) round: bool,
    pub(crate) clip: bool,
    /// More spellings of a missing key.
    pub(crate) missing: Vec<String>,
    /// The column that says how many rows each stands for. The sink gets that as the payload.
    pub(crate) weight: Option<String>,
    /// Whether cells cannot have slipped sideways, as in a workbook, so that rows may be of any width.
    pub(crate) aligned: bool,
    /// What earlier files have shown of each key column's currency.
    pub(crate) currencies: Vec<Option<Currency>>,
}

impl Schema {
    /// No rows yet, for those that are read with `options`.
    pub(crate) fn records(&self, options: &ReadOptions) -> crate::Result<Records> {
        let mut records = Records::new(self.clone());
        let fault = match (options.row_bytes, &options.weight) {
            (Some(_), _) if !self.has_carried() => {
                "--row-bytes pads the carried columns, and there are none; add --carry, or leave it out"
            }
            (_, Some(_)) if !self.is_table() => {
                "--weight needs a table; name its key with --column"
            }
            (_, Some(_)) if self.has_carried() => {
                "a row with a weight stands for many, so it carries no cells; leave out --carry"
            }
            (_, Some(_)) => return records.weighted(),
            (bytes, None) => return records.pad_to(bytes.unwrap_or(0)).map(|()| records),
        };
        Err(crate::Error::input(fault))
    }
}

/// The name of the column at a position.
type Names<'a> = &'a dyn Fn(usize) -> &'a str;

/// The row in hand, and what has become of those before it.
pub(crate) struct RowReader<'a, S> {
    name: &'a str,
    pub(crate) schema: &'a Schema,
    pub(crate) options: &'a ReadOptions,
    pub(crate) sink: S,
    pub(crate) record: Record,
    pub(crate) report: Report,
    payload: Vec<u8>,
    weights: NumberReader,
}

impl<'a, S: FnMut(u64, u32, &[u8]) -> Result<(), String>> RowReader<'a, S> {
    pub(crate) fn new(
        name: &'a str,
        schema: &'a Schema,
        options: &'a ReadOptions,
        sink: S,
    ) -> Self {
        let ((record, report, payload), weights) =
            (Default::default(), NumberReader::new(0, options.decimal_mark, Some(b',')));
        Self { name, schema, options, sink, record, report, payload, weights }
    }

    /// The columns that a table must have: the key's, the carried ones, the groups' and the weight.
    pub(crate) fn wanted(&self) -> Vec<&'a str> {
        let Schema { key_names, carried, groups, .. } = self.schema;
        let all = key_names
            .iter()
            .chain(carried)
            .chain(groups.columns().map(|it| &it.name))
            .chain(&self.options.weight);
        all.map(String::as_str).collect()
    }

    /// The key's columns, when the wanted ones are at these `positions`.
    pub(crate) fn key_columns(
        &self,
        positions: &[usize],
        names: Names<'_>,
        delimiter: Option<u8>,
    ) -> Vec<KeyColumn<'a>> {
        let column = |(place, range): ((usize, usize), _)| {
            let mut column = KeyColumn::new(place, range, self.options, delimiter);
            column.name = self.schema.is_table().then(|| names(column.position).to_owned());
            column
        };
        positions.iter().copied().enumerate().zip(&self.schema.keys).map(column).collect()
    }

    /// Gives the sink the row in hand, unless it is skipped. Its `first` column has been parsed.
    pub(crate) fn take(
        &mut self,
        columns: &mut [KeyColumn],
        first: Result<Option<Value>, Fault>,
        positions: &[usize],
        names: Names<'_>,
    ) -> Result<(), Error> {
        let Some(key) = self.key(columns, first)? else { return Ok(()) };
        let (carried, rest) = positions[columns.len()..].split_at(self.schema.carried.len());
        let (mut payload, cells) = (
            std::mem::take(&mut self.payload),
            carried.iter().map(|&position| self.record.cell(position)),
        );
        self.check_payload(payload::encoded_len(cells.clone()))?;
        payload::encode(cells, &mut payload);
        if let Some(position) = self.options.weight.as_ref().and(rest.last()) {
            payload.extend(&self.weight(*position, names)?.to_le_bytes()[..WEIGHT_BYTES]);
        }
        self.deliver(key, self.group(&self.schema.groups, rest, names)?, &payload)?;
        self.payload = payload;
        Ok(())
    }

    fn weight(&mut self, position: usize, names: Names<'_>) -> Result<i128, Error> {
        let cell = self.record.cell(position);
        self.weights.read(cell).ok().filter(|weight| weight >> MAX_WEIGHT_BITS == 0).ok_or_else(|| {
            let message = format!("{} is not a weight; write a whole number from 0 to 2^{MAX_WEIGHT_BITS} - 1, in plain digits", quoted(cell));
            Error::new(message).at_line(self.record.line_of(position)).in_column(Some(names(position)))
        })
    }

    /// The current row's key, or `None` if the row is skipped. Its `first` column has been parsed.
    pub(crate) fn key(
        &mut self,
        columns: &mut [KeyColumn],
        first: Result<Option<Value>, Fault>,
    ) -> Result<Option<u64>, Error> {
        let (mut key, mut first) = (Some(0u64), Some(first));
        for column in columns {
            let cell = self.record.cell(column.position);
            let value = first.take().unwrap_or_else(|| column.value(cell));
            let value =
                value.map_err(|fault| fault.explain(cell.trim(), self.schema.most_decimals()));
            let place = || format!("line {} of {}", self.record.line, self.name);
            let part = value.and_then(|value| column.key(cell, value, place));
            let part = part.map_err(|message| {
                let line = self.record.line_of(column.position);
                Error::new(message).at_line(line).in_column(column.name.as_deref())
            })?;
            key = key.zip(part).map(|(key, part)| key.unbounded_shl(column.range.bits()) | part);
        }
        if key.is_none() {
            self.report.skip(self.record.line);
        }
        Ok(key)
    }

    /// The code of the current row's group, whose columns are at these `positions`.
    fn group(&self, groups: &Groups, positions: &[usize], names: Names<'_>) -> Result<u32, Error> {
        groups.columns().zip(positions).try_fold(0, |code, (column, &position)| {
            let place = lists::place(column, self.record.cell(position)).map_err(|message| {
                let name = names(position);
                Error::new(message).at_line(self.record.line_of(position)).in_column(Some(name))
            });
            Ok(column.after(code, place?))
        })
    }

    fn check_payload(&self, len: usize) -> Result<(), Error> {
        let advice = match self.options.row_bytes {
            _ if len > MAX_PAYLOAD_BYTES => format!(
                "the limit is {MAX_PAYLOAD_BYTES}; carry fewer columns, or an id in their place"
            ),
            Some(allowed) if len > allowed => {
                format!("--row-bytes is {allowed}; raise it, or carry fewer columns")
            }
            _ => return Ok(()),
        };
        let message = format!("the carried cells take {}, and {advice}", counted(len, "byte"));
        Err(Error::new(message).at_line(self.record.line))
    }

    pub(crate) fn deliver(&mut self, key: u64, group: u32, payload: &[u8]) -> Result<(), Error> {
        self.report.rows += 1;
        (self.sink)(key, group, payload)
            .map_err(|message| Error::new(message).at_line(self.record.line))
    }

    pub(crate) fn note_columns(&mut self, columns: &[KeyColumn], delimiter: Option<u8>) {
        self.report.currencies = columns.iter().map(|column| column.currency.clone()).collect();
        for (which, (verb, how)) in
            [("rounded", ""), ("moved", " to the nearer end of the range")].into_iter().enumerate()
        {
            let count: usize = columns.iter().map(|column| column.changed[which]).sum();
            self.report
                .notices
                .extend((count > 0).then(|| format!("{verb} {}{how}", counted(count, "key"))));
        }
        // Without a delimiter to show otherwise, "1,5" might have been meant as two cells.
        let commas = columns.iter().any(|c| c.numbers.mark() == Some(DecimalMark::Comma));
        if commas && delimiter.is_none() && self.options.decimal_mark.is_none() {
            self.report.notices.push("read one number a line, with decimal commas".to_owned());
        }
    }

    pub(crate) fn finish(self) -> Report {
        let (mut report, name) = (self.report, self.name);
        let lines = report.skipped_lines.clone();
        report.note_lines("skipped", (report.skipped, "row"), " with a missing key", &lines);
        for notice in &mut report.notices {
            *notice = printable(&format!("{name}: {notice}"));
        }
        report
    }
}
