//! The one step that withholds and opens.
//!
//! A job works out its [`Figures`], all still secret. Here it is decided which *cells* of the answer may be shown, by the query's
//! least count and least number of sources. The rest are cleared, and only then does anything become an output of the chain.

use super::PlanBuilder;
use super::method::Sorting;
use crate::jobs::{Shape, Sizes};
use crate::query::Recipients;
use crate::rows::{Categories, Kind, Name};
use crate::stages::{Chain, Column, GroupCounts, KeyedRows, Source, Thresholds, Total};

/// What a job has worked out.
pub(crate) enum Figures {
    /// Equally many rows for each cell. They are the bits of `values`, which are the `parts` side by side from the lowest, each
    /// with its width. Those of a cell that is not `shown` are to be cleared.
    OfCells { kind: Kind, values: Column, parts: Vec<(Name, usize)>, shown: Column },
    /// Rows that are all shown, or that say themselves which are real and have zeros in the rest.
    Rows { kind: Kind, parts: Vec<(Name, Column)>, real: Option<Column> },
}

impl Figures {
    /// One part with this `name`, for each cell that is `shown`.
    pub(crate) fn of_cells(kind: Kind, name: Name, values: Column, shown: Column) -> Self {
        Self::OfCells { kind, values, parts: vec![(name, values.width)], shown }
    }

    /// One part with this `name`, in rows that are all shown or say which are `real`.
    pub(crate) fn of_column(kind: Kind, name: Name, values: Column, real: Option<Column>) -> Self {
        Self::Rows { kind, parts: vec![(name, values)], real }
    }

    /// All these `rows` of a job of this `shape`. Their keys are as [`Source::GroupedKeys`] has them.
    pub(crate) fn of_rows(shape: &Shape, KeyedRows { mut keys, payloads }: KeyedRows) -> Self {
        let parts =
            shape.parts_of_keys().into_iter().filter(|(_, bits)| *bits > 0).map(|(name, bits)| {
                let part;
                (part, keys) = keys.split(bits);
                (name, part)
            });
        let parts = parts.chain([(Name::Carried, payloads)]).collect();
        Self::Rows { kind: Kind::Rows, parts, real: None }
    }
}

impl PlanBuilder<'_> {
    /// Makes `figures` the result of the chain.
    pub(crate) fn release(&mut self, figures: Figures) {
        let (kind, parts, real) = match figures {
            Figures::Rows { kind, parts, real } => (kind, parts, real),
            Figures::OfCells { kind, values, parts, shown } => {
                let (mut values, real) = self.chain.hide(values, shown);
                let parts = parts.into_iter().map(|(name, width)| {
                    let part;
                    (part, values) = values.split(width);
                    (name, part)
                });
                (kind, parts.collect(), Some(real))
            }
        };
        self.chain.kind = kind;
        for (name, column) in parts.into_iter().chain(real.map(|real| (Name::Real, real))) {
            let to = match name {
                Name::MergeMask(side) => self.chain.to.map(|_| Recipients::only(side)),
                // These have been shuffled, so they are in a uniformly random order whatever the rows.
                Name::RowNumber => Some(Recipients::Both),
                _ => self.chain.to,
            };
            self.chain.output_to(to, name, column);
        }
    }

    /// The rows of each category, and whether it passes the rules. Owners bring their own counts, and shares are counted in the circuit.
    pub(crate) fn cells(&mut self) -> GroupCounts {
        self.cells_and_places().0
    }

    /// [`PlanBuilder::cells`], and for shares their bounds by rows even where those count by weight.
    pub(crate) fn cells_and_places(&mut self) -> (GroupCounts, Column) {
        let (shape, bound) = (self.sorting.shape, &self.sorting.shape.bound);
        let (len, width, categories) =
            (shape.entering().len(), shape.count_bits(), &bound.categories);
        // A bin is shown even with no rows.
        let least = bound.query.min_count.max(usize::from(!categories.has_bins()));
        if !bound.has_secret_counts() && !categories.has_bins() {
            let counts = self.chain.count_all(len, width);
            return (counts, counts.bounds);
        }
        if bound.is_own() {
            let rows = self.totals(Total::Rows);
            let enough = (bound.query.min_count > 0).then(|| self.totals(Total::Enough));
            let counts = self.chain.count_sides(rows, enough, (width, least));
            return (counts, counts.bounds);
        }

        let places = self.places_of_categories();
        let bounds = self.before.map_or(places, |before| self.chain.rows_at(before, places));
        let mut counts = self.chain.counts_between(bounds, categories, least);
        if let Some(enough) = self.enough_sources() {
            counts.shown = self.chain.hide(counts.shown, enough).0;
        }
        (counts, places)
    }

    /// If the query has a least number of sources: for each group, whether so many submissions have rows in it.
    fn enough_sources(&mut self) -> Option<Column> {
        let Sorting { shape, keys, .. } = self.sorting;
        let least = Some(shape.bound.query.min_sources).filter(|least| *least > 0)?;
        let [keys, numbers] =
            [keys, Source::Column(Name::Source)].map(|it| shape.of_all(&mut self.chain, it));
        let codes = keys.split(keys.width - shape.bound.code_bits()).1;
        let categories = Categories::new(&shape.bound.schema.groups, None, 0);
        let thresholds = Thresholds { categories, key_bits: 0 };
        Some(self.chain.enough_submissions([codes, numbers], thresholds, least))
    }
}

impl Shape {
    /// Whether the public numbers of rows alone show that nothing has its least count.
    pub fn is_withheld(&self) -> bool {
        let min_count = self.bound.query.min_count;
        match self.sizes {
            // With weights, that is only so if there is no row at all. A bin is shown even then.
            _ if self.bound.is_weighted() => {
                self.len() == 0 && (min_count > 0 || !self.bound.categories.has_bins())
            }
            Sizes::Own(sides) => sides.iter().any(|len| *len < min_count),
            Sizes::Shared(len) => len < min_count,
        }
    }
}

/// In place of `chains`, one that does no work and gives a result without real rows.
pub(crate) fn withheld(mut chains: Vec<Chain>) -> Vec<Chain> {
    chains.truncate(1);
    chains.iter_mut().for_each(Chain::withhold);
    chains
}
