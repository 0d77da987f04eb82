//! How a connection behaves, and what it reports.

use std::fmt;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use obsort_protocols::net::Notice;
use obsort_protocols::{AesPath, Speed};
use tokio::sync::watch;

use crate::options::{
    Dialect, Given, LINK, MAX_MEMORY, MIN_COUNT, THREADS, TIMEOUT, WAIT, spelled,
};
use crate::planner::{Choices, Link, link};
use crate::query::{Circuit, Security};
use crate::text::{Bytes, counted};

/// Settings for a [`Party`](super::Party). Both sides must choose the same security, `unsealed`, circuit,
/// `all_garbled` and `avoid_lpn`, and the same link if both name one; the rest is each side's own affair.
///
/// ```
/// use std::time::Duration;
/// # use obsort_engine as obsort;
/// use obsort::{Event, Link, Options};
///
/// let options = Options::new().link(Link::Wan).timeout(Duration::from_secs(20)).on_event(|event| {
///     if let Event::Progress { done, total, .. } = event {
///         eprintln!("{done} of {total} bytes");
///     }
/// });
/// ```
#[derive(Clone)]
#[must_use]
pub struct Options {
    pub timeout: Duration,
    pub wait: Duration,
    pub max_memory: u64,
    pub threads: usize,
    pub max_left_out: usize,
    #[doc(hidden)]
    pub choices: Choices,
    #[doc(hidden)]
    pub aes_path: AesPath,
    pub(super) cancel: Cancel,
    observer: Arc<dyn Fn(Event) + Send + Sync>,
}

impl Options {
    /// The defaults, which each method names.
    pub fn new() -> Self {
        Self {
            timeout: Duration::from_secs(60),
            wait: Duration::from_secs(600),
            max_memory: crate::machine::memory(),
            threads: crate::machine::threads(),
            max_left_out: 0,
            choices: Choices::default().on(None),
            aes_path: AesPath::fastest(),
            cancel: Cancel::new(),
            observer: Arc::new(|_| {}),
        }
    }

    /// The options that were `given` to a front end.
    #[doc(hidden)]
    pub fn of(given: &Given) -> crate::Result<Self> {
        let seconds = |text: &str| {
            let seconds = text.parse().ok().filter(|it: &f64| (0.001..).contains(it));
            seconds.map(|it| Duration::from_secs_f64(it.min(1e9))).ok_or("give seconds, from 0.001")
        };
        let size = |text: &str| {
            // As in `ulimit` and Docker, a unit of one letter is a power of 1024.
            let is_binary = text.ends_with(|c: char| "kmgt".contains(c.to_ascii_lowercase()));
            let bytes =
                parse_size::parse_size(format!("{text}{}", if is_binary { "iB" } else { "" }));
            bytes.ok().filter(|it| *it > 0).ok_or("give a size such as 500MB or 2GiB")
        };
        let (usual, timeout) = (Self::new(), given.parsed(TIMEOUT, seconds)?);
        let options = Self {
            timeout: timeout.unwrap_or(usual.timeout),
            wait: given.parsed(WAIT, seconds)?.or(timeout).unwrap_or(usual.wait),
            max_memory: given.parsed(MAX_MEMORY, size)?.unwrap_or(usual.max_memory),
            choices: Choices::of(given)?,
            ..usual
        };
        Ok(given.number(THREADS, 1..=usize::MAX)?.into_iter().fold(options, Self::threads))
    }

    /// How long the other side may show no progress: 60 seconds. A long, healthy run never times
    /// out, but a side that is idle between two steps does.
    pub fn timeout(self, timeout: Duration) -> Self {
        Self { timeout, ..self }
    }

    /// How long to wait for the other side to turn up: 10 minutes.
    pub fn wait(self, wait: Duration) -> Self {
        Self { wait, ..self }
    }

    /// The sides take the fastest plan that needs no more bytes of memory than either allows. A job
    /// that has none is refused before it starts. The default is what the machine allows this process
    /// on Linux, and 8 GiB elsewhere.
    pub fn max_memory(self, max_memory: u64) -> Self {
        Self { max_memory, ..self }
    }

