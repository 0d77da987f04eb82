//! Streams a list or a table into keys and payloads.

use std::io::Read;
use std::ops::Range;

use encoding_rs::Encoding;

use super::decode::Text;
use super::error::{Error, counted, quoted};
use super::escape::printable;
use super::groups;
use super::header::{self, Header};
use super::number::{DecimalMark, NumberReader, is_missing};
use super::payload;
use super::plain;
use super::record::Record;
use super::schema::{KeyRange, Schema};
use crate::data::{Groups, fold};
use crate::limits::MAX_PAYLOAD_BYTES;

/// How many skipped rows have their line noted.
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
        options,
        sink,
        record: Record::default(),
        report: Report::default(),
        empty_rows: 0,
    };
    let result = if schema.is_table() { reader.table(schema) } else { reader.list(schema) };
    result.map_err(|error| error.in_file(name))?;
    Ok(reader.finish(name))
}

struct Reader<'a, R, S> {
    text: Text<R>,
    options: &'a ReadOptions,
    sink: S,
    record: Record,
    report: Report,
    /// Those at the end of the file are not counted, since they put no row out of step.
    empty_rows: usize,
}

impl<R: Read, S: FnMut(u64, u32, &[u8]) -> Result<(), String>> Reader<'_, R, S> {
    fn list(&mut self, schema: &Schema) -> Result<(), Error> {
        let range = schema.ranges[0];
        let numbers = NumberReader::new(range.decimals, self.options.decimal_mark, None);
        let mut columns = [KeyColumn { name: None, position: 0, range, numbers }];
        header::refuse_table(&self.text, self.options.delimiter)?;
        loop {
            self.plain_lines(range, columns[0].numbers.mark() == Some(DecimalMark::Point))?;
            if !self.next_row(None)? {
                self.note_decimal_commas(&columns, None);
                return Ok(());
            }
            if let Some(key) = self.key(&mut columns)? {
                self.deliver(key, 0, &[])?;
            }
        }
    }

    fn plain_lines(&mut self, range: KeyRange, point: bool) -> Result<(), Error> {
        let sink = |key| (self.sink)(key, 0, &[]);
        let (taken, outcome) = plain::take_lines(self.text.rest().as_bytes(), range, point, sink);
        self.report.rows += taken.lines as usize;
        self.text.consume(taken.bytes, taken.lines);
        outcome.map_err(|message| Error::new(message).at_line(self.text.line()))
    }

    fn table(&mut self, schema: &Schema) -> Result<(), Error> {
        let names = schema.names.iter().chain(&schema.carried);
        let wanted: Vec<&str> =
            names.chain(schema.groups.columns().map(|it| &it.name)).map(|n| &**n).collect();
        let Some(mut header) = header::find(&mut self.text, &wanted, self.options.delimiter)?
        else {
            return Ok(());
        };
        self.report.notices.extend(header.notice.take());
        let (keys, others) = header.positions.split_at(schema.key_columns());
        let (carried, grouping) = others.split_at(schema.carried.len());
        let column = |(&position, &range): (&usize, &KeyRange)| KeyColumn {
            name: Some(header.names.cell(position)),
            position,
            range,
            numbers: NumberReader::new(range.decimals, self.options.decimal_mark, header.delimiter),
        };
        let mut columns: Vec<KeyColumn> = keys.iter().zip(&schema.ranges).map(column).collect();
        let (mut payload, mut first_len, mut total) = (Vec::new(), None, None);
        while self.next_row(header.delimiter)? {
            check_width(&self.record, &header, *first_len.get_or_insert(self.record.len()))?;
            if let Some(key) = self.key(&mut columns)? {
                let cells = carried.iter().map(|&position| self.record.cell(position));
                self.check_payload(payload::encoded_len(cells.clone()))?;
                payload::encode(cells, &mut payload);
                self.deliver(key, self.group(&schema.groups, grouping, &header)?, &payload)?;
                if total.is_none() && is_total(&self.record) {
                    total = Some(self.record.line);
                }
            }
        }
        self.report.notices.extend(total.map(|line| {
            format!("line {line} looks like a total, and counts as a row; remove it if it is one")
        }));
        self.note_decimal_commas(&columns, header.delimiter);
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

    /// The current row's key, or `None` if the row is skipped.
    fn key(&mut self, columns: &mut [KeyColumn]) -> Result<Option<u64>, Error> {
        let mut key = Some(0u64);
        for column in columns {
            let part = column.read(self.record.cell(column.position), self.options.skip_missing);
            let part = part.map_err(|message| {
                let line = self.record.line_of(column.position);
                Error::new(message).at_line(line).in_column(column.name)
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

    /// Without a delimiter to show otherwise, "1,5" might have been meant as two cells.
    fn note_decimal_commas(&mut self, columns: &[KeyColumn], delimiter: Option<u8>) {
        let commas = columns.iter().any(|c| c.numbers.mark() == Some(DecimalMark::Comma));
        if commas && delimiter.is_none() && self.options.decimal_mark.is_none() {
            self.report.notices.push("read one number a line, with decimal commas".to_owned());
        }
    }

    fn finish(self, name: &str) -> Report {
        let mut report = self.report;
        report.notices.extend(self.text.notice());
        if self.empty_rows > 0 {
            report.notices.push(format!("passed over {}", counted(self.empty_rows, "empty row")));
        }
        if report.skipped > 0 {
            let lines: Vec<String> = report.skipped_lines.iter().map(u64::to_string).collect();
            report.notices.push(format!(
                "skipped {} with a missing key ({} {}{})",
                counted(report.skipped, "row"),
                if report.skipped == 1 { "line" } else { "lines" },
                lines.join(", "),
                if report.skipped > lines.len() { ", ..." } else { "" }
            ));
        }
        for notice in &mut report.notices {
            *notice = printable(&format!("{name}: {notice}"));
        }
        report
    }
}

impl Report {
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

struct KeyColumn<'a> {
    name: Option<&'a str>,
    position: usize,
    range: KeyRange,
    numbers: NumberReader,
}

impl KeyColumn<'_> {
    /// This column's part of the key, or `None` if it is missing and may be.
    fn read(&mut self, cell: &str, skip_missing: bool) -> Result<Option<u64>, String> {
        // Files joined with `cat` have byte-order marks in the middle.
        let cell = cell.trim_start_matches('\u{feff}').trim();
        match self.numbers.read(cell) {
            Ok(value) => self.range.key(value).map(Some).ok_or_else(|| {
                format!(
                    "{} is outside the key range {}; correct it, or widen --range or --key-bits \
                     on both sides",
                    quoted(cell),
                    self.range
                )
            }),
            Err(_) if is_missing(cell) && skip_missing => Ok(None),
            Err(_) if is_missing(cell) => Err(format!(
                "the key is missing ({}); fill it in, or pass --skip-missing to leave such rows out",
                if cell.is_empty() { "the cell is empty".to_owned() } else { quoted(cell) }
            )),
            Err(_) if self.name.is_some_and(|name| fold(name) == fold(cell)) => {
                Err("the header is repeated here; remove it, or give each table its own file"
                    .into())
            }
            Err(fault) => Err(fault.explain(cell)),
        }
    }
}

/// Only a guess, so it earns a notice and the row stays: Total is also a company.
fn is_total(row: &Record) -> bool {
    const LABELS: [&str; 8] =
        ["total", "totals", "subtotal", "grand total", "sum", "summe", "gesamt", "totaal"];
    let label = row.cells().find(|cell| !cell.is_empty()).unwrap_or_default().trim_end_matches(':');
    LABELS.iter().any(|word| word.eq_ignore_ascii_case(label))
}

/// A row is as wide as the header, since otherwise its cells may have slipped sideways. The
/// exception is a delimiter at the end of the header alone, or of every row from the first on.
fn check_width(row: &Record, header: &Header, first_len: usize) -> Result<(), Error> {
    let (len, names) = (row.len(), &header.names);
    if len == names.len()
        || (len == first_len && len >= names.filled_len() && row.filled_len() <= names.len())
    {
        return Ok(());
    }
    let advice = if len > names.len() {
        "put quotes around any cell that holds the delimiter"
    } else {
        "add the missing cells, or remove the row if it is not data"
    };
    let message = format!(
        "this row has {}, and the header on line {} has {}; {advice}",
        counted(len, "cell"),
        names.line,
        names.len()
    );
    Err(Error::new(message).at_line(row.line))
}
