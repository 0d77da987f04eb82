//! What a job opens, in the terms in which the risks of a job file are worked out.

use crate::rows::Bins;

/// What a job opens of each of its groups.
#[derive(Default)]
pub struct Leakage {
    /// That in everyday words, as it follows "both sides learn".
    pub words: String,
    /// Whether a group's number of rows follows from it.
    pub counts: bool,
    pub sums: Sums,
    pub values: Values,
    pub withheld: Parts,
    /// The bins that it counts in, if it has any.
    pub bins: Option<Bins>,
    /// For quantiles: the least part of the rows that lies beyond one of them, at either end.
    pub least_tail: Option<f64>,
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

/// How much a job tells of the sum of a group's keys.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Sums {
    #[default]
    Hidden,
    /// It follows once the number of rows is known.
    AsMeans,
    Shown,
}

/// How near a job comes to the keys of single rows.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Values {
    #[default]
    None,
    /// It opens so many figures, which are the keys themselves in a group of no more rows.
    Places(usize),
    /// It opens every key that has the least count, or nearly.
    Counted,
    /// It opens this of single rows, however large their group is.
    Single(&'static str),
}

impl Leakage {
    /// For a job whose result is about single rows.
    pub(super) fn of_rows(words: impl ToString) -> Self {
        let values = Values::Single("something of each row that it lists");
        Self { words: words.to_string(), values, ..Self::default() }
    }
}
