//! Cargo: rows that a circuit moves around but seldom looks into.
//!
//! Moving a row takes only XOR and one product, a control bit times the row. Two parties can do
//! that on XOR shares for two bits of traffic a cargo bit, where garbling takes 256. A [`Carrier`]
//! says how its cargo is held, and [`Wired`](super::wired::Wired) makes one of any back end with ordinary gates, so
//! that the same circuit is exported or run wholly garbled.

use std::ops::Range;

use super::plane::{self, weightless};
use super::sharing::Sharing;
use super::{Backend, Word};

/// The unit in which cargo is stored.
pub(crate) trait Cell: Copy + Default {
    /// The bits in one cell.
    const BITS: usize;

    /// A cell whose lowest bit is bit `at` of this one, and whose others are zero.
    fn bit(self, at: usize) -> Self;

    /// This cell with bit `at` replaced by the lowest bit of `bit`.
    fn with_bit(self, at: usize, bit: Self) -> Self;
}

/// A back end that can also hold and move cargo.
pub(crate) trait Carrier {
    /// The back end for everything that is not cargo.
    type Gates: Backend;
    /// Some bits of a row of cargo.
    type Cell: Cell;
    /// The carrier of the same cargo whose gates are garbled: this one, unless its own are on shares.
    type Beneath: Carrier<Cell = Self::Cell>;

    fn gates(&mut self) -> &mut Self::Gates;

    fn beneath(&mut self) -> &mut Self::Beneath;

    /// As [`Backend::halted`].
    fn stopped(&self) -> bool;

    /// A cell of zeros.
    fn zero(&mut self) -> Self::Cell;

    /// A cell of one bit, which is set.
    fn one(&mut self) -> Self::Cell;

    /// `acc[i] ^= rhs[i]`.
    fn xor_cells(&mut self, acc: &mut [Self::Cell], rhs: &[Self::Cell]);

    /// As [`Backend::scan`].
    fn scan_cells(&mut self, acc: &mut [Self::Cell], stride: usize);

    /// Clears each row of `width` bits in `rows` whose control is 0. Only the lowest bit of a control
    /// counts, and the bits that pad a row may come out as anything.
    fn mask(&mut self, controls: &[Self::Cell], rows: &mut [Self::Cell], width: usize);

    /// Turns wires into cells of one bit each.
    fn stow(&mut self, wires: Vec<Wire<Self>>) -> Vec<Self::Cell>;

    /// Turns cells of one bit each into wires.
    fn unload(&mut self, bits: Vec<Self::Cell>) -> Vec<Wire<Self>>;

    /// As [`Backend::piece_len`]. Where each `mask` costs a round trip there is no limit.
    fn piece_cells(&self) -> usize;

    /// What else it can do, if its cargo is on shares.
    fn sharing(&mut self) -> Option<&mut dyn Sharing<Self::Cell>> {
        None
    }
}

/// The wire of a carrier's back end.
pub(crate) type Wire<C> = <<C as Carrier>::Gates as Backend>::Wire;

/// `len` rows of `width` bits, one after another, each starting in a new cell.
#[derive(Clone)]
pub(crate) struct Cargo<T> {
    len: usize,
    width: usize,
    pub(crate) cells: Vec<T>,
}

impl<T: Cell> Cargo<T> {
    pub(crate) fn new(len: usize, width: usize, cells: Vec<T>) -> Self {
        assert_eq!(cells.len(), len * width.div_ceil(T::BITS), "cells do not fill the rows");
        Self { len, width, cells }
    }

    pub(crate) fn filled(cell: T, len: usize, width: usize) -> Self {
        Self { len, width, cells: vec![cell; len * width.div_ceil(T::BITS)] }
    }

    /// Rows of one bit.
    pub(crate) fn from_bits(bits: Vec<T>) -> Self {
        Self { len: bits.len(), width: 1, cells: bits }
    }

    /// The numbers of `word` as rows.
    pub(crate) fn stow<C: Carrier<Cell = T>>(c: &mut C, word: Word<Wire<C>>) -> Self {
        let mut rows = Self::filled(c.zero(), word.len(), word.width());
        for (j, plane) in word.into_planes().into_iter().enumerate() {
            rows.set_column(j, &c.stow(plane));
        }
        rows
    }

