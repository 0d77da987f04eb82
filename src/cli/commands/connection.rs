//! The flags about the other side, checked before any work is done.

use std::path::Path;

use crate::blocking::Party;
use crate::cli::args::Peer;
use crate::cli::output::Console;
use crate::files::Destination;
use crate::job_file::Proof;
use crate::{JobFile, Options, Result, Secret, Side, Stats};

/// All that is needed to connect.
pub(crate) struct Connection {
    pub(crate) side: Side,
    pub(crate) options: Options,
    address: String,
    secret: Secret,
    stats: Option<Destination>,
}

impl Peer {
    /// `None` if no other side was named. The stats may overwrite none of `kept`.
    pub(crate) fn resolve(&self, kept: &[&Path], console: &Console) -> Result<Option<Connection>> {
        self.resolve_with(None, kept, console)
    }

    pub(crate) fn side(&self) -> Side {
        if self.listen.is_some() { Side::Listener } else { Side::Connector }
    }

    /// [`Peer::resolve`] for a `job` file, which may have the sides' keys.
    pub(crate) fn resolve_for(
        &self,
        job: &JobFile,
        kept: &[&Path],
        console: &Console,
    ) -> Result<Connection> {
        Ok(self.resolve_with(Some(job), kept, console)?.expect("the arguments name a side"))
    }

    fn resolve_with(
        &self,
        job: Option<&JobFile>,
        kept: &[&Path],
        console: &Console,
    ) -> Result<Option<Connection>> {
        let Some(address) = self.listen.as_ref().or(self.connect.as_ref()) else { return Ok(None) };
        let (proof, exposure) = match (&self.key, &self.secret) {
            (Some(key), _) => Proof::of_key(key, self.peer.as_deref())?,
            (_, secret) => {
                Proof::of_secret(secret.as_ref().expect("a side has a secret or a key"))?
            }
        };
        exposure.into_iter().for_each(|notice| console.notice(notice));
        let secret = proof.secret(self.side(), job)?;
        let console = console.clone();
        let mut options = Options::new().on_event(move |event| console.show(event));
        options.timeout = self.timeout.unwrap_or(options.timeout);
        options.wait = self.wait.or(self.timeout).unwrap_or(options.wait);
        options.max_memory = self.max_memory.unwrap_or(options.max_memory);
        options.aes_path = self.aes.unwrap_or(options.aes_path);
        let threads = self.threads.unwrap_or(options.threads);
        let options = options.threads(threads);
        Ok(Some(Connection {
            side: self.side(),
            options,
            address: address.clone(),
            secret,
            stats: self
                .stats
                .as_deref()
                .map(|path| Destination::check(Some(path), kept))
                .transpose()?,
        }))
    }
}

impl Connection {
    pub(crate) fn open(&self) -> Result<Party> {
        let open = if self.side == Side::Listener { Party::listen } else { Party::connect };
        open(&self.address, &self.secret, self.options.clone())
    }

    /// Writes the stats, if they were asked for.
    pub(crate) fn report(&self, stats: &Stats) -> Result<()> {
        let Some(destination) = &self.stats else { return Ok(()) };
        let json = serde_json::json!({
            "plan": stats.plan,
            "n": stats.rows,
            "and_gates": stats.and_gates,
            "garbled_gates": stats.garbled_gates,
            "bytes_sent": stats.bytes_sent,
            "bytes_received": stats.bytes_received,
            "round_trips": stats.round_trips,
            "link": stats.link,
            "seconds": stats.elapsed.as_secs_f64(),
            "peak_memory": crate::machine::peak_memory(),
        });
        destination.write(|out| writeln!(out, "{json:#}"))
    }
}
