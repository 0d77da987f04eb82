//! The commands that run a job with the other side.

use std::path::{Path, PathBuf};

use super::console::Console;
use super::destination::Destination;
use super::flags::{By, Common, Plot};
use super::inputs::{Loaded, Reading, expand, load};
use super::results::{Beside, Outlets};
use super::store::store;
use super::{foreign, plot};
use crate::blocking::Party;
use crate::error::{Bytes, counted};
use crate::jobs::SHARED_ROW;
use crate::party::task::Rows;
use crate::table::Schema;
use crate::{Error, Input, Job, Recipients, Result, Side, Stats, Task};

/// Completes a job, or refuses it, once it is known what the keys are.
type Settle<'a> = Box<dyn FnOnce(Job, &Schema) -> Result<Job> + 'a>;

/// A job with the flags of its command.
pub(super) struct Request<'a> {
    pub(super) job: Job,
    pub(super) common: Common,
    pub(super) by: By,
    pub(super) plot: Plot,
    pub(super) cells: Cells,
    pub(super) settle: Settle<'a>,
}

/// What becomes of carried cells.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Cells {
    /// They go into the job, if it takes them.
    Carried,
    /// They stay on this machine, to be printed beside the result.
    Kept,
    /// Those of share files are left out.
    Dropped,
}

impl Request<'_> {
    pub(super) fn new(job: Job, common: Common) -> Self {
        let (by, plot) = Default::default();
        Self { job, common, by, plot, cells: Cells::Carried, settle: Box::new(|job, _| Ok(job)) }
    }
}

/// Checks all that can be checked alone, and only then connects. No recipients keep the result shared.
pub(super) fn run(request: Request<'_>, console: &Console) -> Result<()> {
    let Request { job, common, by, plot, cells, settle } = request;
    let Common {
        inputs,
        common: sifts,
        input_shares,
        output_shares,
        key,
        peer,
        circuit,
        planning,
        to,
        output,
    } = common;
    let inputs = expand(&inputs, console)?;
    let (to, read) =
        (to.recipients(), Vec::from_iter(inputs.iter().map(PathBuf::as_path).chain(by.files())));
    let written: Vec<&Path> =
        output.output.iter().chain(&plot.plot).map(PathBuf::as_path).collect();
    let mut connection = peer
        .resolve(&[&read[..], &written].concat(), console)?
        .expect("the arguments name a side and a secret");
    connection.options.choices = planning.choices(circuit);

    let kept = [&read[..], peer.secret.as_deref().as_slice()].concat();
    let ending = match (to, output.output.as_deref()) {
        (Some(_), _) if output_shares.is_some() => return Err(Error::input(NOTHING_SHARED)),
        (Some(to), _) => Ending::Open(to, Outlets::check(&output, &plot, &kept)?),
        _ if plot.plot.is_some() => return Err(Error::input(NOTHING_TO_DRAW)),
        _ if cells == Cells::Kept && !key.carry.is_empty() => {
            return Err(Error::input(NOTHING_BESIDE));
        }
        (None, Some(path)) => Ending::Store(Destination::check_private(path, &kept)?),
        (None, None) => return Err(Error::input(NOWHERE_TO_STORE)),
    };
    if !key.carry.is_empty() && !job.carries_payload() && cells != Cells::Kept {
        return Err(Error::input(NOTHING_CARRIED));
    }

    let reading = Reading { key: &key, by: &by, max_memory: connection.options.max_memory, sifts };
    let imported =
        input_shares.map(|form| foreign::read(&inputs, form, &reading, console)).transpose()?;
    let loaded = match &imported {
        Some(imported) => Loaded::Shared(imported.outline()),
        None => load(&inputs, &reading, console)?,
    };
    let own = matches!(loaded, Loaded::Own(..));
    let (input, schema, beside) = apart(loaded, cells)?;
    if to.is_none() && by.by.is_empty() && job.carries_payload() && schema.has_groups() {
        console.notice(
            "note: the rows that stay shared will not have the group columns of these share files",
        );
    }
    let task = settle(by.names().fold(job, Job::by), &schema)?.over(input)?;
    let job = task.job.clone();
    if plot.plot.is_some() && !schema.has_axis() {
        return Err(plot::not_drawn());
    }
    let carries = schema.has_payload() && job.carries_payload();
    output_shares.map(|form| foreign::check_output(&task, form, carries)).transpose()?;
    let noun = if carries {
        "row"
    } else if !own && job.goal.ranks_shares() {
        SHARED_ROW
    } else {
        "key"
    };
    console.say(opening_line(&job, to, connection.side, (noun, own)));
    if own && to.is_some() && job.goal.opens_all_keys(&job) {
        console.notice(
            "note: whoever sees all the keys of both sides, and owns one list, knows the other; \
             summary, quantile, top, bins with --min-count and --reveal-to nobody open less",
        );
    }

    let mut party = connection.open()?;
    let task = match imported {
        Some(imported) => Task {
            rows: Rows::Shared(party.with_session(|session| session.import(imported))?),
            ..task
        },
        None if sifts => in_common(&mut party, task, console)?,
        None => task,
    };
    let stats = match ending {
        Ending::Store(destination) => {
            let (half, Stats { plan, rows, .. }) = (party.run(task)?, party.stats().clone());
            match output_shares {
                Some(form) => {
                    let shares = party.export(half, form)?;
                    store(&mut party, destination, move |out| foreign::write(out, &shares))?;
                }
                None => store(&mut party, destination, move |out| {
                    half.write_to(out).map_err(std::io::Error::other)
                })?,
            }
            Stats { plan, rows, ..party.close() }
        }
        Ending::Open(to, outlets) => {
            let (opened, stats) = (party.open(task, to)?, party.close());
            match opened {
                Some(opened) => outlets.write(&opened, &beside, console)?,
                None => written.iter().for_each(|path| {
                    console.notice(format_args!(
                        "this side gets no result, so {} was not written",
                        path.display()
                    ))
                }),
            }
            stats
        }
    };
    connection.report(&stats)?;
    console.say(closing_line(&job, to, connection.side, (noun, carries), &stats));
    Ok(())
}

