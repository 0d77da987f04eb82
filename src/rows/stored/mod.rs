//! Share files, which `docs/formats.md` describes.
//!
//! What users have stored must open in every later release. So the types here are frozen: they mirror the
//! bytes of a file, and are converted to and from the types that the rest of the code uses.

mod declared;
mod header;
mod labels;
mod share_file;

#[cfg(any(test, fuzzing))]
pub(crate) use labels::Labels;
pub(crate) use share_file::MAGIC;
