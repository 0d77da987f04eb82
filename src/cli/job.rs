//! The commands that run a job with the other side.

use std::path::{Path, PathBuf};

use super::console::Console;
use super::destination::{Destination, Staged, unconfirmed_path};
use super::flags::Common;
use super::inputs::{Loaded, load};
use super::results;
use crate::blocking::Party;
use crate::error::Bytes;
use crate::{Error, ErrorKind, Job, Recipients, Result, Shared, Side, Stats};

/// Checks all that can be checked alone, and only then connects. No recipients keep the result shared.
pub(super) fn run(job: Job, args: Common, to: Option<Recipients>, console: &Console) -> Result<()> {
    let Common { inputs, key, peer, circuit, planning, output } = args;
    let inputs_too: Vec<&Path> =
        inputs.iter().chain(&output.output).map(PathBuf::as_path).collect();
    let mut connection =
        peer.resolve(&inputs_too, console)?.expect("the arguments name a side and a secret");
    connection.options.choices = planning.choices(circuit);

    let kept: Vec<&Path> = inputs.iter().chain(&peer.secret).map(PathBuf::as_path).collect();
    let destination = match (to, output.output.as_deref()) {
        (Some(_), path) => Destination::check(path, &kept)?,
        (None, Some(path)) => Destination::check_private(path, &kept)?,
        (None, None) => {
            return Err(Error::input(
                "with --reveal-to nobody each side stores its half; add -o FILE",
            ));
        }
    };
    if !key.carry.is_empty() && !job.carries_payload() {
        return Err(Error::input(
            "only sort, top and shuffle give rows, so nothing can be carried here; leave out --carry",
        ));
    }

    let (task, skipped, own) = match load(&inputs, &key, connection.options.max_memory, console)? {
        Loaded::Own(records, skipped) => (job.clone().over(records)?, skipped, true),
        Loaded::Shared(shared) => (job.clone().over(shared)?, Vec::new(), false),
    };
    let schema = results::schema(task.labels(), task.key_bits())?;
    if let Some(cause) = job.goal.needs_numbers().filter(|_| schema.key_columns() > 1) {
        return Err(Error::input(cause));
    }
    if own && to.is_some() && job.goal.opens_all_keys() {
        console.notice(
            "note: whoever sees all the keys of both sides, and owns one list, knows the other; \
             quantile, top and --reveal-to nobody open less",
        );
    }

    let mut party = connection.open()?;
    let opened = match to {
        Some(to) => party.open(task, to)?,
        None => {
            let half = party.run(task)?;
            store(&mut party, half, destination.clone())?;
            None
        }
    };
    let stats = party.close();
    if let Some(opened) = opened {
        results::write(&opened, &skipped, &destination, output.raw, console)?;
    } else if let (Some(_), Some(path)) = (to, &output.output) {
        console.notice(format_args!(
            "this side gets no result, so {} was not written",
            path.display()
        ));
    }
    connection.report(&stats)?;
    console.say(closing_line(&job, to, connection.side, schema.has_payload(), &stats));
    Ok(())
}

/// Stores this side's half. It succeeds only once the other side has stored its own.
///
/// Both write first, and replace their files only when both have. If the last word is then lost,
/// the other side may or may not have succeeded, so the old file and the new half are both kept.
fn store(party: &mut Party, half: Shared, destination: Destination) -> Result<()> {
    party.with_session(move |session| {
        let mut with_peer = |stored: bool| match session.engine.channel().exchange(&stored)? {
            true => Ok(()),
            false => Err(Error::new(
                ErrorKind::Peer,
                "the other side could not store its half; see its messages, and run again",
            )),
        };
        let staged = destination.stage(|out| half.write_to(out).map_err(std::io::Error::other));
        let written = with_peer(staged.is_ok());
        let staged = staged?;
        written?;

        let placed = staged.map(Staged::place).transpose();
        let confirmed = with_peer(placed.is_ok());
        let placed = placed?;
        if let (Err(error), Destination::File { path, .. }) = (&confirmed, &destination) {
            let kept = unconfirmed_path(path);
            let message = format_args!(
                "{error}\nthis side's half is kept as {}, in case the other side stored its own",
                kept.display()
            );
            return Err(Error::new(error.kind(), message));
        }
        placed.into_iter().for_each(|placed| placed.confirm());
        confirmed
    })
}

/// Who learned what.
fn closing_line(
    job: &Job,
    to: Option<Recipients>,
    side: Side,
    carries: bool,
    stats: &Stats,
) -> String {
    let noun = if carries { "row" } else { "key" };
    let what = job.goal.opens(job, stats.rows, noun);
    let who = match to {
        None => "Nobody learned the result: each side holds one half of it".to_owned(),
        Some(Recipients::Both) => format!("Both sides learned {what}"),
        Some(to) if to.includes(side) => format!("Only this side learned {what}"),
        Some(_) => format!("Only the other side learned {what}"),
    };
    let sizes = if carries && job.carries_payload() {
        "the number of rows on each side, and their padded length"
    } else {
        "the number of rows on each side"
    };
    let (seconds, bytes) =
        (stats.elapsed.as_secs_f64(), Bytes(stats.bytes_sent + stats.bytes_received));
    format!("done in {seconds:.2} s and {bytes}. {who}. Both know {sizes}.")
}
