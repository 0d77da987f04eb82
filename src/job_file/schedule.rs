//! Which sorts the questions on shared rows share.
//!
//! Questions on one key can start from a sort by that key, and each then only brings its groups together. Questions that also
//! have the same groups can start from a sort by those and the key. Each such sort is made only where the planner's prices say that
//! it pays. Those follow from the public shape, so both sides reach the same schedule.

use super::price::{Price, shape_of_sort};
use super::question::Question;
use super::{Contents, Inputs};
use crate::jobs::Presorted::{self, ByGroupAndKey, ByKey};
use crate::planner::Choices;
use crate::rows::{Declared, Selection};
use crate::{Job, Result};

/// The sorts of a job file, and where each question takes its rows from.
#[derive(Default)]
pub(super) struct Schedule {
    pub(super) sorts: Vec<SharedSort>,
    /// For each question, its sort among those. Without one, it takes the dataset.
    pub(super) starts: Vec<Option<usize>>,
    pub(super) price: Price,
}

/// A sort that stays shared, for later questions.
pub(super) struct SharedSort {
    /// It sorts by these groups and keys, and carries the other columns that its questions need.
    pub(super) selection: Selection,
    /// The sort whose rows it takes. Without one, it takes the dataset.
    pub(super) start: Option<usize>,
}

/// The job of the shared sort that has this `selection`.
pub(super) fn sort_of(selection: &Selection) -> Job {
    Job::sort_by_group(selection.groups.iter().map(|column| column.name.clone()).collect())
}

impl SharedSort {
    /// The order that it leaves its rows in.
    pub(super) fn order(&self) -> Presorted {
        if self.selection.groups.is_empty() { ByKey } else { ByGroupAndKey }
    }
}

impl Schedule {
    /// The schedule for so many shared `rows`.
    pub(super) fn new(contents: &Contents, rows: usize, choices: Choices) -> Result<Self> {
        let questions = &contents.questions;
        let mut all = Self { starts: vec![None; questions.len()], ..Self::default() };
        for members in alike(questions.iter().enumerate(), |(_, question)| &question.selection.keys)
        {
            let shares = members.len() > 1 && !members[0].1.selection.keys.is_empty();
            let priced = members
                .into_iter()
                .map(|(place, question)| Priced::new(place, question, (rows, choices), shares));
            let on_key = OnKey { questions: priced.collect::<Result<_>>()?, rows, choices };
            let mut best = on_key.plan(false)?;
            if shares {
                best = std::cmp::min_by_key(best, on_key.plan(true)?, |plan| plan.price.time);
            }
            let first = all.sorts.len();
            let moved = |start: Option<usize>| start.map(|sort| first + sort);
            on_key
                .questions
                .iter()
                .zip(best.starts)
                .for_each(|(it, start)| all.starts[it.place] = moved(start));
            all.sorts.extend(
                best.sorts.into_iter().map(|sort| SharedSort { start: moved(sort.start), ..sort }),
            );
            all.price = [all.price, best.price].into_iter().sum();
        }
        Ok(all)
    }

    /// Whether the question at `place`, or a later one, takes its rows from this `sort` or from one that does.
    pub(super) fn is_needed(&self, sort: usize, place: usize) -> bool {
        let mut starts = self.starts[place..].iter().flatten();
        starts.any(|start| *start == sort || self.sorts[*start].start == Some(sort))
    }
}

/// A question with its price from each kind of start.
struct Priced<'a> {
    /// Its place in the job file.
    place: usize,
    selection: &'a Selection,
    unsorted: Price,
    by_key: Price,
    by_group_and_key: Price,
}

impl<'a> Priced<'a> {
    /// It is priced on sorted rows only if it `shares` its key.
    fn new(
        place: usize,
        question: &'a Question,
        (rows, choices): (usize, Choices),
        shares: bool,
    ) -> Result<Self> {
        let price = |presorted| {
            let shape = question.shape((Inputs::Shares, [rows, 0]), presorted, choices);
            shape
                .and_then(|shape| Price::of(&shape, choices))
                .map_err(|error| question.blame(error))
        };
        let (unsorted, selection) = (price(None)?, &question.selection);
        let by_key = if shares { price(Some(ByKey))? } else { unsorted };
        let by_group_and_key = if shares && !selection.groups.is_empty() {
            price(Some(ByGroupAndKey))?
        } else {
            by_key
        };
        Ok(Self { place, selection, unsorted, by_key, by_group_and_key })
    }
}

