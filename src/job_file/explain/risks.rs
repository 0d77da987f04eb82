//! Where the answers of a job file tell more than each seems to: alone, or put together.
//!
//! Counts and sums add up. So two answers that divide the same rows in different ways share some totals, and what one withholds
//! can be the difference. Medians and other quantiles do not add up, and give no such warning.

use std::collections::BTreeSet;

use obsort_engine::jobs::{Bound, Leakage, Parts, Sums, Values};
use obsort_engine::rows::Inputs;
use obsort_engine::text::and_listed;

use crate::job_file::Contents;
use crate::job_file::question::Question;
use crate::{Recipients, Side};

/// One thing that an approver should know.
#[derive(Clone, Debug, serde::Serialize)]
pub(crate) struct Warning {
    pub(crate) kind: Risk,
    /// The names of the questions that it is about.
    pub(crate) questions: Vec<String>,
    pub(crate) text: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Risk {
    /// Answers together give away a group that one withholds.
    WithheldGroup,
    /// An answer has the values of single people.
    SingleValues,
}

/// A question that is opened, as the risks see it.
struct Opening<'a> {
    name: &'a str,
    bound: &'a Bound,
    to: Recipients,
    leakage: Leakage,
    /// The columns that it divides the rows by. A histogram's key is one, and so are its bins, under a name that no column can have.
    divisions: BTreeSet<String>,
}

/// The warnings for a job file with these `contents`, whose questions have these `bounds`.
pub(crate) fn warnings(contents: &Contents, bounds: &[Bound]) -> Vec<Warning> {
    let all = Vec::from_iter(contents.questions.iter().zip(bounds).filter_map(Opening::of));
    let mut found: Vec<Warning> = Vec::new();
    for (withholding, other) in
        all.iter().flat_map(|first| all.iter().map(move |second| (first, second)))
    {
        let Some(text) = withholding.given_away_by(other, &all) else { continue };
        let questions = [withholding, other].map(|it| it.name.to_owned());
        if !found.iter().any(|earlier| earlier.questions.iter().rev().eq(&questions)) {
            found.push(Warning { kind: Risk::WithheldGroup, questions: questions.into(), text });
        }
    }
    found.extend(all.iter().filter_map(|opening| {
        let text = opening.single_values()?;
        Some(Warning { kind: Risk::SingleValues, questions: vec![opening.name.to_owned()], text })
    }));
    found
}

impl<'a> Opening<'a> {
    fn of((question, bound): (&'a Question, &'a Bound)) -> Option<Self> {
        let leakage = bound.leakage();
        let groups = bound.schema.groups.iter().map(|column| column.name.clone());
        let keys = bound.schema.keys.iter().filter(|_| leakage.withheld == Parts::OfGroups);
        let mark = if leakage.bins.is_some() { "\nbins of " } else { "" };
        let divisions = groups.chain(keys.map(|key| format!("{mark}{}", key.name))).collect();
        Some(Self { name: &question.name, bound, to: question.asked.to?, leakage, divisions })
    }

