//! Reading a list of another program's shares, for `--input-shares`.

use std::path::PathBuf;

use super::files::{Loaded, Reading, load};
use crate::cli::args::Key;
use crate::cli::output::Console;
use crate::party::Foreign;
use crate::{Error, Result, ShareForm};

/// This side's shares, of the keys that the flags describe.
pub(crate) fn read(
    paths: &[PathBuf],
    form: ShareForm,
    how: &Reading<'_>,
    console: &Console,
) -> Result<Foreign> {
    if !how.by.by.is_empty() {
        return Err(Error::input(
            "--input-shares gives keys alone, so there are no groups; leave out --by",
        ));
    }
    let schema = how.key.schema()?;
    form.least_key(&schema)?;
    let (range, decimals) = Default::default();
    let key =
        &Key { key_bits: Some(form.bits()), range, decimals, levels: None, ..how.key.clone() };
    // The advice for a key that cannot be read is none for a share, and its text is secret.
    let loaded = load(paths, &Reading { key, ..*how }, console).map_err(|error| {
        match error.to_string().split_once(": \"") {
            Some((place, _)) if place.contains(", line ") => Error::input(format_args!(
                "a share of {form} is a whole number from 0 to 2^{} - 1, with no sign",
                form.bits()
            ))
            .at(place),
            _ => error,
        }
    });
    match loaded? {
        Loaded::Own(records, _) => Foreign::new(records.keys, form, schema),
        _ => Err(Error::input("these are obsort's own share files; leave out --input-shares")),
    }
}