/// The questions that have one key.
struct OnKey<'a> {
    questions: Vec<Priced<'a>>,
    rows: usize,
    choices: Choices,
}

impl OnKey<'_> {
    /// Their best schedule with a sort by the key alone, or without. That is then its first sort.
    fn plan(&self, sorts_by_key: bool) -> Result<Schedule> {
        let (mut sorts, mut prices) = (Vec::new(), Vec::new());
        let best_alone = |it: &Priced<'_>| match sorts_by_key && it.by_key.time < it.unsorted.time {
            true => (Some(0), it.by_key),
            false => (None, it.unsorted),
        };
        let mut starts = Vec::from_iter(self.questions.iter().map(best_alone));

        let grouped =
            self.questions.iter().enumerate().filter(|(_, it)| !it.selection.groups.is_empty());
        for mut members in alike(grouped, |(_, it)| &it.selection.groups) {
            members.retain(|(index, it)| it.by_group_and_key.time < starts[*index].1.time);
            let [(_, first), _, ..] = members[..] else { continue };
            let selection =
                self.selection(&first.selection.groups, members.iter().map(|(_, it)| it.selection));
            let mut options = vec![(None, self.price_of_sort(&selection, None)?)];
            if sorts_by_key {
                options.push((Some(0), self.price_of_sort(&selection, Some(ByKey))?));
            }
            let (start, price) =
                options.into_iter().min_by_key(|(_, price)| price.time).expect("there is one");
            let saved =
                members.iter().map(|(index, it)| starts[*index].1.time - it.by_group_and_key.time);
            if saved.sum::<obsort_protocols::Picos>() > price.time {
                let sort = Some(usize::from(sorts_by_key) + sorts.len());
                members.iter().for_each(|(index, it)| starts[*index] = (sort, it.by_group_and_key));
                sorts.push(SharedSort { selection, start });
                prices.push(price);
            }
        }
        if sorts_by_key {
            let questions =
                self.questions.iter().zip(&starts).filter(|(_, (start, _))| *start == Some(0));
            let later_sorts =
                sorts.iter().filter(|sort| sort.start == Some(0)).map(|sort| &sort.selection);
            let selection =
                self.selection(&[], questions.map(|(it, _)| it.selection).chain(later_sorts));
            prices.push(self.price_of_sort(&selection, None)?);
            sorts.insert(0, SharedSort { selection, start: None });
        }
        let (starts, of_questions): (Vec<_>, Vec<_>) = starts.into_iter().unzip();
        Ok(Schedule { sorts, starts, price: prices.into_iter().chain(of_questions).sum() })
    }

    /// What a sort by these `groups` and the key must have for these later `users` of its rows.
    fn selection<'a>(
        &self,
        groups: &[Declared],
        users: impl Iterator<Item = &'a Selection>,
    ) -> Selection {
        let keys = self.questions[0].selection.keys.clone();
        let mut all = Selection { keys, groups: groups.into(), ..Selection::default() };
        for user in users {
            all.counts_submissions |= user.counts_submissions;
            for column in user.groups.iter().chain(&user.carried) {
                if !groups.contains(column) && !all.carried.contains(column) {
                    all.carried.push(column.clone());
                }
            }
        }
        all
    }

    fn price_of_sort(&self, selection: &Selection, presorted: Option<Presorted>) -> Result<Price> {
        Price::of(&shape_of_sort(selection, self.rows, presorted, self.choices)?, self.choices)
    }
}

/// `items` in sets that have equal `columns`, each in its order.
fn alike<'a, T>(
    items: impl Iterator<Item = T>,
    columns: impl Fn(&T) -> &'a Vec<Declared>,
) -> Vec<Vec<T>> {
    let mut sets: Vec<Vec<T>> = Vec::new();
    for item in items {
        match sets.iter_mut().find(|set| columns(&set[0]) == columns(&item)) {
            Some(set) => set.push(item),
            None => sets.push(vec![item]),
        }
    }
    sets
}
