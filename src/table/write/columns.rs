//! A result as columns in memory, for Python.

use std::io;

use obsort_engine::rows::{Figure, Kind, Name, Table};

use super::results::write_result;
use super::sheet::{CellType, Heading, Sheet};
use crate::table::values::digits::push_figure;

/// One column of a result.
pub(crate) struct Column {
    /// A list's one column has none.
    pub(crate) name: Option<String>,
    pub(crate) cell_type: CellType,
    pub(crate) cells: Vec<Cell>,
}

pub(crate) enum Cell {
    Blank,
    Whole(i128),
    /// Text, a date, or the exact digits of a number that is not whole.
    Text(String),
}

/// The columns of a result that is in the clear.
pub(crate) fn columns(table: &Table) -> io::Result<Vec<Column>> {
    let mut sheet = Columns { columns: Vec::new(), next: 0 };
    write_result(&mut sheet, table).map(|()| sheet.columns)
}

/// If `table` is a list of whole numbers that all fit in `size` bytes, those in little-endian.
pub(crate) fn integers(table: &Table, size: usize, signed: bool) -> Option<Vec<u8>> {
    // A forged share's key can be past the range, but not past its bits.
    let (key_type, limit) = (table.schema.key(), 1i128 << (8 * size - usize::from(signed)));
    let is_list = table.kind == Kind::Rows
        && table.has(Name::Key)
        && !table.schema.is_table()
        && key_type.is_whole();
    let fitting = (if signed { -limit } else { 0 })..limit;
    let rows = table.by_group().into_iter().next().filter(|_| is_list)?;
    let (mut bytes, mut len) = (vec![0; table.len() * size + 8], 0);
    for (key, _) in rows.rows() {
        let value = Some(key_type.min + i128::from(key)).filter(|value| fitting.contains(value))?;
        bytes[len..len + 8].copy_from_slice(&(value as u64).to_le_bytes());
        len += size;
    }
    bytes.truncate(len);
    Some(bytes)
}

impl CellType {
    /// Its name in `_results.py`.
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Whole => "int",
            Self::Decimal => "decimal",
            Self::Float => "float",
            Self::Date => "date",
            Self::Time => "time",
            Self::Duration => "duration",
            Self::Level => "level",
            Self::Group => "group",
            Self::Carried => "carried",
        }
    }
}

struct Columns {
    columns: Vec<Column>,
    /// The column that the next cell goes in.
    next: usize,
}

impl Columns {
    fn push(&mut self, cell: Cell) {
        self.columns[self.next].cells.push(cell);
        self.next += 1;
    }
}

impl Sheet for Columns {
    fn begin(&mut self, headings: &[Heading<'_>]) -> io::Result<()> {
        let column = |it: &Heading<'_>| Column {
            name: it.name.map(str::to_owned),
            cell_type: it.cells,
            cells: Vec::new(),
        };
        self.columns = headings.iter().map(column).collect();
        Ok(())
    }

    fn blank(&mut self) {
        self.push(Cell::Blank);
    }

    fn text(&mut self, text: &str) {
        self.push(Cell::Text(text.to_owned()));
    }

    fn figure(&mut self, figure: Figure, decimals: u32, more: usize) {
        if (figure.billionths, decimals) == (0, 0) {
            return self.push(Cell::Whole(figure.whole));
        }
        let mut digits = Vec::new();
        push_figure(&mut digits, figure, decimals, more);
        self.push(Cell::Text(digits.into_iter().map(char::from).collect()));
    }

    fn end_row(&mut self) -> io::Result<()> {
        self.next = 0;
        Ok(())
    }
}
