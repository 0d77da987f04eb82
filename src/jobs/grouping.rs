//! What jobs by group have in common: their groups, their cells, and their least count.
//!
//! A group's code is the highest part of the key that rows are sorted by, so groups are runs of the
//! sorted rows. A *cell* is a group, or one bin of a group.

use std::ops::Range;

use super::Job;
use crate::circuit::bit_len;
use crate::data::{Bins, Labels};
use crate::error::counted;
use crate::limits::{MAX_RESULT_ROWS, MAX_ROWS};
use crate::plan::Total;
use crate::{Error, ErrorKind, Result};

impl Job {
    /// Answers for each group of the column `name`, which [`Records::grouped`](crate::Records::grouped)
    /// gave the rows. Call it again for every combination of several columns, up to 4,096 groups.
    ///
    /// It goes with quantiles, a summary, a histogram, the top rows and ranks. How many rows a side has
    /// in a group stays hidden, but for what the result shows.
    pub fn by(mut self, name: &str) -> Self {
        self.by.push(name.to_owned());
        let (wrong, name) = (!self.goal.takes_groups(), self.goal.name());
        self.unless(wrong, &format!("a {name} has no groups"))
    }

    /// Withholds a group or a bin unless *each side* has `count` rows in it, since a side can subtract its
    /// own. Of shares, it is `count` rows in all. Nothing is opened of the rest, though their rows in all
    /// may follow from the counts that are shown.
    ///
    /// It goes with quantiles, a summary, a histogram and the top rows. It guards against an accident, and
    /// not against a side that makes up rows or runs again and again.
    pub fn min_count(self, count: usize) -> Self {
        let (wrong, name) = (!self.goal.takes_min_count(), self.goal.name());
        Self { min_count: count, ..self }
            .unless(wrong, &format!("a {name} has no least count"))
            .unless(
                !(1..=MAX_ROWS).contains(&count),
                &format!("a least count is from 1 to {MAX_ROWS}"),
            )
    }

    /// Makes it a job on weights whose total has so many `bits`. Their keys may be only the edges of `bins`.
    pub(crate) fn weigh(&mut self, bits: usize, bins: Option<&Bins>) -> Result<()> {
        self.weight_bits = bits;
        self.goal.weigh(bins).map_err(Error::input)
    }

    pub(crate) fn is_weighted(&self) -> bool {
        self.weight_bits > 0
    }

    /// Whether it is secret how many rows a group has.
    pub(crate) fn has_secret_counts(&self) -> bool {
        self.is_grouped() || self.is_weighted()
    }

    /// Settles the groups and whatever else depends on what the rows are. It gives the bits that each
    /// chosen column has in their codes.
    pub(crate) fn fit(&mut self, labels: &Labels) -> Result<Vec<Range<usize>>> {
        self.check()?;
        let fields;
        (self.groups, fields) = labels.groups.select(&self.by)?;
        self.codes = self.groups.codes().into();
        self.goal
            .fit(labels.key_range(), self.weight_bits.max(bit_len(MAX_ROWS)))
            .map_err(Error::input)?;
        self.check_arithmetic(labels)?;
        let bins = self.goal.bins().map_or(1, |bins| bins.len());
        if bins.saturating_mul(self.codes.len() as u64) > MAX_RESULT_ROWS as u64 {
            let message = format_args!(
                "{} for {} are over the limit of {MAX_RESULT_ROWS} in all; use wider bins",
                counted(bins, "bin"),
                counted(self.codes.len() as u64, "group")
            );
            return Err(Error::new(ErrorKind::TooLarge, message));
        }
        Ok(fields)
    }

    /// What its recipients learn of so many `rows`, each of which is called a `noun`.
    pub(crate) fn opens(&self, rows: u64, noun: &str) -> String {
        let mut what = self.goal.opens(self, rows, noun);
        if self.is_grouped() {
            what += &format!(" in each of {}", counted(self.codes.len() as u64, "group"));
        }
        what
    }

    pub(crate) fn is_grouped(&self) -> bool {
        !self.groups.is_empty()
    }

    /// Whether rows are counted in cells. Otherwise their number is public.
    pub(crate) fn has_cells(&self) -> bool {
        self.has_secret_counts() || self.goal.bins().is_some()
    }

    pub(crate) fn cells_a_group(&self) -> usize {
        self.goal.bins().map_or(1, |bins| bins.len() as usize)
    }

    pub(crate) fn cells(&self) -> usize {
        self.codes.len() * self.cells_a_group()
    }

    /// The least key, with its code, of a `cell` of the group at `place` in the list. The cell after a
    /// group's last gives the first key past the group.
    pub(crate) fn threshold(&self, place: usize, cell: usize, value_bits: usize) -> u128 {
        let within = match cell {
            0 => 0,
            _ if cell == self.cells_a_group() => 1 << value_bits,
            _ => self.goal.lower_edge(cell).min(1 << value_bits),
        };
        (u128::from(self.codes[place]) << value_bits) + within
    }

    /// What each owner works out for each cell.
    pub(crate) fn totals(&self) -> Vec<Total> {
        let counted = self.has_cells() && self.goal.tail(self) == super::Tail::Totals;
        let census = [
            counted.then_some(Total::Rows),
            (counted && self.min_count > 0).then_some(Total::Enough),
        ];
        census.into_iter().flatten().chain(self.goal.totals()).collect()
    }

    /// If only the first rows of each group matter, how many an owner enters in all.
    pub(crate) fn most_rows(&self) -> Option<usize> {
        self.goal.most(self).map(|most| most.saturating_mul(self.codes.len()))
    }
}
