//! What a person is told about the rows that were read.

use std::ops::Range;

use super::currency::Currency;
use crate::table::error::counted;
use crate::text::listed;

/// How many rows of each kind that is left out have their line noted.
const LINES_NOTED: usize = 10;

/// What was in a file besides the rows that the sink got.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Report {
    /// Rows given to the sink.
    pub(crate) rows: usize,
    /// Rows left out for a missing key.
    pub(crate) skipped: Tally,
    /// Which rows those were, in order, counting the given and the skipped rows together from 0. As runs,
    /// they cannot outgrow the rows that the sink accepted.
    pub(crate) skipped_rows: Vec<Range<usize>>,
    /// Everything that was guessed, passed over or skipped, ready to print, with the file's name.
    pub(crate) notices: Vec<String>,
    /// What is now known of each key column's currency.
    pub(crate) currencies: Vec<Option<Currency>>,
}

/// How many rows there were of some kind, and the lines of the first few.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Tally {
    pub(crate) count: usize,
    pub(crate) lines: Vec<u64>,
}

impl Report {
    pub(super) fn skip(&mut self, line: u64) {
        let row = self.rows + self.skipped.count;
        match self.skipped_rows.last_mut() {
            Some(run) if run.end == row => run.end += 1,
            _ => self.skipped_rows.push(row..row + 1),
        }
        self.skipped.add(line);
    }
}

impl Tally {
    pub(super) fn add(&mut self, line: u64) {
        self.lines.extend((self.count < LINES_NOTED).then_some(line));
        self.count += 1;
    }

    /// Says what was done to these rows, if there were any: `skipped 2 rows with a missing key (lines 3, 5)`.
    pub(super) fn notice(&self, verb: &str, noun: &str, detail: &str) -> Option<String> {
        let word = if self.count == 1 { "line" } else { "lines" };
        let more = if self.count > self.lines.len() { ", ..." } else { "" };
        let (rows, lines) = (counted(self.count, noun), listed(&self.lines, ", "));
        (self.count > 0).then(|| format!("{verb} {rows}{detail} ({word} {lines}{more})"))
    }
}
