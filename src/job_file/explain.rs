//! What a job file does, in words for someone who is to approve it and has never heard of secure computation.

use std::fmt;

use serde_json::json;

use super::price::Price;
use super::question::Question;
use super::risks::{Warning, warnings};
use super::{Contents, Inputs, JobFile};
use crate::jobs::{Parts, Values};
use crate::limits::MAX_ROWS;
use crate::planner::link;
use crate::query::Ask;
use crate::rows::{Bins, Declared, Figure, Form, Holds, side_name};
use crate::text::{Bytes, and_listed, counted, listed, thousands};
use crate::{Error, Recipients, Result, Side};

/// The characters in a line of the text.
const WIDTH: usize = 100;
/// The values of a list that the text shows.
const VALUES_SHOWN: usize = 30;

/// What a [`JobFile`] opens and to whom, what is public, and its risks. It prints as the text of `obsort explain`.
#[derive(Clone)]
pub struct Explanation {
    job: JobFile,
    inputs: Inputs,
    warnings: Vec<Warning>,
    /// So many rows, and their price.
    cost: Option<(usize, Price)>,
}

impl JobFile {
    /// Says what it does where each side brings its own table, or share files if it counts sources. It needs no data.
    pub fn explain(&self) -> Explanation {
        self.explain_for(self.usual_inputs())
    }

    /// [`JobFile::explain`] for two servers that hold share files.
    pub fn explain_shares(&self) -> Result<Explanation> {
        self.check_takes_shares().map(|()| self.explain_for(Inputs::Shares))
    }

    pub(crate) fn explain_for(&self, inputs: Inputs) -> Explanation {
        Explanation { job: self.clone(), inputs, warnings: warnings(&self.0, inputs), cost: None }
    }
}

impl Explanation {
    /// Where the answers together give a withheld group away, and where they open single people's values.
    pub fn warnings(&self) -> impl Iterator<Item = &str> {
        self.warnings.iter().map(|warning| warning.text.as_str())
    }

    /// Adds what a run would cost on so many `rows` of both sides together.
    pub fn with_cost(self, rows: usize) -> Result<Self> {
        if rows > MAX_ROWS {
            return Err(Error::input(format_args!("a job has up to {MAX_ROWS} rows")));
        }
        Ok(Self { cost: Some((rows, self.job.0.price(self.inputs, rows)?)), ..self })
    }

    /// All of it as JSON, as `obsort explain --json` prints it.
    pub fn to_json(&self) -> String {
        let contents = &self.job.0;
        let side = |side: Side| {
            let named = &contents.sides[side as usize];
            json!({"name": named.name, "key": named.key.map(|key| key.to_string()), "min_rows": named.min_rows})
        };
        let column = |it: &Declared| json!({"name": it.name, "unit": it.unit, "holds": holds(it, usize::MAX)});
        let question = |it: &Question| {
            let query = &it.job.query;
            json!({
                "name": it.name,
                "job": query.profile().name,
                "reveal_to": Recipients::name(it.to),
                "min_count": query.min_count,
                "min_sources": query.min_sources,
                "opens": self.answer(it),
            })
        };
        let mut all = json!({
            "title": contents.title,
            "fingerprint": contents.fingerprint,
            "inputs": self.inputs.name(),
            "security": contents.choices.security.name(),
            "sides": {"listener": side(Side::Listener), "connector": side(Side::Connector)},
            "columns": Vec::from_iter(contents.columns.iter().map(column)),
            "questions": Vec::from_iter(contents.questions.iter().map(question)),
            "public": self.public(),
            "limits": self.limits(),
            "warnings": self.warnings,
        });
        if let Some((rows, Price { time, bytes, memory })) = self.cost {
            all["cost"] = json!({"n": rows, "bytes": bytes, "link_seconds": time as f64 / 1e12, "memory": memory});
        }
        format!("{all:#}\n")
    }

    /// A sentence for each question, on who learns what.
    pub(crate) fn answers(&self) -> impl Iterator<Item = String> {
        self.job
            .0
            .questions
            .iter()
            .map(|question| format!("{}: {}", question.name, self.answer(question)))
    }