    /// The numbers in the columns `bits`, on wires.
    pub(crate) fn unload<C: Carrier<Cell = T>>(
        &self,
        c: &mut C,
        bits: Range<usize>,
    ) -> Word<Wire<C>> {
        let mut columns: Vec<Vec<T>> = bits.clone().map(|_| Vec::with_capacity(self.len)).collect();
        // A few rows at a time, so that each comes from memory once and not once for each column.
        for rows in super::pieces(self.len, self.row_cells(), c.gates().piece_len()) {
            for (j, column) in bits.clone().zip(&mut columns) {
                self.extend_with_column(column, j, rows.clone());
            }
        }
        Word::new(self.len, columns.into_iter().map(|column| c.unload(column)).collect())
    }

    /// The rows as numbers on wires.
    pub(crate) fn into_word<C: Carrier<Cell = T>>(self, c: &mut C) -> Word<Wire<C>> {
        self.unload(c, 0..self.width)
    }

    pub(crate) fn len(&self) -> usize {
        self.len
    }

    pub(crate) fn width(&self) -> usize {
        self.width
    }

    /// The cells in each row.
    pub(crate) fn row_cells(&self) -> usize {
        self.width.div_ceil(T::BITS)
    }

    /// The cells of the rows in `range`.
    pub(crate) fn rows(&self, range: Range<usize>) -> &[T] {
        &self.cells[range.start * self.row_cells()..range.end * self.row_cells()]
    }

    /// The cells of the rows in `range`.
    pub(crate) fn rows_mut(&mut self, range: Range<usize>) -> &mut [T] {
        let cells = self.row_cells();
        &mut self.cells[range.start * cells..range.end * cells]
    }

    /// A copy of the rows in `range`.
    pub(crate) fn slice(&self, range: Range<usize>) -> Self {
        Self::new(range.len(), self.width, self.rows(range).to_vec())
    }

    /// The cargo whose row `i` is row `index(i)` of this one.
    pub(crate) fn pick(&self, len: usize, index: impl Fn(usize) -> usize) -> Self {
        if weightless::<T>() {
            return Self::filled(T::default(), len, self.width);
        }
        let mut cells = Vec::with_capacity(len * self.row_cells());
        for row in (0..len).map(index) {
            cells.extend_from_slice(self.rows(row..row + 1));
        }
        Self::new(len, self.width, cells)
    }

    /// The inverse of [`pick`](Self::pick): row `i` of `rows` replaces row `index(i)`.
    pub(crate) fn put(&mut self, rows: &Self, index: impl Fn(usize) -> usize) {
        for i in (0..rows.len).take_while(|_| !weightless::<T>()) {
            self.rows_mut(index(i)..index(i) + 1).copy_from_slice(rows.rows(i..i + 1));
        }
    }

    pub(crate) fn reversed(&self) -> Self {
        self.pick(self.len, |i| self.len - 1 - i)
    }

    pub(crate) fn truncate(&mut self, len: usize) {
        self.len = self.len.min(len);
        self.cells.truncate(self.len * self.row_cells());
    }

    /// Puts the rows of `other`, which has the same width, after these.
    pub(crate) fn append(&mut self, other: Self) {
        assert_eq!(self.width, other.width, "rows of unequal width");
        self.len += other.len;
        self.cells.reserve_exact(other.cells.len());
        self.cells.extend_from_slice(&other.cells);
    }

    /// These rows, each followed by its row of `right`, which starts in a new cell.
    pub(crate) fn beside(self, right: Self) -> Self {
        assert_eq!(self.len, right.len, "unequal numbers of rows");
        let (len, width) = (self.len, self.row_cells() * T::BITS + right.width);
        if weightless::<T>() || self.width == 0 {
            let cells = if weightless::<T>() {
                plane::blank(len * width.div_ceil(T::BITS))
            } else {
                right.cells
            };
            return Self::new(len, width, cells);
        }
        let mut cells = Vec::with_capacity(self.cells.len() + right.cells.len());
        for row in 0..len {
            cells.extend_from_slice(self.rows(row..row + 1));
            cells.extend_from_slice(right.rows(row..row + 1));
        }
        Self::new(len, width, cells)
    }

