//! Rows of totals. A label alone proves nothing, since Total is also a company, and a sum alone can be chance. A row with both
//! is left out. One with either stops the run, until `--totals` says what it is.

use super::cell::Stored;
use super::feed::{ColumnOfCells, Feed, Source};
use super::labels::{ALL, STATISTICS, TOTALS};
use super::record::Record;
use super::rows::{RowReader, Sink};
use super::sums::{Amount, Sum, Sums};
use super::tally::Tally;
use crate::table::error::{Error, quoted};
use crate::table::values::number::is_number;

/// What a row below the header is.
#[derive(PartialEq, Eq)]
pub(super) enum Verdict {
    Row,
    Total,
    /// It may be a total, for this reason.
    Doubt(String),
}

/// What is known of the totals among the rows so far.
#[derive(Default)]
pub(super) struct Totals {
    /// One for each column of values, and then one for the weights.
    pub(super) sums: Vec<Sums>,
    /// The position of the first column that is in use, where rows have their names.
    name_position: usize,
    /// The first row that counted. A word that it has too, as in "lump sum", is no label.
    first: Option<Record>,
    /// Whether the latest row that counted had a name.
    was_named: bool,
    pub(super) left_out: Tally,
}

impl Totals {
    /// For a table with so many `columns` of values and weights.
    pub(super) fn new(columns: usize, name_position: usize) -> Self {
        Self { sums: vec![Sums::default(); columns], name_position, ..Self::default() }
    }

    /// Adds a `row` that counts, and that has these `amounts`.
    #[inline]
    pub(super) fn add(&mut self, row: &Record, amounts: impl Iterator<Item = Option<Amount>>) {
        for (sums, amount) in self.sums.iter_mut().zip(amounts) {
            amount.inspect(|amount| sums.all.add(*amount));
        }
        self.was_named = !row.cell(self.name_position).is_empty();
        self.first.get_or_insert_with(|| row.clone());
    }

    /// Notes that the row on `line` was a total.
    pub(super) fn leave_out(&mut self, line: u64) {
        self.left_out.add(line);
        self.sums.iter_mut().for_each(Sums::mark_total);
    }

    /// Another table starts.
    pub(super) fn restart(&mut self) {
        self.sums.iter_mut().for_each(Sums::mark_header);
    }
}

impl<S: Sink> RowReader<'_, S> {
    /// What the row in hand is, given the `totals` above it and the rows to come in `feed`.
    #[inline]
    pub(super) fn judge(
        &self,
        totals: &Totals,
        feed: &mut Feed<impl Source>,
    ) -> Result<Verdict, Error> {
        let row = &self.record;
        let amounts =
            || totals.sums.iter().zip(self.amounts()).filter_map(|(sums, it)| Some((sums, it?)));
        let longest =
            amounts().map(|(sums, it)| (sums.terms_of(it), it)).max_by_key(|(terms, _)| *terms);
        let (terms, amount) = longest.unwrap_or_default();
        let name_at = row.cells().position(|cell| !cell.is_empty()).unwrap_or(0);
        let is_label = |(position, cell): &(usize, &str)| {
            // Elsewhere in a row, Average is likelier to be a rating.
            (TOTALS.contain(cell) || *position == name_at && STATISTICS.contain(cell))
                && !self.is_listed(*position)
        };
        if let Some((_, label)) = row.cells().enumerate().find(is_label) {
            return Ok(self.judge_labelled(totals, label, terms));
        }
        let Some(first) = &totals.first else { return self.judge_first(feed) };

        let name = row.cell(name_at);
        let is_near = |fits: fn(&Sum, Amount) -> bool| {
            amounts().any(|(sums, it)| {
                sums.candidates().iter().any(|sum| sum.terms > 1 && fits(sum, it))
            })
        };
        let is_new_word = |(position, cell): (usize, &str)| {
            (TOTALS.occur_in(cell) || position == name_at && ALL.occur_in(cell))
                && !TOTALS.occur_in(first.cell(position))
                && !self.is_listed(position)
        };
        if is_near(Sum::is_covered_by) && row.cells().enumerate().any(is_new_word) {
            // Weights are small, so that those of a firm like Total SA may add up by chance.
            let mut keys = totals.sums.iter().zip(self.amounts()).take(self.keys.len());
            let is_sure = keys.any(|(sums, it)| it.is_some_and(|it| sums.terms_of(it) > 1))
                || amount.is_telling(terms, true);
            return Ok(if is_sure { Verdict::Total } else { labelled(name) });
        }
        if name.contains(' ') && STATISTICS.occur_in(name) && is_near(Sum::has_mean) {
            return Ok(labelled(name));
        }
        let has_no_text = || row.cells().all(|cell| cell.is_empty() || is_number(cell));
        Ok(match terms {
            0 | 1 => Verdict::Row,
            3.. if totals.was_named && name_at > totals.name_position && has_no_text() => {
                Verdict::Total
            }
            _ if amount.is_telling(terms, feed.peek(0)?.is_none()) => {
                Verdict::Doubt("is the sum of those above it".to_owned())
            }
            _ => Verdict::Row,
        })
    }

    /// The row in hand has a cell that is only this `label`, and a figure that is the sum of so many `terms`.
    #[cold]
    fn judge_labelled(&self, totals: &Totals, label: &str, terms: usize) -> Verdict {
        let has_no_value = self.held.iter().zip(&self.places).all(|(held, place)| {
            let cell = self.record.at(place.position);
            matches!(held, Ok(None)) && *cell.stored != Stored::Merged || cell.text == label
        });
        match terms {
            2.. => Verdict::Total,
            // Among other subtotals, a group may have a single row.
            1 if totals.left_out.count > 0 => Verdict::Total,
            // Under a column of dates, a total has no key. A row that is skipped for that keeps its place beside ranks.
            _ if has_no_value && !self.keys.is_empty() && totals.first.is_some() => {
                let is_skipped =
                    self.wanted.options.skip_missing && matches!(self.held[0], Ok(None));
                if is_skipped { Verdict::Row } else { Verdict::Total }
            }
            _ => labelled(label),
        }
    }

    /// The row in hand is the first. Looking ahead ends once the rows below add up to more, which is soon for any but a total.
    #[cold]
    fn judge_first(&self, feed: &mut Feed<impl Source>) -> Result<Verdict, Error> {
        let name = self.record.cells().find(|cell| !cell.is_empty()).unwrap_or_default();
        'columns: for ((reader, position), amount) in self.value_columns().zip(self.amounts()) {
            let Some(amount) = amount else { continue };
            let (mut reader, mut below, mut others) = (reader.clone(), Sum::default(), 0);
            while let Some(row) = feed.peek(others)? {
                others += 1;
                if !row.cells().any(|cell| TOTALS.contain(cell)) {
                    let held = reader.read(row.at(position));
                    Amount::of(reader.range, held).inspect(|amount| below.add(*amount));
                }
                if !below.is_covered_by(amount) {
                    continue 'columns;
                }
            }
            if below.terms > 1 && (TOTALS.occur_in(name) || ALL.occur_in(name)) {
                return Ok(labelled(name));
            }
            // A table can be longer than the look ahead, and no row but a total outweighs so many.
            if (below.is(amount) || feed.is_full()) && amount.is_telling(below.terms, true) {
                return Ok(Verdict::Doubt("is the sum of those below it".to_owned()));
            }
        }
        Ok(Verdict::Row)
    }
}

fn labelled(label: &str) -> Verdict {
    Verdict::Doubt(format!("has the label {}", quoted(label)))
}
