//! What a side's own columns hold, and how many of its rows each question counts, for `obsort check`. It is printed for that side alone.

use std::collections::HashSet;

use obsort_engine::rows::{Field, Figure, Inputs, Name, Roles, Table};
use obsort_engine::text::{and_listed, counted, listed};

use super::JobFile;
use crate::table::read::Loaded;
use crate::table::values::KeyText;
use crate::{Input, Result, Side};

impl JobFile {
    /// Refuses `rows` that a run would refuse on this `side`, or that could not be shared if the job file takes only share
    /// files. Otherwise it says how many rows each group has.
    pub(crate) fn check(&self, rows: &Loaded, side: Option<Side>) -> Result<String> {
        let table = match &rows.input {
            Input::Own(records) => records.clone().into_table()?,
            Input::Joined(rows) => rows.table()?,
            Input::Shares(shares) => {
                let questions = self.over_shares(shares.clone())?;
                side.map_or(Ok(()), |side| questions.check_for(side))?;
                let rows = counted(shares.len(), "row");
                let files = counted(shares.submissions.len(), "share file");
                return Ok(format!(
                    "This side has a share of {rows}, in {files}. Their groups cannot be seen from here.\n"
                ));
            }
        };
        if self.usual_inputs() == Inputs::Shares {
            self.0.check_rows_of_source(table.len())?;
        } else {
            let questions =
                self.over_input(rows.input.clone(), side, obsort_engine::machine::memory())?;
            side.map_or(Ok(()), |side| questions.check_for(side))?;
        }
        self.count_own_rows(rows, &table)
    }

    /// For each set of questions that have the same columns and least count: this side's rows in each group. In a join, that is
    /// of the columns that this side has, before any ids are matched.
    fn count_own_rows(&self, loaded: &Loaded, table: &Table) -> Result<String> {
        let columns = &table.schema.carried;
        let held = |names: &[String]| {
            Vec::from_iter(
                names.iter().filter(|name| columns.iter().any(|it| it.name == **name)).cloned(),
            )
        };
        let mut sets: Vec<((Roles, usize), Vec<&str>)> = Vec::new();
        for question in &self.0.questions {
            let Roles { keys, groups, .. } = &question.query().roles;
            // Elsewhere the least count is of other rows than this side's.
            let least =
                if self.usual_inputs() == Inputs::Own { question.query().min_count } else { 0 };
            let set = (
                Roles {
                    keys: keys.as_deref().map(held),
                    groups: held(groups),
                    carried: Some(Vec::new()),
                },
                least,
            );
            match sets.iter_mut().find(|(known, _)| *known == set) {
                Some((_, names)) => names.push(&question.name),
                None => sets.push((set, vec![&question.name])),
            }
        }
        let mut text = format!("This side has {}.\n", counted(table.len(), "row"));
        if let Input::Joined(rows) = &loaded.input {
            text.extend(loaded.ids.lines(&self.0.ids).map(|line| format!("  {line}\n")));
            let empty = loaded.ids.empty;
            let distinct = HashSet::<_>::from_iter(rows.ids.iter().filter_map(|id| id.hash)).len();
            text += &format!(
                "  rows with an empty id, which match nothing: {empty}; rows with the id of an earlier one: {}\n",
                rows.len() - empty - distinct
            );
            let names = columns
                .iter()
                .map(|column| column.name.as_str())
                .chain(columns.is_empty().then_some("none"));
            text += &format!("Of the join's columns it has: {}.\n", listed(names, ", "));
        }
        for column in columns.iter().filter(|it| it.levels().is_none()) {
            text += &values_of(column, table)?;
        }
        for ((roles, least), names) in sets {
            text += &format!(
                "\n{}: {}",
                and_listed(names),
                by_group(&table.select(&table.schema.select(&roles, false)?), least)
            );
        }
        Ok(text)
    }
}

/// The numbers in one `part` of those `rows` that are no dummies.
fn real_numbers(rows: &Table, part: Name) -> Vec<u64> {
    let [numbers, dummies] = [part, Name::Dummy].map(|part| rows.bits(part, 0..rows.width(part)));
    (0..rows.len())
        .filter(|row| dummies.number(*row) == 0)
        .map(|row| numbers.number(row) as u64)
        .collect()
}

/// A line with the least, the middle and the largest value of a `column` beside its unit, where a wrong column or unit shows.
fn values_of(column: &Field, table: &Table) -> Result<String> {
    let Some(key) = column.key_type() else { return Ok(String::new()) };
    let roles = Roles {
        keys: Some(vec![column.name.clone()]),
        groups: Vec::new(),
        carried: Some(Vec::new()),
    };
    let mut keys = real_numbers(&table.select(&table.schema.select(&roles, false)?), Name::Key);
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
fn by_group(rows: &Table, least: usize) -> String {
    let (groups, real) = (&rows.schema.groups, real_numbers(rows, Name::Group));
    let (codes, left_out) = (groups.codes(), rows.len() - real.len());
    let mut counts = vec![0; codes.len()];
    real.into_iter()
        .for_each(|group| counts[codes.partition_point(|code| u64::from(*code) < group)] += 1);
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
