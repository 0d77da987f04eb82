//! One question of a job file. Its keys are the options of its job.

use obsort_engine::jobs::{Ask, Bound, Query};
use obsort_engine::limits::MAX_ROWS;
use obsort_engine::options::{BY, CARRY, COLUMN, HIDE_CARRIED, MIN_COUNT, Opt, PLOT, REVEAL_TO};
use obsort_engine::request;
use obsort_engine::rows::{Field, Inputs, Roles, find_column};
use obsort_engine::text::listed;

use super::entries::{Entries, shown};
use super::{Contents, names};
use crate::jobs::{JOBS, Listing};
use crate::{Error, Recipients, Result};

/// With up to 4,096 groups, so many columns leave a code room for the bit that marks a dummy.
const MAX_GROUP_COLUMNS: usize = 16;

pub(super) struct Question {
    pub(super) name: String,
    /// The line of the job file on which it starts.
    pub(super) line: usize,
    /// The line that has its name.
    pub(super) name_line: usize,
    pub(super) asked: request::Question,
}

impl Question {
    /// Reads the next question of a job file that has these `contents` so far.
    pub(super) fn read(entries: &mut Entries<'_>, contents: &Contents) -> Result<Self> {
        let listing = listing(entries)?;
        let own = listing
            .options
            .iter()
            .copied()
            .filter(|it| ![BY, MIN_COUNT, PLOT, HIDE_CARRIED].contains(it));
        let options = Vec::from_iter([BY, MIN_COUNT, REVEAL_TO].into_iter().chain(own));
        let keys = ["name", "job", "column", "carry", "min-sources"]
            .into_iter()
            .chain(options.iter().map(|it| it.name));
        entries
            .allow(&format!("a question with job = \"{}\"", listing.name), &Vec::from_iter(keys))?;

        let (name, mut given) = (names::read(entries)?, entries.given(&options)?);
        let roles = roles(entries, &contents.schema.carried)?;
        let selection = contents
            .schema
            .select(&roles, false)
            .map_err(|error| entries.blame("column", error))?;
        given.set(BY, &roles.groups);
        let mut job = listing
            .job(&mut given, Some(&selection.schema))
            .map_err(|error| entries.blame(options.last().map_or("", |it| it.name), error))?;
        entries.keep_given(&given);
        if let Some(count) = entries.number("min-sources", 1..=MAX_ROWS)? {
            if contents.matching.is_some() {
                return Err(entries.error(
                    "min-sources",
                    "that is for share files, and a join takes each side's own table",
                ));
            }
            job = job.min_sources(count);
            job.check().map_err(|error| entries.blame("min-sources", error))?;
        }
        let to = given
            .choices(REVEAL_TO, &Recipients::ANY, Recipients::name)
            .map_err(|error| entries.blame("", error))?
            .pop();
        let to = to.unwrap_or(Some(Recipients::Both));
        if to == Some(Recipients::Both) {
            entries.forget("reveal-to");
        }

        let asked = request::Question { job: job.on_columns(roles), to };
        let line = entries.line();
        let name_line = entries.line_of("name");
        let question = Self { name, line, name_line, asked };
        match question.gives_ranks() {
            true if to.is_none() => {
                Err(entries.error("reveal-to", "the ranks in a job file cannot stay shared"))
            }
            false if selection.schema.has_carried() && !question.query().profile().carries => {
                Err(entries.error("carry", "this question gives no rows, so it carries nothing"))
            }
            _ => Ok(question),
        }
    }

    pub(super) fn query(&self) -> &Query {
        &self.asked.job.query
    }

    /// If it does, its carried columns go into no job. A side prints its own cells of them beside its ranks.
    pub(super) fn gives_ranks(&self) -> bool {
        matches!(self.query().ask, Ask::Rank(_))
    }

    /// It, bound to the rows of a job file with these `contents`. It is refused if it cannot be asked of such `inputs`, however many
    /// rows they have.
    pub(super) fn bind(&self, contents: &Contents, inputs: Inputs) -> Result<Bound> {
        let profile = self.query().profile();
        if inputs != Inputs::Own && !profile.takes_dummies {
            return Err(Error::input(format_args!(
                "in a job file, {} takes only each side's own rows, without a join",
                profile.name
            )));
        }
        self.asked.check(contents.outline(inputs), contents.choices)
    }

    /// An `error` that is about it.
    pub(super) fn blame(&self, error: Error) -> Error {
        error.at(format_args!("question {} (line {} of the job file)", self.name, self.line))
    }
}

/// The job that the question with these `entries` names.
fn listing(entries: &mut Entries<'_>) -> Result<&'static Listing> {
    let names = listed(JOBS.iter().map(|job| job.name).filter(|name| *name != "join"), ", ");
    match entries.text("job")?.as_deref() {
        None => Err(entries.error("", format_args!("this question needs a job: one of {names}"))),
        Some("join") => {
            let remedy =
                "put join = \"ID\" at the top of the file, and all questions are on its rows";
            Err(entries.error("job", format_args!("a join is no question; {remedy}")))
        }
        Some(name) => Listing::named(name).ok_or_else(|| {
            entries
                .error("job", format_args!("there is no job {}; choose from {names}", shown(name)))
        }),
    }
}

/// The columns among `all` that it names for each role, by the names that they are declared with.
fn roles(entries: &mut Entries<'_>, all: &[Field]) -> Result<Roles> {
    let (names, mut used) = (Vec::from_iter(all.iter().map(|column| &column.name)), Vec::new());
    let mut columns = |&Opt { name: key, .. }, fits: fn(&Field) -> bool, need: &str| {
        let mut chosen = Vec::new();
        for name in entries.list(key)? {
            let fault = match find_column(&names, &name) {
                None => format!(
                    "no column is named {}; add it under [columns.NAME], or choose from {}",
                    shown(&name),
                    listed(&names, ", ")
                ),
                Some(place) if used.contains(&place) => {
                    format!("this question has the column {} twice", shown(&name))
                }
                Some(place) if !fits(&all[place]) => {
                    format!("{} in {key} needs {need}", shown(&name))
                }
                Some(place) => {
                    used.push(place);
                    chosen.push(names[place].clone());
                    continue;
                }
            };
            return Err(entries.error(key, fault));
        }
        entries.keep_list(key, &chosen);
        Ok(chosen)
    };
    let keys = columns(
        COLUMN,
        |it| it.key_type().is_some(),
        "a range or a list; text can only be carried",
    )?;
    let groups = columns(BY, |it| it.levels().is_some(), "a list of its groups")?;
    let carried = columns(CARRY, |_| true, "")?;
    if groups.len() > MAX_GROUP_COLUMNS {
        return Err(
            entries.error("by", format_args!("a question is by up to {MAX_GROUP_COLUMNS} columns"))
        );
    }
    Ok(Roles { keys: Some(keys), groups, carried: Some(carried) })
}
