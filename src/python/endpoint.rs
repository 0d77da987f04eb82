//! One side, which makes a connection for each call.
//!
//! So a side's own rows are sorted before it connects, as on the command line, and no timeout runs while a
//! person thinks between two calls.

use std::path::PathBuf;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

use super::jobs::{Input, Job};
use super::results::Opened;
use super::rows::{Keys, Shared};
use crate::blocking::{Listener, Party};
use crate::party::Foreign;
use crate::planner::link;
use crate::text::parse_bytes;
use crate::{
    Cancel, Circuit, Error, Event, Options, Recipients, Result, Secret, ShareForm, Side, Stats,
};

/// How often a call looks for Ctrl-C, and how long it then waits for its thread.
const GLANCE: Duration = Duration::from_millis(50);
const GRACE: Duration = Duration::from_secs(1);

#[pyclass(frozen, module = "obsort._native")]
pub(super) struct Endpoint {
    #[pyo3(get)]
    address: String,
    side: Side,
    /// A port that the system picked is held, since it might not be had again.
    listener: Mutex<Option<Arc<Listener>>>,
    secret: Secret,
    options: Options,
    closed: Cancel,
}

#[pyclass(frozen, module = "obsort._native")]
pub(super) struct Permutation(crate::Permutation);

#[derive(FromPyObject)]
enum Key {
    Bytes(PyBackedBytes),
    File(PathBuf),
}

/// As the flags of the same names.
#[derive(FromPyObject)]
struct PartyOptions {
    timeout: f64,
    wait: f64,
    max_memory: Option<String>,
    threads: Option<usize>,
    link: String,
    circuit: String,
    all_garbled: bool,
    no_lpn: bool,
}

enum Message<T> {
    Event(Event),
    Done(Result<(T, Stats)>),
}

type Observer<'a, 'py> = &'a Bound<'py, PyAny>;

#[pymethods]
impl Endpoint {
    #[new]
    fn new(
        py: Python<'_>,
        mut address: String,
        listens: bool,
        secret: Key,
        settings: PartyOptions,
    ) -> Result<Self> {
        let secret = match secret {
            Key::File(path) => Secret::load(path)?,
            Key::Bytes(bytes) => Secret::from_bytes(
                (*bytes)
                    .try_into()
                    .map_err(|_| Error::input("a secret is a file, or 32 random bytes"))?,
            ),
        };
        let (side, options) =
            (if listens { Side::Listener } else { Side::Connector }, settings.options()?);
        let listener = (listens && address.ends_with(":0"))
            .then(|| py.detach(|| Listener::bind(&address)))
            .transpose()?;
        listener.iter().for_each(|listener| address = listener.address().to_string());
        Ok(Self {
            address,
            side,
            listener: Mutex::new(listener.map(Arc::new)),
            secret,
            options,
            closed: Cancel::new(),
        })
    }

    fn close(&self) {
        self.closed.cancel();
        self.listener.lock().unwrap_or_else(PoisonError::into_inner).take();
    }

    fn open(
        &self,
        observer: Observer<'_, '_>,
        job: &Job,
        input: Input,
        to: &str,
    ) -> PyResult<Option<Opened>> {
        let to = recipients(to)?;
        Ok(self
            .call(observer, job.over(input), move |party, task| party.open(task, to))?
            .map(Opened))
    }

    fn keep(&self, observer: Observer<'_, '_>, job: &Job, input: Input) -> PyResult<Shared> {
        self.call(observer, job.over(input), Party::run).map(Shared)
    }

    fn reveal(
        &self,
        observer: Observer<'_, '_>,
        shared: &Shared,
        to: &str,
    ) -> PyResult<Option<Opened>> {
        let (to, shared) = (recipients(to)?, shared.0.clone());
        Ok(self
            .call(observer, || Ok(shared), move |party, shared| party.reveal(shared, to))?
            .map(Opened))
    }

    fn common(
        &self,
        observer: Observer<'_, '_>,
        shared: &Shared,
    ) -> PyResult<(Shared, Vec<usize>)> {
        let shared = shared.0.clone();
        let (shared, left_out) =
            self.call(observer, || shared.table.check_is_rows().map(|()| shared), Party::common)?;
        Ok((Shared(shared), left_out))
    }

    fn import_shares(
        &self,
        observer: Observer<'_, '_>,
        shares: &[u8],
        form: &str,
        keys: Keys,
    ) -> PyResult<Shared> {
        let shares = shares.as_chunks().0.iter().copied().map(u64::from_le_bytes).collect();
        let foreign = Foreign::new(shares, form.parse()?, keys.schema()?);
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
    ) -> PyResult<Vec<u64>> {
        let (shared, form): (_, ShareForm) = (shared.0.clone(), form.parse()?);
        self.call(observer, || Ok(shared), move |party, shared| party.export(shared, form))
    }

    fn permutation(
        &self,
        observer: Observer<'_, '_>,
        job: &Job,
        input: Input,
    ) -> PyResult<Permutation> {
        self.call(observer, job.over(input), Party::permutation).map(Permutation)
    }

