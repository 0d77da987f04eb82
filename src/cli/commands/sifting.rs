//! `--common`: running on the share files that both sides hold.

use crate::blocking::Party;
use crate::cli::output::Console;
use crate::party::Losses;
use crate::text::counted;
use crate::{Result, Shared};

/// Those of the `shared` files that both sides hold. It lists the rest, which with the `earlier` losses must be allowed.
pub(super) fn in_common(
    party: &mut Party,
    shared: Shared,
    earlier: Losses,
    console: &Console,
) -> Result<Shared> {
    let names: Vec<_> = shared.submissions.iter().map(|it| it.name.clone()).collect();
    let (shared, left_out) = party.with_session(move |session| session.common(shared, earlier))?;
    for &(place, cause) in &left_out {
        console.notice(format_args!("left out: {}: {cause}", names[place]));
    }
    console.say(format_args!(
        "both sides hold {}",
        counted(shared.submissions.len() as u64, "share file")
    ));
    Ok(shared)
}