    fn how(&self) -> Vec<String> {
        let contents = &self.job.0;
        let rows = match self.inputs {
            Inputs::Pooled => "Two sides each run obsort on their own machine, with their own table. The questions are on the rows of both.".to_owned(),
            Inputs::Joined => format!(
                "Two sides each run obsort on their own machine, with their own table. The questions are on the pairs of rows, one \
                 from each, that have the same {}. Neither side learns which rows those are.",
                and_listed(contents.ids.iter().map(|column| &column.name))
            ),
            Inputs::Shares => "Whoever has rows splits them into two files, and sends one to each of two servers, the sides. One \
                               file alone is random noise, and the two together give the rows back. The answers go to the servers, who \
                               may pass them on. Each pair of files counts as one source, whoever sent it, so the servers must keep \
                               just one from each organisation.".to_owned(),
        };
        let work = "The two programs work the answers out between them, over an encrypted link, without showing each other any \
                    row. Nothing is asked unless both have a job file with the fingerprint above.";
        let side = |side: Side| {
            let named = &contents.sides[side as usize];
            let name = named.name.as_ref().map_or("not named".to_owned(), String::clone);
            let rows = (named.min_rows > 0).then(|| {
                let who = if self.inputs == Inputs::Shares { "All sources together" } else { "It" };
                format!(" {who} must have at least {}.", counted(named.min_rows as u64, "row"))
            });
            let key = named.key.map_or(
                "This file has no key for it, so who it is must be checked apart from this file."
                    .to_owned(),
                |key| format!("Its key is {key}"),
            );
            let role = side.order("waits for the call", "calls")[0];
            format!(
                "The {}, which {role}, is {name}.{} {key}",
                side_name(side),
                rows.unwrap_or_default()
            )
        };
        let most = contents
            .max_rows_per_source
            .map(|most| format!("One source may send up to {}.", counted(most as u64, "row")));
        [rows, work.to_owned(), self.trust(), side(Side::Listener), side(Side::Connector)]
            .into_iter()
            .chain(most)
            .collect()
    }

    fn answer(&self, question: &Question) -> String {
        let (contents, query, selection) = (&self.job.0, &question.job.query, &question.selection);
        let names = |columns: &[Declared]| and_listed(columns.iter().map(|column| &column.name));
        let exposure = question.exposure();
        let mut what = exposure.words;
        if let (Some(bins), [column]) = (&exposure.bins, &selection.keys[..]) {
            what += &edges(bins, column);
        }
        if !selection.carried.is_empty() {
            what += &format!(", with each row's {}", names(&selection.carried));
        }
        if !selection.groups.is_empty() {
            let groups = selection
                .groups
                .iter()
                .filter_map(Declared::list)
                .map(|list| list.len() as u64)
                .product();
            what +=
                &format!(", for each {} ({})", names(&selection.groups), counted(groups, "group"));
        }
        let mut text = match question.to {
            Some(Recipients::Both) if matches!(query.ask, Ask::Rank(_)) => {
                format!("Each side learns {what}.")
            }
            Some(Recipients::Both) => format!("Both sides learn {what}."),
            Some(to) if to.includes(Side::Listener) => {
                format!("Only {} learns {what}.", contents.name_of(Side::Listener))
            }
            Some(_) => format!("Only {} learns {what}.", contents.name_of(Side::Connector)),
            None => format!(
                "Nobody learns {what}: each side keeps half of that, and the two halves together would show it."
            ),
        };
        let who = if self.inputs == Inputs::Pooled { "each side has" } else { "there are" };
        let rules = [
            (query.min_count > 0).then(|| {
                format!("{who} at least {} in it", counted(query.min_count as u64, "row"))
            }),
            (query.min_sources > 0).then(|| {
                format!(
                    "at least {} have rows in the group",
                    counted(query.min_sources as u64, "source")
                )
            }),
        ];
        if query.withholds() {
            let (part, condition) = match exposure.withheld {
                Parts::OfGroups => ("A count", ""),
                Parts::Whole => ("All of it", ", for every group that has any rows,"),
                Parts::Groups if selection.groups.is_empty() => ("The answer", ""),
                Parts::Groups => ("A group", ""),
            };
            let rules = and_listed(rules.into_iter().flatten());
            text += &format!(" {part} is left blank unless{condition} {rules}.");
            if exposure.counts && exposure.withheld != Parts::Whole && self.inputs != Inputs::Joined
            {
                text += " The number of all rows is public, so if just one count is blank, the rest give it away, but for rows with empty cells.";
            }
        }
        text
    }

    fn public(&self) -> Vec<&'static str> {
        let rows = match self.inputs {
            Inputs::Shares => "How many sources there are, and how many rows each sent.",
            _ => "How many rows each side has.",
        };
        vec![
            "All that is in this file.",
            rows,
            "Nothing else: not which cells are empty, nor how many, but for what the answers show. A row with an empty cell is left \
             out only of the questions on that column.",
        ]
    }

    /// What no rule in the file can stop.
    fn limits(&self) -> Vec<&'static str> {
        let contents = &self.job.0;
        let knowledge = match self.inputs {
            Inputs::Pooled => {
                "A side knows its own rows, and can take them out of a count, a sum or a mean. That gives it the same \
                               figure for the other side alone."
            }
            Inputs::Joined => {
                "A side knows its own rows and picks its ids, so it can choose whom the answers are about."
            }
            Inputs::Shares => {
                "The two servers must not give each other their files. A source knows its own rows, and can take them \
                               out of any count, sum or mean that it is shown."
            }
        };
        let has_places =
            contents.questions.iter().any(|it| matches!(it.exposure().values, Values::Places(_)));
        let places = "A median or a percentile is often one person's exact value, without their name. In a small group, an outer \
                      one is its least or its largest.";
        let again =
            "Answers from two runs on nearly the same rows show what the few other rows hold.";
        [knowledge].into_iter().chain(has_places.then_some(places)).chain([again]).collect()
    }

    /// What a side that cheats can do.
    fn trust(&self) -> String {
        let choice = match self.inputs {
            _ if !self.job.0.choices.is_malicious() => {
                return "Each side is trusted to run obsort as it is. One that changed the program could learn the rows. With \
                        security = \"malicious\" it could not, at a higher cost."
                    .to_owned();
            }
            Inputs::Shares => {
                "A server can still have files left out, if both give --common, and a source can make up its rows."
            }
            Inputs::Joined => "It can still make up its own rows.",
            Inputs::Pooled => {
                "It can still make up its own rows, and other ones for each question."
            }
        };
        format!(
            "No side is trusted: one that changes the program learns nothing more, and cannot change an answer. {choice}"
        )
    }
}

