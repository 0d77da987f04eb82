//! One side, which makes a connection for each call.
//!
//! So a side's own rows are sorted before it connects, as on the command line, and no timeout runs while a
//! person thinks between two calls.

use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use obsort_engine::options::{MAX_LEFT_OUT, REVEAL_TO};
use obsort_engine::party::{Foreign, Losses};
use obsort_engine::rows::Groups;
use pyo3::prelude::*;

use super::error::{self, Raised, in_python};
use super::job_file::{Dataset, JobFile, Report};
use super::observer::{Observer, tell, tell_stats};
use super::options::{Arguments, Credentials};
use super::port::Port;
use super::results::Opened;
use super::rows::{Brought, Shared};
use crate::blocking::Party;
use crate::job_file::Proof;
use crate::table::values::schema;
use crate::{
    Cancel, Error, Event, Options, Recipients, Result, Secret, ShareForm, Side, Stats, Task,
    Unfinished,
};

/// How often a call looks for Ctrl-C, and how long it then waits for its thread.
const GLANCE: Duration = Duration::from_millis(50);
const GRACE: Duration = Duration::from_secs(1);

#[pyclass(frozen, module = "obsort._native")]
pub(super) struct Endpoint {
    #[pyo3(get)]
    address: String,
    /// A notice about the file of the secret or the key.
    #[pyo3(get)]
    notice: Option<String>,
    side: Side,
    port: Mutex<Option<Port>>,
    proof: Proof,
    options: Options,
    closed: Cancel,
}

#[pyclass(frozen, module = "obsort._native")]
pub(super) struct Permutation(crate::Permutation);

enum Message<T> {
    Event(Event),
    /// The lines before a run, and the notes that follow them.
    Opening(Vec<String>, Vec<String>),
    Done(Result<(T, Stats)>),
}

#[pymethods]
impl Endpoint {
    #[new]
    fn new(
        py: Python<'_>,
        mut address: String,
        listens: bool,
        credentials: Credentials,
        settings: Arguments,
    ) -> error::Result<Self> {
        let (proof, notice) = credentials.load()?;
        let (side, options) = (
            if listens { Side::Listener } else { Side::Connector },
            Options::of(&settings.given()?)?,
        );
        let port = (listens && address.ends_with(":0"))
            .then(|| py.detach(|| Port::bind(&address)))
            .transpose()?;
        if let Some(port) = &port {
            address = port.listener()?.address().to_string();
        }
        Ok(Self {
            address,
            notice,
            side,
            port: Mutex::new(port),
            proof,
            options,
            closed: Cancel::new(),
        })
    }

    fn close(&self) {
        self.closed.cancel();
        self.port.lock().unwrap_or_else(PoisonError::into_inner).take();
    }

    fn open(
        &self,
        observer: Observer<'_, '_>,
        job: (String, Arguments),
        input: Brought,
        to: &str,
    ) -> error::Result<Option<Opened>> {
        let to = recipients(to)?;
        let prepare = self.announced(input.task(job, self.side), Some(to));
        Ok(self
            .call_telling(observer, prepare, move |party, task| party.open(task, to))?
            .map(Opened))
    }

    fn keep(
        &self,
        observer: Observer<'_, '_>,
        job: (String, Arguments),
        input: Brought,
    ) -> error::Result<Shared> {
        self.call_telling(observer, self.announced(input.task(job, self.side), None), Party::run)
            .map(Shared)
    }

    fn reveal(
        &self,
        observer: Observer<'_, '_>,
        shared: &Shared,
        to: &str,
    ) -> error::Result<Option<Opened>> {
        let (to, shared) = (recipients(to)?, shared.0.clone());
        let line = shared.opening_line(to, self.side);
        let prepare = || Ok((shared, Some(Message::Opening(vec![line], Vec::new()))));
        Ok(self
            .call_telling(observer, prepare, move |party, shared| party.reveal(shared, to))?
            .map(Opened))
    }