const NOTHING_SHARED: &str =
    "--output-shares is for a result that stays shared; add --reveal-to nobody and -o FILE";
const NOWHERE_TO_STORE: &str = "with --reveal-to nobody each side stores its half; add -o FILE";
const NOTHING_TO_DRAW: &str =
    "with --reveal-to nobody there is nothing to draw yet; give --plot to `obsort reveal`";
const NOTHING_BESIDE: &str = "cells that go beside ranks never leave this machine, so ranks that stay shared have none; leave out --carry";
const NOTHING_CARRIED: &str = "only sort without --unique, top, shuffle and rank give rows, so nothing can be carried here; leave out --carry";

/// What becomes of the result.
enum Ending {
    Open(Recipients, Outlets),
    Store(Destination),
}

/// What goes into the job, what its rows are, and what stays here.
fn apart(loaded: Loaded, cells: Cells) -> Result<(Input, Schema, Beside)> {
    let (mut records, skipped) = match loaded {
        Loaded::Own(records, skipped) => (records, skipped),
        Loaded::Shared(shared) => {
            let shared = if cells == Cells::Dropped { shared.without_payloads() } else { shared };
            let schema = Schema::of(&shared.table.labels, shared.table.key_bits)?;
            return Ok((shared.into(), schema, Beside::default()));
        }
    };
    let (schema, mut beside) =
        (Schema::of(&records.labels, records.key_bits)?, Beside { skipped, ..Beside::default() });
    if cells == Cells::Kept {
        (beside.cells, beside.schema) = (records.take_payloads(), Some(schema.clone()));
    }
    Ok((records.into(), schema, beside))
}

/// `task` on the share files that both sides hold.
fn in_common(party: &mut Party, task: Task, console: &Console) -> Result<Task> {
    let Task { job, rows: Rows::Shared(shared) } = task else { return Ok(task) };
    let names: Vec<_> = shared.parts.iter().map(|part| part.name.clone()).collect();
    let (shared, left_out) = party.common(shared)?;
    for place in &left_out {
        console.notice(format_args!(
            "left out: {}: the other side does not have its other half",
            names[*place]
        ));
    }
    console
        .say(format_args!("both sides hold {}", counted(shared.parts.len() as u64, "share file")));
    Ok(Task { job, rows: Rows::Shared(shared) })
}

/// Who will learn what.
fn opening_line(
    job: &Job,
    to: Option<Recipients>,
    side: Side,
    (noun, own): (&str, bool),
) -> String {
    let mut what = job.opens(u64::MAX, noun);
    if job.min_count > 0 {
        let (who, rows) =
            (if own { "each side has" } else { "there are" }, counted(job.min_count as u64, "row"));
        what += &format!(", only where {who} at least {rows}");
    }
    match to {
        None => format!("will open nothing. Each side will keep one half of {what}."),
        Some(Recipients::Both) => format!("will open to both sides {what}."),
        Some(to) if to.includes(side) => format!("will open to this side alone {what}."),
        Some(_) => format!("will open to the other side alone {what}."),
    }
}

/// Who learned what.
fn closing_line(
    job: &Job,
    to: Option<Recipients>,
    side: Side,
    (noun, carries): (&str, bool),
    stats: &Stats,
) -> String {
    let what = job.opens(stats.rows, noun);
    let who = match to {
        None => "Nobody learned the result: each side holds one half of it".to_owned(),
        Some(Recipients::Both) => format!("Both sides learned {what}"),
        Some(to) if to.includes(side) => format!("Only this side learned {what}"),
        Some(_) => format!("Only the other side learned {what}"),
    };
    let sizes = if carries {
        "the number of rows on each side, and their padded length"
    } else {
        "the number of rows on each side"
    };
    let (seconds, bytes) =
        (stats.elapsed.as_secs_f64(), Bytes(stats.bytes_sent + stats.bytes_received));
    format!("done in {seconds:.2} s and {bytes}. {who}. Both know {sizes}.")
}
