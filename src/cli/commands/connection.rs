//! The flags about the other side, checked before any work is done.

use std::path::Path;

use crate::blocking::Party;
use crate::cli::args::Peer;
use crate::cli::output::Console;
use crate::files::Destination;
use crate::party::secret_file::{PRIVATE_KEY, SHARED_SECRET};
use crate::{Error, Options, PrivateKey, PublicKey, Result, Secret, Side, Stats};

/// All that is needed to connect.
pub(crate) struct Connection {
    pub(crate) side: Side,
    pub(crate) options: Options,
    address: String,
    pub(crate) secret: Secret,
    stats: Option<Destination>,
}

impl Peer {
    /// `None` if no other side was named. The stats may overwrite none of `kept`.
    pub(crate) fn resolve(&self, kept: &[&Path], console: &Console) -> Result<Option<Connection>> {
        self.resolve_knowing(None, kept, console)
    }

    pub(crate) fn side(&self) -> Side {
        if self.listen.is_some() { Side::Listener } else { Side::Connector }
    }

    /// [`Peer::resolve`], where the other side's key may be `known` without --peer.
    pub(crate) fn resolve_knowing(
        &self,
        known: Option<PublicKey>,
        kept: &[&Path],
        console: &Console,
    ) -> Result<Option<Connection>> {
        let Some(address) = self.listen.as_ref().or(self.connect.as_ref()) else { return Ok(None) };
        let secret = self.secret(known, console)?;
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

    fn secret(&self, known: Option<PublicKey>, console: &Console) -> Result<Secret> {
        let warn = |notice| console.notice(notice);
        let Some(path) = &self.key else {
            let path = self.secret.as_ref().expect("a side has a secret or a key");
            SHARED_SECRET.exposure(path).into_iter().for_each(warn);
            return Secret::load(path);
        };
        PRIVATE_KEY.exposure(path).into_iter().for_each(warn);
        let given = self.peer.as_deref().map(str::parse::<PublicKey>).transpose();
        let theirs = given.map_err(|error| error.at("--peer"))?.or(known).ok_or_else(|| {
            Error::input("--key needs the other side's public line; give it in quotes after --peer")
        })?;
        Secret::from_keys(&PrivateKey::load(path)?, theirs)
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