    fn permute(
        &self,
        observer: Observer<'_, '_>,
        order: &Permutation,
        shared: &Shared,
    ) -> PyResult<Shared> {
        let (order, shared) = (order.0.clone(), shared.0.clone());
        order.check(&shared, self.side)?;
        self.call(observer, || Ok(shared), move |party, shared| party.permute(&order, shared))
            .map(Shared)
    }
}

impl Endpoint {
    /// On a thread of its own: `prepare`s, connects and does the `work`. This thread waits without the
    /// interpreter's lock, and takes it only to tell `observer` and to look for signals.
    fn call<P, T: Send + 'static>(
        &self,
        observer: Observer<'_, '_>,
        prepare: impl FnOnce() -> Result<P> + Send + 'static,
        work: impl FnOnce(&mut Party, P) -> Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let ((sender, mut receiver), cancel, py) = (mpsc::channel(), Cancel::new(), observer.py());
        let events = sender.clone();
        let options = self
            .options
            .clone()
            .cancel_with(&cancel)
            .on_event(move |event| drop(events.send(Message::Event(event))));
        let (address, side, secret) = (self.address.clone(), self.side, self.secret.clone());
        let listener = self.listener.lock().unwrap_or_else(PoisonError::into_inner).clone();
        let run = move || {
            let input = prepare()?;
            let mut party = match (listener, side) {
                (Some(listener), _) => listener.accept(&secret, options)?,
                (None, Side::Listener) => Party::listen(&address, &secret, options)?,
                (None, Side::Connector) => Party::connect(&address, &secret, options)?,
            };
            Ok((work(&mut party, input)?, party.close()))
        };
        self.closed.check()?;
        std::thread::Builder::new().spawn(move || drop(sender.send(Message::Done(run()))))?;

        let mut next = |patience| {
            let receiver = &mut receiver;
            py.detach(move || receiver.recv_timeout(patience))
        };
        let interruption = loop {
            let told = match next(GLANCE) {
                Ok(Message::Done(outcome)) => {
                    let (value, stats) = outcome?;
                    return tell_stats(observer, stats).map(|()| value);
                }
                Ok(Message::Event(event)) => tell(observer, event),
                Err(RecvTimeoutError::Timeout) => Ok(()),
                Err(RecvTimeoutError::Disconnected) => {
                    Err(Error::system("the thread of this call has failed").into())
                }
            };
            if let Err(error) =
                told.and_then(|()| py.check_signals()).and_then(|()| Ok(self.closed.check()?))
            {
                break error;
            }
        };
        // The port is free again once the thread has ended.
        cancel.cancel();
        while let Ok(Message::Event(_)) = next(GRACE) {}
        Err(interruption)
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

impl PartyOptions {
    fn options(self) -> Result<Options> {
        let seconds = |seconds: f64| {
            let valid =
                Duration::try_from_secs_f64(seconds.min(1e9)).ok().filter(|_| seconds > 0.0);
            valid.ok_or_else(|| Error::input("timeout and wait are seconds, more than 0"))
        };
        let circuit = Circuit::ALL.into_iter().find(|it| it.name() == self.circuit);
        let circuit = circuit.ok_or_else(|| {
            Error::input("there is no such circuit; `obsort circuits` lists them")
        })?;
        let mut options = Options::new()
            .timeout(seconds(self.timeout)?)
            .wait(seconds(self.wait)?)
            .circuit(circuit);
        options.choices.link =
            link::parse(&self.link).map_err(|cause| Error::input(cause).at("--link"))?;
        if let Some(size) = self.max_memory {
            options.max_memory =
                parse_bytes(&size).map_err(|cause| Error::input(cause).at("--max-memory"))?;
        }
        Ok(self
            .threads
            .into_iter()
            .fold(options, Options::threads)
            .all_garbled(self.all_garbled)
            .avoid_lpn(self.no_lpn))
    }
}

fn recipients(name: &str) -> Result<Recipients> {
    let found = Recipients::ALL.into_iter().find(|it| Recipients::name(Some(*it)) == name);
    found.ok_or_else(|| {
        Error::input("--reveal-to is both, listener or connector; or for a job, nobody")
    })
}

fn tell(observer: Observer<'_, '_>, event: Event) -> PyResult<()> {
    let told = match event {
        Event::Progress { done, total } => observer.call_method1("progress", (done, total)),
        Event::EmptySide { .. } | Event::TurnedAway { .. } => {
            observer.call_method1("notice", (event.to_string(),))
        }
        _ => observer.call_method1("say", (event.to_string(),)),
    };
    told.map(drop)
}

fn tell_stats(observer: Observer<'_, '_>, stats: Stats) -> PyResult<()> {
    let Stats {
        plan,
        rows,
        and_gates,
        garbled_gates,
        bytes_sent,
        bytes_received,
        round_trips,
        elapsed,
    } = stats;
    let fields = (
        plan,
        rows,
        and_gates,
        garbled_gates,
        bytes_sent,
        bytes_received,
        round_trips,
        elapsed.as_secs_f64(),
    );
    observer.call_method1("finished", fields).map(drop)
}
