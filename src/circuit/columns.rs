//! Cargo as fields of bits, which need not start in a new cell.

use std::ops::Range;

use super::cargo::{Cargo, Carrier, Cell};

impl<T: Cell> Cargo<T> {
    /// The columns in `range` of every row.
    pub(crate) fn columns(&self, range: Range<usize>) -> Self {
        if range == (0..self.width()) {
            return self.clone();
        }
        let mut out = Self::filled(T::default(), self.len(), range.len());
        range.enumerate().for_each(|(at, j)| out.set_column(at, &self.column(j)));
        out
    }

    /// These rows, each with its row of `high` in the next bits.
    pub(crate) fn stack(&self, high: &Self) -> Self {
        let mut out = Self::filled(T::default(), self.len(), self.width() + high.width());
        out.set_columns(0, self);
        out.set_columns(self.width(), high);
        out
    }

    /// Overwrites the columns from `first` on with those of `rows`, which may have more rows.
    pub(crate) fn set_columns(&mut self, first: usize, rows: &Self) {
        (0..rows.width()).for_each(|j| self.set_column(first + j, &rows.column(j)));
    }

    /// The rows whose bit of `marks` is set, and zeros for the rest, each with that bit on top.
    pub(crate) fn marked<C: Carrier<Cell = T>>(mut self, c: &mut C, marks: Vec<T>) -> Self {
        self.keep(c, &marks);
        self.stack(&Self::from_bits(marks))
    }

    /// Clears each row whose bit of `marks` is not set.
    pub(crate) fn keep<C: Carrier<Cell = T>>(&mut self, c: &mut C, marks: &[T]) {
        let width = self.width();
        if !self.cells.is_empty() {
            c.mask(marks, &mut self.cells, width);
        }
    }

    /// These rows where `choice` is set, and those of `other` elsewhere.
    pub(crate) fn or<C: Carrier<Cell = T>>(
        mut self,
        c: &mut C,
        choice: &[T],
        other: &Self,
    ) -> Self {
        c.xor_cells(&mut self.cells, &other.cells);
        self.keep(c, choice);
        c.xor_cells(&mut self.cells, &other.cells);
        self
    }
}

/// Cells of one bit each, inverted.
pub(crate) fn inverted<C: Carrier>(c: &mut C, bits: &[C::Cell]) -> Vec<C::Cell> {
    let mut ones = vec![c.one(); bits.len()];
    c.xor_cells(&mut ones, bits);
    ones
}
