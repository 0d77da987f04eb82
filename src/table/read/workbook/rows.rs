//! Choosing a workbook's sheet, and putting its cells together into rows.

use calamine::{Data, Dimensions, SheetVisible};
use obsort_engine::options::SHEET;
use obsort_engine::text::{fold, listed};

use super::Request;
use super::book::{Book, Extras, Position};
use super::format::Shown;
use super::values::Values;
use crate::table::read::columns::cell::Stored;
use crate::table::read::header::has_columns;
use crate::table::read::sheet::SheetItem;
use crate::table::read::text::preview::SEARCH_ROWS;
use crate::table::read::text::record::{MAX_CELLS, Record};

/// How many sheets a message names.
const SHEETS_SHOWN: usize = 20;

type Cells = Vec<(String, Stored)>;

/// Gives `out` the items of the sheet that `request` asks for, of the workbook in `bytes`.
pub(super) fn unpack(
    bytes: Vec<u8>,
    request: &Request,
    out: &mut dyn FnMut(SheetItem) -> Result<(), String>,
) -> Result<(), String> {
    let mut book = Book::open(bytes)?;
    let values = Values { request, system: book.date_system() };
    let (name, notice) = choose(&mut book, values)?;
    let mut extras = book.extras(&name)?;
    notice.into_iter().try_for_each(|notice| out(SheetItem::Notice(notice)))?;
    let mut merged = Merged::new(std::mem::take(&mut extras.merged));
    each_row(&mut book, &name, values, &extras, &mut |row, mut cells| {
        merged.fill_in(row, &mut cells);
        let run = extras.hidden.get(extras.hidden.partition_point(|rows| rows.end <= row));
        let is_hidden = run.is_some_and(|rows| rows.contains(&row));
        out(SheetItem::Row { number: row.saturating_add(1), cells, is_hidden }).map(|()| true)
    })
}

/// The name of the sheet, and a notice if there was a choice.
fn choose(book: &mut Book, values: Values<'_>) -> Result<(String, Option<String>), String> {
    let (sheets, request) = (book.worksheets(), values.request);
    let names = Vec::from_iter(sheets.iter().map(|sheet| &sheet.name));
    let all = listed(names.iter().take(SHEETS_SHOWN).map(|name| format!("{name:?}")), ", ");
    if let Some(wanted) = &request.sheet {
        let found = names.iter().find(|name| **name == wanted);
        let found = found.or_else(|| names.iter().find(|name| fold(name) == fold(wanted)));
        let found = found.ok_or_else(|| format!("no sheet is named {wanted:?}; choose from {all}"));
        return found.map(|name| (name.to_string(), None));
    }
    if let [only] = names[..] {
        return Ok((only.clone(), None));
    }
    let (mut filled, mut fitting) = (Vec::new(), Vec::new());
    for sheet in sheets.iter().filter(|sheet| sheet.visible == SheetVisible::Visible) {
        let (mut rows, mut fits, mut record) = (0, false, Record::default());
        each_row(book, &sheet.name, values, &Extras::default(), &mut |_, cells| {
            record.fill(0, cells);
            (rows, fits) =
                (rows + 1, !request.columns.is_empty() && has_columns(&record, &request.columns));
            Ok(!fits && rows < SEARCH_ROWS)
        })?;
        filled.extend((rows > 0).then_some(&sheet.name));
        fitting.extend(fits.then_some(&sheet.name));
    }
    match (&filled[..], &fitting[..]) {
        ([only], _) => Ok((only.to_string(), None)),
        (_, [only]) => {
            let notice =
                format!("read the sheet {only:?}, the only one that has the wanted columns");
            Ok((only.to_string(), Some(notice)))
        }
        _ => Err(format!("it has several sheets; pass {SHEET} with one of {all}")),
    }
}

/// Gives `each` the number from 0 and the cells of every row that holds something, until it says to stop.
fn each_row(
    book: &mut Book,
    name: &str,
    values: Values<'_>,
    extras: &Extras,
    each: &mut dyn FnMut(u32, Cells) -> Result<bool, String>,
) -> Result<(), String> {
    let (mut current, mut cells) = (0, Cells::new());
    book.visit(name, &mut |(row, column), value, shown| {
        let doubt = marked(&extras.doubtful, (row, column));
        let shown = doubt.or(marked(&extras.marked, (row, column))).unwrap_or(shown);
        if *value == Data::Empty && *shown != Shown::Unworked {
            return Ok(true);
        }
        if (row, column as usize) < (current, cells.len()) {
            return Err("the sheet's cells are out of order; save it as CSV".to_owned());
        }
        if column as usize >= MAX_CELLS {
            return Err(format!("a row has more than the limit of {MAX_CELLS} cells"));
        }
        if row > current && !cells.is_empty() && !each(current, std::mem::take(&mut cells))? {
            return Ok(false);
        }
        current = row;
        let cell = values.of(value, shown);
        if !cell.0.is_empty() {
            cells.resize(column as usize, Default::default());
            cells.push(cell);
        }
        Ok(true)
    })?;
    if cells.is_empty() { Ok(()) } else { each(current, cells).map(drop) }
}

/// How the cell at a position is shown, if it is among `marks`. Marks that share a row have the same rows.
fn marked(marks: &[(Dimensions, Shown)], (row, column): Position) -> Option<&Shown> {
    let before =
        marks.partition_point(|(it, _)| it.end.0 < row || it.start.0 <= row && it.end.1 < column);
    marks.get(before).filter(|(cells, _)| cells.contains(row, column)).map(|(_, shown)| shown)
}

/// Cells that are merged over several rows. A workbook has their value only in the first.
struct Merged {
    /// Those that no row has reached yet, the first last.
    waiting: Vec<Dimensions>,
    /// Those that the latest row was in, with their values.
    open: Vec<(Dimensions, (String, Stored))>,
}

impl Merged {
    fn new(mut waiting: Vec<Dimensions>) -> Self {
        waiting.retain(|cells| cells.end.0 > cells.start.0);
        waiting.sort_unstable_by_key(|cells| std::cmp::Reverse(cells.start));
        Self { waiting, open: Vec::new() }
    }

    /// Gives `row` the values of the merged cells above it that reach it, in their first columns.
    fn fill_in(&mut self, row: u32, cells: &mut Cells) {
        self.open.retain(|(merged, _)| row <= merged.end.0);
        for (merged, value) in &self.open {
            let column = merged.start.1 as usize;
            cells.resize(cells.len().max(column + 1), Default::default());
            if cells[column].0.is_empty() {
                cells[column] = value.clone();
            }
        }
        while let Some(merged) = self.waiting.pop_if(|merged| merged.start.0 <= row) {
            let first = cells
                .get(merged.start.1 as usize)
                .filter(|it| merged.start.0 == row && !it.0.is_empty());
            self.open.extend(first.map(|(text, _)| (merged, (text.clone(), Stored::Merged))));
        }
    }
}
