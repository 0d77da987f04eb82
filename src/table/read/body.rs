//! The rows of a table below its header, without its totals and without repeats of that header.

use obsort_engine::options::TOTALS;

use super::columns::cell::Stored;
use super::feed::{Feed, Source};
use super::header::Header;
use super::options::Treatment;
use super::rows::RowReader;
use super::tally::Tally;
use super::text::record::Record;
use super::totals::{Totals, Verdict};
use crate::table::error::Error;

impl RowReader<'_> {
    /// Reads all the rows of `feed`, which are below `header`.
    pub(super) fn read_body(
        &mut self,
        feed: &mut Feed<dyn Source + '_>,
        header: &Header,
    ) -> Result<(), Error> {
        self.report.notices.extend(header.notices.iter().cloned());
        let mut totals = Totals::new(self.value_columns().count(), header.first_position);
        let (mut repeats, mut first_len, mut empty_rows) = (Tally::default(), None, 0);
        while self.advance(feed)? {
            let (row, has_key) = (&self.record, matches!(self.held.first(), Some(Ok(Some(_)))));
            let follows_gap = std::mem::replace(&mut empty_rows, feed.empty_rows) < feed.empty_rows;
            let is_odd = follows_gap || matches!(self.held.first(), Some(Err(_)));
            if !matches!(self.held.first(), Some(Ok(_))) && header.is_repeated_by(row, is_odd)? {
                repeats.add(row.line);
                totals.restart();
            } else if !has_key && is_as_good_as_empty(row) && self.check_stored().is_ok() {
                feed.empty_rows += 1;
            } else {
                header.check_width(row, *first_len.get_or_insert(row.len()))?;
                self.take_unless_total(&mut totals, feed)?;
            }
        }
        self.report.notices.extend(repeats.notice("passed over", "repeated header", ""));
        self.report.notices.extend(totals.left_out.notice("left out", "total", ""));
        Ok(())
    }

    /// Takes the row in hand, unless it is one of the `totals` or is not wanted.
    #[inline]
    pub(super) fn take_unless_total(
        &mut self,
        totals: &mut Totals,
        feed: &mut Feed<dyn Source + '_>,
    ) -> Result<(), Error> {
        let (verdict, line) = (self.judge(totals, feed)?, self.record.line);
        let is_wanted = verdict != Verdict::Total && self.is_wanted()?;
        match (verdict, self.wanted.options.totals) {
            (Verdict::Doubt(_), _) if !is_wanted => {}
            (Verdict::Doubt(reason), None) => {
                self.check_stored()?;
                return Err(Error::new(format!(
                    "this row {reason}, so it may be a total or the like; pass {TOTALS:#} skip to leave such rows out, \
                     or {TOTALS:#} keep to count them"
                ))
                .at_line(line));
            }
            (Verdict::Total, _) | (Verdict::Doubt(_), Some(Treatment::Skip)) => {
                totals.leave_out(line);
                return Ok(());
            }
            _ => totals.add(&self.record, self.amounts()),
        }
        if is_wanted { self.take() } else { Ok(()) }
    }
}

/// Whether `row` has only the fence that ends a table in Markdown, or formulas that were filled down past the data.
fn is_as_good_as_empty(row: &Record) -> bool {
    let is_nothing =
        |place| row.cell(place).is_empty() || *row.at(place).stored == Stored::Unworked;
    let has_any = row.cells().any(|cell| !cell.is_empty());
    row.len() == 1 && row.cell(0) == "```" || has_any && (0..row.len()).all(is_nothing)
}
