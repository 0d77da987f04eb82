//! Counting the rows of some kind, for a notice about them.

use obsort_engine::options::LINE;
use obsort_engine::text::{counted, listed};

/// How many rows of each kind have their line noted.
const LINES_NOTED: usize = 10;

/// How many rows there were of some kind, and the lines of the first few.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Tally {
    pub(crate) count: usize,
    pub(crate) lines: Vec<u64>,
}

impl Tally {
    pub(super) fn add(&mut self, line: u64) {
        self.lines.extend((self.count < LINES_NOTED).then_some(line));
        self.count += 1;
    }

    /// Says what was done to these rows, if there were any: `skipped 2 rows with a missing key (lines 3, 5)`.
    pub(super) fn notice(&self, verb: &str, noun: &str, detail: &str) -> Option<String> {
        let plural = if self.count == 1 { "" } else { "s" };
        let more = if self.count > self.lines.len() { ", ..." } else { "" };
        let (rows, lines) = (counted(self.count, noun), listed(&self.lines, ", "));
        (self.count > 0).then(|| format!("{verb} {rows}{detail} ({LINE}{plural} {lines}{more})"))
    }
}
