//! The options of a party.

use std::path::PathBuf;
use std::time::Duration;

use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

use crate::job_file::Proof;
use crate::planner::link;
use crate::text::parse_bytes;
use crate::{Circuit, Error, Options, Result, Secret, Security};

/// As the flags of the same names.
#[derive(FromPyObject)]
pub(super) struct PartyOptions {
    timeout: f64,
    wait: f64,
    max_memory: Option<String>,
    threads: Option<usize>,
    link: String,
    circuit: String,
    all_garbled: bool,
    no_lpn: bool,
    security: Option<String>,
    unsealed: bool,
}

/// The arguments of a party that it proves itself with.
#[derive(FromPyObject)]
pub(super) struct Credentials {
    secret: Option<GivenSecret>,
    key: Option<PathBuf>,
    peer: Option<String>,
}

#[derive(FromPyObject)]
enum GivenSecret {
    Bytes(PyBackedBytes),
    File(PathBuf),
}

impl Credentials {
    /// Reads them. It also gives a notice if other users may read their file.
    pub(super) fn load(self) -> Result<(Proof, Option<String>)> {
        match (self.secret, self.key, self.peer) {
            (Some(GivenSecret::File(path)), None, None) => Proof::of_secret(&path),
            (Some(GivenSecret::Bytes(bytes)), None, None) => {
                let bytes = (*bytes)
                    .try_into()
                    .map_err(|_| Error::input("a secret is a file, or 32 random bytes"))?;
                Ok((Proof::Secret(Secret::from_bytes(bytes)), None))
            }
            (None, Some(path), peer) => Proof::of_key(&path, peer.as_deref()),
            _ => Err(Error::input(
                "give either a `secret` that both sides hold, or this side's own `key` with the `peer`'s line",
            )),
        }
    }
}

impl PartyOptions {
    pub(super) fn options(self) -> Result<Options> {
        let seconds = |seconds: f64| {
            let valid =
                Duration::try_from_secs_f64(seconds.min(1e9)).ok().filter(|_| seconds > 0.0);
            valid.ok_or_else(|| Error::input("timeout and wait are seconds, more than 0"))
        };
        let circuit = Circuit::ALL.into_iter().find(|it| it.name() == self.circuit);
        let circuit = circuit.ok_or_else(|| {
            Error::input("there is no such circuit; `obsort circuits` lists them")
        })?;
        let named = |name| Security::ALL.into_iter().find(|it| it.name() == name);
        let security = self.security.map(|name| {
            named(name).ok_or_else(|| Error::input(r#"--security is "semi-honest" or "malicious""#))
        });
        let mut options = security
            .transpose()?
            .into_iter()
            .fold(Options::new(), Options::security)
            .unsealed(self.unsealed)
            .all_garbled(self.all_garbled)
            .timeout(seconds(self.timeout)?)
            .wait(seconds(self.wait)?)
            .circuit(circuit);
        let link = link::parse(&self.link).map_err(|cause| Error::input(cause).at("--link"))?;
        options.choices = options.choices.on(link);
        if let Some(size) = self.max_memory {
            options.max_memory =
                parse_bytes(&size).map_err(|cause| Error::input(cause).at("--max-memory"))?;
        }
        options.choices.check()?;
        Ok(self.threads.into_iter().fold(options, Options::threads).avoid_lpn(self.no_lpn))
    }
}