impl fmt::Display for Explanation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let contents: &Contents = &self.job.0;
        writeln!(f, "{}", contents.title.as_deref().unwrap_or("A job file without a title"))?;
        writeln!(f, "Fingerprint: {}", spaced(&contents.fingerprint))?;
        section(f, "What happens", self.how())?;
        let column = |it: &Declared| {
            let unit = it.unit.as_ref().map(|unit| format!(", in {unit}"));
            format!("{}: {}{}", it.name, holds(it, VALUES_SHOWN), unit.unwrap_or_default())
        };
        section(
            f,
            "The columns that are used, and no others",
            contents.columns.iter().map(column),
        )?;
        section(f, "The answers", self.answers())?;
        section(f, "What both sides know besides", self.public())?;
        section(
            f,
            "Warnings",
            self.warnings().chain(
                self.warnings.is_empty().then_some(
                    "None. Only the questions were examined, two at a time, and no data.",
                ),
            ),
        )?;
        section(f, "What the answers can still show", self.limits())?;
        let Some((rows, Price { time, bytes, memory })) = self.cost else { return Ok(()) };
        let cost = format!(
            "For {} rows: about {} on the link, {:.1} seconds at {}, and up to {} of memory on each side.",
            thousands(rows as u64),
            Bytes(bytes),
            time as f64 / 1e12,
            link::describe(contents.choices.link),
            Bytes(memory)
        );
        section(f, "Cost", [cost])
    }
}

impl fmt::Debug for Explanation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Explanation")
            .field("job", &self.job)
            .field("warnings", &self.warnings)
            .finish_non_exhaustive()
    }
}

/// A `fingerprint` in groups of four digits, to be read out.
pub(crate) fn spaced(fingerprint: &str) -> String {
    listed(fingerprint.as_bytes().chunks(4).map(String::from_utf8_lossy), " ")
}

/// Where the `bins` of a `column` meet, as it follows their number.
fn edges(bins: &Bins, column: &Declared) -> String {
    let (Some(key), inner @ 1..) = (column.key_type(), bins.len() as usize - 1) else {
        return String::new();
    };
    let text = |bin| key.text(Figure { whole: bins.edge(bin), billionths: 0 }, 0);
    let shown = (1..=inner.min(VALUES_SHOWN)).map(text);
    format!(
        " (cut at {})",
        and_listed(shown.chain((inner > VALUES_SHOWN).then(|| "so on".to_owned())))
    )
}

/// What a `column` holds. It shows the `most` values of a list.
fn holds(column: &Declared, most: usize) -> String {
    match (&column.holds, column.list()) {
        (_, Some(values)) if values.len() > most => {
            format!("one of {}, and {} more", values[..most].join(", "), values.len() - most)
        }
        (_, Some(values)) => format!("one of {}", values.join(", ")),
        (Holds::Text(bytes), _) => format!("text of up to {}", counted(*bytes as u64, "byte")),
        (Holds::Values(key), _) if key.form == Form::Float => "any number".to_owned(),
        (Holds::Values(key), _) => format!("from {}", key.to_string().replace("..", " to ")),
    }
}

/// A `heading`, and a list of `items` that are wrapped between their words.
fn section(
    f: &mut fmt::Formatter<'_>,
    heading: &str,
    items: impl IntoIterator<Item = impl AsRef<str>>,
) -> fmt::Result {
    writeln!(f, "\n{heading}")?;
    for item in items {
        let mut line = "  -".to_owned();
        for word in item.as_ref().split(' ') {
            if line.len() > 3 && line.chars().count() + 1 + word.chars().count() > WIDTH {
                writeln!(f, "{}", std::mem::replace(&mut line, "   ".to_owned()))?;
            }
            line = format!("{line} {word}");
        }
        writeln!(f, "{line}")?;
    }
    Ok(())
}