    /// How the `other` question, among `all`, gives away a group that this one withholds, if it does.
    fn given_away_by(&self, other: &Self, all: &[Self]) -> Option<String> {
        let [ours, theirs] = [self, other].map(|it| &it.bound.query);
        let reach_one_side = [Side::Listener, Side::Connector]
            .into_iter()
            .any(|side| self.to.includes(side) && other.to.includes(side));
        if !ours.withholds() || std::ptr::eq(self, other) || !reach_one_side {
            return None;
        }
        let is_same_key = self.bound.schema.keys == other.bound.schema.keys;
        let mut counts = self.leakage.counts && other.leakage.counts;
        let mut sums =
            is_same_key && [self, other].iter().all(|it| it.leakage.sums != Sums::Hidden);
        let (name, other_name) = (&self.name, &other.name);

        let are_histograms =
            is_same_key && [self, other].iter().all(|it| it.leakage.withheld == Parts::OfGroups);
        let how = if are_histograms && self.leakage.bins != other.leakage.bins {
            format!(
                "\"{other_name}\" counts the same values in other ranges, so differences give smaller parts than either shows"
            )
        } else if other.divisions.is_superset(&self.divisions) {
            if theirs.min_count >= ours.min_count && theirs.min_sources >= ours.min_sources {
                return None;
            }
            let places = |it: &Self| {
                matches!(it.leakage.values, Values::Places(_))
                    || it.leakage.withheld == Parts::OfGroups
            };
            if is_same_key && !sums && !counts && places(self) && places(other) {
                return Some(format!(
                    "\"{other_name}\" has a weaker rule than \"{name}\", and so shows figures of a group that \"{name}\" leaves blank. \
                     Give both the same min-count and min-sources."
                ));
            }
            format!("\"{other_name}\" has a weaker rule, and shows that group or its parts")
        } else if self.leakage.withheld == Parts::Whole {
            // It then shows no other group to take away.
            return None;
        } else if other.divisions.is_subset(&self.divisions) {
            format!(
                "take the groups that it shows away from the totals in \"{other_name}\", and what is left is the blank one"
            )
        } else {
            // Each side's number of rows is public, so counts that share only the grand total add nothing to it.
            counts &= !self.divisions.is_disjoint(&other.divisions);
            sums &= self.sums_follow(all) && other.sums_follow(all);
            format!(
                "the groups of \"{other_name}\" add up to the same total, so the blank one is that total less the rest"
            )
        };
        let key = and_listed(self.bound.schema.keys.iter().map(|column| &column.name));
        let figures =
            [(counts, "number of rows".to_owned()), (sums, format!("total and mean {key}"))];
        let figures = and_listed(
            figures.into_iter().filter_map(|(follows, figure)| follows.then_some(figure)),
        );
        (!figures.is_empty()).then(|| {
            format!(
                "A group that \"{name}\" leaves blank can be worked out, by subtraction or from another answer: {how}. That gives its {figures}, \
                 however small it is. Drop one of the two questions, or show only medians and percentiles in one."
            )
        })
    }

    /// Whether the sums of its groups are known: it shows them, or it shows means and one of `all` has the counts.
    fn sums_follow(&self, all: &[Self]) -> bool {
        self.leakage.sums == Sums::Shown
            || all.iter().any(|it| it.leakage.counts && it.divisions.is_superset(&self.divisions))
    }

    /// How it opens the values of single people, if it does.
    fn single_values(&self) -> Option<String> {
        let (inputs, repeats) = (self.bound.inputs, self.bound.repeats().is_some());
        let (name, query) = (&self.name, &self.bound.query);
        // Own rows need the least count on each side.
        let least = query.min_count.max(query.min_sources);
        let fewest = least * if inputs == Inputs::Own { 2 } else { 1 };
        let is_unguarded = least <= 1;
        // A side can take its own rows out of a total, and is then left with the other's.
        let unknown = if self.leakage.sums == Sums::Hidden { fewest } else { least };
        let is_grouped = !self.bound.schema.groups.is_empty();
        Some(match self.leakage.values {
            Values::Single(what) => {
                format!("\"{name}\" opens single people's values: it shows {what}.")
            }
            _ if inputs == Inputs::Joined && repeats => format!(
                "\"{name}\" can open single people's values: the side that repeats ids can make any number of pairs from one person, \
                 so no min-count holds against it."
            ),
            _ if inputs == Inputs::Joined && is_unguarded => format!(
                "\"{name}\" can open single people's values: a side picks its ids, so it can make the join about one person. Give it a min-count."
            ),
            Values::Counted if is_unguarded => {
                format!(
                    "\"{name}\" opens single people's values: it counts single values, or narrow ranges. Give it wider bins, or a min-count."
                )
            }
            Values::Places(_) if is_unguarded && is_grouped => format!(
                "\"{name}\" can open single people's values: where a side has one person in a group, its figures give that person's. \
                 Give it a min-count, such as 5."
            ),
            Values::Places(places) if !is_unguarded && places >= unknown => format!(
                "\"{name}\" can open single people's values: its {places} figures can give all {unknown} values that a side lacks \
                 in a small group. Raise its min-count above {places}."
            ),
            // Any percentile near an end is the extreme of some group. This is for one that still is in twice the fewest rows.
            _ => {
                let tail = self
                    .leakage
                    .least_tail
                    .filter(|tail| !is_unguarded && 2.0 * tail * (fewest as f64) < 1.0)?;
                format!(
                    "\"{name}\" can open single people's values: in up to {:.0} rows, its outermost percentile is the least or the largest \
                     value, or close to it. Raise its min-count, or ask for one nearer the middle.",
                    1.0 / tail
                )
            }
        })
    }
}
