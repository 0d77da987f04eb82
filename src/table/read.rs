//! Streams a list or a table into keys and payloads.

use std::io::Read;
use std::ops::Range;

use encoding_rs::Encoding;

use super::column::{Currency, KeyColumn, Value, looks_like_key};
use super::date::DateOrder;
use super::decode::Text;
use super::error::{Error, counted};
use super::escape::printable;
use super::header::{self, Header};
use super::number::{DecimalMark, Fault};
use super::range::{Form, KeyRange};
use super::record::Record;
use super::schema::Schema;
use super::totals::Totals;
use super::{groups, payload, plain};
use crate::data::{Groups, fold};
use crate::limits::MAX_PAYLOAD_BYTES;

/// How many rows of each kind that is left out have their line noted.
const LINES_NOTED: usize = 10;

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
    /// Whether cells cannot have slipped sideways, as in a workbook, so that rows may be of any width.
    pub(crate) aligned: bool,
    /// What earlier files have shown of each key column's currency.
    pub(crate) currencies: Vec<Option<Currency>>,
}

/// What was in a file besides the rows that the sink got.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Report {
    /// Rows given to the sink.
    pub(crate) rows: usize,
    /// Rows left out for a missing key.
    pub(crate) skipped: usize,
    /// Which rows those were, in order, counting the `rows + skipped` data rows from 0. As runs,
    /// they cannot outgrow the rows that the sink accepted.
    pub(crate) skipped_rows: Vec<Range<usize>>,
    /// The lines of the first few of them.
    pub(crate) skipped_lines: Vec<u64>,
    /// Everything that was guessed, passed over or skipped, ready to print, with the file's name.
    pub(crate) notices: Vec<String>,
    /// What is now known of each key column's currency.
    pub(crate) currencies: Vec<Option<Currency>>,
}

/// Calls `sink` with the key, the group and the payload of each row of the file called `name`, in order.
pub(crate) fn read(
    source: impl Read,
    name: &str,
    schema: &Schema,
    options: &ReadOptions,
    sink: impl FnMut(u64, u32, &[u8]) -> Result<(), String>,
) -> Result<Report, Error> {
    let text = Text::open(source, options.encoding).map_err(|error| error.in_file(name))?;
    let mut reader = Reader {
        text,
        name,
        schema,
        options,
        sink,
        record: Record::default(),
        report: Report::default(),
        empty_rows: 0,
    };
    let result = if schema.is_table() { reader.table() } else { reader.list() };
    result.map_err(|error| error.in_file(name))?;
    Ok(reader.finish())
}

struct Reader<'a, R, S> {
    text: Text<R>,
    name: &'a str,
    schema: &'a Schema,
    options: &'a ReadOptions,
    sink: S,
    record: Record,
    report: Report,
    /// Those at the end of the file are not counted, since they put no row out of step.
    empty_rows: usize,
}

