//! Cells and rows of CSV, in UTF-8 with LF line ends. A row starts with the values of its group.

use std::io::{self, Write};

use super::digits::{push_decimal, push_figure};
use super::escape::{Escaped, Style, push_cell};
use super::payload;
use super::range::{Form, KeyRange};
use super::schema::Schema;
use crate::data::Figure;

const FLUSH_BYTES: usize = 1 << 16;

/// Every cell is written with a comma after it, and the last of a row becomes the line end. It buffers
/// and flushes `out` itself.
pub(super) struct Sheet<'a, W> {
    out: W,
    buffer: Vec<u8>,
    pub(super) schema: &'a Schema,
    style: Style,
    escaped: Escaped,
}

impl<'a, W: Write> Sheet<'a, W> {
    pub(super) fn new(out: W, schema: &'a Schema, style: Style) -> Self {
        Self { out, buffer: Vec::new(), schema, style, escaped: Escaped::default() }
    }

    /// Writes a header with the group columns and then `names`, and a row for each item of each of
    /// `groups`. A group that has none gets a row of empty cells.
    pub(super) fn table<T>(
        mut self,
        names: &[&str],
        groups: impl Iterator<Item = (u32, impl IntoIterator<Item = T>)>,
        mut cells: impl FnMut(&mut Self, T),
    ) -> io::Result<Escaped> {
        self.header(names)?;
        for (group, items) in groups {
            let (values, mut items) =
                (self.schema.groups.values(group), items.into_iter().peekable());
            if items.peek().is_none() && !values.is_empty() {
                self.row(&values, |sheet| sheet.blanks(names.len()))?;
            }
            items.try_for_each(|item| self.row(&values, |sheet| cells(sheet, item)))?;
        }
        self.finish()
    }

    pub(super) fn header(&mut self, names: &[&str]) -> io::Result<()> {
        let groups: Vec<_> =
            self.schema.groups.columns().map(|column| column.name.as_str()).collect();
        self.row(&groups, |sheet| names.iter().for_each(|name| sheet.text(name)))
    }

    pub(super) fn row(&mut self, group: &[&str], cells: impl FnOnce(&mut Self)) -> io::Result<()> {
        let start = self.buffer.len();
        group.iter().for_each(|value| self.text(value));
        cells(self);
        if self.buffer.len() == start + 1 {
            // A lone empty cell would look like no row at all.
            self.buffer.splice(start..start, *b"\"\"");
        }
        self.end_row()
    }

    pub(super) fn text(&mut self, cell: &str) {
        push_cell(&mut self.buffer, cell, self.style, &mut self.escaped);
        self.buffer.push(b',');
    }

    pub(super) fn blanks(&mut self, count: usize) {
        self.buffer.extend(std::iter::repeat_n(b',', count));
    }

    pub(super) fn key(&mut self, key: u128) {
        self.schema
            .values(key)
            .for_each(|(whole, range)| self.value(range, Figure { whole, billionths: 0 }, 0));
    }

    /// A value of a key column. A number has at least so many `more` digits than its decimals.
    pub(super) fn value(&mut self, range: &KeyRange, figure: Figure, more: usize) {
        match range.form {
            Form::Number => self.figure(figure, range.decimals, more),
            _ => self.text(&range.text(figure, more)),
        }
    }

    pub(super) fn carried(&mut self, payload: &[u8]) {
        payload::decode(payload, self.schema.carried.len()).for_each(|cell| self.text(&cell));
    }

    #[inline(always)]
    pub(super) fn number(&mut self, value: i128, decimals: u32) {
        push_decimal(&mut self.buffer, value, decimals);
        self.buffer.push(b',');
    }

    /// A figure with at least so many `more` digits than `decimals`.
    pub(super) fn figure(&mut self, figure: Figure, decimals: u32, more: usize) {
        push_figure(&mut self.buffer, figure, decimals, more);
        self.buffer.push(b',');
    }

    #[inline(always)]
    pub(super) fn end_row(&mut self) -> io::Result<()> {
        if let Some(comma) = self.buffer.last_mut() {
            *comma = b'\n';
        }
        if self.buffer.len() >= FLUSH_BYTES {
            self.out.write_all(&self.buffer)?;
            self.buffer.clear();
        }
        Ok(())
    }

    pub(super) fn finish(mut self) -> io::Result<Escaped> {
        self.out.write_all(&self.buffer)?;
        self.out.flush()?;
        Ok(self.escaped)
    }
}
