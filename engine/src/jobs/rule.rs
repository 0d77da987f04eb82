//! A cell's own rule: the rows that it needs to be shown, whatever else is. `release` sees to cells together.

use super::{Bound, Counts, Leakage};
use crate::stages::Fractions;

/// The least count wherever a cell's number of rows is secret, unless another is asked for.
pub const DEFAULT_MIN_COUNT: usize = 5;

/// What a cell needs to be shown.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Rule {
    /// The least count, or 0 for no rule.
    pub min_count: usize,
    /// So many rows of each owner, or of all the shared ones. Where ids repeat, they must all have different ids.
    pub rows: usize,
    /// So many rows in all, so that no quantile rests on the least or the largest of them.
    pub rows_in_all: usize,
}

impl Rule {
    /// That for a `min_count`, in a job that has this `leakage`, among questions that show so many `quantiles` of its key. A least count of
    /// 1 asks only that there are rows.
    pub(super) fn new(min_count: usize, leakage: &Leakage, quantiles: usize) -> Self {
        match leakage.quantiles.as_ref().filter(|_| min_count > 1).map(Fractions::simplified) {
            Some(wanted) => {
                let rows = min_count.saturating_mul(wanted.at.len().max(quantiles));
                Self { min_count, rows, rows_in_all: wanted.rows_clear_of_the_ends() }
            }
            None => Self { min_count, rows: min_count, rows_in_all: 0 },
        }
    }
}

impl Fractions {
    /// The fewest rows from which on none of these rests on the first row or on the last, unless 0 or 1 asks for just that.
    fn rows_clear_of_the_ends(&self) -> usize {
        let (scale, between) = (self.scale, u64::from(self.interpolate));
        let low = self.at.iter().min().filter(|at| **at > 0).map(|at| match self.interpolate {
            true => scale.div_ceil(*at) + 1,
            false => scale / at + 1,
        });
        let high = self.at.iter().max().filter(|at| **at < scale);
        low.max(high.map(|at| scale.div_ceil(scale - at) + between)).unwrap_or(0) as usize
    }
}

impl Bound {
    /// Whether it has a rule by which a group that has rows may not be shown.
    pub fn withholds(&self) -> bool {
        self.rule.min_count > 0 || self.query.min_sources > 0
    }

    /// Whether it gives figures of cells, and promises that none is about just a few rows.
    pub fn is_guarded(&self) -> bool {
        self.rule.min_count.max(self.query.min_sources) > 1 && !self.leakage().lists_rows
    }

    /// Whether the number of a cell's rows can be read or worked out from its own figures.
    pub(super) fn gives_counts(&self) -> bool {
        let Leakage { counts, has_sums, has_means, .. } = self.leakage();
        counts != Counts::Hidden || has_sums && has_means
    }

    /// How many cells it has: its groups, or their bins.
    pub fn cells(&self) -> usize {
        self.categories.len()
    }

    /// Whether its least count is of different ids, as it is for the rows of a join in which a side may repeat them.
    pub fn counts_ids(&self) -> bool {
        self.has_ids() && self.rule.rows > 1
    }

    /// The public number of rows of an owner that has so many `rows`. Where it is padded, that is by at least the least count, and to a
    /// multiple of 64 and of about an eighth of itself.
    pub fn rounded_up(&self, rows: usize) -> usize {
        let least = rows + self.padding;
        match self.padding {
            0 => rows,
            _ => least.next_multiple_of(1 << (least / 8).max(64).ilog2()),
        }
    }
}
