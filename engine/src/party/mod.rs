//! What an application calls: connect, run a job, reveal.

pub mod agree;
mod answer;
pub mod blocking;
pub mod eval;
mod foreign;
mod join;
mod keys;
mod options;
mod pairing;
mod permutation;
mod predict;
mod sealed;
mod secret;
pub mod secret_file;
mod series;
mod session;
mod step;

#[cfg(test)]
mod tests;

pub use answer::Answer;
#[cfg(test)]
pub use answer::job_settings;
pub use foreign::{Foreign, NO_SEAL};
#[cfg(test)]
pub(crate) use join::holders;
pub use keys::{PrivateKey, PublicKey};
pub use obsort_protocols::Side;
pub use options::{Cancel, Event, Options, Stats};
pub use pairing::Losses;
pub use permutation::Permutation;
pub use predict::Prediction;
pub use secret::Secret;
pub use series::Series;
pub use session::Session;
pub use step::Step;

use std::any::Any;
use std::net::SocketAddr;
use std::ops::RangeInclusive;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use obsort_protocols::Engine;
use obsort_protocols::net::{self, Channel, Monitor, Secured};
use tokio::io::{AsyncRead, AsyncWrite};

use crate::query::{Recipients, ShareForm};
use crate::request::Task;
use crate::rows::{Key, Opened, Records, Shared};
use crate::{Error, ErrorKind, Result};

const PROGRESS_INTERVAL: Duration = Duration::from_millis(100);

/// One side of a connection. It needs a tokio runtime with timers; [`blocking::Party`] brings its own.
///
/// Both sides make the same calls in the same order, and each call first checks that they have.
/// After an error, or a dropped future, the connection is closed.
pub struct Party {
    /// Gone once the connection has failed.
    session: Option<Box<Session>>,
    side: Side,
    stats: Stats,
}

type AnyStep = Box<dyn FnOnce(&mut Session) -> Result<Box<dyn Any + Send>> + Send>;

/// A bound port, for when its number is needed before the other side connects.
#[derive(Debug)]
pub struct Listener(net::Listener);

impl Party {
    /// Waits on `address`, a host and a port, for the side that fits `secret`.
    pub async fn listen(address: &str, secret: &Secret, options: Options) -> Result<Self> {
        let listener = Listener::bind(address).await?;
        let party = listener.accept(secret, options).await;
        listener.0.stop();
        party
    }

    /// Connects to the listener at `address`. It keeps trying, so either side may start first.
    pub async fn connect(address: &str, secret: &Secret, options: Options) -> Result<Self> {
        options.notify(Event::Waiting { address: address.to_owned() });
        let search = net::connect(address, &secret.0, options.wait, options.timeout, |notice| {
            options.pass_on(notice)
        });
        let secured = options.cancel.or(search).await?;
        Self::start(secured, secret, options).await
    }

    /// Runs over a stream that you bring. It need not be private: TLS is set up on it.
    pub async fn over(
        stream: impl AsyncRead + AsyncWrite + Send + Unpin + 'static,
        side: Side,
        secret: &Secret,
        options: Options,
    ) -> Result<Self> {
        let secured =
            options.cancel.or(net::secure(stream, side, &secret.0, options.timeout)).await?;
        Self::start(secured, secret, options).await
    }

    /// A listener and a connector that are joined in memory, for tests. Run them concurrently.
    pub async fn pair(options: Options) -> Result<(Self, Self)> {
        let (secret, (left, right)) = (Secret::generate()?, tokio::io::duplex(1 << 18));
        tokio::try_join!(
            Self::over(left, Side::Listener, &secret, options.clone()),
            Self::over(right, Side::Connector, &secret, options)
        )
    }

    /// Computes a job and opens its result. A side that is not among the recipients gets `None`.
    pub async fn open(
        &mut self,
        Task(mut request): Task,
        to: Recipients,
    ) -> Result<Option<Opened>> {
        request.questions[0].to = Some(to);
        self.with_session(move |session| session.answer(&mut request, None)?.opened()).await
    }

    /// Computes a job and keeps its result secret. Each side gets one share.
    pub async fn run(&mut self, Task(mut request): Task) -> Result<Shared> {
        self.with_session(move |session| Ok(session.answer(&mut request, None)?.share())).await
    }

