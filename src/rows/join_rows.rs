//! One side's rows for a join: an id, and the columns that this side has.

use std::fmt;

use rand_chacha::ChaCha20Rng;
use rand_core::RngCore;
use ring::digest;

use super::join::{Join, JoinedColumn, Role};
use super::{Declared, Records, Schema, check_rows};
use crate::limits::MAX_PAYLOAD_BYTES;
use crate::text::{counted, fold, printable};
use crate::{Error, ErrorKind, Result};
use obsort_circuits::circuit::packed::Packed;

/// One side's rows for a [`Join`]. They go into any job but ranks, with [`Job::over`](crate::Job::over).
///
/// Their number is public, and so is the length of the longest cell in each carried column.
#[derive(Clone)]
pub struct JoinRows {
    pub(crate) join: Join,
    /// The hash of each row's id.
    pub(crate) ids: Vec<u128>,
    /// For each row, its [`Id::spelling`].
    pub(crate) spellings: Vec<u32>,
    pub(crate) columns: Vec<OwnColumn>,
    /// The line of each row in its file. Rows from the library have none.
    lines: Vec<u64>,
    /// The name of each file, with its first row.
    files: Vec<(usize, String)>,
    /// The length that carried cells are padded to, if that is not their longest's.
    cell_bytes: Option<usize>,
    /// Stands in for the hashes of empty ids.
    rng: ChaCha20Rng,
}

/// One row's id.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Id {
    /// An empty id has none.
    pub(crate) hash: Option<u128>,
    /// A hash of how it was written, as far as nobody has said that this does not count.
    pub(crate) spelling: u32,
    /// Its line in the latest file.
    pub(crate) line: Option<u64>,
}

