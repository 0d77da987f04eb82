//! One question of a job file. Its keys are the flags of its job.

use super::entries::{Entries, shown};
use super::{Contents, Inputs, names};
use crate::limits::{MAX_BAND_ROWS, MAX_ROWS};
use crate::planner::Choices;
use crate::query::Ask;
use crate::rows::{Declared, Schema, Selection, find_column, quantile_text};
use crate::table::values::{TypedBins, parse_quantile};
use crate::text::listed;
use crate::{Error, Job, Recipients, Result, Statistic};

/// With up to 4,096 groups, so many columns leave a code room for its padding bit.
const MAX_GROUP_COLUMNS: usize = 16;

/// Makes a job from the keys that only it has, for rows of a schema.
type Read = fn(&mut Entries<'_>, &Schema) -> Result<Job>;

/// Each job that a question can have, with its own keys.
const JOBS: &[(&str, &[&str], Read)] = &[
    ("summary", &["show"], summary),
    ("quantile", &["at", "interpolate"], quantile),
    ("histogram", &["bins", "bin-width"], histogram),
    ("bands", &["count"], bands),
    ("top", &["count", "smallest", "skip", "hide-key", "carry"], top),
    ("rank", &["descending", "carry"], rank),
    ("sort", &["descending", "unstable", "unique", "carry"], sort),
    ("shuffle", &["carry"], |_, _| Ok(Job::shuffle())),
];

pub(super) struct Question {
    pub(super) name: String,
    /// The line of the job file on which it starts.
    pub(super) line: usize,
    /// The line that has its name.
    pub(super) name_line: usize,
    pub(super) job: Job,
    pub(super) selection: Selection,
    /// For ranks, the columns that a side prints beside them. They go into no job.
    pub(super) beside: Vec<Declared>,
    /// Who gets its answer. With nobody, it stays shared.
    pub(super) to: Option<Recipients>,
}

impl Question {
    /// Reads the next question of a job file that has these `contents` so far.
    pub(super) fn read(entries: &mut Entries<'_>, contents: &Contents) -> Result<Self> {
        let &(kind, own_keys, read) = kind(entries)?;
        let common = ["name", "job", "column", "by", "min-count", "min-sources", "reveal-to"];
        entries
            .allow(&format!("a question with job = \"{kind}\""), &[&common, own_keys].concat())?;
        let name = names::read(entries)?;
        let mut selection = selection(entries, &contents.columns)?;
        let schema = selection.schema().map_err(|error| entries.blame("column", error))?;
        let mut job = read(entries, &schema)?;
        let sound = |job: Job, entries: &Entries<'_>, key| {
            job.check().map(|()| job).map_err(|it| entries.blame(key, it))
        };
        job = sound(job, entries, own_keys[0])?;
        job = sound(
            selection.groups.iter().fold(job, |job, column| job.by(&column.name)),
            entries,
            "by",
        )?;
        if let Some(count) = entries.number("min-count", 1..=MAX_ROWS)? {
            job = sound(job.min_count(count), entries, "min-count")?;
        }
        if let Some(count) = entries.number("min-sources", 1..=MAX_ROWS)? {
            if !contents.ids.is_empty() {
                return Err(entries.error(
                    "min-sources",
                    "that is for share files, and a join takes each side's own table",
                ));
            }
            (job, selection.counts_submissions) =
                (sound(job.min_sources(count), entries, "min-sources")?, true);
        }

        let audiences = Vec::from_iter(Recipients::ALL.map(Some).into_iter().chain([None]));
        let to = entries.choice("reveal-to", &audiences, Recipients::name)?;
        let is_rank = matches!(job.query.ask, Ask::Rank(_));
        if is_rank && to.is_none() {
            return Err(entries.error("reveal-to", "the ranks in a job file cannot stay shared"));
        }
        let beside = if is_rank { std::mem::take(&mut selection.carried) } else { Vec::new() };
        if !selection.carried.is_empty() && !job.query.profile().carries {
            return Err(
                entries.error("carry", "this question gives no rows, so it carries nothing")
            );
        }
        Ok(Self {
            name,
            line: entries.line(),
            name_line: entries.line_of("name"),
            job,
            selection,
            beside,
            to,
        })
    }

    /// Refuses it if it cannot be asked of these `inputs`, however many rows they have.
    pub(super) fn check(&self, inputs: Inputs, choices: Choices) -> Result<()> {
        let profile = self.job.query.profile();
        if inputs != Inputs::Pooled && !profile.takes_padding {
            return Err(Error::input(format_args!(
                "in a job file, {} takes only each side's own rows, without a join",
                profile.name
            )));
        }
        if self.selection.keys.is_empty()
            && self.job.clone().bind(self.outline(inputs, None)?).is_err()
        {
            return Err(Error::input(
                "this question needs a column; only a summary that shows just the count has none",
            ));
        }
        self.shape((inputs, [1, 1]), None, choices)?.chains().map(drop)
    }

    /// An `error` that is about it.
    pub(super) fn blame(&self, error: Error) -> Error {
        error.at(format_args!("question {} (line {} of the job file)", self.name, self.line))
    }
}