    /// Asks all the `questions` of a job file, with its security and its link, and then closes the connection. It takes what
    /// `JobFile::over` gives, and gives a `Report`.
    ///
    /// Nothing is opened unless the other side's job file means the same. If the run then stops early, also because it is
    /// [cancelled](crate::Cancel), the error is an `Unfinished` that has the answers that were whole.
    pub async fn answer<Q: Series>(mut self, questions: Q) -> Result<Q::Report, Q::Unfinished> {
        // Cancelling cuts the link and does not wait for the step, which still has answers to write and to hand over.
        let (sender, receiver) = tokio::sync::oneshot::channel();
        let step = self.with_session(|session| {
            drop(sender.send(questions.run(session)));
            Ok(())
        });
        let failure = step.await.err();
        receiver.await.unwrap_or_else(|_| {
            Err(failure.unwrap_or_else(|| Error::system("the run has failed")).into())
        })
    }

    /// Runs a circuit of your own on shared rows, and keeps its result secret.
    pub async fn apply(&mut self, step: impl Step, input: Shared) -> Result<Shared> {
        self.with_session(move |session| session.heeding_seals(Some(&input))?.apply(step, input))
            .await
    }

    /// Opens what was kept secret. A side that is not among the recipients gets `None`.
    pub async fn reveal(&mut self, shared: Shared, to: Recipients) -> Result<Option<Opened>> {
        self.with_session(move |session| session.heeding_seals(Some(&shared))?.reveal(shared, to))
            .await
    }

    /// Keeps those of the shares that [`Shared::concat`] was given whose counterparts the other side has, in
    /// the listener's order. It also gives the places of this side's that were left out. Each side learns
    /// which sharings the other holds.
    ///
    /// Against a peer that cheats, those whose seal is missing or fails are left out too. It fails if either side would leave out
    /// more than [`Options::max_left_out`], which by default is any.
    pub async fn common(&mut self, shared: Shared) -> Result<(Shared, Vec<usize>)> {
        let common = move |session: &mut Session| {
            session.common(shared, Losses { count: 0, allowed: session.options.max_left_out })
        };
        let (shared, left_out) = self.with_session(common).await?;
        Ok((shared, left_out.into_iter().map(|(place, _)| place).collect()))
    }

    /// Takes in another program's `shares` of keys in `range`.
    ///
    /// Such shares carry no id, so only their number is checked. If the sides' lists do not belong together,
    /// or a key is outside the range, the keys that come out are wrong and nothing says so.
    pub async fn import<K: Key>(
        &mut self,
        shares: &[u64],
        form: ShareForm,
        range: RangeInclusive<K>,
    ) -> Result<Shared> {
        let foreign = Records::in_range(range)
            .and_then(|rows| Foreign::new(shares.to_vec(), form, rows.schema));
        self.with_session(move |session| session.import(foreign?)).await
    }

    /// Gives out this side's shares of the keys of `shared`, for another program. Each side's alone are uniformly
    /// random. `shared` is rows, or quantiles that are not interpolated, and not a result by group.
    pub async fn export(&mut self, shared: Shared, form: ShareForm) -> Result<Vec<u64>> {
        self.with_session(move |session| session.heeding_seals(Some(&shared))?.export(shared, form))
            .await
    }

    /// Works out the order in which a [`Job::sort`](crate::Job::sort) would put its shared rows, and keeps it
    /// secret. It costs that sort with a payload of the rows' numbers, and a shuffle of those. It is refused against a peer that
    /// cheats, which could move each later column in another way.
    pub async fn permutation(&mut self, sort: Task) -> Result<Permutation> {
        self.with_session(move |session| {
            session.heeding_seals(sort.0.shares.as_ref())?.permutation(sort)
        })
        .await
    }

    /// Moves `shared` rows as the sort behind `permutation` moved its own. It costs one shuffle.
    pub async fn permute(&mut self, permutation: &Permutation, shared: Shared) -> Result<Shared> {
        let permutation = permutation.clone();
        self.with_session(move |session| {
            session.heeding_seals(Some(&shared))?.permute(&permutation, shared)
        })
        .await
    }

    /// Which side this is.
    pub fn side(&self) -> Side {
        self.side
    }

    /// The totals up to the end of the latest step.
    pub fn stats(&self) -> &Stats {
        &self.stats
    }

    /// Ends the connection, and gives its totals. It waits up to a second for the other side to do
    /// the same, so that the last message is not lost if the process then ends.
    pub async fn close(mut self) -> Stats {
        let elapsed = self.stats.elapsed;
        // A connection that has failed is closed already.
        let _ = self
            .with_session(|session| {
                session.engine.channel().close();
                Ok(())
            })
            .await;
        Stats { elapsed, ..self.stats }
    }