/// A row's value in one column of a join.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub enum Cell<'a> {
    /// A number in the range of a [key column](Join::key).
    Key(i128),
    /// A listed value of a [group column](Join::grouped).
    Group(&'a str),
    /// Any bytes, for a [carried column](Join::carrying).
    Carried(&'a [u8]),
}

/// A column that this side has.
#[derive(Clone)]
pub(crate) struct OwnColumn {
    role: Role,
    name: String,
    /// For each row: its key, its group's place in the list, or where its cell ends in `bytes`.
    numbers: Vec<u64>,
    bytes: Vec<u8>,
    /// The bytes of the longest cell. Those of a declared column are all of one length.
    longest: usize,
}

/// The hash of an id that has these `parts`, unless one of them is empty.
pub(crate) fn hash_id(parts: &[impl AsRef<[u8]>]) -> Option<u128> {
    let mut hash = digest::Context::new(&digest::SHA256);
    hash.update(b"obsort id");
    for part in parts.iter().map(AsRef::as_ref) {
        if part.is_empty() {
            return None;
        }
        hash.update(&(part.len() as u64).to_le_bytes());
        hash.update(part);
    }
    hash.finish().as_ref().first_chunk().copied().map(u128::from_be_bytes)
}

impl Join {
    /// No rows yet, for a side that has the `columns` with these names. Each column is on just one side.
    pub fn rows(&self, columns: &[&str]) -> Result<JoinRows> {
        let all = self.schema.joined_columns();
        let mut rows = JoinRows::new(self.clone())?;
        for name in columns {
            let found = all.iter().find(|column| fold(column.name) == fold(name));
            let found = found.filter(|column| rows.column(column).is_none()).ok_or_else(|| {
                Error::input(format_args!("{name:?} is no column of the join, or is named twice"))
            })?;
            rows.add_column(found.role, found.name);
        }
        Ok(rows)
    }
}

impl JoinRows {
    /// Adds a row, with a cell for each of this side's columns in the order that they were named. Ids match if their bytes
    /// are equal in each of their columns. One with an empty column matches nothing.
    pub fn push(&mut self, id: &[impl AsRef<[u8]>], cells: &[Cell<'_>]) -> Result<()> {
        let (row, wanted) = (self.len() + 1, [self.join.matching.forms.len(), self.columns.len()]);
        if [id.len(), cells.len()] != wanted {
            let [parts, cells] = [(wanted[0], "column"), (wanted[1], "cell")]
                .map(|(count, noun)| counted(count as u64, noun));
            return Err(Error::input(format_args!(
                "row {row} needs an id of {parts}, and {cells}"
            )));
        }
        let encoded = self.columns.iter().zip(cells).map(|(column, cell)| {
            self.encode(column, *cell).ok_or_else(|| {
                Error::input(format_args!(
                    "the {:?} of row {row} is of the wrong kind, or is not in its range or list",
                    column.name
                ))
            })
        });
        let encoded = encoded.collect::<Result<Vec<_>>>()?;
        self.push_encoded(&encoded)?;
        self.push_id(Id { hash: hash_id(id), spelling: 0, line: None });
        Ok(())
    }

    /// Pads each carried cell to so many `bytes`, so that the length of the longest stays secret. A longer one is then
    /// refused.
    pub fn pad_to(&mut self, bytes: usize) -> Result<()> {
        if bytes > MAX_PAYLOAD_BYTES || self.columns.iter().any(|column| column.longest > bytes) {
            return Err(Error::input(format_args!(
                "cells are padded to at least their longest, and to at most {MAX_PAYLOAD_BYTES} bytes"
            )));
        }
        self.cell_bytes = Some(bytes);
        Ok(())
    }

    /// How many rows there are.
    pub fn len(&self) -> usize {
        self.ids.len()
    }

    /// Whether there are no rows.
    pub fn is_empty(&self) -> bool {
        self.ids.is_empty()
    }

    /// No rows and no columns yet.
    pub(crate) fn new(join: Join) -> Result<Self> {
        let (ids, spellings, columns, lines, files) = Default::default();
        let rng = obsort_protocols::fresh_rng()?;
        Ok(Self { join, ids, spellings, columns, lines, files, cell_bytes: None, rng })
    }

    /// Says that this side has the column of the join with this `role` and `name`. It comes before any row.
    pub(crate) fn add_column(&mut self, role: Role, name: &str) {
        let declared = self.join.schema.declared.iter().find(|column| column.name == name);
        let longest = declared.map_or(0, Declared::bytes);
        let (name, numbers, bytes) = (name.to_owned(), Vec::new(), Vec::new());
        self.columns.push(OwnColumn { role, name, numbers, bytes, longest });
    }

    /// Adds a row's cells, without its id. For each column they have a key or a place in a list, or else some bytes.
    pub(crate) fn push_encoded(&mut self, cells: &[(u64, &[u8])]) -> Result<()> {
        check_rows(self.columns.first().map_or(self.len(), |it| it.numbers.len()) as u64 + 1)?;
        let most = self.cell_bytes.unwrap_or(MAX_PAYLOAD_BYTES);
        if let Some((column, _)) = self.columns.iter().zip(cells).find(|it| it.1.1.len() > most) {
            let message = format_args!(
                "a cell of {:?} is longer than the {} that it may have",
                column.name,
                counted(most as u64, "byte")
            );
            return Err(Error::new(ErrorKind::TooLarge, message));
        }
        for (column, &(number, bytes)) in self.columns.iter_mut().zip(cells) {
            column.bytes.extend_from_slice(bytes);
            column.longest = column.longest.max(bytes.len());
            let is_carried = column.role == Role::Carried;
            column.numbers.push(if is_carried { column.bytes.len() as u64 } else { number });
        }
        Ok(())
    }

    /// Adds the next row's id. An empty one gets a random hash, so that the number of such rows stays secret.
    pub(crate) fn push_id(&mut self, Id { hash, spelling, line }: Id) {
        let mut random = || u128::from(self.rng.next_u64()) << 64 | u128::from(self.rng.next_u64());
        self.ids.push(hash.unwrap_or_else(&mut random));
        self.spellings.push(spelling);
        self.lines.extend(line);
    }

    /// Says that the ids from here on are from the file with this `name`.
    pub(crate) fn begin_file(&mut self, name: &str) {
        self.files.push((self.len(), printable(name)));
    }

    /// Where a `row` came from, for a message.
    pub(crate) fn place_of(&self, row: usize) -> String {
        let file = self.files.iter().rfind(|(first, _)| *first <= row);
        match self.lines.get(row).zip(file) {
            Some((line, (_, file))) => format!("line {line} of {file}"),
            None => format!("row {}", row + 1),
        }
    }

    /// This side's values for one `column` of the join, if it has that.
    pub(crate) fn column(&self, column: &JoinedColumn<'_>) -> Option<&OwnColumn> {
        self.columns.iter().find(|own| own.role == column.role && own.name == column.name)
    }

    /// The values of these `rows` in a `column` of the join, if this side has that.
    pub(crate) fn packed(&self, column: &JoinedColumn<'_>, rows: &[u32]) -> Option<Packed> {
        let OwnColumn { numbers, bytes, longest, .. } = self.column(column)?;
        if column.role != Role::Carried {
            let numbers = rows.iter().map(|row| numbers[*row as usize]);
            return Some(Packed::from_numbers(numbers, column.bits));
        }
        let mut cells = Packed::zeros(rows.len(), 8 * self.cell_bytes.unwrap_or(*longest));
        for (place, row) in rows.iter().map(|row| *row as usize).enumerate() {
            let start = row.checked_sub(1).map_or(0, |before| numbers[before]);
            let cell = &bytes[start as usize..numbers[row] as usize];
            cells.rows_mut(place..place + 1)[..cell.len()].copy_from_slice(cell);
        }
        Some(cells)
    }

    /// This side's columns of a join of declared ones, as a dataset.
    pub(crate) fn dataset(&self) -> Result<Records> {
        let declared = &self.join.schema.declared;
        let held = declared.iter().filter(|it| self.columns.iter().any(|own| own.name == it.name));
        let (mut dataset, mut payload) =
            (Records::new(Schema::of_dataset(held.cloned().collect())), Vec::new());
        for row in 0..self.len() {
            payload.clear();
            self.columns
                .iter()
                .for_each(|it| payload.extend(&it.bytes[row * it.longest..][..it.longest]));
            dataset.push_encoded(0, 0, &payload)?;
        }
        Ok(dataset)
    }

    /// A `cell` as [`JoinRows::push_encoded`] takes it, if it fits its `column`.
    fn encode<'a>(&self, column: &OwnColumn, cell: Cell<'a>) -> Option<(u64, &'a [u8])> {
        let schema = &self.join.schema;
        match (column.role, cell) {
            (Role::Key, Cell::Key(value)) => {
                Some((schema.key_named(&column.name)?.key(value)?, &[]))
            }
            (Role::Group, Cell::Group(value)) => {
                Some((schema.groups.column(&column.name)?.find(value)?.into(), &[]))
            }
            (Role::Carried, Cell::Carried(bytes)) => Some((0, bytes)),
            _ => None,
        }
    }
}

/// Shows the public shape alone.
impl fmt::Debug for JoinRows {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("JoinRows").field("len", &self.len()).finish_non_exhaustive()
    }
}

/// Shows no hash, since an id can be guessed from its own.
impl fmt::Debug for Id {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Id(..)")
    }
}

/// Shows no value, so that cells do not reach a log by accident.
impl fmt::Debug for Cell<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Cell(..)")
    }
}