fn kind(
    entries: &mut Entries<'_>,
) -> Result<&'static (&'static str, &'static [&'static str], Read)> {
    let names = || listed(JOBS.iter().map(|(name, ..)| name), ", ");
    let Some(given) = entries.text("job")? else {
        return Err(
            entries.error("", format_args!("this question needs a job: one of {}", names()))
        );
    };
    JOBS.iter().find(|(name, ..)| *name == given).ok_or_else(|| match given.as_str() {
        "join" => entries.error("job", "a join is no question; put join = \"ID\" at the top of the file, and all questions are on its rows"),
        _ => entries.error("job", format_args!("there is no job {}; choose from {}", shown(&given), names())),
    })
}

fn selection(entries: &mut Entries<'_>, all: &[Declared]) -> Result<Selection> {
    let (names, mut used) = (Vec::from_iter(all.iter().map(|column| &column.name)), Vec::new());
    let mut columns = |key, (fits, need): (fn(&Declared) -> bool, &str)| {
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
                    chosen.push(all[place].clone());
                    continue;
                }
            };
            return Err(entries.error(key, fault));
        }
        entries.keep_list(key, &Vec::from_iter(chosen.iter().map(|column| &column.name)));
        Ok(chosen)
    };
    let selection = Selection {
        keys: columns(
            "column",
            (|it| it.key_type().is_some(), "a range or a list; text can only be carried"),
        )?,
        groups: columns("by", (|it| it.list().is_some(), "a list of its groups"))?,
        carried: columns("carry", (|_| true, ""))?,
        counts_submissions: false,
    };
    if selection.groups.len() > MAX_GROUP_COLUMNS {
        return Err(
            entries.error("by", format_args!("a question is by up to {MAX_GROUP_COLUMNS} columns"))
        );
    }
    Ok(selection)
}

fn summary(entries: &mut Entries<'_>, _: &Schema) -> Result<Job> {
    let show = entries.list("show")?.into_iter();
    let mut show = show
        .map(|name| entries.named("show", &name, &Statistic::ALL, Statistic::name))
        .collect::<Result<Vec<_>>>()?;
    if !entries.has("show") {
        show = Statistic::USUAL.into();
    }
    entries.keep_list("show", &Vec::from_iter(show.iter().map(|statistic| statistic.name())));
    Ok(Job::summary(&show))
}

fn quantile(entries: &mut Entries<'_>, _: &Schema) -> Result<Job> {
    let at =
        entries.list("at")?.iter().map(|text| parse_quantile(text)).collect::<Result<Vec<_>, _>>();
    let at = at.map_err(|cause| entries.error("at", format_args!("at: {cause}")))?;
    if at.is_empty() {
        return Err(entries.error("at", "say which quantiles, as in at = [0.25, 0.5, 0.75]"));
    }
    entries.keep_list("at", &Vec::from_iter(at.iter().map(|at| quantile_text(*at))));
    Ok(Job::billionths(at).with(entries.switch("interpolate")?, Job::interpolate))
}

fn histogram(entries: &mut Entries<'_>, schema: &Schema) -> Result<Job> {
    let bins = TypedBins { edges: entries.list("bins")?, width: entries.text("bin-width")? };
    if bins.width.is_some() && !bins.edges.is_empty() {
        return Err(entries.error("bin-width", "give bins or bin-width, not both"));
    }
    let key = if bins.width.is_some() { "bin-width" } else { "bins" };
    let job = schema.binned(Job::histogram(), &bins).map_err(|error| entries.blame(key, error))?;
    job.check().map_err(|error| entries.blame(key, error))?;
    let plain = |text: &String, is_width| schema.keys[0].respelled(text, is_width);
    entries.keep_list("bins", &Vec::from_iter(bins.edges.iter().map(|edge| plain(edge, false))));
    bins.width.inspect(|width| entries.keep_text("bin-width", &plain(width, true)));
    Ok(job)
}

fn bands(entries: &mut Entries<'_>, _: &Schema) -> Result<Job> {
    let count = entries.number("count", 1..=MAX_BAND_ROWS)?;
    count.map(Job::bands).ok_or_else(|| entries.error("", "say how many bands, as in count = 4"))
}

fn top(entries: &mut Entries<'_>, schema: &Schema) -> Result<Job> {
    let count = entries
        .number("count", 1..=MAX_ROWS)?
        .ok_or_else(|| entries.error("", "say how many rows, with count"))?;
    let job = Job::top(count).skip(entries.number("skip", 0..=MAX_ROWS)?.unwrap_or(0));
    let job = job
        .with(entries.switch("smallest")?, Job::ascending)
        .with(entries.switch("hide-key")?, Job::hide_key);
    schema
        .check_shows_something(&job)
        .map(|()| job)
        .map_err(|error| entries.blame("hide-key", error))
}

fn rank(entries: &mut Entries<'_>, _: &Schema) -> Result<Job> {
    Ok(if entries.switch("descending")? { Job::rank_descending() } else { Job::rank() })
}

fn sort(entries: &mut Entries<'_>, _: &Schema) -> Result<Job> {
    let job = Job::sort().with(entries.switch("descending")?, Job::descending);
    Ok(job
        .with(entries.switch("unstable")?, Job::unstable)
        .with(entries.switch("unique")?, Job::unique))
}
