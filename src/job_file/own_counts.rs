//! What a side's own columns hold, and how many of its rows each question counts, for `obsort check`. It is printed for that side alone.

use std::collections::HashSet;

use super::dataset::OwnRows;
use super::{Dataset, Inputs, JobFile};
use crate::rows::{Declared, Figure, Selection};
use crate::text::{and_listed, counted, listed};
use crate::{Records, Result, Side};

impl JobFile {
    /// Refuses a `dataset` that a run would refuse on this `side`, or that could not be shared if the job file takes only share
    /// files. Otherwise it says how many rows each group has.
    pub(crate) fn check(&self, dataset: &Dataset, side: Option<Side>) -> Result<String> {
        if self.usual_inputs() == Inputs::Shares {
            self.0.check_rows_of_source(dataset.len())?;
        } else {
            let questions = self.over(dataset)?;
            side.map_or(Ok(()), |side| questions.check_for(side))?;
        }
        self.count_own_rows(dataset)
    }

    /// For each set of questions that have the same columns and least count: this side's rows in each group. In a join, that is
    /// of the columns that this side has, before any ids are matched.
    fn count_own_rows(&self, dataset: &Dataset) -> Result<String> {
        let records = match &dataset.rows {
            OwnRows::Pooled(records) => records,
            OwnRows::Joined(rows, _) => &rows.dataset()?,
        };
        let held = |columns: &[Declared]| {
            Vec::from_iter(
                columns.iter().filter(|it| records.schema.declared.contains(it)).cloned(),
            )
        };
        let mut sets: Vec<((Selection, usize), Vec<&str>)> = Vec::new();
        for question in &self.0.questions {
            let (keys, groups) = (held(&question.selection.keys), held(&question.selection.groups));
            // Elsewhere the least count is of other rows than this side's.
            let least = if self.usual_inputs() == Inputs::Pooled {
                question.job.query.min_count
            } else {
                0
            };
            let set = (Selection { keys, groups, ..Selection::default() }, least);
            match sets.iter_mut().find(|(known, _)| *known == set) {
                Some((_, names)) => names.push(&question.name),
                None => sets.push((set, vec![&question.name])),
            }
        }
        let mut text = format!("This side has {}.\n", counted(dataset.len() as u64, "row"));
        if let OwnRows::Joined(rows, _) = &dataset.rows {
            text.extend(dataset.ids.lines(&self.0.ids).map(|line| format!("  {line}\n")));
            let repeated = rows.len() - HashSet::<_>::from_iter(&rows.ids).len();
            text += &format!(
                "  rows with an empty id, which match nothing: {}; rows with the id of an earlier one: {repeated}\n",
                dataset.ids.empty
            );
            let columns = records.schema.carried.iter().map(String::as_str);
            text += &format!(
                "Of the join's columns it has: {}.\n",
                listed(columns.chain(records.schema.carried.is_empty().then_some("none")), ", ")
            );
        }
        for column in records.schema.declared.iter().filter(|it| it.list().is_none()) {
            text += &values_of(column, records)?;
        }
        for ((selection, least), names) in sets {
            text += &format!(
                "\n{}: {}",
                and_listed(names),
                by_group(&selection.of_own(records)?, least)
            );
        }
        Ok(text)
    }
}

/// A line with the least, the middle and the largest value of a `column` beside its unit, where a wrong column or unit shows.
fn values_of(column: &Declared, dataset: &Records) -> Result<String> {
    let Some(key) = column.key_type() else { return Ok(String::new()) };
    let rows = Selection { keys: vec![column.clone()], ..Selection::default() }.of_own(dataset)?;
    let present =
        rows.keys.iter().zip(rows.padding.iter().flatten()).filter(|(_, is_padding)| !**is_padding);
    let mut keys = Vec::from_iter(present.map(|(key, _)| *key));
    keys.sort_unstable();
    let Some(last) = keys.len().checked_sub(1) else {
        return Ok(format!("  {}: no values\n", column.name));
    };
    let [least, middle, largest] =
        [0, last / 2, last].map(|place| key.text(Figure::new(key.min, keys[place].into(), 1), 0));
    let unit = column.unit.as_ref().map(|unit| format!("; the job file takes that as {unit}"));
    Ok(format!(
        "  {}: from {least} to {largest}, with {middle} in the middle{}\n",
        column.name,
        unit.unwrap_or_default()
    ))
}

/// The `rows` of one question in each of their groups, with a mark on those that have fewer than the `least` count.
fn by_group(rows: &Records, least: usize) -> String {
    let (groups, padding) = (&rows.schema.groups, rows.padding.as_deref().unwrap_or_default());
    let (codes, left_out) =
        (groups.codes(), padding.iter().filter(|is_padding| **is_padding).count());
    let mut counts = vec![0; codes.len()];
    for row in (0..rows.len()).filter(|row| !padding[*row]) {
        counts[codes.partition_point(|code| *code < rows.codes.get(row).copied().unwrap_or(0))] +=
            1;
    }
    let mark = |count: usize| {
        if count < least { format!("  (under min-count = {least})") } else { String::new() }
    };
    let mut text = counted((rows.len() - left_out) as u64, "row");
    if left_out > 0 {
        text += &format!(", without the {left_out} that lack a cell");
    }
    if groups.is_empty() {
        return format!("{text}{}\n", mark(counts[0]));
    }
    let names = Vec::from_iter(codes.iter().map(|code| groups.values(*code).join(", ")));
    let width = names.iter().map(|name| name.chars().count()).max().unwrap_or(0);
    let lines = names
        .iter()
        .zip(counts)
        .map(|(name, count)| format!("  {name:width$} {count:>7}{}\n", mark(count)));
    format!("{text}\n{}", String::from_iter(lines))
}
