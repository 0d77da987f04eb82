//! A query that has been checked against the rows that it is asked of.

use super::Needs;
use crate::limits::MAX_RESULT_ROWS;
use crate::query::Query;
use crate::rows::{Categories, Form, Groups, Matching, Schema, Weights, only_for_jobs};
use crate::settings::Settings;
use crate::stages::Total;
use crate::text::{counted, fold, listed};
use crate::{Error, ErrorKind, Result};

/// What a side knows of the rows of a job before it connects.
#[derive(Clone)]
pub(crate) struct Outline {
    pub(crate) schema: Schema,
    /// Whether each row is one side's own. Shared rows are not, and nor are those of a join.
    pub(crate) are_own: bool,
    pub(crate) weights: Option<Weights>,
    /// Whether the rows have padding among them, as those from a join or a dataset do.
    pub(crate) is_padded: bool,
    /// For shared rows from a dataset, how they come.
    pub(crate) selected: Option<Selected>,
    /// If the job starts with a join, how that matches ids.
    pub(crate) matching: Option<Matching>,
}

/// What is known of the shared rows that a question has selected from a dataset.
#[derive(Clone, Copy)]
pub(crate) struct Selected {
    /// The bits of each row's `Name::Padding`, and of its `Name::Submission`.
    pub(crate) padding_bits: usize,
    pub(crate) submission_bits: usize,
    pub(crate) presorted: Option<Presorted>,
}

/// The order that an earlier, stable sort has left some shared rows in. It is upwards, and what was padding to that sort is last.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Presorted {
    /// By their keys. A row that lacks only its group is among the rest.
    ByKey,
    /// By the groups that the job is by, and then by their keys.
    ByGroupAndKey,
}

/// A query with the rows that it fits. Nothing is checked again past here.
#[derive(Clone)]
pub(crate) struct Bound {
    pub(crate) query: Query,
    /// The schema of the rows, with only the groups that the query asks for.
    pub(crate) schema: Schema,
    pub(crate) are_own: bool,
    pub(crate) is_padded: bool,
    pub(super) selected: Option<Selected>,
    pub(crate) matching: Option<Matching>,
    /// If the rows have weights, the bits of their total.
    pub(super) weight_bits: Option<usize>,
    pub(super) categories: Categories,
    pub(super) needs: Needs,
}

impl Bound {
    pub(super) fn new(mut query: Query, mut rows: Outline) -> Result<Self> {
        let (profile, min_count) = (query.profile(), query.min_count);
        if rows.weights.is_some() && !profile.takes_weights {
            return Err(Error::input(format_args!(
                "{} takes rows one by one; weights and histograms go into quantile, summary and histogram",
                profile.name
            )));
        }
        if rows.is_padded && !rows.are_own && !profile.takes_padding {
            return Err(only_for_jobs());
        }
        if !profile.keeps_groups {
            rows.schema.groups = rows.schema.groups.select(&query.by)?;
        }
        if rows.schema.is_keyless && query.kind().needs_key(&rows) {
            return Err(Error::input(format_args!(
                "this {} needs a key; name one with --column, or ask only for `summary --show count`",
                profile.name
            )));
        }
        let mut needs = query.kind_mut().bind(&rows, min_count)?;
        if profile.takes_min_count && (rows.has_secret_counts() || needs.bins.is_some()) {
            // `Draft::group_counts` takes these from each owner.
            needs
                .totals
                .extend([Total::Rows].into_iter().chain((min_count > 0).then_some(Total::Enough)));
        }
        let answered = if profile.keeps_groups { &Groups::default() } else { &rows.schema.groups };
        let (bins, groups) = (needs.bins.as_ref().map_or(1, |bins| bins.len()), answered.count());
        if bins.saturating_mul(groups) > MAX_RESULT_ROWS as u64 {
            let message = format_args!(
                "{} for {} are over the limit of {MAX_RESULT_ROWS} in all; use wider bins",
                counted(bins, "bin"),
                counted(groups, "group")
            );
            return Err(Error::new(ErrorKind::TooLarge, message));
        }
        let categories = Categories::new(answered, needs.bins.clone(), rows.schema.keys[0].min);
        let Outline { schema, are_own, weights, is_padded, selected, matching } = rows;
        let weight_bits = weights.map(|it| it.total_bits);
        Ok(Self {
            query,
            schema,
            are_own,
            is_padded,
            selected,
            matching,
            weight_bits,
            categories,
            needs,
        })
    }

