//! Asking the questions of a job file in turn.
//!
//! The sides first agree on the whole file. Each stores an answer, and then both sign the receipt so far. So whatever stops
//! the run, each has the answers that were whole, and a receipt for them.

use obsort_protocols::Error::Malformed;
use serde::{Deserialize, Serialize};
use tokio::sync::oneshot;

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
use crate::planner::Choices;
use crate::settings::Settings;
use crate::{
    Error, ErrorKind, Event, Opened, Party, Recipients, Records, Result, Shared, Side, Task,
    blocking,
};

impl Party {
    /// Asks all the `questions` of a job file, with its security and its link, and then closes the connection.
    ///
    /// Nothing is opened unless the other side's job file means the same. If the run then stops early, also because it is
    /// [cancelled](crate::Cancel), the error has the answers that were whole.
    pub async fn answer(mut self, questions: Questions) -> Result<Report, Unfinished> {
        // Cancelling cuts the link and does not wait for the step, which still has answers to write and to hand over.
        let (sender, receiver) = oneshot::channel();
        let step = self.with_session(|session| {
            drop(sender.send(run(session, questions)));
            Ok(())
        });
        let failure = step.await.err();
        receiver.await.unwrap_or_else(|_| {
            Err(failure.unwrap_or_else(|| Error::system("the run has failed")).into())
        })
    }
}

impl blocking::Party {
    /// See [`crate::Party::answer`].
    pub fn answer(self, questions: Questions) -> Result<Report, Unfinished> {
        self.block_on(|party| party.answer(questions))
    }
}

/// What a side sends once it has stored an answer.
#[derive(Clone, Serialize, Deserialize)]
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
    choices: Choices,
    folder: Option<Folder>,
    report: Report,
    /// They wait until the connection is closed, so that the other side cannot time them.
    private: Vec<(String, Private)>,
}

fn run(session: &mut Session, questions: Questions) -> Result<Report, Unfinished> {
    let receipt = agree(session, &questions).inspect_err(|_| session.engine.channel().close())?;
    let Questions { job, rows, choices, folder, .. } = questions;
    let report = Report::new(receipt);
    let mut run = Run { session, job, choices, folder, report, private: Vec::new() };
    let asked = run.ask_all(rows);
    run.session.engine.channel().close();
    run.report.stats = run.session.stats();
    let ended = run.end();
    let error = match (asked, ended) {
        (Ok(()), Ok(())) => return Ok(run.report),
        (Err(first), Err(second)) => Error::new(first.kind(), format_args!("{first}\n{second}")),
        (Err(error), _) | (_, Err(error)) => error,
    };
    let inventory =
        run.folder.map(|it| it.inventory(&run.report.receipt, run.session.engine.side()));
    let error = Error::new(error.kind(), format_args!("{error}{}", inventory.unwrap_or_default()));
    Err(Unfinished::after(error, run.report))
}

/// Checks that the other side has the same job file and enough rows. It gives the receipt before any answer.
fn agree(session: &mut Session, questions: &Questions) -> Result<Receipt> {
    let (job, side, inputs) = (&questions.job, session.engine.side(), questions.inputs());
    let keys = session.keys.as_ref().map(|(ours, theirs)| [ours.public(), *theirs]);
    job.check_keys(side, keys)?;
    questions.check_for(side)?;
    let settings = Settings::of("job", "a job file")
        .with("inputs", inputs.name())
        .and(questions.currencies.clone());
    session.agree_on_series((settings, &job.0.terms), questions.choices)?;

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
    let Some(theirs) = session.engine.channel().exchange(&Some(ours.clone()))? else {
        let message = "the other side could not store this answer; see its messages, and run again";
        return Err(Error::new(ErrorKind::Peer, message));
    };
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
        let side = self.session.engine.side();
        self.folder.iter_mut().try_for_each(|folder| folder.begin(&self.report.receipt, side))?;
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
        let schedule = Schedule::new(&job.0, dataset.len(), self.choices)?;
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

        let (unconfirmed, side) = (Folder::unconfirmed(&name), self.session.engine.side());
        let confirm = || {
            if let Err(error) =
                answer.iter().try_for_each(|answer| self.write(&unconfirmed, answer))
            {
                // The other side must not take its own half, or its receipt, for one that this side has the match of.
                let _ = self.session.engine.channel().exchange(&None::<Confirmation>);
                return Err(error);
            }
            let receipt =
                confirmed(self.session, self.report.receipt.with_answer(question, digests))?;
            self.folder.iter_mut().try_for_each(|folder| folder.confirm(&name, &receipt, side))?;
            self.report.receipt = receipt;
            Ok(())
        };
        let outcome = confirm();
        let name = if outcome.is_ok() { name } else { unconfirmed };
        self.private.extend(private.map(|finish| (name.clone(), finish)));
        self.report.answers.extend(answer.map(|answer| (name, answer)));
        outcome.map_err(|error| question.blame(error))
    }

    fn write(&mut self, name: &str, answer: &Answer) -> Result<()> {
        self.folder.iter_mut().try_for_each(|folder| folder.write(name, answer))
    }

    /// All that is left to do once the connection is closed. One answer that cannot be written keeps no other from it.
    fn end(&mut self) -> Result<()> {
        let mut outcome = Ok(());
        for (name, finish) in std::mem::take(&mut self.private) {
            let kept = finish().map(Answer::Opened).and_then(|answer| {
                let written = self.write(&name, &answer);
                self.report.answers.push((name, answer));
                written
            });
            outcome = outcome.and(kept);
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
        let Some(folder) = &mut self.folder else { return outcome };
        let ended = folder.end(&self.report, self.session.engine.side());
        self.report.notices.append(&mut folder.notices);
        outcome.and(ended)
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