    /// Answers a job file. If it stops early, it gives the error beside the answers that were whole.
    fn answer(
        &self,
        observer: Observer<'_, '_>,
        job: &JobFile,
        input: Dataset,
        output: Option<PathBuf>,
    ) -> error::Result<(Report, Option<PyErr>)> {
        let (over, file, side) = (job.over(input, output), job.0.clone(), self.side);
        let prepare = move || {
            let questions = over()?;
            questions.check_for(side)?;
            let explanation = file.explain_for(questions.request.inputs());
            let warnings = explanation.warnings().map(|warning| format!("warning: {warning}"));
            Ok((
                questions,
                Some(Message::Opening(explanation.answers().collect(), warnings.collect())),
            ))
        };
        let work = |party: Party, questions| {
            let (report, error) = party
                .answer(questions)
                .map_or_else(Unfinished::apart, |report| Ok((report, None)))?;
            let stats = report.stats().clone();
            Ok(((report, error), stats))
        };
        let secret = self.proof.secret(side, Some(&job.0))?;
        let ((report, error), interruption) = self.call_with(observer, secret, prepare, work)?;
        Ok((Report(report), interruption.or(error.map(Raised::from)).map(PyErr::from)))
    }

    fn common(
        &self,
        observer: Observer<'_, '_>,
        shared: &Shared,
        left_out: usize,
        allowed: Arguments,
    ) -> error::Result<(Shared, Vec<usize>)> {
        let shared = shared.0.clone();
        let losses = Losses {
            count: left_out,
            allowed: allowed.given()?.number(MAX_LEFT_OUT, 0..=u32::MAX as usize)?.unwrap_or(0),
        };
        let common = move |party: &mut Party, shared| {
            party.with_session(move |session| session.common(shared, losses))
        };
        let (shared, left_out) =
            self.call(observer, || shared.table.check_is_rows().map(|()| shared), common)?;
        Ok((Shared(shared), left_out.into_iter().map(|(place, _)| place).collect()))
    }

    fn import_shares(
        &self,
        observer: Observer<'_, '_>,
        shares: &[u8],
        form: &str,
        keys: Arguments,
    ) -> error::Result<Shared> {
        let shares = shares.as_chunks().0.iter().copied().map(u64::from_le_bytes).collect();
        let foreign =
            Foreign::new(shares, form.parse()?, schema(&keys.given()?, Groups::default())?);
        self.call(
            observer,
            || foreign,
            |party, foreign| party.with_session(|session| session.import(foreign)),
        )
        .map(Shared)
    }

    fn export_shares(
        &self,
        observer: Observer<'_, '_>,
        shared: &Shared,
        form: &str,
    ) -> error::Result<Vec<u64>> {
        let (shared, form): (_, ShareForm) = (shared.0.clone(), form.parse()?);
        self.call(observer, || Ok(shared), move |party, shared| party.export(shared, form))
    }

    fn permutation(
        &self,
        observer: Observer<'_, '_>,
        job: (String, Arguments),
        input: Brought,
    ) -> error::Result<Permutation> {
        self.call(observer, input.task(job, self.side), Party::permutation).map(Permutation)
    }

    fn permute(
        &self,
        observer: Observer<'_, '_>,
        order: &Permutation,
        shared: &Shared,
    ) -> error::Result<Shared> {
        let (order, shared) = (order.0.clone(), shared.0.clone());
        order.check(&shared, self.side)?;
        self.call(observer, || Ok(shared), move |party, shared| party.permute(&order, shared))
            .map(Shared)
    }
}

