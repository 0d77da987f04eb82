//! `--common`: running on the share files that both sides hold.

use crate::blocking::Party;
use crate::cli::args::Sifting;
use crate::cli::output::Console;
use crate::planner::Choices;
use crate::rows::seal::BROKEN_SEAL;
use crate::text::counted;
use crate::{Error, ErrorKind, Result, Shared};

const NARROWED: &str = "note: the other side can have any file left out, by hiding or changing its half, and so narrow the job to \
                        rows that it wants to see; --max-left-out N stops a run that leaves out more";

/// Those of the `shared` files that both sides hold. It lists the rest.
pub(super) fn in_common(
    party: &mut Party,
    shared: Shared,
    (sifting, choices): (&Sifting, Choices),
    console: &Console,
) -> Result<Shared> {
    let names: Vec<_> = shared.submissions.iter().map(|it| it.name.clone()).collect();
    let (shared, left_out) = party.with_session(|session| session.common(shared))?;
    for &(place, cause) in &left_out {
        console.notice(format_args!("left out: {}: {cause}", names[place]));
    }
    match sifting.max_left_out {
        Some(most) if left_out.len() > most => {
            let files = counted(left_out.len() as u64, "file");
            let message = format_args!(
                "{files} would be left out, which is over --max-left-out, so the job was not run"
            );
            let is_broken = left_out.iter().any(|(_, cause)| *cause == BROKEN_SEAL);
            let kind = if is_broken { ErrorKind::CheckFailed } else { ErrorKind::Disagreement };
            return Err(Error::new(kind, message));
        }
        None if choices.is_malicious() && !left_out.is_empty() => console.notice(NARROWED),
        _ => {}
    }
    console.say(format_args!(
        "both sides hold {}",
        counted(shared.submissions.len() as u64, "share file")
    ));
    Ok(shared)
}
