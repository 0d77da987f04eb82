//! The files that hold 32 secret bytes: a secret that both sides have, and a private key. `docs/formats.md` describes them.

use std::fs::File;
use std::io::{Read, Write};
use std::path::Path;

use zeroize::Zeroizing;

use crate::options::{KEY, Opt, SECRET};
use crate::{Error, Result};

const VERSION: &str = "1";
/// Far more than such a file has, so that a wrong path costs little.
const MAX_FILE_LEN: u64 = 1024;

/// One kind of such a file.
#[derive(Clone, Copy)]
pub struct SecretFile {
    /// What it starts with, up to its version.
    prefix: &'static str,
    /// What messages call its contents.
    pub noun: &'static str,
    /// The command that makes one.
    command: &'static str,
    /// The flag that takes one.
    pub flag: &'static Opt,
}

pub const SHARED_SECRET: SecretFile = SecretFile {
    prefix: "obsort-secret-v",
    noun: "secret",
    command: "obsort keygen",
    flag: SECRET,
};

pub const PRIVATE_KEY: SecretFile = SecretFile {
    prefix: "obsort-private-v",
    noun: "private key",
    command: "obsort keygen --public",
    flag: KEY,
};

impl SecretFile {
    pub const ALL: [Self; 2] = [SHARED_SECRET, PRIVATE_KEY];

    /// The kind of the file whose first few bytes are `start`, if it is of either.
    pub fn starting_with(start: &[u8]) -> Option<Self> {
        let fits = |kind: &Self| kind.prefix.bytes().zip(start).all(|(ours, its)| ours == *its);
        Self::ALL.into_iter().find(|kind| start.len() > "obsort-".len() && fits(kind))
    }

    /// The kind of the secret that is written out somewhere in `text`, if there is one.
    pub fn within(text: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|kind| text.contains(kind.prefix))
    }

    pub fn load(self, path: &Path) -> Result<Zeroizing<[u8; 32]>> {
        let (name, Self { noun, command, .. }) = (path.to_string_lossy(), self);
        let is_digits =
            name.trim().len() == 64 && name.trim().bytes().all(|byte| byte.is_ascii_hexdigit());
        if (Self::within(&name).is_some() || is_digits) && !path.exists() {
            return Err(Error::input(format_args!(
                "that is a {noun} itself; give the name of its file"
            )));
        }
        let mut bytes = Zeroizing::new(Vec::with_capacity(MAX_FILE_LEN as usize));
        let read =
            File::open(path).and_then(|file| file.take(MAX_FILE_LEN).read_to_end(&mut bytes));
        read.map_err(|error| {
            Error::input(format_args!("cannot read the {noun}: {error}; `{command}` makes one"))
        })
        .and_then(|_| self.parse(&bytes))
        .map_err(|error| error.at(path.display()))
    }

    /// A notice if other users of this machine may read the file at `path`.
    pub fn notice_if_readable(self, path: &Path) -> Option<String> {
        let (name, noun) = (path.display(), self.noun);
        crate::machine::is_readable_by_others(path).then(|| {
            format!("other users may read the {noun} {name}, and could take a side's place; run chmod 600 {name}")
        })
    }

    /// Writes a new file that only its owner can read. It never overwrites one.
    pub(super) fn save(self, bytes: &[u8; 32], path: &Path) -> Result<()> {
        let mut file = crate::machine::create_private(path).map_err(|error| {
            let cause = match error.kind() {
                std::io::ErrorKind::AlreadyExists => format!(
                    "it exists, and a {} is never overwritten; choose another name",
                    self.noun
                ),
                _ => error.to_string(),
            };
            Error::input(cause).at(path.display())
        })?;
        let digits = bytes.iter().flat_map(|byte| [byte >> 4, byte & 15]);
        let mut text = Zeroizing::new(Vec::with_capacity(MAX_FILE_LEN as usize));
        text.extend(format!("{}{VERSION} ", self.prefix).bytes());
        text.extend(digits.map(|digit| b"0123456789abcdef"[usize::from(digit)]).chain([b'\n']));
        file.write_all(&text).and_then(|()| crate::machine::sync(&file)).map_err(|error| {
            // Half a secret would only be in the way of the next attempt.
            let _ = std::fs::remove_file(path);
            Error::system(error).at(path.display())
        })
    }

    pub fn parse(self, file: &[u8]) -> Result<Zeroizing<[u8; 32]>> {
        let (text, Self { noun, command, .. }) = (significant(file), self);
        let rest = text.strip_prefix(self.prefix.as_bytes()).ok_or_else(|| {
            match Self::ALL.into_iter().find(|other| text.starts_with(other.prefix.as_bytes())) {
                Some(Self { noun, flag, .. }) => {
                    Error::input(format_args!("this is a {noun}; it goes after {flag}"))
                }
                None => {
                    Error::input(format_args!("this is not a {noun} file; `{command}` makes one"))
                }
            }
        })?;
        let mut bytes = Zeroizing::new([0; 32]);
        let digits = rest.strip_prefix(VERSION.as_bytes());
        digits.and_then(|digits| crate::text::unhex(digits, &mut *bytes).ok()).ok_or_else(
            || {
                Error::input(format_args!(
                    "this {noun} file is damaged, or from a newer obsort; get another copy"
                ))
            },
        )?;
        Ok(bytes)
    }
}

/// The ASCII letters, digits and hyphens of some text that may have passed through an editor or a mail program. That leaves
/// out spaces, line ends, a byte-order mark and the zeros of UTF-16.
pub(super) fn significant(text: &[u8]) -> Zeroizing<Vec<u8>> {
    let mut kept = Zeroizing::new(Vec::with_capacity(text.len()));
    kept.extend(text.iter().filter(|byte| byte.is_ascii_alphanumeric() || **byte == b'-'));
    kept
}
