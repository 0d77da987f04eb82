//! Lists of other programs' shares: `--input-shares` and `--output-shares`.

use std::io::{self, BufWriter, Write};
use std::path::PathBuf;

use super::console::Console;
use super::flags::Key;
use super::inputs::{Loaded, Reading, load};
use crate::data::Labels;
use crate::party::foreign::{Foreign, check_exportable};
use crate::party::task::Rows;
use crate::plan::{Method, Mode, Plan, Source};
use crate::{Error, Result, ShareForm, Task};

/// This side's shares, of the keys that the flags describe.
pub(super) fn read(
    paths: &[PathBuf],
    form: ShareForm,
    how: &Reading<'_>,
    console: &Console,
) -> Result<Foreign> {
    if !how.by.by.is_empty() {
        return Err(Error::input(
            "--input-shares gives keys alone, so there are no groups; leave out --by",
        ));
    }
    let labels = how.key.schema()?.labels();
    form.range(&labels)?;
    let (range, decimals) = Default::default();
    let key =
        &Key { key_bits: Some(form.bits()), range, decimals, levels: None, ..how.key.clone() };
    // The advice for a key that cannot be read is none for a share, and its text is secret.
    let loaded = load(paths, &Reading { key, ..*how }, console).map_err(|error| {
        match error.to_string().split_once(": \"") {
            Some((place, _)) if place.contains(", line ") => Error::input(format_args!(
                "a share of {form} is a whole number from 0 to 2^{} - 1, with no sign",
                form.bits()
            ))
            .at(place),
            _ => error,
        }
    });
    match loaded? {
        Loaded::Own(records, _) => Foreign::new(records.keys, form, labels),
        Loaded::Shared(_) => {
            Err(Error::input("these are obsort's own share files; leave out --input-shares"))
        }
    }
}

/// Refuses a `task` whose result is no list of such shares.
pub(super) fn check_output(task: &Task, form: ShareForm, carries: bool) -> Result<()> {
    match &task.rows {
        Rows::Shared(shared) if task.job.goal.ranks_shares() => {
            form.range(&Labels::for_ranks(shared.len())).map(drop)
        }
        _ if carries => Err(Error::input(
            "--output-shares gives keys alone, and these rows carry cells; leave those out",
        )),
        _ => {
            let shape = task.job.shape(Source::Shares(1), 1, 0);
            let (kind, layout) =
                task.job.goal.kind(&Plan::new(Method::Radix, Mode::Garbled), &shape);
            check_exportable(&kind, layout).and(form.range(task.labels()).map(drop))
        }
    }
}

pub(super) fn write(out: &mut dyn Write, shares: &[u64]) -> io::Result<()> {
    let mut out = BufWriter::new(out);
    shares.iter().try_for_each(|share| writeln!(out, "{share}"))?;
    out.flush()
}
