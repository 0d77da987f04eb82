//! Asking the questions of a job file in turn.
//!
//! The sides first agree on the whole file. After each answer they both sign the receipt so far, so whenever the link drops,
//! each has a receipt for the answers that were whole.

use obsort_protocols::Error::Malformed;
use serde::{Deserialize, Serialize};

use super::digests::Digests;
use super::folder::Folder;
use super::question::Question;
use super::questions::Rows;
use super::ranks::listed_beside;
use super::receipt::{Introduction, Receipt};
use super::report::Answer;
use super::schedule::{Schedule, sort_of};
use super::{Inputs, JobFile, Questions, Report, Unfinished};
use crate::party::Session;
use crate::settings::Settings;
use crate::{
    Error, ErrorKind, Event, Opened, Party, Recipients, Records, Result, Shared, Side, Task,
    blocking,
};

impl Party {
    /// Asks all the `questions` of a job file, with its security and its link, and then closes the connection.
    ///
    /// Nothing is opened unless the other side's job file means the same. If the run then stops early, the error has the
    /// answers that were whole.
    pub async fn answer(mut self, questions: Questions) -> Result<Report, Unfinished> {
        self.with_session(|session| Ok(run(session, questions))).await?
    }
}

impl blocking::Party {
    /// See [`crate::Party::answer`].
    pub fn answer(mut self, questions: Questions) -> Result<Report, Unfinished> {
        self.with_session(|session| Ok(run(session, questions)))?
    }
}

/// What a side sends once it has an answer.
#[derive(Serialize, Deserialize)]
struct Confirmation {
    /// The hash of the receipt as it now stands.
    digest: String,
    /// It is empty between sides that have no keys.
    signature: Vec<u8>,
}

/// A result that only this side gets, before the work on it whose time may depend on it.
type Private = Box<dyn FnOnce() -> Result<Opened>>;

/// A run that both sides have agreed to.
struct Run<'a> {
    session: &'a mut Session,
    job: JobFile,
    folder: Option<Folder>,
    report: Report,
    /// They wait until the connection is closed, so that the other side cannot time them.
    private: Vec<(String, Private)>,
}

fn run(session: &mut Session, questions: Questions) -> Result<Report, Unfinished> {
    let receipt = agree(session, &questions).inspect_err(|_| session.engine.channel().close())?;
    let Questions { job, rows, folder, .. } = questions;
    let report = Report::new(receipt);
    let mut run = Run { session, job, folder, report, private: Vec::new() };
    let asked = run.ask_all(rows);
    run.session.engine.channel().close();
    run.report.stats = run.session.stats();
    let ended = run.end();
    match asked.and(ended) {
        Ok(()) => Ok(run.report),
        Err(error) => Err(Unfinished::after(error, run.report)),
    }
}

/// Checks that the other side has the same job file and enough rows. It gives the receipt before any answer.
fn agree(session: &mut Session, questions: &Questions) -> Result<Receipt> {
    let (job, side, inputs) = (&questions.job, session.engine.side(), questions.inputs());
    let keys = session.keys.as_ref().map(|(ours, theirs)| [ours.public(), *theirs]);
    job.check_keys(side, keys)?;
    questions.check_for(side)?;
    let settings = Settings::of("job", "a job file").with("inputs", inputs.name());
    session.agree_on_series((settings, &job.0.terms), job.0.choices)?;

    let files = if let Rows::Shares(shares) = &questions.rows {
        Some(shares.submissions.len() as u64)
    } else {
        None
    };
    if let Rows::Shares(shares) = &questions.rows {
        session.agree(Settings::of("job", "pairing share files"), Some(shares))?;
    }
    let ours = Introduction::now(questions.len as u64);
    let theirs: Introduction = session.engine.channel().exchange(&ours)?;
    if !theirs.is_plausible() || inputs == Inputs::Shares && theirs.rows != ours.rows {
        return Err(Malformed("a version, a time or a number of rows that it cannot have").into());
    }
    job.check_min_rows(side.other(), theirs.rows)
        .map_err(|error| Error::new(ErrorKind::Disagreement, error))?;
    session.hold_to(theirs.rows);

    let keys = keys.map(|[ours, theirs]| side.order(ours, theirs));
    confirmed(session, Receipt::new(&job.0, (inputs, files), side.order(ours, theirs), keys))
}

/// `receipt`, once the other side has shown that it has the same, and with both signatures if the sides have keys.
pub(super) fn confirmed(session: &mut Session, mut receipt: Receipt) -> Result<Receipt> {
    let (statement, keys) = (receipt.statement(), session.keys.clone());
    let signature = keys.as_ref().map(|(ours, _)| ours.sign(&statement)).unwrap_or_default();
    let ours = Confirmation { digest: super::digests::sha256(&statement), signature };
    let theirs = session.engine.channel().exchange(&ours)?;
    let is_signed =
        keys.as_ref().is_none_or(|(_, key)| key.has_signed(&statement, &theirs.signature));
    if theirs.digest != ours.digest || !is_signed {
        let message = "the other side did not confirm the same answers as this side has";
        return Err(Error::new(ErrorKind::CheckFailed, message));
    }
    let side: Side = session.engine.side();
    receipt.seal(ours.digest, keys.map(|_| side.order(ours.signature, theirs.signature)));
    Ok(receipt)
}

