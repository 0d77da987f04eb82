//! The rows of a table below its header, without its totals and without repeats of that header.

use super::cell::Stored;
use super::feed::{Feed, Source};
use super::header::Header;
use super::record::Record;
use super::rows::{RowReader, Sink};
use super::tally::Tally;
use super::totals::Totals;
use crate::table::error::Error;
use crate::table::values::fault::Fault;

impl<S: Sink> RowReader<'_, S> {
    /// Reads all the rows of `feed`, which are below `header`.
    pub(super) fn read_body(
        &mut self,
        feed: &mut Feed<impl Source>,
        header: &Header,
    ) -> Result<(), Error> {
        self.report.notices.extend(header.notices.iter().cloned());
        let skips = self.wanted.options.skip_missing;
        let (mut totals, mut repeats) = (Totals::new(header.first_position), Tally::default());
        let mut first_len = None;
        while self.advance(feed)? {
            let (row, key) = (&self.record, self.held[0]);
            if (key.is_err() || self.keys.is_empty()) && header.is_repeated_by(row)? {
                repeats.add(row.line);
                totals.restart();
                continue;
            }
            if !matches!(key, Ok(Some(_)) | Err(Fault::Unworked)) && is_as_good_as_empty(row) {
                feed.empty_rows += 1;
                continue;
            }
            header.check_width(row, *first_len.get_or_insert(row.len()))?;
            let is_total = match key {
                Ok(Some(_)) => totals.leaves_out(row, self.figures()),
                // Skipped rows keep their places beside ranks.
                Ok(None) if skips => false,
                _ => totals.leaves_out_keyless(row, self.key_cell(), key.is_ok()),
            };
            if !is_total {
                self.take().map_err(|error| match totals.latest_sum == Some(self.record.line) {
                    true => error.and(
                        "But this row is the sum of those above it; remove it if it is a total",
                    ),
                    false => error,
                })?;
            }
        }
        self.report.notices.extend(repeats.notice("passed over", "repeated header", ""));
        self.report.notices.extend(totals.notices());
        Ok(())
    }
}

/// Whether `row` has only the fence that ends a table in Markdown, or formulas that were filled down past the data.
fn is_as_good_as_empty(row: &Record) -> bool {
    let is_nothing =
        |place| row.cell(place).is_empty() || *row.at(place).stored == Stored::Unworked;
    let has_any = row.cells().any(|cell| !cell.is_empty());
    row.len() == 1 && row.cell(0) == "```" || has_any && (0..row.len()).all(is_nothing)
}
