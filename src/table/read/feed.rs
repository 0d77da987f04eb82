//! The rows of a source one after another, with a look at those to come.

use std::collections::VecDeque;

use super::columns::cell::{Cell, Stored};
use super::text::record::Record;
use crate::table::error::Error;
use crate::table::values::fault::Fault;

/// The most memory that rows may take while they are looked at ahead of their turn.
const MAX_AHEAD_BYTES: usize = 16 << 20;

/// Where rows come from: text, a sheet, or columns in memory.
pub(super) trait Source {
    /// Puts the next row that holds something in `record`, and says how many empty rows it passed over to get
    /// there. It gives `None` at the end.
    fn next(&mut self, record: &mut Record) -> Result<Option<usize>, Error>;
}

/// Reads the cells of one column, and holds them to one decimal mark and one order of day and month.
pub(super) trait ColumnOfCells {
    type Value;

    fn read(&mut self, cell: Cell<'_>) -> Result<Self::Value, Fault>;

    /// Takes from a later `cell` what would settle this `doubt`, and says whether it shows that.
    fn learn_from(&mut self, cell: Cell<'_>, doubt: Fault) -> bool;
}

/// The reading code takes it with a `dyn Source`, and so is compiled once for all sources.
pub(super) struct Feed<S: ?Sized> {
    /// The rows that have been looked at, each with the number of empty rows before it.
    ahead: VecDeque<(Record, usize)>,
    ahead_bytes: usize,
    /// The empty rows between those that were given. Those at the end put no row out of step, and do not count.
    pub(super) empty_rows: usize,
    pub(super) source: S,
}

impl<S: Source> Feed<S> {
    pub(super) fn new(source: S) -> Self {
        Self { source, ahead: VecDeque::new(), ahead_bytes: 0, empty_rows: 0 }
    }
}

impl<S: Source + ?Sized> Feed<S> {
    /// Puts the next row in `record`. It gives false at the end.
    #[inline]
    pub(super) fn next(&mut self, record: &mut Record) -> Result<bool, Error> {
        let empty_rows = match self.pop() {
            Some((next, empty_rows)) => {
                *record = next;
                Some(empty_rows)
            }
            None => self.source.next(record)?,
        };
        self.empty_rows += empty_rows.unwrap_or(0);
        Ok(empty_rows.is_some())
    }

    /// The row that comes after so many `others`. There is none past the end, or too far ahead.
    pub(super) fn peek(&mut self, others: usize) -> Result<Option<&Record>, Error> {
        while self.ahead.len() <= others && !self.is_full() {
            let mut record = Record::default();
            let Some(empty_rows) = self.source.next(&mut record)? else { break };
            self.ahead_bytes += record.bytes();
            self.ahead.push_back((record, empty_rows));
        }
        Ok(self.ahead.get(others).map(|(record, _)| record))
    }

    /// What `cell`, which is at this `position` in its row, holds. If it can be read in two ways, the first row to come that can
    /// be read in only one decides.
    #[inline]
    pub(super) fn settle<C: ColumnOfCells>(
        &mut self,
        column: &mut C,
        cell: Cell<'_>,
        position: usize,
    ) -> Result<Result<C::Value, Fault>, Error> {
        let held = column.read(cell);
        let Err(doubt @ (Fault::Ambiguous | Fault::DateOrder)) = held else { return Ok(held) };
        let mut others = 0;
        while let Some(later) = self.peek(others)?.map(|row| row.at(position)) {
            if *later.stored == Stored::Text && column.learn_from(later, doubt) {
                return Ok(column.read(cell));
            }
            others += 1;
        }
        Ok(held)
    }

    /// Whether it looks as far ahead as it can.
    pub(super) fn is_full(&self) -> bool {
        self.ahead_bytes >= MAX_AHEAD_BYTES
    }

    /// Drops so many of the rows that have been looked at.
    pub(super) fn skip(&mut self, rows: usize) {
        (0..rows).for_each(|_| drop(self.pop()));
    }

    /// Whether the next row is still in the source.
    pub(super) fn is_level_with_source(&self) -> bool {
        self.ahead.is_empty()
    }

    #[inline]
    fn pop(&mut self) -> Option<(Record, usize)> {
        self.ahead.pop_front().inspect(|(record, _)| self.ahead_bytes -= record.bytes())
    }
}
