//! Reading a list of another program's shares, for `--input-shares`.

use super::files::{Loaded, Reading, load};
use super::listing::InputFiles;
use crate::cli::args::Key;
use crate::party::Foreign;
use crate::{Error, Result, ShareForm};

/// This side's shares, of the keys that the flags describe.
pub(crate) fn read(inputs: &InputFiles<'_>, form: ShareForm, how: &Reading<'_>) -> Result<Foreign> {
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
    let loaded = load(inputs, &Reading { key, ..*how }).map_err(|error| {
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
