//! The commands on a job file: `explain`, `check`, `run` and `verify`.

use super::sifting::in_common;
use crate::cli::args::{Check, Explain, Inputs, JobInput, Run, Verify};
use crate::cli::input::{ForJob, InputFiles, Sources};
use crate::cli::output::{Console, print};
use crate::cli::signals;
use crate::job_file::spaced;
use crate::party::Losses;
use crate::text::{Bytes, counted};
use crate::{Cancel, Error, Expected, JobFile, Questions, Receipt, Result, machine};

pub(crate) fn explain(Explain { job, inputs, n, json }: &Explain) -> Result<()> {
    let job = JobFile::load(job)?;
    let mut explanation = match inputs {
        Some(Inputs::Shares) => job.explain_shares()?,
        Some(Inputs::Own) => job.check_takes_tables().map(|()| job.explain())?,
        None => job.explain(),
    };
    if let Some(rows) = n {
        explanation = explanation.with_cost(*rows)?;
    }
    print(&if *json { explanation.to_json() } else { explanation.to_string() })
}

pub(crate) fn check(Check { side, input }: &Check, console: &Console) -> Result<()> {
    let (JobInput { inputs, files, .. }, job) = (input, &JobFile::load(&input.job)?);
    let how = ForJob { job, files, side: *side, max_memory: machine::memory() };
    let shares = match how.load(&InputFiles::list(inputs, None, console)?)? {
        Sources::Tables(dataset) => return print(&job.check(&dataset, *side)?),
        Sources::Shares(shares) => shares,
    };
    let [rows, files] = [(shares.len(), "row"), (shares.submissions.len(), "share file")]
        .map(|(count, noun)| counted(count as u64, noun));
    let questions = job.over_shares(shares)?;
    side.map_or(Ok(()), |side| questions.check_for(side))?;
    print(&format!(
        "This side has half of {rows}, in {files}. Their groups cannot be seen from here.\n"
    ))
}

/// Checks all that can be checked alone, and only then connects.
pub(crate) fn run(Run { output, sifting, input, peer }: &Run, console: &Console) -> Result<()> {
    let (job, side) = (&JobFile::load(&input.job)?, peer.side());
    let allowed = job.max_left_out(sifting.max_left_out)?;
    let inputs = InputFiles::list(&input.inputs, Some(sifting), console)?;
    let read = Vec::from_iter(inputs.paths().chain([input.job.as_path()]));
    let mut connection = peer.resolve_for(job, &read, console)?;

    let (max_memory, sifts) = (connection.options.max_memory, inputs.sifts);
    let questions =
        match (ForJob { job, files: &input.files, side: Some(side), max_memory }).load(&inputs)? {
            Sources::Tables(dataset) => job.over(&dataset)?,
            // Any that has no seal is left out once the sides have met.
            Sources::Shares(shares) if sifts => job.over_unchecked_shares(shares)?,
            Sources::Shares(shares) => job.over_shares(shares)?,
        };
    questions.check_for(side)?;
    let kept = [&read[..], peer.stats.as_deref().as_slice()].concat();
    let cancel = Cancel::new();
    connection.options = connection.options.cancel_with(&cancel);
    connection.options.choices = questions.choices();
    if questions.choices().security != job.options().choices.security {
        console.say("the share files are sealed, so the run holds against a side that cheats");
    }
    let mut questions: Questions = questions.saving_beside(output, &kept)?;

    let explanation = job.explain_for(questions.inputs());
    console.say(format_args!("the job file's fingerprint is {}", spaced(job.fingerprint())));
    explanation.answers().for_each(|answer| console.say(answer));
    explanation.warnings().for_each(|warning| console.notice(format_args!("warning: {warning}")));

    let mut party = connection.open()?;
    if sifts {
        questions = questions.sifted(|shares| {
            in_common(&mut party, shares, Losses { count: inputs.left_out(), allowed }, console)
        })?;
    }
    let _grace = signals::defer(&cancel);
    let report = party.answer(questions).inspect_err(|unfinished| {
        unfinished
            .report()
            .iter()
            .flat_map(|it| &it.notices)
            .for_each(|notice| console.notice(notice));
    })?;
    report.notices.iter().for_each(|notice| console.notice(notice));
    let (stats, receipt) = (report.stats(), report.receipt());
    connection.report(stats)?;
    console.say(format_args!(
        "done in {:.2} s and {}: {} in {}, with a receipt that {}",
        stats.elapsed.as_secs_f64(),
        Bytes(stats.bytes_sent + stats.bytes_received),
        counted(receipt.answered().count() as u64, "answer"),
        output.display(),
        if receipt.is_signed() {
            "both sides have signed"
        } else {
            "is not signed, since the sides have no keys"
        }
    ));
    Ok(())
}

pub(crate) fn verify(Verify { receipt, job, signer, unsigned }: &Verify) -> Result<()> {
    let mut expected = if *unsigned { Expected::new().unsigned() } else { Expected::new() };
    if let Some(path) = job {
        expected = expected.job(&JobFile::load_to_verify(path)?);
    }
    for line in signer {
        expected = expected.signer(line.parse().map_err(|error: Error| error.at("--signer"))?);
    }
    print(&Receipt::verify_in_words(receipt, &expected)?.1)
}