    /// Runs `step` on a thread that may block, reporting its progress.
    #[doc(hidden)]
    pub async fn with_session<T: Send + 'static>(
        &mut self,
        step: impl FnOnce(&mut Session) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let value = self.run_step(Box::new(|session| Ok(Box::new(step(session)?)))).await?;
        Ok(*value.downcast().expect("it is what the step gave"))
    }

    /// [`Party::with_session`], compiled once for all steps.
    async fn run_step(&mut self, step: AnyStep) -> Result<Box<dyn Any + Send>> {
        let closed =
            || Error::new(ErrorKind::Peer, "the connection was closed by an earlier failure");
        let mut session = self.session.take().ok_or_else(closed)?;
        let (options, expected) = (session.options.clone(), session.expected.clone());
        let monitor = session.engine.channel().monitor().clone();
        let bytes = || monitor.bytes_sent() + monitor.bytes_received();
        let before = bytes();
        let report = |done: u64| match expected.load(Ordering::Relaxed) {
            0 => {}
            total => options.notify(Event::Progress { done: done.min(total), total }),
        };
        expected.store(0, Ordering::Relaxed);

        let work = in_background(&monitor, &options, move || {
            let choices = session.options.choices;
            let outcome = step(&mut session);
            session.options.choices = choices;
            if outcome.is_err() {
                session.engine.channel().close();
            }
            Ok((outcome?, session))
        });
        let ticks = async {
            loop {
                tokio::time::sleep(PROGRESS_INTERVAL).await;
                report(bytes() - before);
            }
        };
        let (value, mut session) = tokio::select! {
            outcome = work => outcome?,
            never = ticks => never,
        };
        report(u64::MAX);
        self.stats = session.stats();
        self.session = Some(session);
        Ok(value)
    }

    async fn start(secured: Secured, secret: &Secret, options: Options) -> Result<Self> {
        let (started, channel, path) =
            (Instant::now(), Channel::open(secured, options.timeout), options.aes_path);
        let (side, monitor) = (channel.side(), channel.monitor().clone());
        let engine =
            in_background(&monitor, &options, move || Ok(Engine::start(channel, path)?)).await?;
        let mut session = Session {
            engine,
            options,
            keys: secret.keys(),
            started,
            found_link: None,
            promised_rows: None,
            latest: Default::default(),
            expected: Default::default(),
        };
        Ok(Self { stats: session.stats(), session: Some(Box::new(session)), side })
    }
}

impl Listener {
    /// Binds `address`, a host and a port. Port 0 picks a free one.
    pub async fn bind(address: &str) -> Result<Self> {
        Ok(Self(net::Listener::bind(address).await?))
    }

    /// The address that was bound.
    pub fn address(&self) -> SocketAddr {
        self.0.address()
    }

    /// Waits for the side that fits `secret`, and turns every other connection away.
    pub async fn accept(&self, secret: &Secret, options: Options) -> Result<Party> {
        options.notify(Event::Waiting { address: self.address().to_string() });
        let search = self
            .0
            .accept(&secret.0, options.wait, options.timeout, |notice| options.pass_on(notice));
        let secured = options.cancel.or(search).await?;
        Party::start(secured, secret, options).await
    }
}

/// Runs `work` on a blocking thread. Giving up on it cuts the connection, which stops the thread.
async fn in_background<T: Send + 'static>(
    monitor: &Monitor,
    options: &Options,
    work: impl FnOnce() -> Result<T> + Send + 'static,
) -> Result<T> {
    struct CancelOnDrop<'a>(Option<&'a Monitor>);

    impl Drop for CancelOnDrop<'_> {
        fn drop(&mut self) {
            self.0.inspect(|monitor| monitor.cancel());
        }
    }

    let mut guard = CancelOnDrop(Some(monitor));
    monitor.set_working(true);
    let joined = async {
        tokio::task::spawn_blocking(work).await.unwrap_or_else(|error| {
            match error.try_into_panic() {
                Ok(panic) => std::panic::resume_unwind(panic),
                Err(_shut_down) => Err(obsort_protocols::Error::Cancelled.into()),
            }
        })
    };
    let value = options.cancel.or(joined).await?;
    monitor.set_working(false);
    guard.0 = None;
    Ok(value)
}

crate::debug_only!(Party, it => side: it.side, stats: it.stats);