    /// The most threads that compute, of which all but one make OTs ahead of need: one fewer than
    /// there are cores, from 1 to 4.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: threads.clamp(1, crate::limits::MAX_THREADS), ..self }
    }

    /// How many of its shares either side may leave out in [`Party::common`](super::Party::common): none. A server that can
    /// have shares left out can narrow a job to the rows that it wants to see.
    pub fn max_left_out(self, max_left_out: usize) -> Self {
        Self { max_left_out, ..self }
    }

    /// The construction to use: [`Circuit::Best`].
    pub fn circuit(mut self, circuit: Circuit) -> Self {
        self.choices.circuit = circuit;
        self
    }

    /// The link to plan for: [`Link::Auto`].
    pub fn link(mut self, link: Link) -> Self {
        self.choices = self.choices.on((link != Link::Auto).then_some(link.speed()));
        self
    }

    /// Plans for a link of this rate in each direction, and this round trip, in place of a [`Link`].
    pub fn link_speed(mut self, bits_per_second: u64, round_trip: Duration) -> Self {
        let micros = round_trip.as_micros().min(link::MOST.1.into()) as u64;
        self.choices = self.choices.on(Some(Speed::new(bits_per_second.min(link::MOST.0), micros)));
        self
    }

    /// Makes OTs without Ferret, so that nothing rests on the assumption of learning parity with
    /// noise. Large jobs then send more.
    pub fn avoid_lpn(mut self, avoid_lpn: bool) -> Self {
        self.choices.avoid_lpn = avoid_lpn;
        self
    }

    /// Keeps every bit in the garbled circuit. That sends more, in a fixed number of round trips.
    pub fn all_garbled(mut self, all_garbled: bool) -> Self {
        self.choices.all_garbled = all_garbled;
        self
    }

    /// What the connection holds against. Unless this is called, that is [`Security::Malicious`] for any step on sealed shares,
    /// so that their seals are checked, and [`Security::SemiHonest`] for all others.
    ///
    /// Under [`Security::Malicious`], shared rows must be [sealed](crate::Records::share_sealed), results that stay shared
    /// are sealed, and a failed check is an error of the kind [`CheckFailed`](crate::ErrorKind::CheckFailed).
    pub fn security(mut self, security: Security) -> Self {
        self.choices = self.choices.under(Some(security));
        self
    }

    /// Under [`Security::Malicious`], also takes shares that have no seal, and takes in or gives out other programs'. A side
    /// can change its share of those unnoticed, and so read the rows from a result.
    pub fn unsealed(mut self, unsealed: bool) -> Self {
        self.choices.unsealed = unsealed;
        self
    }

    /// Lets `cancel` stop the connection, also while it is being made.
    pub fn cancel_with(self, cancel: &Cancel) -> Self {
        Self { cancel: cancel.clone(), ..self }
    }

    /// Calls `observer` with each [`Event`], from any thread. It should return quickly.
    pub fn on_event(self, observer: impl Fn(Event) + Send + Sync + 'static) -> Self {
        Self { observer: Arc::new(observer), ..self }
    }

    pub(super) fn notify(&self, event: Event) {
        (self.observer)(event);
    }

    pub(super) fn pass_on(&self, notice: Notice) {
        self.notify(match notice {
            Notice::TurnedAway(from, error) => Event::TurnedAway { from, cause: error.to_string() },
            Notice::Retrying(cause) => Event::Retrying { cause },
        });
    }
}

impl Default for Options {
    fn default() -> Self {
        Self::new()
    }
}

crate::debug_only!(Options, it => timeout: it.timeout, max_memory: it.max_memory, choices: it.choices);

/// Stops the connections that were given it, from any thread. In async code, dropping a future of
/// a [`Party`](super::Party) does the same.
#[derive(Clone, Debug, Default)]
pub struct Cancel(watch::Sender<bool>);

impl Cancel {
    /// A handle that has not been used.
    pub fn new() -> Self {
        Self::default()
    }

    /// Makes whatever those connections are doing, or do later, fail with
    /// [`ErrorKind::Cancelled`](crate::ErrorKind::Cancelled).
    pub fn cancel(&self) {
        self.0.send_replace(true);
    }

    /// Fails if it has been used.
    #[doc(hidden)]
    pub fn check(&self) -> crate::Result<()> {
        if *self.0.borrow() { Err(obsort_protocols::Error::Cancelled.into()) } else { Ok(()) }
    }

    /// The outcome of `work`, unless this is cancelled first.
    pub(super) async fn or<T, E: Into<crate::Error>>(
        &self,
        work: impl Future<Output = Result<T, E>>,
    ) -> crate::Result<T> {
        let mut cancelled = self.0.subscribe();
        tokio::select! {
            biased;
            _ = cancelled.wait_for(|cancelled| *cancelled) => Err(obsort_protocols::Error::Cancelled.into()),
            outcome = work => outcome.map_err(Into::into),
        }
    }
}

