//! Rows of totals. A label alone proves nothing, since Total is also a company: a figure must add up too, or
//! the row must have no key.

use super::cell::{Cell, Stored};
use super::labels::{has_label, is_label};
use super::record::Record;
use super::sums::{Amount, Sum, Sums};
use super::tally::Tally;
use crate::table::values::number::is_number;

/// Two weights below this are often the next one by chance.
const SMALL_WEIGHT: i128 = 20;

/// A row's first key and its weight, if they can be added up.
pub(super) type Figures = [Option<Amount>; 2];

/// What is known of the totals among the rows so far.
#[derive(Default)]
pub(super) struct Totals {
    keys: Sums,
    weights: Sums,
    /// The position of the first column that is in use, where rows have their names.
    name_position: usize,
    /// The first row that counted. A word that it has too, as in "lump sum", is no label.
    first: Option<Record>,
    /// Whether the latest row had a name.
    was_named: bool,
    left_out: Tally,
    /// The rows that looked like totals in some way, and count as rows.
    doubtful: Tally,
    /// The line of the latest row, if that is the sum of two or more above it.
    pub(super) latest_sum: Option<u64>,
}

impl Totals {
    pub(super) fn new(name_position: usize) -> Self {
        Self { name_position, ..Self::default() }
    }

    /// Whether `row`, which has these `figures`, is a total and is left out. Otherwise it is added to the sums.
    #[inline]
    pub(super) fn leaves_out(&mut self, row: &Record, figures: Figures) -> bool {
        let (name, sums) =
            (row.cells().find(|cell| !cell.is_empty()).unwrap_or_default(), self.sums_in(figures));
        let is_unnamed =
            std::mem::replace(&mut self.was_named, !row.cell(self.name_position).is_empty())
                && !self.was_named;
        if sums.iter().any(|sum| sum.rows > 0)
            && self.is_total(row, (name, is_unnamed), figures, sums)
        {
            self.was_named |= is_unnamed;
            self.leave_out(row);
            return true;
        }
        let is_largest = self.add_with(row.line, figures, sums);
        let is_statistic =
            ["average", "mean", "median"].iter().any(|word| word.eq_ignore_ascii_case(name));
        let has_gap = || row.cells().skip(self.name_position).any(str::is_empty);
        if is_label(name)
            || is_statistic
            || is_largest
                && self
                    .first
                    .as_ref()
                    .is_some_and(|first| has_label(name) && !first.cells().any(has_label))
            || self.latest_sum.is_some() && (sums[0].terms > 2 || has_gap())
        {
            self.doubtful.add(row.line);
        }
        self.first.get_or_insert_with(|| row.clone());
        false
    }

    /// Whether `row` is a total though its `key` holds no value, and is left out. Some cell must be a label and
    /// no more. `is_empty` says that the key is missing, and not merely unreadable.
    pub(super) fn leaves_out_keyless(
        &mut self,
        row: &Record,
        key: Cell<'_>,
        is_empty: bool,
    ) -> bool {
        let is_labelled = if is_empty { row.cells().any(is_label) } else { is_label(key.text) };
        let is_total = is_labelled && self.first.is_some() && *key.stored != Stored::Merged;
        if is_total {
            self.leave_out(row);
        }
        is_total
    }

    /// Adds the row on `line` to the sums, without a look at its text.
    #[cfg(feature = "python")]
    #[inline]
    pub(super) fn add(&mut self, line: u64, figures: Figures) {
        self.add_with(line, figures, self.sums_in(figures));
    }

    /// Another table starts.
    pub(super) fn restart(&mut self) {
        self.keys.mark_header();
        self.weights.mark_header();
    }

    /// What was left out, and what may be a total and was not.
    pub(super) fn notices(&self) -> impl Iterator<Item = String> {
        const REMEDY: &str = "and counts as a row; remove it if it is a total";
        let lines = self.doubtful.lines.iter().filter(|line| Some(**line) != self.latest_sum);
        let doubtful =
            Vec::from_iter(lines.map(|line| format!("line {line} looks like a total, {REMEDY}")));
        let last = self
            .latest_sum
            .map(|line| format!("line {line}, the last row, is the sum of the rest, {REMEDY}"));
        let starts_with_total = self.keys.starts_with_total() || self.weights.starts_with_total();
        let first =
            starts_with_total.then(|| format!("the first row is the sum of the rest, {REMEDY}"));
        first.into_iter().chain(doubtful).chain(last).chain(self.left_out.notice(
            "left out",
            "total",
            " of the rows above",
        ))
    }

    /// The less that a row looks like a total, the more it takes for its sum to be no coincidence.
    #[cold]
    fn is_total(
        &self,
        row: &Record,
        (name, is_unnamed): (&str, bool),
        figures: Figures,
        [key, weight]: [Sum; 2],
    ) -> bool {
        if is_label(name) {
            return key.rows > 0 || weight.terms > 1;
        }
        let rows = key.rows.max(if is_telling(weight, figures[1]) { weight.rows } else { 0 });
        let is_new_label = |(place, cell)| {
            has_label(cell)
                && !self.first.as_ref().is_some_and(|first| has_label(first.cell(place)))
        };
        match rows {
            0 => false,
            _ if figures[0].is_some_and(|it| it.units == 0)
                || rows == 1 && self.left_out.count == 0 =>
            {
                false
            }
            _ if row.cells().enumerate().any(is_new_label) || name == "All" && rows > 1 => true,
            _ => rows > 2 && is_unnamed && row.cells().all(|it| it.is_empty() || is_number(it)),
        }
    }

    /// The sums that each of `figures` equals.
    #[inline]
    fn sums_in(&self, [key, weight]: Figures) -> [Sum; 2] {
        [
            key.map(|it| self.keys.equal_to(it)).unwrap_or_default(),
            weight.map(|it| self.weights.equal_to(it)).unwrap_or_default(),
        ]
    }

    /// Adds the row on `line`, whose `figures` equal these `sums`, and says whether its key is the largest so far.
    #[inline]
    fn add_with(&mut self, line: u64, [key, weight]: Figures, sums: [Sum; 2]) -> bool {
        self.latest_sum = (sums[0].terms > 1 || is_telling(sums[1], weight)).then_some(line);
        if let Some(weight) = weight {
            self.weights.add(weight);
        }
        key.is_some_and(|key| self.keys.add(key))
    }

    fn leave_out(&mut self, row: &Record) {
        self.left_out.add(row.line);
        self.keys.mark_total();
        self.weights.mark_total();
        self.latest_sum = None;
    }
}

/// Whether it is unlikely to be by chance that `weight` equals `sum`.
#[inline]
fn is_telling(sum: Sum, weight: Option<Amount>) -> bool {
    sum.terms > 2 || sum.terms == 2 && weight.is_some_and(|weight| weight.units >= SMALL_WEIGHT)
}