    /// The inverse of [`beside`](Self::beside), given the width of its left part.
    pub(crate) fn apart(mut self, left_width: usize) -> (Self, Self) {
        let (len, all, left) = (self.len, self.row_cells(), left_width.div_ceil(T::BITS));
        if left == 0 {
            return (Self::new(len, 0, Vec::new()), self);
        }
        let mut right = Self::filled(T::default(), len, self.width - left * T::BITS);
        if !weightless::<T>() {
            for row in 0..len {
                right.rows_mut(row..row + 1).copy_from_slice(&self.cells[row * all..][left..all]);
                self.cells.copy_within(row * all..row * all + left, row * left);
            }
        }
        self.cells.truncate(len * left);
        self.cells.shrink_to_fit();
        (Self::new(len, left_width, self.cells), right)
    }

    /// The lowest `width` bits of each row, with nothing left in their padding.
    pub(crate) fn narrowed(self, width: usize) -> Self {
        let (len, cells) = (self.len, width.div_ceil(T::BITS));
        let whole = Self::new(len, self.row_cells() * T::BITS, self.cells);
        let (mut rows, zeros) = (whole.apart(cells * T::BITS).0, plane::blank(len));
        (width..rows.width).for_each(|j| rows.set_column(j, &zeros));
        Self::new(len, width, rows.cells)
    }

    /// Bit `j` of every row, in cells of one bit each.
    pub(crate) fn column(&self, j: usize) -> Vec<T> {
        let mut column = Vec::new();
        self.extend_with_column(&mut column, j, 0..self.len);
        column
    }

    fn extend_with_column(&self, column: &mut Vec<T>, j: usize, rows: Range<usize>) {
        let (cell, bit) = (j / T::BITS, j % T::BITS);
        match self.row_cells() {
            _ if weightless::<T>() => column.extend_from_slice(&plane::blank(rows.len())),
            1 => column.extend(self.rows(rows).iter().map(|cell| cell.bit(bit))),
            cells => {
                column.extend(self.rows(rows).chunks_exact(cells).map(|row| row[cell].bit(bit)))
            }
        }
    }

    pub(crate) fn set_column(&mut self, j: usize, bits: &[T]) {
        if weightless::<T>() {
            return;
        }
        let cells = self.row_cells();
        if cells == 1 {
            return self
                .cells
                .iter_mut()
                .zip(bits)
                .for_each(|(cell, bit)| *cell = cell.with_bit(j, *bit));
        }
        for (row, bit) in self.cells.chunks_exact_mut(cells).zip(bits) {
            row[j / T::BITS] = row[j / T::BITS].with_bit(j % T::BITS, *bit);
        }
    }

    /// The inverse of [`into_bits`](Self::into_bits), for a single row. `zero` pads its last cell.
    pub(crate) fn from_row(bits: Vec<T>, zero: T) -> Self {
        let width = bits.len();
        if weightless::<T>() {
            return Self::filled(zero, 1, width);
        }
        if T::BITS == 1 {
            return Self::new(1, width, bits);
        }
        let cell =
            |bits: &[T]| (0..).zip(bits).fold(zero, |cell, (at, bit)| cell.with_bit(at, *bit));
        Self::new(1, width, bits.chunks(T::BITS).map(cell).collect())
    }

    /// Every bit of every row, row by row, in cells of one bit each.
    pub(crate) fn into_bits(self) -> Vec<T> {
        if weightless::<T>() {
            return plane::blank(self.len * self.width);
        }
        if T::BITS == 1 {
            return self.cells;
        }
        let mut bits = Vec::with_capacity(self.len * self.width);
        for row in self.cells.chunks_exact(self.row_cells().max(1)) {
            bits.extend((0..self.width).map(|j| row[j / T::BITS].bit(j % T::BITS)));
        }
        bits
    }
}

/// Eight bits of cargo, in the clear or as one side's XOR share.
impl Cell for u8 {
    const BITS: usize = 8;

    fn bit(self, at: usize) -> Self {
        self >> at & 1
    }

    fn with_bit(self, at: usize, bit: Self) -> Self {
        self & !(1 << at) | (bit & 1) << at
    }
}

/// Eight bits of cargo that are only counted.
impl Cell for () {
    const BITS: usize = 8;

    fn bit(self, _: usize) {}

    fn with_bit(self, _: usize, (): ()) {}
}
