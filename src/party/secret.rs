//! The secret that both sides hold, and its file.

use std::fs::File;
use std::io::{Read, Write};
use std::path::Path;

use obsort_protocols::net;
use zeroize::Zeroizing;

use crate::{Error, Result};

pub(crate) const PREFIX: &str = "obsort-secret-v";
const VERSION: &str = "1";
/// Far more than a secret file has, so that a wrong path costs little.
const MAX_FILE_LEN: u64 = 1024;

/// 256 random bits that both sides hold. With them each side proves itself to the other, and keeps
/// everyone else out. They protect the connection, not the inputs from the other side.
#[derive(Clone, Debug)]
pub struct Secret(pub(super) net::Secret);

impl Secret {
    /// A new secret. Get it to the other side by a way that you both trust.
    pub fn generate() -> Result<Self> {
        Ok(Self(net::Secret::generate()?))
    }

    /// The secret with these bytes. They must be uniformly random: a password will not do.
    pub fn from_bytes(bytes: [u8; 32]) -> Self {
        Self(net::Secret::from_bytes(bytes))
    }

    /// Reads a file that `obsort keygen` or [`Secret::save`] wrote.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        let (path, mut bytes) =
            (path.as_ref(), Zeroizing::new(Vec::with_capacity(MAX_FILE_LEN as usize)));
        let name = path.to_string_lossy();
        let is_digits =
            name.trim().len() == 64 && name.trim().bytes().all(|byte| byte.is_ascii_hexdigit());
        if (name.contains(PREFIX) || is_digits) && !path.exists() {
            return Err(Error::input("that is a secret itself; give the name of its file"));
        }
        let read =
            File::open(path).and_then(|file| file.take(MAX_FILE_LEN).read_to_end(&mut bytes));
        read.map_err(|error| {
            Error::input(format_args!("cannot read the secret: {error}; `obsort keygen` makes one"))
        })
        .and_then(|_| Self::parse(&bytes))
        .map_err(|error| error.at(path.display()))
    }

    /// A notice if other users of this machine may read the secret in the file at `path`.
    pub(crate) fn exposure(path: &Path) -> Option<String> {
        let name = path.display();
        crate::machine::is_readable_by_others(path).then(|| {
            format!("other users may read the secret {name}, and could take a side's place; run chmod 600 {name}")
        })
    }

    /// Writes a new file that only its owner can read. It never overwrites one.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        let mut file = crate::machine::create_private(path).map_err(|error| {
            let cause = match error.kind() {
                std::io::ErrorKind::AlreadyExists => {
                    "it exists, and a secret is never overwritten; choose another name".into()
                }
                _ => error.to_string(),
            };
            Error::input(cause).at(path.display())
        })?;
        let digits = self.0.expose().iter().flat_map(|byte| [byte >> 4, byte & 15]);
        let mut text = Zeroizing::new(Vec::with_capacity(MAX_FILE_LEN as usize));
        text.extend(format!("{PREFIX}{VERSION} ").bytes());
        text.extend(digits.map(|digit| b"0123456789abcdef"[usize::from(digit)]).chain([b'\n']));
        file.write_all(&text).and_then(|()| file.sync_all()).map_err(|error| {
            // Half a secret would only be in the way of the next attempt.
            let _ = std::fs::remove_file(path);
            Error::system(error).at(path.display())
        })
    }

    /// The text may have passed through an editor or a mail program, so only its ASCII letters,
    /// digits and hyphens count. That leaves out spaces, a byte-order mark and the zeros of UTF-16.
    pub(crate) fn parse(file: &[u8]) -> Result<Self> {
        let mut text = Zeroizing::new(Vec::with_capacity(file.len()));
        text.extend(file.iter().filter(|byte| byte.is_ascii_alphanumeric() || **byte == b'-'));
        let rest = text.strip_prefix(PREFIX.as_bytes());
        let rest = rest
            .ok_or_else(|| Error::input("this is not a secret file; `obsort keygen` makes one"))?;
        let damaged = || {
            Error::input("this secret file is damaged, or from a newer obsort; get another copy")
        };
        let digits = rest
            .strip_prefix(VERSION.as_bytes())
            .filter(|digits| digits.len() == 64)
            .ok_or_else(damaged)?;
        let mut bytes = Zeroizing::new([0; 32]);
        for (i, digit) in digits.iter().enumerate() {
            bytes[i / 2] =
                bytes[i / 2] << 4 | char::from(*digit).to_digit(16).ok_or_else(damaged)? as u8;
        }
        Ok(Self::from_bytes(*bytes))
    }
}