impl Run<'_> {
    fn ask_all(&mut self, rows: Rows) -> Result<()> {
        self.folder.iter_mut().try_for_each(|folder| folder.begin(&self.report.receipt))?;
        let job = self.job.clone();
        match rows {
            Rows::Pooled(tasks) => {
                let mut asked = job.0.questions.iter().zip(tasks);
                asked.try_for_each(|(question, (task, beside))| {
                    self.ask(question, |_| Ok(task), beside)
                })
            }
            Rows::Joined(task, _) => {
                let dataset = self.session.run(*task, None)?;
                self.ask_of_shared(dataset)
            }
            Rows::Shares(dataset) => self.ask_of_shared(dataset),
        }
    }

    /// Each sort of the schedule is made when it is first needed, and dropped after its last use.
    fn ask_of_shared(&mut self, mut dataset: Shared) -> Result<()> {
        let job = self.job.clone();
        let schedule = Schedule::new(&job.0, dataset.len())?;
        if job.0.questions.iter().any(|question| question.selection.counts_submissions) {
            dataset.number_submissions();
        }
        let mut sorted =
            Sorted { schedule: &schedule, dataset, made: vec![None; schedule.sorts.len()] };
        for (place, (question, start)) in job.0.questions.iter().zip(&schedule.starts).enumerate() {
            let task = |session: &mut Session| {
                let rows = question.selection.of_shared(sorted.rows(session, *start)?)?;
                let order = start.map(|sort| schedule.sorts[sort].order());
                question
                    .job
                    .clone()
                    .prepare_selected(rows, order)
                    .map(|(bound, rows)| Task { bound, rows })
            };
            self.ask(question, task, None)?;
            let spent =
                (0..schedule.sorts.len()).filter(|sort| !schedule.is_needed(*sort, place + 1));
            spent.for_each(|sort| sorted.made[sort] = None);
        }
        Ok(())
    }

    /// Runs the `task` of a `question`, and has both sides confirm its answer. Ranks have some cells `beside` them.
    fn ask(
        &mut self,
        question: &Question,
        task: impl FnOnce(&mut Session) -> Result<Task>,
        beside: Option<Records>,
    ) -> Result<()> {
        let name = question.name.clone();
        self.session.tell(Event::Asking { question: name.clone() });
        let (mut answer, mut digests, mut private) = (None, None, None::<Private>);
        let asking = || {
            let task = task(self.session)?;
            let Some(to) = question.to else {
                answer = Some(Answer::Half(self.session.run(task, None)?));
                return Ok(());
            };
            match (self.session.open_unfinished(task, to)?, beside) {
                (None, _) => {}
                (Some(finish), Some(beside)) => {
                    private = Some(Box::new(move || Ok(listed_beside(&finish()?, &beside))))
                }
                (Some(finish), None) if to != Recipients::Both => private = Some(Box::new(finish)),
                (Some(finish), None) => {
                    let opened = finish()?;
                    (digests, answer) = (Some(Digests::of(&opened)?), Some(Answer::Opened(opened)));
                }
            }
            Ok(())
        };
        asking().map_err(|error| question.blame(error))?;

        let confirmation =
            confirmed(self.session, self.report.receipt.with_answer(question, digests));
        let name = if confirmation.is_ok() { name } else { Folder::unconfirmed(&name) };
        self.private.extend(private.map(|finish| (name.clone(), finish)));
        let kept = answer.map_or(Ok(()), |answer| self.keep(name, answer));
        self.report.receipt = confirmation.map_err(|error| question.blame(error))?;
        kept.and_then(|()| {
            self.folder.iter().try_for_each(|folder| folder.update(&self.report.receipt))
        })
    }

    fn keep(&mut self, name: String, answer: Answer) -> Result<()> {
        let written = self.folder.iter().try_for_each(|folder| folder.write(&name, &answer));
        self.report.answers.push((name, answer));
        written
    }

    /// All that is left to do once the connection is closed.
    fn end(&mut self) -> Result<()> {
        for (name, finish) in std::mem::take(&mut self.private) {
            self.keep(name, Answer::Opened(finish()?))?;
        }
        let Receipt { listener, connector, .. } = &self.report.receipt;
        let sides = [(Side::Listener, listener.rows), (Side::Connector, connector.rows)];
        let empty = sides
            .into_iter()
            .filter(|(_, rows)| *rows == 0)
            .map(|(side, _)| self.job.0.name_of(side));
        self.report.notices = Vec::from_iter(empty.map(|name| {
            format!("note: {name} had no rows; min-rows in the job file would stop such a run")
        }));
        let Some(folder) = &mut self.folder else { return Ok(()) };
        let of_files = folder.end(&self.job.0, &self.report)?;
        self.report.notices.extend(of_files);
        Ok(())
    }
}

/// A shared dataset, and those sorts of it that have been made and are still needed.
struct Sorted<'a> {
    schedule: &'a Schedule,
    dataset: Shared,
    made: Vec<Option<Shared>>,
}

impl Sorted<'_> {
    /// The rows from this `start` of the schedule.
    fn rows(&mut self, session: &mut Session, start: Option<usize>) -> Result<&Shared> {
        let Some(place) = start else { return Ok(&self.dataset) };
        if self.made[place].is_none() {
            let (sorts, sort) = (&self.schedule.sorts, &self.schedule.sorts[place]);
            let unsorted = sort.selection.to_sort(self.rows(session, sort.start)?)?;
            let order = sort.start.map(|earlier| sorts[earlier].order());
            let (bound, rows) = sort_of(&sort.selection).prepare_selected(unsorted, order)?;
            self.made[place] =
                Some(sort.selection.restored(&session.run(Task { bound, rows }, None)?));
        }
        Ok(self.made[place].as_ref().expect("it has just been made"))
    }
}
