//! Which of two servers' share files pair up. Their ids are random, so trading them tells only that.

use std::collections::HashMap;

use obsort_protocols::Side;
use obsort_protocols::net::Channel;

use super::agree::Offer;
use super::session::Session;
use crate::limits::MAX_ROWS;
use crate::rows::{Half, Shared, Submission};
use crate::settings::Settings;
use crate::text::counted;
use crate::{Error, ErrorKind, Result};

/// A submission on the link: its id, its half, and its size.
const MARK_LEN: usize = 16 + 1 + 8;
/// The marks in one message.
const BATCH: usize = 2048;
/// The most files that an error names.
const MAX_NAMED: usize = 50;

/// What the other side has of one of this side's submissions.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Match {
    Nothing,
    SameHalf,
    OtherSize,
    /// Its other half, at this place in its list.
    At(usize),
}

impl Session {
    /// See [`crate::Party::common`].
    pub(super) fn common(&mut self, shared: Shared) -> Result<(Shared, Vec<usize>)> {
        shared.table.check_is_rows()?;
        let (side, channel, table) = (self.engine.side(), self.engine.channel(), &shared.table);
        let settings =
            Settings::of("job", "pairing share files (--common)").and(table.schema.settings());
        Offer::new(settings, None).agree(channel, None)?;
        let (matches, _) = pair_up(channel, &shared.submissions)?;

        let (mut kept, left_out): (Vec<_>, _) =
            (0..matches.len()).partition(|place| matches!(matches[*place], Match::At(_)));
        if kept.is_empty() {
            let message = "no share file has its other half on the other side; check that each side has its own halves of one collection";
            return Err(Error::new(ErrorKind::Disagreement, message));
        }
        if side == Side::Connector {
            kept.sort_unstable_by_key(|place| {
                if let Match::At(theirs) = matches[*place] { theirs } else { 0 }
            });
        }
        Ok((shared.of_submissions(&kept), left_out))
    }
}

/// Why the halves of two sides do not pair up one by one.
pub(super) fn explain(channel: &mut Channel, shared: Option<&Shared>) -> Result<Error> {
    let submissions = shared.map_or(&[][..], |shared| &shared.submissions);
    let (matches, their_len) = pair_up(channel, submissions)?;
    let are_rows = shared.is_some_and(|shared| shared.table.check_is_rows().is_ok());
    let mut lines = Vec::new();
    for (kind, line) in [
        (Match::Nothing, "only this side has"),
        (Match::SameHalf, "both sides have the same half of"),
        (Match::OtherSize, "the two halves differ in size for"),
    ] {
        let name = |(place, submission): (usize, &Submission)| match submission.name.as_str() {
            "" => format!("file {} ({})", place + 1, submission.origin),
            name => name.to_owned(),
        };
        let found = submissions.iter().enumerate().filter(|(place, _)| matches[*place] == kind);
        let mut names: Vec<_> = found.clone().take(MAX_NAMED).map(name).collect();
        names.extend(
            found.count().checked_sub(MAX_NAMED + 1).map(|more| format!("and {} more", more + 1)),
        );
        lines.extend((!names.is_empty()).then(|| format!("{line} {}", names.join(", "))));
    }
    let known = matches.iter().filter(|it| **it != Match::Nothing).count() as u64;
    if their_len > known {
        lines.push(format!(
            "only the other side has {}, which it names",
            counted(their_len - known, "file")
        ));
    }
    if lines.is_empty() {
        lines.push("both sides have the same sets, in different orders".to_owned());
    }
    let advice = match matches.iter().filter(|it| are_rows && matches!(it, Match::At(_))).count() {
        0 => "each side needs one half of each set".to_owned(),
        paired => format!(
            "pass --common on both sides, to run on the {} that both hold",
            counted(paired as u64, "set")
        ),
    };
    let message =
        format!("the share files do not belong together:\n  {}\n{advice}", lines.join("\n  "));
    Ok(Error::new(ErrorKind::Disagreement, message))
}

/// What the other side has of each of `submissions`, and how many it has in all. Memory does not grow with its
/// list.
fn pair_up(channel: &mut Channel, submissions: &[Submission]) -> Result<(Vec<Match>, u64)> {
    let their_len: u64 = channel.exchange(&(submissions.len() as u64))?;
    if their_len > MAX_ROWS as u64 {
        return Err(
            obsort_protocols::Error::Malformed("more share files than there can be rows").into()
        );
    }
    let places: HashMap<_, _> = submissions
        .iter()
        .enumerate()
        .map(|(place, submission)| (&submission.origin.id[..], place))
        .collect();
    let mut matches = vec![Match::Nothing; submissions.len()];
    // One direction after the other, so that the two sides never both wait to send.
    for from in [Side::Listener, Side::Connector] {
        if from == channel.side() {
            submissions.chunks(BATCH).try_for_each(|submissions| {
                channel.send(&Vec::from_iter(submissions.iter().flat_map(mark)))
            })?;
            continue;
        }
        for first in (0..their_len as usize).step_by(BATCH) {
            let mut marks = vec![0; MARK_LEN * BATCH.min(their_len as usize - first)];
            channel.receive(&mut marks)?;
            for (theirs, their_mark) in (first..).zip(marks.chunks(MARK_LEN)) {
                let Some(&place) = places.get(&their_mark[..16]) else { continue };
                let ours = mark(&submissions[place]);
                matches[place] = match (ours[16] == their_mark[16], ours[17..] == their_mark[17..])
                {
                    (true, _) => Match::SameHalf,
                    (false, false) => Match::OtherSize,
                    (false, true) => Match::At(theirs),
                };
            }
        }
    }
    Ok((matches, their_len))
}

fn mark(Submission { origin, rows, payload_bytes, .. }: &Submission) -> Vec<u8> {
    [
        &origin.id[..],
        &[u8::from(origin.half == Half::A)],
        &rows.to_le_bytes(),
        &payload_bytes.to_le_bytes(),
    ]
    .concat()
}
