//! Streams a list or a table into keys and payloads.

use std::io::Read;

use super::column::{KeyColumn, looks_like_key};
use super::decode::Text;
use super::header;
use super::plain;
use super::report::{LINES_NOTED, Report};
use super::rows::{ReadOptions, RowReader};
use super::totals::Totals;
use crate::rows::Schema;
use crate::rows::{Form, KeyType};
use crate::table::error::{Error, counted};
use crate::table::values::number::DecimalMark;
use crate::text::fold;

/// Calls `sink` with the key, the group and the payload of each row of the file called `name`, in order.
pub(crate) fn read(
    source: impl Read,
    name: &str,
    schema: &Schema,
    options: &ReadOptions,
    sink: impl FnMut(u64, u32, &[u8]) -> Result<(), String>,
) -> Result<Report, Error> {
    let text = Text::open(source, options.encoding).map_err(|error| error.in_file(name))?;
    let mut reader =
        Reader { text, rows: RowReader::new(name, schema, options, sink), empty_rows: 0 };
    let result = if schema.is_table() { reader.table() } else { reader.list() };
    result.map_err(|error| error.in_file(name))?;
    Ok(reader.finish())
}

struct Reader<'a, R, S> {
    text: Text<R>,
    rows: RowReader<'a, S>,
    /// The empty rows since the last row with cells. Empty rows that end the file are not reported.
    empty_rows: usize,
}

impl<R: Read, S: FnMut(u64, u32, &[u8]) -> Result<(), String>> Reader<'_, R, S> {
    fn list(&mut self) -> Result<(), Error> {
        let (range, options) = (&self.rows.schema.keys[0], self.rows.options);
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
                self.rows.note_columns(&columns, None);
                return Ok(());
            }
            let first = columns[0].value(self.rows.record.cell(0));
            if let Some(key) = self.rows.key(&mut columns, first)? {
                self.rows.deliver(key, 0, &[])?;
            }
        }
    }

    fn plain_lines(&mut self, range: &KeyType, point: bool) -> Result<(), Error> {
        let (taken, outcome) = plain::take_lines(
            self.text.rest().as_bytes(),
            range,
            point,
            #[inline(always)]
            |key| (self.rows.sink)(key, 0, &[]),
        );
        self.rows.report.rows += taken.lines as usize;
        self.text.consume(taken.bytes, taken.lines);
        outcome.map_err(|message| Error::new(message).at_line(self.text.line()))
    }

    fn table(&mut self) -> Result<(), Error> {
        let (schema, options) = (self.rows.schema, self.rows.options);
        let wanted = self.rows.wanted();
        let is_key = |cell: &str| looks_like_key(&schema.keys[0], cell);
        let Some(mut header) = header::find(&mut self.text, &wanted, options.delimiter, &is_key)?
        else {
            self.rows.report.currencies.clone_from(&options.currencies);
            return Ok(());
        };
        self.rows.report.notices.extend(header.notice.take());
        let (positions, names) = (&header.positions, |position| header.names.cell(position));
        let mut columns = self.rows.key_columns(positions, &names, header.delimiter);
        let adds_up = schema.keys[0].form == Form::Number;

        let (mut first_len, mut totals, mut headers) = (None, Totals::default(), (0, Vec::new()));
        while self.next_row(header.delimiter)? {
            let first = columns[0].value(self.rows.record.cell(positions[0]));
            if first.is_err() && header.is_repeated_by(&self.rows.record)? {
                headers.1.extend((headers.0 < LINES_NOTED).then_some(self.rows.record.line));
                headers.0 += 1;
                totals.restart();
                continue;
            }
            if !options.aligned {
                header.check_width(
                    &self.rows.record,
                    *first_len.get_or_insert(self.rows.record.len()),
                )?;
            }
            if matches!(first, Ok(Some(value)) if adds_up && totals.is_total(&self.rows.record, value, LINES_NOTED))
            {
                continue;
            }
            self.rows.take(&mut columns, first, positions, &names)?;
        }
        self.rows.report.notices.extend(totals.doubtful.map(|line| {
            format!("line {line} looks like a total, and counts as a row; remove it if it is one")
        }));
        self.rows.report.note_lines("passed over", (headers.0, "repeated header"), "", &headers.1);
        self.rows.report.note_lines(
            "left out",
            (totals.count, "total"),
            " of the rows above",
            &totals.lines,
        );
        self.rows.note_columns(&columns, header.delimiter);
        Ok(())
    }

    /// Moves to the next row that holds something. False at the end of the file.
    fn next_row(&mut self, delimiter: Option<u8>) -> Result<bool, Error> {
        let mut empty = 0;
        while self.rows.record.read(&mut self.text, delimiter)? {
            if !self.rows.record.is_blank() {
                self.empty_rows += empty;
                return Ok(true);
            }
            empty += 1;
        }
        Ok(false)
    }

    fn finish(mut self) -> Report {
        let empty = (self.empty_rows > 0)
            .then(|| format!("passed over {}", counted(self.empty_rows, "empty row")));
        self.rows.report.notices.extend(self.text.notice().into_iter().chain(empty));
        self.rows.finish()
    }
}
