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

/// Makes methods that wait for those of [`crate::Party`].
macro_rules! forward {
    ($($name:ident($($argument:ident: $type:ty),*) -> $value:ty;)*) => {$(
        #[doc = concat!("See [`crate::Party::", stringify!($name), "`].")]
        pub fn $name(&mut self, $($argument: $type),*) -> Result<$value> {
            self.runtime.block_on(self.party.$name($($argument),*))
        }
    )*};
}

impl Party {
    /// See [`crate::Party::listen`].
    pub fn listen(address: &str, secret: &Secret, options: Options) -> Result<Self> {
        let runtime = runtime()?;
        let party = runtime.block_on(crate::Party::listen(address, secret, options))?;
        Ok(Self { party, runtime })
    }

    /// See [`crate::Party::connect`].
    pub fn connect(address: &str, secret: &Secret, options: Options) -> Result<Self> {
        let runtime = runtime()?;
        let party = runtime.block_on(crate::Party::connect(address, secret, options))?;
        Ok(Self { party, runtime })
    }

    /// A listener and a connector that are joined in memory, for tests. Give each its own thread.
    pub fn pair(options: Options) -> Result<(Self, Self)> {
        let runtime = runtime()?;
        let (left, right) = runtime.block_on(crate::Party::pair(options))?;
        Ok((Self { party: left, runtime: runtime.clone() }, Self { party: right, runtime }))
    }

    forward! {
        open(task: Task, to: Recipients) -> Option<Opened>;
        run(task: Task) -> Shared;
        apply(step: impl Step, input: Shared) -> Shared;
        reveal(shared: Shared, to: Recipients) -> Option<Opened>;
        common(shared: Shared) -> (Shared, Vec<usize>);
        export(shared: Shared, form: ShareForm) -> Vec<u64>;
        permutation(sort: Task) -> Permutation;
        permute(permutation: &Permutation, shared: Shared) -> Shared;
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

    #[doc(hidden)]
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
