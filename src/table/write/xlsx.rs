//! A result as a workbook, in which numbers, dates and durations have their types, and text is never a formula.

use std::io::{self, Write};

use rust_xlsxwriter::{Format, Workbook, Worksheet, XlsxError};

use super::sheet::{CellType, Heading, Sheet};
use crate::rows::{DAY, Figure, Form, KeyType, float_at};
use crate::table::values::date::SERIAL_OF_1970;
use crate::table::values::digits::push_figure;
use crate::text::counted;

/// The rows of one sheet. A longer result goes on in the next.
const SHEET_ROWS: u32 = 1 << 20;
/// The significant digits that a spreadsheet keeps.
const DIGITS: usize = 15;
/// The days that all spreadsheets number alike: from 1900-03-01 to 9999-12-31.
const DAYS: std::ops::Range<f64> = 61.0..2_958_466.0;

/// Rows go to an unnamed temporary file as they come, so that a long result takes no memory.
pub(crate) struct Xlsx {
    book: Workbook,
    sheets: usize,
    headings: Vec<(Option<String>, CellType)>,
    /// Where the next cell goes, in the latest sheet.
    row: u32,
    column: u16,
    /// The cells that a spreadsheet could not hold exactly, and that were written as text.
    inexact: u64,
    failure: Option<XlsxError>,
}

impl Xlsx {
    /// Writes to `out` the cells that `fill` gives. It gives notices of what a workbook could not hold as it is.
    pub(crate) fn write(
        out: &mut dyn Write,
        fill: impl FnOnce(&mut Self) -> io::Result<()>,
    ) -> io::Result<Vec<String>> {
        let (book, headings) = (Workbook::new(), Vec::new());
        let mut xlsx =
            Self { book, sheets: 0, headings, row: 0, column: 0, inexact: 0, failure: None };
        fill(&mut xlsx)?;
        // The writer needs a file that it can send to another thread.
        let mut packed = tempfile::tempfile()?;
        xlsx.book.save_to_writer(&mut packed).map_err(io::Error::other)?;
        io::Seek::rewind(&mut packed).and_then(|()| io::copy(&mut packed, out))?;

        let inexact = (xlsx.inexact > 0).then(|| {
            let cells = counted(xlsx.inexact, "cell");
            format!("wrote {cells} as text, since a spreadsheet keeps only {DIGITS} digits, no date before March 1900 and no duration below 0")
        });
        let sheets = (xlsx.sheets > 1)
            .then(|| format!("the result is too long for one sheet, and is in {}", xlsx.sheets));
        Ok(inexact.into_iter().chain(sheets).collect())
    }

    fn start_sheet(&mut self) -> Result<(), XlsxError> {
        let (sheet, bold) =
            (self.book.add_worksheet_with_constant_memory()?, Format::new().set_bold());
        (self.sheets, self.row) = (self.sheets + 1, 0);
        for (column, (name, cells)) in (0..).zip(&self.headings) {
            // A date that is too wide for its column is shown as ####.
            let least = if matches!(cells, CellType::Time) { 20 } else { 14 };
            sheet.set_column_width(
                column,
                name.as_ref().map_or(0, |it| it.len() + 2).clamp(least, 40) as f64,
            )?;
            if let Some(name) = name {
                sheet.write_string_with_format(0, column, name, &bold)?;
                self.row = 1;
            }
        }
        Ok(())
    }

    /// Has `write` fill the next cell. A failure is kept for the end of the row.
    fn put(
        &mut self,
        write: impl FnOnce(&mut Worksheet, u32, u16) -> Result<&mut Worksheet, XlsxError>,
    ) {
        let started = if self.row == SHEET_ROWS { self.start_sheet() } else { Ok(()) };
        let (row, column) = (self.row, self.column);
        let sheet = started.and_then(|()| self.book.worksheet_from_index(self.sheets - 1));
        let outcome = sheet.and_then(|sheet| write(sheet, row, column)).err();
        (self.failure, self.column) = (self.failure.take().or(outcome), column + 1);
    }

    /// A `number` shown in a `format`, or else the `text` that it would be shown as.
    fn exactly(&mut self, number: Option<f64>, format: &str, text: &str) {
        let Some(number) = number else {
            self.inexact += 1;
            return self.text(text);
        };
        let format = Format::new().set_num_format(format);
        self.put(|sheet, row, column| sheet.write_number_with_format(row, column, number, &format));
    }
}

impl Sheet for Xlsx {
    fn begin(&mut self, headings: &[Heading<'_>]) -> io::Result<()> {
        self.headings = headings.iter().map(|it| (it.name.map(str::to_owned), it.cells)).collect();
        self.start_sheet().map_err(io::Error::other)
    }

    fn blank(&mut self) {
        self.put(|sheet, _, _| Ok(sheet));
    }

    fn text(&mut self, text: &str) {
        self.put(|sheet, row, column| sheet.write_string(row, column, text));
    }

    fn number(&mut self, units: i128, decimals: u32) {
        self.figure(Figure { whole: units, billionths: 0 }, decimals, 0);
    }

    fn figure(&mut self, figure: Figure, decimals: u32, more: usize) {
        let mut digits = Vec::new();
        push_figure(&mut digits, figure, decimals, more);
        let text = String::from_iter(digits.into_iter().map(char::from));
        let significant = text.replace(['-', '.'], "").trim_matches('0').len();
        let format = text
            .split_once('.')
            .map_or("0".to_owned(), |(_, places)| format!("0.{}", "0".repeat(places.len())));
        self.exactly(text.parse().ok().filter(|_| significant <= DIGITS), &format, &text);
    }

    fn value(&mut self, key_type: &KeyType, figure: Figure) {
        let text = key_type.text(figure, 0);
        let days = |unit: i64| figure.to_float() * unit as f64 / DAY as f64;
        match key_type.form {
            Form::Time { unit, .. } => {
                let format = if text.contains('T') { "yyyy-mm-dd hh:mm:ss" } else { "yyyy-mm-dd" };
                self.exactly(
                    Some(SERIAL_OF_1970 as f64 + days(unit)).filter(|day| DAYS.contains(day)),
                    format,
                    &text,
                );
            }
            Form::Duration { unit } => {
                let format = if text.matches(':').count() > 1 { "[h]:mm:ss" } else { "[h]:mm" };
                self.exactly(
                    Some(days(unit)).filter(|days| (0.0..DAYS.end).contains(days)),
                    format,
                    &text,
                );
            }
            Form::Float => self.exactly(
                key_type.key(figure.whole).map(|_| float_at(figure.whole)),
                "General",
                &text,
            ),
            Form::Number | Form::Level(_) => self.text(&text),
        }
    }

    fn end_row(&mut self) -> io::Result<()> {
        (self.row, self.column) = (self.row + 1, 0);
        self.failure.take().map_or(Ok(()), |failure| Err(io::Error::other(failure)))
    }
}