impl<R: Read, S: FnMut(u64, u32, &[u8]) -> Result<(), String>> Reader<'_, R, S> {
    fn list(&mut self) -> Result<(), Error> {
        let (range, options) = (&self.schema.ranges[0], self.options);
        let mut columns = [KeyColumn::new((0, 0), range, options, None)];
        let is_key = |cell: &str| {
            looks_like_key(range, cell) || options.missing.iter().any(|it| fold(it) == fold(cell))
        };
        header::refuse_table(&self.text, options.delimiter, &is_key)?;
        loop {
            if range.form == Form::Number && options.missing.is_empty() {
                self.plain_lines(range, columns[0].numbers.mark() == Some(DecimalMark::Point))?;
            }
            if !self.next_row(None)? {
                self.note_columns(&columns, None);
                return Ok(());
            }
            let first = columns[0].value(self.record.cell(0));
            if let Some(key) = self.key(&mut columns, first)? {
                self.deliver(key, 0, &[])?;
            }
        }
    }

    fn plain_lines(&mut self, range: &KeyRange, point: bool) -> Result<(), Error> {
        let sink = |key| (self.sink)(key, 0, &[]);
        let (taken, outcome) = plain::take_lines(self.text.rest().as_bytes(), range, point, sink);
        self.report.rows += taken.lines as usize;
        self.text.consume(taken.bytes, taken.lines);
        outcome.map_err(|message| Error::new(message).at_line(self.text.line()))
    }

    fn table(&mut self) -> Result<(), Error> {
        let (schema, options) = (self.schema, self.options);
        let names = schema.names.iter().chain(&schema.carried);
        let wanted: Vec<&str> =
            names.chain(schema.groups.columns().map(|it| &it.name)).map(|n| &**n).collect();
        let is_key = |cell: &str| looks_like_key(&schema.ranges[0], cell);
        let Some(mut header) = header::find(&mut self.text, &wanted, options.delimiter, &is_key)?
        else {
            self.report.currencies.clone_from(&options.currencies);
            return Ok(());
        };
        self.report.notices.extend(header.notice.take());
        let (keys, others) = header.positions.split_at(schema.key_columns());
        let (carried, grouping) = others.split_at(schema.carried.len());
        let column = |(place, range): ((usize, usize), _)| {
            let mut column = KeyColumn::new(place, range, options, header.delimiter);
            column.name = Some(header.names.cell(column.position).to_owned());
            column
        };
        let mut columns: Vec<_> =
            keys.iter().copied().enumerate().zip(&schema.ranges).map(column).collect();
        let adds_up = schema.ranges[0].form == Form::Number;

        let (mut payload, mut first_len, mut totals, mut headers) =
            (Vec::new(), None, Totals::default(), (0, Vec::new()));
        while self.next_row(header.delimiter)? {
            let first = columns[0].value(self.record.cell(keys[0]));
            if first.is_err() && header.is_repeated_by(&self.record)? {
                headers.1.extend((headers.0 < LINES_NOTED).then_some(self.record.line));
                headers.0 += 1;
                totals.restart();
                continue;
            }
            if !options.aligned {
                header.check_width(&self.record, *first_len.get_or_insert(self.record.len()))?;
            }
            if matches!(first, Ok(Some(value)) if adds_up && totals.is_total(&self.record, value, LINES_NOTED))
            {
                continue;
            }
            if let Some(key) = self.key(&mut columns, first)? {
                let cells = carried.iter().map(|&position| self.record.cell(position));
                self.check_payload(payload::encoded_len(cells.clone()))?;
                payload::encode(cells, &mut payload);
                self.deliver(key, self.group(&schema.groups, grouping, &header)?, &payload)?;
            }
        }
        self.report.notices.extend(totals.doubtful.map(|line| {
            format!("line {line} looks like a total, and counts as a row; remove it if it is one")
        }));
        self.report.note_lines("passed over", (headers.0, "repeated header"), "", &headers.1);
        self.report.note_lines(
            "left out",
            (totals.count, "total"),
            " of the rows above",
            &totals.lines,
        );
        self.note_columns(&columns, header.delimiter);
        Ok(())
    }

    /// Moves to the next row that holds something. False at the end of the file.
    fn next_row(&mut self, delimiter: Option<u8>) -> Result<bool, Error> {
        let mut empty = 0;
        while self.record.read(&mut self.text, delimiter)? {
            if !self.record.is_blank() {
                self.empty_rows += empty;
                return Ok(true);
            }
            empty += 1;
        }
        Ok(false)
    }

    /// The current row's key, or `None` if the row is skipped. Its `first` column has been parsed.
    fn key(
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
    fn group(&self, groups: &Groups, positions: &[usize], header: &Header) -> Result<u32, Error> {
        groups.columns().zip(positions).try_fold(0, |code, (column, &position)| {
            let place = groups::place(column, self.record.cell(position)).map_err(|message| {
                let name = header.names.cell(position);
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

    fn deliver(&mut self, key: u64, group: u32, payload: &[u8]) -> Result<(), Error> {
        self.report.rows += 1;
        (self.sink)(key, group, payload)
            .map_err(|message| Error::new(message).at_line(self.record.line))
    }

    fn note_columns(&mut self, columns: &[KeyColumn], delimiter: Option<u8>) {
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

    fn finish(self) -> Report {
        let (mut report, name) = (self.report, self.name);
        report.notices.extend(self.text.notice());
        if self.empty_rows > 0 {
            report.notices.push(format!("passed over {}", counted(self.empty_rows, "empty row")));
        }
        let lines = report.skipped_lines.clone();
        report.note_lines("skipped", (report.skipped, "row"), " with a missing key", &lines);
        for notice in &mut report.notices {
            *notice = printable(&format!("{name}: {notice}"));
        }
        report
    }
}

impl Report {
    /// Says what was done to so many rows, if any, of which these are the first `lines`.
    fn note_lines(
        &mut self,
        verb: &str,
        (count, noun): (usize, &str),
        detail: &str,
        lines: &[u64],
    ) {
        let listed: Vec<String> = lines.iter().map(u64::to_string).collect();
        let (word, more) = (
            if count == 1 { "line" } else { "lines" },
            if count > lines.len() { ", ..." } else { "" },
        );
        let notice = || {
            format!("{verb} {}{detail} ({word} {}{more})", counted(count, noun), listed.join(", "))
        };
        self.notices.extend((count > 0).then(notice));
    }

    fn skip(&mut self, line: u64) {
        let row = self.rows + self.skipped;
        match self.skipped_rows.last_mut() {
            Some(run) if run.end == row => run.end += 1,
            _ => self.skipped_rows.push(row..row + 1),
        }
        if self.skipped < LINES_NOTED {
            self.skipped_lines.push(line);
        }
        self.skipped += 1;
    }
}
