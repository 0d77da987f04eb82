//! `bands`: the sorted rows are cut into bands of whole rows, and each band's rows are counted by group.
//!
//! The rows are sorted by their keys alone, to find the key at each cut. They are then brought together by group, where each
//! group's rows below and at each cut can be counted.

use super::builder::PlanBuilder;
use super::builder::method::{Method, Sorting};
use super::builder::release::Figures;
use super::{Ask, Counts, Job, JobKind, Leakage, Needs, Outline, Parts, Profile, Shape};
use crate::limits::MAX_BAND_ROWS;
use crate::options::BY;
use crate::query::Circuit;
use crate::rows::{Categories, Groups, Kind, Name};
use crate::settings::Settings;
use crate::stages::{Chain, Cuts, KeyedRows, Sorter, Source, Thresholds};
use crate::text::counted;
use crate::{Error, Result};

/// How many rows of each group are in each of `count` equal bands of the sorted rows.
#[derive(Clone, Debug, PartialEq)]
pub struct Bands {
    pub count: usize,
}

impl Job {
    /// Cuts the sorted rows into `count` bands whose sizes differ by at most one, and counts the rows of each group in each. It needs [`Job::by`].
    ///
    /// Bands hold whole rows: of `n`, band `b` ends with row `⌈b·n/count⌉`. Rows with equal keys are spread evenly over the places
    /// that they take, so the counts have two decimals. No key is opened. The bands add up to the number of rows, and so all
    /// are withheld if any group that has rows, or any band, has fewer than [`Job::min_count`] asks for.
    pub fn bands(count: usize) -> Self {
        let is_wrong = !(1..=MAX_BAND_ROWS).contains(&count);
        Self::new(Ask::Bands(Bands { count }))
            .refused_if(is_wrong, &format!("ask for 1 to {MAX_BAND_ROWS} bands"))
    }
}

impl JobKind for Bands {
    fn profile(&self) -> Profile {
        Profile::by_group("bands")
    }

    fn settings(&self) -> Settings {
        Settings::of("bands", self.count)
    }

    fn leakage(&self, column: &str) -> Leakage {
        let words = format!(
            "how many rows are in each of {}, when all are put in order of {column} and cut into bands of about equally many rows",
            counted(self.count, "band")
        );
        Leakage { words, counts: Counts::Alone, withheld: Parts::Whole, ..Leakage::default() }
    }

    fn bind(&mut self, rows: &Outline, _: usize) -> Result<Needs> {
        let groups = rows.schema.groups.count();
        if !rows.schema.has_groups() {
            return Err(Error::input(format_args!(
                "bands say something only by group; name the groups with {BY}"
            )));
        }
        if groups * self.count as u64 > MAX_BAND_ROWS as u64 {
            return Err(Error::input(format_args!(
                "{} for {} are over the limit of {MAX_BAND_ROWS} in all; ask for fewer",
                counted(self.count, "band"),
                counted(groups, "group")
            )));
        }
        Ok(Needs::default())
    }

    fn chains(&self, shape: &Shape) -> Result<Vec<Chain>> {
        let sorters = match shape.circuit {
            Circuit::Best => vec![Sorter::Network, Sorter::Radix, Sorter::Shuffled],
            Circuit::Network => vec![Sorter::Network],
            Circuit::Radix => vec![Sorter::Radix],
            Circuit::Shuffled => vec![Sorter::Shuffled],
            other => {
                return Err(Error::input(format_args!(
                    "{} cannot give bands; use radix, shuffled or network",
                    other.name()
                )));
            }
        };
        let methods = match shape.bound.comes_by_key() {
            true => vec![Method::Regroup(Sorter::Radix)],
            false => Vec::from_iter(
                sorters.into_iter().map(|sorter| Method::Sort { sorter, gathers: false }),
            ),
        };
        Ok(Sorting::of(shape).chains(methods, |builder| self.count_bands(builder, shape)))
    }
}

impl Bands {
    fn count_bands(&self, builder: &mut PlanBuilder<'_>, shape: &Shape) -> Figures {
        let (by_key, chain) = (sorted_by_key(builder, shape), &mut builder.chain);
        let (keys, dummies) = by_key.keys.split(shape.key_bits());
        let undivided = Categories::new(&Groups::default(), None, 0);
        let thresholds = Thresholds { categories: undivided.clone(), key_bits: 0 };
        let bounds = chain.bounds_in_keys(dummies, thresholds);
        let least = Some(shape.bound.rule.min_count)
            .filter(|least| *least > 1)
            .map_or(1, |least| least * self.count);
        let all = chain.counts_between(bounds, &undivided, least);
        let wanted = Cuts::fractions(self.count);
        let cuts =
            Cuts { keys: chain.look_up_quantiles(keys, None, all, &wanted), rows: all.counts };

        // These are no sums over the groups: a forged row may be in none, and still takes a place.
        let of_all = chain.runs_at_cuts(by_key.keys, cuts, undivided);

        let codes = chain.stack(by_key.payloads, dummies);
        let sorted = builder.bring_groups_together(keys, codes);
        let of_groups = builder.chain.runs_at_cuts(sorted, cuts, shape.bound.categories.clone());
        let hundredths = builder.chain.rows_in_bands(of_groups, of_all, cuts);
        let mut shown = all.shown;
        if shape.bound.withholds() {
            let groups = builder.cells();
            let none_is_short = builder.chain.none_is_short(groups);
            shown = builder.chain.both(shown, none_is_short);
        }
        Figures::of_cells(Kind::Bands(self.count), Name::Count, hundredths, shown)
    }
}

/// The rows in the order of their keys, with any dummy rows last. A dummy bit is above each key, and the group's code is its payload.
fn sorted_by_key(builder: &mut PlanBuilder<'_>, shape: &Shape) -> KeyedRows {
    let chain = &mut builder.chain;
    let (keys, codes) = shape.of_all(chain, Source::GroupedKeys).split(shape.key_bits());
    let (groups, dummies) = codes.split(shape.bound.schema.groups.bits());
    match builder.method {
        Method::Sort { sorter, .. } => {
            let keys = chain.stack(keys, dummies);
            chain.sort(KeyedRows { keys, payloads: groups }, sorter, false)
        }
        // They come in that order, but for rows that lack only their group.
        _ => {
            let payloads = chain.stack(keys, groups);
            let sorted = chain.sort(KeyedRows { keys: dummies, payloads }, Sorter::Radix, true);
            let (keys, groups) = sorted.payloads.split(keys.width);
            KeyedRows { keys: chain.stack(keys, sorted.keys), payloads: groups }
        }
    }
}
