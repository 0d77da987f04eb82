//! What a person is told about the rows that were read.

use std::ops::Range;

use super::column::Currency;
use crate::table::error::counted;

/// How many rows of each kind that is left out have their line noted.
pub(crate) const LINES_NOTED: usize = 10;

/// What was in a file besides the rows that the sink got.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Report {
    /// Rows given to the sink.
    pub(crate) rows: usize,
    /// Rows left out for a missing key.
    pub(crate) skipped: usize,
    /// Which rows those were, in order, counting the `rows + skipped` data rows from 0. As runs,
    /// they cannot outgrow the rows that the sink accepted.
    pub(crate) skipped_rows: Vec<Range<usize>>,
    /// The lines of the first few of them.
    pub(crate) skipped_lines: Vec<u64>,
    /// Everything that was guessed, passed over or skipped, ready to print, with the file's name.
    pub(crate) notices: Vec<String>,
    /// What is now known of each key column's currency.
    pub(crate) currencies: Vec<Option<Currency>>,
}

impl Report {
    /// Says what was done to so many rows, if any, of which these are the first `lines`.
    pub(crate) fn note_lines(
        &mut self,
        verb: &str,
        (count, noun): (usize, &str),
        detail: &str,
        lines: &[u64],
    ) {
        let listed: Vec<String> = lines.iter().map(u64::to_string).collect();
        let (word, more) = (
            if count == 1 { "line" } else { "lines" },
            if count > lines.len() { ", ..." } else { "" },
        );
        let notice = || {
            format!("{verb} {}{detail} ({word} {}{more})", counted(count, noun), listed.join(", "))
        };
        self.notices.extend((count > 0).then(notice));
    }

    pub(crate) fn skip(&mut self, line: u64) {
        let row = self.rows + self.skipped;
        match self.skipped_rows.last_mut() {
            Some(run) if run.end == row => run.end += 1,
            _ => self.skipped_rows.push(row..row + 1),
        }
        if self.skipped < LINES_NOTED {
            self.skipped_lines.push(line);
        }
        self.skipped += 1;
    }
}
