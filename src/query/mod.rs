//! What is asked, as plain data. The library, the command line, `cost` and Python each make a [`Query`].
//!
//! Nothing here knows how a query is answered: that is in `jobs`, where each of these structs has a module.

mod circuit;
mod recipients;
mod security;
mod share_form;

pub use circuit::Circuit;
pub use recipients::Recipients;
pub use security::Security;
pub use share_form::ShareForm;

use crate::rows::{Bins, Statistic};

/// A job with all its settings.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Query {
    pub(crate) ask: Ask,
    /// The names of the group columns to answer by.
    pub(crate) by: Vec<String>,
    /// The least rows of a group or a bin that is shown, or 0 for no such rule.
    pub(crate) min_count: usize,
    /// The least submissions that a group which is shown has rows from, or 0 for no such rule.
    pub(crate) min_sources: usize,
}

impl Query {
    /// Whether it has a rule by which a group that has rows may not be shown.
    pub(crate) fn withholds(&self) -> bool {
        self.min_count > 0 || self.min_sources > 0
    }
}

/// Which job it is, with the settings that only that job has.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Ask {
    Bands(Bands),
    Histogram(Histogram),
    Join(KeepJoined),
    Quantiles(Quantiles),
    Rank(Rank),
    Shuffle(Shuffle),
    Sort(Sort),
    Summary(Summary),
    Top(Top),
}

/// How many rows of each group are in each of `count` equal bands of the sorted rows.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Bands {
    pub(crate) count: usize,
}

/// How often each key occurs, or how many keys fall in each bin.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Histogram {
    pub(crate) bins: Option<Bins>,
}

/// The rows of a join, with all their columns.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct KeepJoined;

/// The keys at some fractions of the way through the sorted rows.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Quantiles {
    /// In billionths.
    pub(crate) at: Vec<u32>,
    pub(crate) interpolate: bool,
}

/// Where each row falls among all.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Rank {
    pub(crate) descending: bool,
}

/// All the rows, in a random order.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Shuffle;

/// All the rows in order, or each key once.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Sort {
    pub(crate) order: Order,
    pub(crate) unique: bool,
}

/// Some statistics of the keys.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Summary {
    pub(crate) show: Vec<Statistic>,
}

/// The `count` rows that follow the first `skip`, in order.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Top {
    pub(crate) order: Order,
    pub(crate) count: usize,
    pub(crate) skip: usize,
    pub(crate) hides_key: bool,
}

/// How rows are put in order.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Order {
    pub(crate) descending: bool,
    /// Whether equal keys keep their input order.
    pub(crate) stable: bool,
}
