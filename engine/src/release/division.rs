//! How a question cuts the rows into cells, in terms of the columns that the rows were read with.

use crate::jobs::Bound;
use crate::rows::{Bins, Field};

/// The cells of a question: every combination of the parts of its factors, with the last factor varying fastest.
#[derive(Clone, PartialEq, Eq)]
pub(super) struct Division(pub(super) Vec<Factor>);

/// One column, cut into parts. A row whose cell in that column is empty is in none.
#[derive(Clone, PartialEq, Eq)]
pub(super) struct Factor {
    /// The column's name, or that of the column which it follows from.
    pub(super) column: String,
    /// The keys of that column at which the part changes, from 0 upwards, each with the part from there on.
    pub(super) steps: Vec<(u64, u32)>,
    pub(super) parts: usize,
    /// Whether it is a group column. The others are keys.
    pub(super) is_group: bool,
}

impl Division {
    /// That of a question which is `bound` to its rows. Without bins, a key column is one part: the rows that have a key.
    pub(super) fn of(bound: &Bound) -> Self {
        let groups = bound.schema.groups.iter().map(|column| {
            let places = 0..column.list().len() as u32;
            Factor { is_group: true, ..Factor::new(column, places.map(u64::from).collect()) }
        });
        let bins = bound.leakage().bins;
        let keys = bound.schema.keys.iter().map(|column| {
            Factor::new(column, bins.as_ref().map_or(vec![0], |bins| starts(bins, column)))
        });
        Self(groups.chain(keys).collect())
    }

    /// How many cells it has.
    pub(super) fn len(&self) -> usize {
        self.0.iter().map(|factor| factor.parts).product()
    }

    /// The factors that tell some rows from others by their values.
    pub(super) fn cuts(&self) -> impl Iterator<Item = &Factor> {
        self.0.iter().filter(|factor| factor.is_group || factor.parts > 1)
    }

    /// The one cell that has all the rows of its cells, and those that lack only a group.
    pub(super) fn total(&self) -> Self {
        let keys = self.0.iter().filter(|factor| !factor.is_group);
        Self(keys.map(|key| Factor { steps: vec![(0, 0)], parts: 1, ..key.clone() }).collect())
    }
}

impl Factor {
    /// The key `column` in parts that have these `starts`.
    fn new(column: &Field, starts: Vec<u64>) -> Self {
        let part =
            |key: u64| starts.partition_point(|start| *start <= key).saturating_sub(1) as u32;
        let span = column.key_type().map_or(0, |key| key.span);
        let (column, mut steps) = match &column.follows {
            Some(origin) => {
                let steps =
                    origin.steps.iter().map(|(start, group)| (*start, part((*group).into())));
                (origin.column.clone(), Vec::from_iter(steps))
            }
            None => {
                let reached = starts.iter().filter(|start| **start <= span);
                (column.name.clone(), reached.map(|start| (*start, part(*start))).collect())
            }
        };
        steps.dedup_by_key(|(_, part)| *part);
        Self { column, steps, parts: starts.len(), is_group: false }
    }

    /// The part that has this `key`.
    pub(super) fn part_of(&self, key: u64) -> u32 {
        self.steps[self.steps.partition_point(|(start, _)| *start <= key) - 1].1
    }
}

/// The least key of each of the `bins` of a `column`. Edges may lie outside its range.
fn starts(bins: &Bins, column: &Field) -> Vec<u64> {
    let least = column.key_type().map_or(0, |key| key.min);
    let start = |bin| (bins.edge(bin) - least).clamp(0, u64::MAX.into()) as u64;
    (0..bins.len() as usize).map(start).collect()
}