    /// What the two sides compare of the query.
    pub(crate) fn settings(&self) -> Settings {
        let Query { by, min_count, min_sources, .. } = &self.query;
        // Two shared columns can have the same values, so of shares even a lone one is named.
        let by =
            (!self.are_own && !by.is_empty()).then(|| listed(by.iter().map(|it| fold(it)), ", "));
        let inputs = match self.matching {
            Some(_) => "rows to join",
            None if self.are_own => "own rows",
            None => "shares",
        };
        let join = self.matching.as_ref().map(|matching| matching.settings(&self.schema));
        Settings::of("job", self.query.profile().name)
            .and(self.query.kind().settings())
            .with_some("min-count", (*min_count > 0).then_some(min_count))
            .with_some("min-sources", (*min_sources > 0).then_some(min_sources))
            .with_some("weights", self.is_weighted().then_some("on"))
            .with("inputs", inputs)
            .with_some("grouped by", by)
            .and(join.unwrap_or_default())
    }

    pub(super) fn is_grouped(&self) -> bool {
        self.schema.has_groups()
    }

    /// Whether an earlier sort has left its rows in just the order that it needs, with the same padding.
    pub(super) fn comes_in_order(&self) -> bool {
        let presorted = self.selected.and_then(|selected| selected.presorted);
        !self.needs.descending
            && presorted.is_some_and(|it| it == Presorted::ByGroupAndKey || !self.is_grouped())
    }

    /// Whether an earlier sort has left its rows in the order of their keys, whatever their groups.
    pub(super) fn comes_by_key(&self) -> bool {
        self.selected.is_some_and(|selected| selected.presorted == Some(Presorted::ByKey))
    }

    /// The bits above a row's key as it is sorted: its group's code, and then its padding bit.
    pub(super) fn code_bits(&self) -> usize {
        self.schema.groups.bits() + usize::from(self.is_padded)
    }

    /// Whether the rows that count for a category must be told from others, by their groups or as no padding.
    pub(super) fn has_codes(&self) -> bool {
        self.code_bits() > 0
    }

    pub(super) fn is_weighted(&self) -> bool {
        self.weight_bits.is_some()
    }

    /// Whether it is secret how many rows a group has, as it is with groups, padding or weights.
    pub(super) fn has_secret_counts(&self) -> bool {
        self.has_codes() || self.is_weighted()
    }

    /// Whether the top rows depend on secret counts: where each group starts, or whether rows among padding are enough.
    pub(super) fn counts_top_rows(&self) -> bool {
        self.is_grouped() || self.is_padded && self.query.withholds()
    }

    /// If only the first rows of each group matter, how many an owner brings in all.
    pub(super) fn most_rows(&self) -> Option<usize> {
        self.needs.leading.map(|most| most.saturating_mul(self.categories.groups()))
    }
}

impl Outline {
    /// Whether it is secret how many rows a group has, as it is with groups, padding or weights.
    pub(super) fn has_secret_counts(&self) -> bool {
        self.schema.has_groups() || self.is_padded || self.weights.is_some()
    }

    /// Refuses keys that are only the edges of bins, for a job that needs the keys themselves.
    pub(super) fn check_whole_keys(&self) -> Result<()> {
        match self.weights {
            Some(Weights { bins: Some(_), .. }) => Err(Error::input(
                "these histograms have bins, so they can only go into a histogram; count without bins",
            )),
            _ => Ok(()),
        }
    }

    /// Refuses keys whose distances mean nothing, for a job that works out `what` from those. Doubles and
    /// listed words are held by their places in an order.
    pub(super) fn check_distances(&self, what: &str) -> Result<()> {
        let keys = match self.schema.keys[0].form {
            Form::Float => "--float keys; give them --range and --decimals, or",
            Form::Level(_) => "listed words;",
            Form::Number | Form::Time { .. } | Form::Duration { .. } => return Ok(()),
        };
        Err(Error::input(format_args!(
            "there is no {what} of {keys} use `summary --show count,min,max,mode`, `quantile` without --interpolate, or --bins"
        )))
    }
}

/// Refuses a result that has so many rows for `each` group of `schema`, if those are too many in all.
pub(super) fn check_rows_a_group(each: usize, schema: &Schema) -> Result<()> {
    match (each as u64).saturating_mul(schema.groups.count()) {
        rows if rows > MAX_RESULT_ROWS as u64 && schema.has_groups() => {
            Err(Error::input(format_args!(
                "the result would have {rows} rows, and the limit for one by group is {MAX_RESULT_ROWS}; ask for fewer"
            )))
        }
        _ => Ok(()),
    }
}
