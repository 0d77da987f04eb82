//! Storing a result that stays shared, on both sides or on neither.

use std::io::{self, Write};

use crate::blocking::Party;
use crate::files::{Destination, Placed, Staged, unconfirmed_path};
use crate::{Error, ErrorKind, Result};

/// Stores this side's share, which `fill` writes. It succeeds only once the other side has stored its own.
///
/// Both write first, and replace their files only when both have. If the last word is then lost,
/// the other side may or may not have succeeded, so the old file and the new share are both kept.
pub(crate) fn store(
    party: &mut Party,
    destination: Destination,
    fill: impl FnOnce(&mut dyn Write) -> io::Result<()> + Send + 'static,
) -> Result<()> {
    party.with_session(move |session| {
        let mut with_peer = |stored: bool| match session.engine.channel().exchange(&stored)? {
            true => Ok(()),
            false => Err(Error::new(
                ErrorKind::Peer,
                "the other side could not store its share; see its messages, and run again",
            )),
        };
        let staged = destination.stage(fill);
        let written = with_peer(staged.is_ok());
        let staged = staged?;
        written?;

        let placed = staged.map(Staged::place).transpose();
        let confirmed = with_peer(placed.is_ok());
        let placed = placed?;
        if let (Err(error), Destination::File { path, .. }) = (&confirmed, &destination) {
            let kept = unconfirmed_path(path);
            let message = format_args!(
                "{error}\nthis side's share is kept as {}, in case the other side stored its own",
                kept.display()
            );
            return Err(Error::new(error.kind(), message));
        }
        Placed::confirm(placed);
        confirmed
    })
}