impl Endpoint {
    /// `prepare`, which then also says what its task will open, and `to` whom.
    fn announced<T, F: FnOnce() -> Result<Task> + Send + 'static>(
        &self,
        prepare: F,
        to: Option<Recipients>,
    ) -> impl FnOnce() -> Result<(Task, Option<Message<T>>)> + Send + use<T, F> {
        let side = self.side;
        move || {
            let task = prepare()?;
            let opening = Message::Opening(
                task.0.bounds[0].opening_lines(to, side),
                task.0.bounds[0].cautions(to).iter().map(|it| in_python(it)).collect(),
            );
            Ok((task, Some(opening)))
        }
    }

    /// [`Endpoint::call_telling`], for work that opens nothing.
    fn call<P, T: Send + 'static>(
        &self,
        observer: Observer<'_, '_>,
        prepare: impl FnOnce() -> Result<P> + Send + 'static,
        work: impl FnOnce(&mut Party, P) -> Result<T> + Send + 'static,
    ) -> error::Result<T> {
        self.call_telling(observer, || Ok((prepare()?, None)), work)
    }

    /// [`Endpoint::call_with`], for `work` that needs no job file and leaves the connection open.
    fn call_telling<P, T: Send + 'static>(
        &self,
        observer: Observer<'_, '_>,
        prepare: impl FnOnce() -> Result<(P, Option<Message<T>>)> + Send + 'static,
        work: impl FnOnce(&mut Party, P) -> Result<T> + Send + 'static,
    ) -> error::Result<T> {
        let work = |mut party, input| Ok((work(&mut party, input)?, party.close()));
        let (value, interruption) =
            self.call_with(observer, self.proof.secret(self.side, None)?, prepare, work)?;
        interruption.map_or(Ok(value), Err)
    }

    /// On a thread of its own: `prepare`s, passes on its message, connects with `secret` and does the `work`. This thread waits
    /// without the interpreter's lock, and takes it only to tell `observer` and to look for signals. Work that is
    /// interrupted may still give a value, which then comes with that interruption.
    fn call_with<P, T: Send + 'static>(
        &self,
        observer: Observer<'_, '_>,
        secret: Secret,
        prepare: impl FnOnce() -> Result<(P, Option<Message<T>>)> + Send + 'static,
        work: impl FnOnce(Party, P) -> Result<(T, Stats)> + Send + 'static,
    ) -> error::Result<(T, Option<Raised>)> {
        let ((sender, mut receiver), cancel, py) = (mpsc::channel(), Cancel::new(), observer.py());
        let (events, openings) = (sender.clone(), sender.clone());
        let options = self
            .options
            .clone()
            .cancel_with(&cancel)
            .on_event(move |event| drop(events.send(Message::Event(event))));
        let (address, side) = (self.address.clone(), self.side);
        let port =
            self.port.lock().unwrap_or_else(PoisonError::into_inner).as_ref().map(Port::listener);
        let (listener, has_connected) = (port.transpose()?, Arc::new(AtomicBool::new(false)));
        let connected = has_connected.clone();
        let run = move || {
            let (input, opening) = prepare()?;
            opening.into_iter().for_each(|opening| drop(openings.send(opening)));
            let party = match (listener, side) {
                (Some(listener), _) => listener.accept(&secret, options)?,
                (None, Side::Listener) => Party::listen(&address, &secret, options)?,
                (None, Side::Connector) => Party::connect(&address, &secret, options)?,
            };
            connected.store(true, Ordering::Relaxed);
            work(party, input)
        };
        self.closed.check()?;
        std::thread::Builder::new()
            .spawn(move || drop(sender.send(Message::Done(run()))))
            .map_err(Error::system)?;

        let mut next = |patience| {
            let receiver = &mut receiver;
            py.detach(move || receiver.recv_timeout(patience))
        };
        let interruption = loop {
            let told = match next(GLANCE) {
                Ok(Message::Done(outcome)) => {
                    let (value, stats) = outcome?;
                    return Ok(tell_stats(observer, stats).map(|()| (value, None))?);
                }
                Ok(Message::Event(event)) => tell(observer, event),
                Ok(Message::Opening(lines, notes)) => {
                    observer.call_method1("opening", (lines, notes)).map(drop)
                }
                Err(RecvTimeoutError::Timeout) => Ok(()),
                Err(RecvTimeoutError::Disconnected) => {
                    return Err(Error::system("the thread of this call has failed").into());
                }
            };
            if let Err(error) = told
                .and_then(|()| py.check_signals())
                .map_err(Raised::from)
                .and_then(|()| Ok(self.closed.check()?))
            {
                break error;
            }
        };
        // The port is free again once the thread has ended.
        cancel.cancel();
        loop {
            match next(GRACE) {
                Ok(Message::Done(Ok((value, _)))) => return Ok((value, Some(interruption))),
                Ok(Message::Event(_) | Message::Opening(..)) => {}
                // It may be writing the answers that were whole. Only another Ctrl-C gives those up.
                Err(RecvTimeoutError::Timeout) if has_connected.load(Ordering::Relaxed) => {
                    py.check_signals()?
                }
                _ => return Err(interruption),
            }
        }
    }
}

#[pymethods]
impl Permutation {
    fn inverse(&self) -> Self {
        Self(self.0.inverse())
    }

    fn __len__(&self) -> usize {
        self.0.len()
    }
}

fn recipients(name: &str) -> Result<Recipients> {
    let found = Recipients::ALL.into_iter().find(|it| Recipients::name(Some(*it)) == name);
    found.ok_or_else(|| {
        Error::input(format_args!(
            "{REVEAL_TO} is both, listener or connector; or for a job, nobody"
        ))
    })
}
