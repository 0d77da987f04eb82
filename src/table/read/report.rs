//! What a person is told about the rows that were read.

use std::ops::Range;

use super::findings::Findings;
use super::ids::Ids;
use super::options::ReadOptions;
use super::tally::Tally;

/// What was in a file besides the rows that the sink got.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Report {
    /// Rows given to the sink.
    pub(crate) rows: usize,
    /// Rows left out for a missing key.
    pub(crate) skipped: Tally,
    /// Rows that `--where` left out.
    pub(crate) filtered: usize,
    /// Rows that `--hidden-rows skip` left out.
    pub(crate) hidden: Tally,
    /// Which rows were left out in any of those ways, in order, counting all rows together from 0. As runs,
    /// they cannot outgrow the rows that the sink accepted.
    pub(crate) skipped_rows: Vec<Range<usize>>,
    /// Everything that was passed over, changed or left out, ready to print, with the file's name.
    pub(crate) notices: Vec<String>,
    /// What this file and those before it have shown.
    pub(crate) findings: Findings,
    /// A hash of the rows, if they are so varied that only a copy of the table would have the same.
    pub(crate) digest: Option<u64>,
    /// For a join, the id of each row that the sink got.
    pub(crate) ids: Ids,
}

impl Report {
    /// No rows yet, after the files that were read with `options`.
    pub(super) fn after(options: &ReadOptions) -> Self {
        Self { findings: options.findings.clone(), ..Self::default() }
    }

    /// The rows of data, whether they were given to the sink or left out.
    pub(crate) fn seen(&self) -> usize {
        self.rows + self.skipped.count + self.filtered + self.hidden.count
    }

    pub(super) fn skip(&mut self, line: u64) {
        self.leave_out();
        self.skipped.add(line);
    }

    pub(super) fn filter_out(&mut self) {
        self.leave_out();
        self.filtered += 1;
    }

    pub(super) fn hide(&mut self, line: u64) {
        self.leave_out();
        self.hidden.add(line);
    }

    fn leave_out(&mut self) {
        let row = self.seen();
        match self.skipped_rows.last_mut() {
            Some(run) if run.end == row => run.end += 1,
            _ => self.skipped_rows.push(row..row + 1),
        }
    }
}
