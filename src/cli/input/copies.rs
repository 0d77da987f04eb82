//! Telling when a side gives one table twice, so that its rows would count twice.

use std::collections::HashMap;
use std::hash::{DefaultHasher, Hasher};
use std::io::{self, Read};

use crate::table::read::report::Report;
use crate::{Error, Result};

/// The hashes of the tables so far, each with the name of its file.
#[derive(Default)]
pub(super) struct Copies(HashMap<u64, String>);

/// Hashes what is read through it.
pub(super) struct Hashing<R> {
    source: R,
    hash: DefaultHasher,
}

impl Copies {
    /// Refuses the file called `name` if it has the `bytes` of an earlier one, or by its `report` the same rows saved in
    /// another way.
    pub(super) fn check<R>(
        &mut self,
        name: &str,
        bytes: &Hashing<R>,
        report: &Report,
    ) -> Result<()> {
        for hash in (report.rows > 0).then(|| bytes.hash.finish()).into_iter().chain(report.digest)
        {
            if let Some(earlier) = self.0.insert(hash, name.to_owned()) {
                return Err(Error::input(format_args!(
                    "{name} has the same rows as {earlier}, so they would count twice; remove one. If they are different \
                     people's, put them in one file"
                )));
            }
        }
        Ok(())
    }
}

impl<R> Hashing<R> {
    pub(super) fn new(source: R) -> Self {
        Self { source, hash: DefaultHasher::new() }
    }
}

impl<R: Read> Read for Hashing<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.source.read(buffer).inspect(|len| self.hash.write(&buffer[..*len]))
    }
}
