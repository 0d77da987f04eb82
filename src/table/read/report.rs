//! What a person is told about the rows that were read.

use std::ops::Range;

use super::currency::Currency;
use super::ids::Ids;
use super::tally::Tally;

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
    /// For a join, the id of each row that the sink got.
    pub(crate) ids: Ids,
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
