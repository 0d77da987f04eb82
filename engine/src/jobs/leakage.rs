//! What a job opens, in the terms in which its cells are withheld and explained.

use crate::rows::Bins;
use crate::stages::Fractions;

/// What a job opens of each of its groups. By default those are figures of its keys, which are withheld as sums would be.
#[derive(Default)]
pub struct Leakage {
    /// That in everyday words, as it follows "both sides learn".
    pub words: String,
    /// Whether it exists to open rows or their keys. It then has no least count by default.
    pub lists_rows: bool,
    /// What it opens of single rows, however large their group is.
    pub single_values: Option<&'static str>,
    pub counts: Counts,
    pub has_sums: bool,
    pub has_means: bool,
    /// The quantiles that it shows.
    pub quantiles: Option<Fractions>,
    pub withheld: Parts,
    /// The bins that it counts in, if it has any.
    pub bins: Option<Bins>,
}

/// Whether a job shows how many rows a cell has.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Counts {
    #[default]
    Hidden,
    /// Beside figures of its keys, which can be shown without that.
    Beside,
    /// It shows nothing else.
    Alone,
}

/// What a job withholds, where there are too few rows.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Parts {
    #[default]
    Groups,
    /// The parts that it divides each group into, and counts: bins, or single values.
    OfGroups,
    /// All of its answer.
    Whole,
}

impl Leakage {
    /// For a job whose result is about single rows.
    pub(super) fn of_rows(words: impl ToString) -> Self {
        let single_values = Some("something of each row that it lists");
        Self { words: words.to_string(), lists_rows: true, single_values, ..Self::default() }
    }
}