/// Something that a person watching may want to know. None of it is secret.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Event {
    /// This side has begun to wait for the other.
    #[non_exhaustive]
    Waiting {
        /// Where it listens, or where it connects to.
        address: String,
    },
    /// The listener refused a connection, and goes on waiting.
    #[non_exhaustive]
    TurnedAway {
        /// Where it came from.
        from: SocketAddr,
        /// Why it was refused.
        cause: String,
    },
    /// The connector failed for a new reason, and goes on trying.
    #[non_exhaustive]
    Retrying {
        /// Why it failed.
        cause: String,
    },
    /// One side has no rows, so the result will be about the other's alone. With
    /// [`Job::min_count`](crate::Job::min_count) it would be withheld.
    #[non_exhaustive]
    EmptySide {
        /// Whether that is this side.
        ours: bool,
    },
    /// Neither side named a link, so the two have measured theirs. This comes at most once for a connection.
    #[non_exhaustive]
    Measured {
        /// About its rate in each direction.
        bits_per_second: u64,
        /// Its round trip.
        round_trip: Duration,
        /// The class that it is rounded to and that plans are made for, as `--link` takes it.
        link: String,
    },
    /// The sides turn to the next question of a job file.
    #[non_exhaustive]
    Asking {
        /// Its name.
        question: String,
    },
    /// The sides have agreed on a step, and start it.
    #[non_exhaustive]
    Planned {
        /// The construction and its parameters, for people to read.
        plan: String,
        /// The rows of both sides together.
        rows: u64,
        /// The bytes that it will send, in both directions together.
        bytes: u64,
    },
    /// A step is under way. This comes ten times a second, and once at its end.
    #[non_exhaustive]
    Progress {
        /// The bytes so far.
        done: u64,
        /// The bytes in all.
        total: u64,
    },
}

impl Event {
    /// A line for people to read, with any options as this `dialect` has them.
    #[doc(hidden)]
    pub fn line(&self, dialect: Dialect) -> String {
        let line = match self {
            Self::Waiting { address } => format!("waiting for the other side on {address}"),
            Self::Retrying { cause } => format!("not there yet, still trying: {cause}"),
            Self::TurnedAway { from, cause } => {
                format!("turned away {from}, and still waiting: {cause}")
            }
            Self::EmptySide { ours } => {
                let (empty, other) =
                    if *ours { ("this", "the other side's") } else { ("the other", "this side's") };
                format!(
                    "note: {empty} side has no rows, so the result is about {other} rows alone; {MIN_COUNT:#} 1 would withhold it"
                )
            }
            Self::Measured { bits_per_second, round_trip, link } => {
                // Two digits are all that so short a measurement is good for.
                let rough = |value: u64| value - value % 10u64.pow(value.max(10).ilog10() - 1);
                let speed =
                    Speed::new(rough(*bits_per_second), rough(round_trip.as_micros() as u64));
                format!("link: about {}; planning for {LINK:#} {link}", link::describe(speed))
            }
            Self::Asking { question } => format!("question {question}"),
            Self::Planned { plan, rows: 0, bytes } => {
                format!("plan: {plan}; about {} to send", Bytes(*bytes))
            }
            Self::Planned { plan, rows, bytes } => {
                format!("plan: {plan}; {}, about {} to send", counted(*rows, "row"), Bytes(*bytes))
            }
            Self::Progress { done, total } => format!("{} of {}", Bytes(*done), Bytes(*total)),
        };
        spelled(&line, dialect)
    }
}

/// A line for people to read.
impl fmt::Display for Event {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.line(Dialect::Flags))
    }
}

/// What a connection has done so far.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Stats {
    /// The plan of the latest step.
    pub plan: String,
    /// The link that it was planned for, as `--link` takes it.
    pub link: String,
    /// The rows of the latest step, both sides together.
    pub rows: u64,
    /// AND gates, whether garbled or computed on shares.
    pub and_gates: u64,
    /// Those of the AND gates that were garbled.
    pub garbled_gates: u64,
    /// Bytes written to the stream, TLS included.
    pub bytes_sent: u64,
    /// Bytes read from the stream, TLS included.
    pub bytes_received: u64,
    /// Round trips after the TLS handshake, along the longest chain of messages that wait for each other.
    pub round_trips: u64,
    /// The time from the TLS handshake to the end of the latest step.
    pub elapsed: Duration,
}
