//! The commands that run a job with the other side.

use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use super::sifting::in_common;
use crate::cli::args::{CarriedCells, Common, Request};
use crate::cli::input::{InputFiles, Loaded, Reading, foreign, join, load};
use crate::cli::output::{Beside, Console, Outlets, plot, store};
use crate::cli::signals;
use crate::files::Destination;
use crate::jobs::{Bound, Prepared};
use crate::party::{Losses, NO_SEAL};
use crate::planner::Choices;
use crate::rows::Schema;
use crate::text::Bytes;
use crate::{Cancel, Error, Input, Job, Recipients, Result, Side, Stats, Task};

/// Checks all that can be checked alone, and only then connects. No recipients keep the result shared.
pub(crate) fn run(request: Request, common: Common, console: &Console) -> Result<()> {
    let Request { job, bins, by, plot, cells } = request;
    let Common {
        inputs,
        sifting,
        input_shares,
        output_shares,
        join,
        key,
        files,
        peer,
        circuit,
        planning,
        to,
        output,
    } = common;
    let inputs = InputFiles::list(&inputs, Some(&sifting), console)?;
    let (to, read) = (to.recipients(), Vec::from_iter(inputs.paths().chain(by.files())));
    let written: Vec<&Path> =
        output.output.iter().chain(&plot.plot).map(PathBuf::as_path).collect();
    let mut connection =
        peer.resolve(&[&read[..], &written].concat(), console)?.expect("the arguments name a side");
    let choices = planning.choices(circuit);
    choices.check()?;

    let ending = match (to, output.output.as_deref()) {
        (Some(_), _) if output_shares.is_some() => return Err(Error::input(NOTHING_SHARED)),
        (Some(to), _) => Ending::Open(to, Outlets::check(&output, &plot, &read)?),
        _ if plot.plot.is_some() => return Err(Error::input(NOTHING_TO_DRAW)),
        _ if cells == CarriedCells::Kept && !key.carry.is_empty() => {
            return Err(Error::input(NOTHING_BESIDE));
        }
        (None, Some(path)) => Ending::Store(Destination::check_private(path, &read)?),
        (None, None) => return Err(Error::input(NOWHERE_TO_STORE)),
    };
    if !key.carry.is_empty() && !job.query.profile().carries && cells != CarriedCells::Kept {
        return Err(Error::input(NOTHING_CARRIED));
    }
    // Where the sides get different results, one would replace the other's in a file that both name.
    let _claim = match &ending {
        Ending::Store(destination) => destination.claim()?,
        Ending::Open(Recipients::Both, outlets) if cells == CarriedCells::Kept => {
            outlets.cells.claim()?
        }
        Ending::Open(..) => None,
    };

    let reading =
        Reading { key: &key, files: &files, by: &by, max_memory: connection.options.max_memory };
    let mut imported =
        input_shares.map(|form| foreign::read(&inputs, form, &reading)).transpose()?;
    let loaded = match &imported {
        Some(imported) => Loaded::Shared(imported.outline()),
        None if !join.join.is_empty() => {
            Loaded::Join(join::load(&inputs, (&join, connection.side), &reading)?.into())
        }
        None => load(&inputs, &reading)?,
    };
    let (input, schema, beside) = apart(loaded, cells);
    if to.is_none() && by.by.is_empty() && job.query.profile().carries && schema.has_groups() {
        console.notice(
            "note: the rows that stay shared will not have the group columns of these share files",
        );
    }
    schema.check_shows_something(&job)?;
    let task = schema
        .binned(by.names().fold(job, Job::by), &bins)?
        .over_on(input, Some(connection.side))?;
    let bound = task.bound.clone();
    let choices = task.shares().map_or(Ok(choices), |shared| choices.for_shares(shared))?;
    connection.options.choices = choices;
    if plot.plot.is_some() && !schema.has_axis() {
        return Err(plot::not_drawn());
    }
    output_shares.map(|form| task.check_exportable(form)).transpose()?;
    if let Some(imported) = &mut imported {
        imported.reserve_for(&task, (to, output_shares), choices)?;
    }
    let are_foreign = input_shares.or(output_shares).is_some();
    check_seals(&task, choices, (are_foreign, inputs.sifts), console)?;
    bound.opening_lines(to, connection.side).into_iter().for_each(|line| console.say(line));
    bound.cautions(to).into_iter().for_each(|note| console.notice(note));

    let mut party = connection.open()?;
    let task = match imported {
        Some(imported) => Task {
            rows: Prepared::Shared(party.with_session(|session| session.import(imported))?),
            ..task
        },
        None => match task.rows {
            Prepared::Shared(shared) if inputs.sifts => {
                let losses =
                    Losses { count: inputs.left_out(), allowed: sifting.max_left_out.unwrap_or(0) };
                Task {
                    rows: Prepared::Shared(in_common(&mut party, shared, losses, console)?),
                    ..task
                }
            }
            _ => task,
        },
    };
    let stats = match ending {
        Ending::Store(destination) => {
            let half = party.with_session(move |session| session.run(task, output_shares))?;
            let Stats { plan, rows, .. } = party.stats().clone();
            match output_shares {
                Some(form) => {
                    let shares = party.export(half, form)?;
                    store(&mut party, destination, move |out| write_lines(out, &shares))?;
                }
                None => store(&mut party, destination, move |out| {
                    half.write_to(out).map_err(io::Error::other)
                })?,
            }
            Stats { plan, rows, ..party.close() }
        }
        Ending::Open(to, outlets) => {
            let opened = party.open(task, to)?;
            // The other side has its answer now. A file is soon written, where a pipe may block for ever.
            let _grace = matches!(outlets.cells, Destination::File { .. })
                .then(|| signals::defer(&Cancel::new()));
            let stats = party.close();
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
    console.say(closing_line(&bound, to, connection.side, &stats));
    Ok(())
}

const NOTHING_SHARED: &str =
    "--output-shares is for a result that stays shared; add --reveal-to nobody and -o FILE";
const NOWHERE_TO_STORE: &str = "with --reveal-to nobody each side stores its half; add -o FILE";
const NOTHING_TO_DRAW: &str =
    "with --reveal-to nobody there is nothing to draw yet; give --plot to `obsort reveal`";
const NOTHING_BESIDE: &str = "cells that go beside ranks never leave this machine, so ranks that stay shared have none; leave out --carry";
const NOTHING_CARRIED: &str = "only sort without --unique, top, shuffle, join and rank give rows, so nothing can be carried here; leave out --carry";

const UNSEALED: &str = "note: with --unsealed, the other side can change its half of any shares that have no seal. That lets it \
                        alter the result, and read rows from it: by raising a key and asking for the top row, say";
const UNCHECKED: &str =
    "note: these share files have seals, and --security semi-honest does not check them";

/// Against a peer that cheats, refuses shares without a seal, or says what they allow. A job that `sifts` leaves such
/// files out instead. Any other job says if there are seals that it will not check.
fn check_seals(
    task: &Task,
    choices: Choices,
    (are_foreign, sifts): (bool, bool),
    console: &Console,
) -> Result<()> {
    let unsealed = task.shares().filter(|shared| !shared.is_sealed());
    match unsealed {
        _ if are_foreign => choices.allow_unsealed(NO_SEAL)?,
        Some(shared) if !sifts => choices.admit(shared)?,
        _ => {}
    }
    if choices.unsealed && (are_foreign || unsealed.is_some()) {
        console.notice(UNSEALED);
    }
    if !choices.is_malicious() && task.shares().is_some_and(|it| !it.seals.is_empty()) {
        console.notice(UNCHECKED);
    }
    Ok(())
}

/// What becomes of the result.
enum Ending {
    Open(Recipients, Outlets),
    Store(Destination),
}

/// What goes into the job, what its rows are, and what stays here.
fn apart(loaded: Loaded, cells: CarriedCells) -> (Input, Schema, Beside) {
    match loaded {
        Loaded::Own(mut records, skipped) => {
            let mut beside = Beside { skipped, ..Beside::default() };
            if cells == CarriedCells::Kept {
                beside.carried = records.schema.carried.clone();
                beside.cells = records.take_payloads();
            }
            let schema = records.schema.clone();
            (records.into(), schema, beside)
        }
        Loaded::Shared(shared) => {
            let shared =
                if cells == CarriedCells::Dropped { shared.without_payloads() } else { shared };
            let schema = shared.table.schema.clone();
            (shared.into(), schema, Beside::default())
        }
        Loaded::Join(rows) => {
            let schema = rows.join.schema.clone();
            ((*rows).into(), schema, Beside::default())
        }
    }
}

fn write_lines(out: &mut dyn Write, numbers: &[u64]) -> io::Result<()> {
    let mut out = BufWriter::new(out);
    numbers.iter().try_for_each(|number| writeln!(out, "{number}"))?;
    out.flush()
}

/// Who learned what.
fn closing_line(bound: &Bound, to: Option<Recipients>, side: Side, stats: &Stats) -> String {
    let what = bound.reveals(stats.rows);
    let who = match to {
        None => "Nobody learned the result: each side holds one half of it".to_owned(),
        Some(Recipients::Both) => format!("Both sides learned {what}"),
        Some(to) if to.includes(side) => format!("Only this side learned {what}"),
        Some(_) => format!("Only the other side learned {what}"),
    };
    let sizes = bound.sizes_shown();
    let (seconds, bytes) =
        (stats.elapsed.as_secs_f64(), Bytes(stats.bytes_sent + stats.bytes_received));
    format!("done in {seconds:.2} s and {bytes}. {who}. Both know {sizes}.")
}
