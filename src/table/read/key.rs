//! From a key column's value to its part of the key.

use super::cell::{Cell, Stored};
use super::column::{ColumnReader, Outcome, trimmed};
use super::currency::{self, Currency};
use super::options::ReadOptions;
use super::tally::Tally;
use crate::rows::Form;
use crate::table::error::{counted, quoted};

pub(super) struct KeyColumn<'a> {
    pub(super) reader: ColumnReader<'a>,
    options: &'a ReadOptions,
    /// The most decimals that its range could be given.
    most_decimals: u64,
    pub(super) currency: Option<Currency>,
    /// The rows of a dataset in which it is missing.
    pub(super) gaps: Tally,
    rounded: usize,
    clipped: usize,
}

impl<'a> KeyColumn<'a> {
    /// The column at `place` among the key's.
    pub(super) fn new(
        place: usize,
        reader: ColumnReader<'a>,
        options: &'a ReadOptions,
        most_decimals: u64,
    ) -> Self {
        let currency = options.currencies.get(place).cloned().flatten();
        Self {
            reader,
            options,
            most_decimals,
            currency,
            gaps: Tally::default(),
            rounded: 0,
            clipped: 0,
        }
    }

    /// Its part of the key, for the latest `cell` and what that held, or `None` if the row is to be skipped.
    #[inline]
    pub(super) fn key(
        &mut self,
        cell: Cell<'_>,
        held: Outcome,
        file: &str,
    ) -> Result<Option<u64>, String> {
        let Some(value) =
            held.map_err(|fault| self.reader.explain(fault, cell, self.most_decimals))?
        else {
            return self.options.skip_missing.then_some(None).ok_or_else(|| missing(cell));
        };
        self.reader.doubts.conflict().map_or(Ok(()), Err)?;
        for unit in self.reader.units(cell) {
            let sign = if let Stored::Money(sign) = cell.stored { &**sign } else { "" };
            let shown = || quoted(format!("{} {sign}", trimmed(cell.text)).trim_end());
            currency::narrow(&mut self.currency, unit, shown, || {
                format!("line {} of {file}", cell.line)
            })?;
        }
        let range = self.reader.range;
        let kept =
            if self.options.clip { value.units.clamp(range.min, range.max()) } else { value.units };
        self.rounded += usize::from(value.is_rounded);
        self.clipped += usize::from(kept != value.units);
        range.key(kept).map(Some).ok_or_else(|| {
            let outside =
                format!("{} is outside the key range {range}", quoted(trimmed(cell.text)));
            match self.reader.doubts.remedy() {
                Some(remedy) => format!("{outside}. But {remedy}"),
                None => format!(
                    "{outside}; correct it, give both sides a wider --range, or pass --clip"
                ),
            }
        })
    }

    /// [`KeyColumn::key`] for a column of a dataset, where a missing value is no error. A listed value that is merged over
    /// several rows counts for each, as a group does.
    pub(super) fn key_or_gap(
        &mut self,
        cell: Cell<'_>,
        mut held: Outcome,
        file: &str,
    ) -> Result<Option<u64>, String> {
        if *cell.stored == Stored::Merged {
            if !matches!(self.reader.range.form, Form::Level(_)) {
                return Err(format!(
                    "the value {} is merged over several rows; unmerge it, and give each row its own",
                    quoted(cell.text)
                ));
            }
            held = self.reader.read(Cell { stored: &Stored::Text, ..cell });
        }
        if let Ok(None) = held {
            self.gaps.add(cell.line);
            return Ok(None);
        }
        self.key(cell, held, file)
    }

    /// Says how many keys of these `columns` were changed.
    pub(super) fn changes(columns: &[Self]) -> impl Iterator<Item = String> {
        let total = |count: fn(&Self) -> usize| columns.iter().map(count).sum::<usize>();
        let changes = [
            ("rounded", total(|it| it.rounded), ""),
            ("moved", total(|it| it.clipped), " to the nearer end of the range"),
        ];
        let made = changes.into_iter().filter(|(_, count, _)| *count > 0);
        made.map(|(verb, count, how)| format!("{verb} {}{how}", counted(count, "key")))
    }
}

fn missing(cell: Cell<'_>) -> String {
    let text = trimmed(cell.text);
    if *cell.stored == Stored::Merged {
        return format!(
            "the key {} is merged over several rows, so it could count once or for each; to count it for \
             each, unmerge it and fill the cells in, and to count it once, pass --skip-missing",
            quoted(text)
        );
    }
    let text = if text.is_empty() { "the cell is empty".to_owned() } else { quoted(text) };
    format!(
        "the key is missing ({text}); fill it in, or pass --skip-missing to leave such rows out"
    )
}
