//! Text files: from bytes to characters, and from those to records.

pub(crate) mod decode;
pub(crate) mod file;
pub(crate) mod plain;
pub(crate) mod preview;
pub(crate) mod record;
