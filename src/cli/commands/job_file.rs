//! The commands on a job file: `explain`, `check`, `run` and `verify`.

use std::path::{Path, PathBuf};

use super::sifting::in_common;
use crate::cli::args::{Check, Explain, Inputs, JobInput, Run, Verify};
use crate::cli::input::{ForJob, Sources, expand};
use crate::cli::output::{Console, print};
use crate::job_file::spaced;
use crate::text::{Bytes, and_listed, counted};
use crate::{Error, JobFile, Questions, Receipt, Report, Result, machine};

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
    let how = ForJob { job, files, side: *side, max_memory: machine::memory(), sifts: false };
    let shares = match how.load(&expand(inputs, console)?, console)? {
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
    let paths = expand(&input.inputs, console)?;
    let read = Vec::from_iter(paths.iter().chain([&input.job]).map(PathBuf::as_path));
    let mut connection = peer.resolve_for(job, &read, console)?;
    connection.options.choices = job.options().choices;

    let (max_memory, sifts) = (connection.options.max_memory, sifting.common);
    let questions = match (ForJob { job, files: &input.files, side: Some(side), max_memory, sifts })
        .load(&paths, console)?
    {
        Sources::Tables(dataset) => job.over(&dataset)?,
        // Any that has no seal is left out once the sides have met.
        Sources::Shares(shares) if sifts => job.over_unchecked_shares(shares)?,
        Sources::Shares(shares) => job.over_shares(shares)?,
    };
    questions.check_for(side)?;
    let kept = [&read[..], peer.stats.as_deref().as_slice()].concat();
    let mut questions: Questions = questions.saving_beside(output, &kept)?;

    let explanation = job.explain_for(questions.inputs());
    console.say(format_args!("the job file's fingerprint is {}", spaced(job.fingerprint())));
    explanation.answers().for_each(|answer| console.say(answer));
    explanation.warnings().for_each(|warning| console.notice(format_args!("warning: {warning}")));

    let mut party = connection.open()?;
    if sifts {
        questions = questions.sifted(|shares| {
            in_common(&mut party, shares, (sifting, connection.options.choices), console)
        })?;
    }
    let report = party.answer(questions).map_err(|unfinished| match unfinished.report() {
        Some(report) => {
            report.notices.iter().for_each(|notice| console.notice(notice));
            Error::new(
                unfinished.error().kind(),
                format_args!("{unfinished}\n{}", kept_so_far(report, output)),
            )
        }
        None => unfinished.into(),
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

pub(crate) fn verify(Verify { receipt, job }: &Verify) -> Result<()> {
    let approved = job.as_ref().map(JobFile::load).transpose()?;
    print(&Receipt::verify_for(receipt, approved.as_ref())?.1)
}

/// What is in `output` after a run that stopped early.
fn kept_so_far(report: &Report, output: &Path) -> String {
    let (answered, unanswered) =
        (and_listed(report.receipt().answered()), and_listed(report.receipt().unanswered()));
    match (answered.is_empty(), unanswered.is_empty()) {
        (true, _) => "no answer was whole".to_owned(),
        (_, true) => "all the questions were answered, but not all could be written".to_owned(),
        _ => format!(
            "kept in {}, with their receipt: {answered}. Not answered: {unanswered}",
            output.display()
        ),
    }
}
