//! What a command shows and stores: messages, results, bars, pictures and shares.

pub(crate) mod axis;
mod bars;
mod console;
pub(crate) mod findings;
pub(crate) mod plot;
mod results;
mod store;

pub(crate) use console::Console;
pub(crate) use results::{Beside, Outlets};
pub(crate) use store::store;

use crate::Result;
use crate::files::Destination;

/// Writes `text` to standard output.
pub(crate) fn print(text: &str) -> Result<()> {
    Destination::Stdout.write(|out| out.write_all(text.as_bytes()))
}
