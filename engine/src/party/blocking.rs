//! The same calls without `async`. Do not use them inside an async runtime.
//!
//! ```
//! # use obsort_engine as obsort;
//! use obsort::{Job, Options, Recipients, Records, blocking::Party};
//!
//! let ours = Job::sort().over(Records::from_keys(&[7i8, -2]))?;
//! let theirs = Job::sort().over(Records::from_keys(&[3i8]))?;
//!
//! let (mut us, mut them) = Party::pair(Options::new())?;
//! let other = std::thread::spawn(move || them.open(theirs, Recipients::Listener));
//! let opened = us.open(ours, Recipients::Listener)?.expect("we are the listener");
//! assert_eq!(opened.keys::<i8>()?, [-2, 3, 7]);
//! assert!(other.join().unwrap()?.is_none());
//! # Ok::<(), obsort::Error>(())
//! ```

use std::net::SocketAddr;
use std::ops::RangeInclusive;
use std::sync::Arc;

use tokio::runtime::Runtime;

use crate::{
    Error, Key, Opened, Options, Permutation, Recipients, Result, Secret, ShareForm, Shared, Side,
    Stats, Step, Task,
};

/// One side of a connection: [`crate::Party`], with a thread of its own for the socket.
#[derive(Debug)]
pub struct Party {
    party: crate::Party,
    runtime: Arc<Runtime>,
}

/// A bound port: [`crate::Listener`].
#[derive(Debug)]
pub struct Listener {
    listener: crate::Listener,
    runtime: Arc<Runtime>,
}

impl Party {
    /// See [`crate::Party::listen`].
    pub fn listen(address: &str, secret: &Secret, options: Options) -> Result<Self> {
        let runtime = runtime()?;
        Ok(Self {
            party: runtime.block_on(crate::Party::listen(address, secret, options))?,
            runtime,
        })
    }

    /// See [`crate::Party::connect`].
    pub fn connect(address: &str, secret: &Secret, options: Options) -> Result<Self> {
        let runtime = runtime()?;
        Ok(Self {
            party: runtime.block_on(crate::Party::connect(address, secret, options))?,
            runtime,
        })
    }

    /// A listener and a connector that are joined in memory, for tests. Give each its own thread.
    pub fn pair(options: Options) -> Result<(Self, Self)> {
        let runtime = runtime()?;
        let (left, right) = runtime.block_on(crate::Party::pair(options))?;
        Ok((Self { party: left, runtime: runtime.clone() }, Self { party: right, runtime }))
    }

    /// See [`crate::Party::open`].
    pub fn open(&mut self, task: Task, to: Recipients) -> Result<Option<Opened>> {
        self.runtime.block_on(self.party.open(task, to))
    }

    /// See [`crate::Party::run`].
    pub fn run(&mut self, task: Task) -> Result<Shared> {
        self.runtime.block_on(self.party.run(task))
    }

    /// See [`crate::Party::apply`].
    pub fn apply(&mut self, step: impl Step, input: Shared) -> Result<Shared> {
        self.runtime.block_on(self.party.apply(step, input))
    }

    /// See [`crate::Party::reveal`].
    pub fn reveal(&mut self, shared: Shared, to: Recipients) -> Result<Option<Opened>> {
        self.runtime.block_on(self.party.reveal(shared, to))
    }

    /// See [`crate::Party::common`].
    pub fn common(&mut self, shared: Shared) -> Result<(Shared, Vec<usize>)> {
        self.runtime.block_on(self.party.common(shared))
    }

    /// See [`crate::Party::import`].
    pub fn import<K: Key>(
        &mut self,
        shares: &[u64],
        form: ShareForm,
        range: RangeInclusive<K>,
    ) -> Result<Shared> {
        self.runtime.block_on(self.party.import(shares, form, range))
    }

    /// See [`crate::Party::export`].
    pub fn export(&mut self, shared: Shared, form: ShareForm) -> Result<Vec<u64>> {
        self.runtime.block_on(self.party.export(shared, form))
    }

    /// See [`crate::Party::permutation`].
    pub fn permutation(&mut self, sort: Task) -> Result<Permutation> {
        self.runtime.block_on(self.party.permutation(sort))
    }

    /// See [`crate::Party::permute`].
    pub fn permute(&mut self, permutation: &Permutation, shared: Shared) -> Result<Shared> {
        self.runtime.block_on(self.party.permute(permutation, shared))
    }

    /// Which side this is.
    pub fn side(&self) -> Side {
        self.party.side()
    }

    /// The totals up to the end of the latest step.
    pub fn stats(&self) -> &Stats {
        self.party.stats()
    }

    /// See [`crate::Party::close`].
    pub fn close(self) -> Stats {
        self.runtime.block_on(self.party.close())
    }

    /// See [`crate::Party::answer`].
    pub fn answer<Q: super::Series>(self, questions: Q) -> Result<Q::Report, Q::Unfinished> {
        self.runtime.block_on(self.party.answer(questions))
    }

    pub fn with_session<T: Send + 'static>(
        &mut self,
        step: impl FnOnce(&mut super::session::Session) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        self.runtime.block_on(self.party.with_session(step))
    }
}

impl Listener {
    /// See [`crate::Listener::bind`].
    pub fn bind(address: &str) -> Result<Self> {
        let runtime = runtime()?;
        Ok(Self { listener: runtime.block_on(crate::Listener::bind(address))?, runtime })
    }

    /// The address that was bound.
    pub fn address(&self) -> SocketAddr {
        self.listener.address()
    }

    /// See [`crate::Listener::accept`].
    pub fn accept(&self, secret: &Secret, options: Options) -> Result<Party> {
        let party = self.runtime.block_on(self.listener.accept(secret, options))?;
        Ok(Party { party, runtime: self.runtime.clone() })
    }
}

fn runtime() -> Result<Arc<Runtime>> {
    let runtime =
        tokio::runtime::Builder::new_multi_thread().worker_threads(1).enable_all().build();
    Ok(Arc::new(runtime.map_err(|error| Error::system(error).at("cannot start a thread"))?))
}
