//! Rows or a result as two tables of bits, with what those stand for.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::{Bins, Groups, Labels, Packed, Settings, abridged, fold};
use crate::{Error, Result};

/// Rows or a result, in the clear or as one share.
#[derive(Clone)]
pub(crate) struct Table {
    pub(crate) kind: Kind,
    pub(crate) layout: Layout,
    pub(crate) labels: Labels,
    /// The width of the job's keys. What `keys` holds depends on `kind`.
    pub(crate) key_bits: usize,
    pub(crate) keys: Packed,
    pub(crate) payload: Packed,
}

/// What the rows of a table are. Share files hold this, so variants are only ever added at the end.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Kind {
    Rows,
    /// A key for each of `at`, which are in billionths. An interpolated key is in billionths too.
    Quantiles {
        at: Vec<u32>,
        interpolated: bool,
    },
    /// A histogram, as a count for every possible key.
    Counts,
    /// A histogram, as the sorted keys.
    Runs,
    /// Payloads without their keys.
    Payloads,
    /// A count for each bin.
    Bins(Bins),
    /// One row, with a field for each statistic: its place in `Statistic::ALL`, and its width.
    Summary(Vec<(u8, u8)>),
    /// What both sides' ranks follow from, as [`Ranks`](super::Ranks) has it.
    Ranks {
        listener_rows: u64,
    },
    /// A histogram, as keys whose payloads are their weights.
    Weighted {
        /// The weights add up to less than 2 to this power.
        count_bits: u8,
        /// If the keys are only the lower edges of bins, those bins.
        bins: Option<Bins>,
    },
}

/// How rows fall into groups, and which of them are real. Share files hold this too.
///
/// How many rows a result has may be secret, so it is padded. In the bits above a row's value come its
/// group's code, and then a bit that is set if the row is *shown*. A row that is not says nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Layout {
    /// All rows are real, and each has its code.
    Plain,
    /// Each group has the same number of rows, in the listed order, and they have no code.
    Dense,
    /// Each row has its code. Those that are shown come first, by group.
    Listed,
}

impl Kind {
    /// Whether it says how often each key occurs.
    pub(crate) fn counts_keys(&self) -> bool {
        matches!(self, Self::Counts | Self::Runs | Self::Weighted { .. })
    }
}

impl Layout {
    /// The bits above a row's value, for codes of `group_bits`.
    pub(crate) fn extra_bits(self, group_bits: usize) -> usize {
        match self {
            Self::Plain => group_bits,
            Self::Dense => 1,
            Self::Listed => group_bits + 1,
        }
    }
}

impl Table {
    /// Plain rows. `keys` has their codes above the keys themselves.
    pub(crate) fn of_rows(labels: Labels, keys: Packed, payload: Packed) -> Self {
        let key_bits = keys.width() - labels.groups.bits();
        Self { kind: Kind::Rows, layout: Layout::Plain, labels, key_bits, keys, payload }
    }

    /// Keeps only the `groups` that have these `fields` of the codes of plain rows.
    pub(crate) fn regroup(&mut self, groups: Groups, fields: &[Range<usize>]) {
        if groups != self.labels.groups {
            let columns =
                fields.iter().rev().map(|it| self.key_bits + it.start..self.key_bits + it.end);
            let keys = self.keys.bits(0..self.key_bits);
            self.keys = columns.fold(keys, |keys, field| keys.stack(&self.keys.bits(field)));
            self.labels.groups = groups;
        }
    }

    /// Refuses a result that is not rows, as the input of a job.
    pub(crate) fn check_is_rows(&self) -> Result<()> {
        let what = match self.kind {
            Kind::Rows if self.layout == Layout::Plain => return Ok(()),
            Kind::Rows if self.layout == Layout::Listed => "distinct keys",
            Kind::Rows | Kind::Payloads => "top rows",
            Kind::Quantiles { .. } => "quantiles",
            Kind::Counts | Kind::Runs | Kind::Bins(_) | Kind::Weighted { .. } => {
                return Err(Error::input(
                    "this is a share of a histogram, not of rows; it can be revealed, or go into quantile, summary or histogram",
                ));
            }
            Kind::Summary(_) => "a summary",
            Kind::Ranks { .. } => "ranks",
        };
        Err(Error::input(format_args!(
            "this is a share of {what}, not of rows; it can only be revealed"
        )))
    }

    /// All that two halves of it must agree on.
    pub(crate) fn settings(&self) -> Settings {
        let (len, widths) = (self.keys.len(), [self.keys.width(), self.payload.width()]);
        let mut shape =
            format!("{len} rows of {} + {} bits ({:?})", widths[0], widths[1], self.kind);
        if self.layout != Layout::Plain {
            shape = abridged(format!("{shape}, {:?}", self.layout));
        }
        [vec![("shared rows".to_owned(), shape)], self.labels.with_key_bits(self.key_bits)].concat()
    }

    /// All that rows must agree on to be put together. Jobs on shares find even a lone column by its name.
    pub(super) fn encoding(&self) -> Settings {
        let names: Vec<_> = self.labels.groups.columns().map(|column| fold(&column.name)).collect();
        let names = (names.len() == 1).then(|| ("group column".to_owned(), names.concat()));
        let contents = match &self.kind {
            Kind::Weighted { bins: Some(bins), .. } => abridged(format!("a histogram in {bins:?}")),
            Kind::Weighted { .. } => "a histogram".to_owned(),
            _ => "rows".to_owned(),
        };
        let all = self.labels.with_key_bits(self.key_bits).into_iter().chain(names);
        all.chain([("contents".to_owned(), contents)]).collect()
    }
}

impl Labels {
    /// The settings, with the width of the keys and the groups.
    pub(crate) fn with_key_bits(&self, key_bits: usize) -> Settings {
        let width = vec![("key bits".to_owned(), key_bits.to_string())];
        [width, self.settings.clone(), self.groups.settings()].concat()
    }
}
