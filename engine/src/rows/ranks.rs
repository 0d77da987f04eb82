//! The ranks of own rows, worked out from what the circuit gives. That takes a time which depends on the
//! keys, so it waits until they are asked for.
//!
//! A side's *merge mask* has a bit for each place in the merged list, which is set for a row of the other side's.
//! Its own rows come first among equal keys. By groups, the other side's rows that come after all own ones
//! of their group are at the very end.

use obsort_circuits::circuit::Packed;
use obsort_protocols::Side;

use super::{Kind, Name, Table};

/// One of a side's own rows. They are listed by group and key.
#[derive(Clone, Copy)]
pub struct Place {
    /// Where it was in the input.
    pub row: u32,
    /// How many of the side's keys in its group come before it and differ from it.
    pub before: u32,
    pub group: u32,
}

impl Place {
    /// The width of the column [`Name::Place`].
    pub const BITS: usize = 96;

    pub fn packed(places: &[Self]) -> Packed {
        let fields = |it: &Self| [it.row, it.before, it.group].map(u32::to_le_bytes);
        Packed::new(places.len(), Self::BITS, places.iter().flat_map(fields).flatten().collect())
    }

    fn unpacked(bytes: &[u8; Self::BITS / 8]) -> Self {
        let [row, before, group] = [0, 1, 2].map(|i| u32::from_le_bytes(bytes.as_chunks().0[i]));
        Self { row, before, group }
    }
}

impl Table {
    /// If it is the ranks of own rows: the group and the rank of each row in input order, for each side
    /// whose merge mask it has.
    pub fn own_ranks(&self) -> Option<Vec<(u32, u64)>> {
        let Kind::Ranks { listener_rows } = self.kind else { return None };
        let sides =
            [(Side::Listener, 0..listener_rows), (Side::Connector, listener_rows..self.len())];
        let sides = sides.into_iter().filter_map(|(side, rows)| {
            Some(ranks(self.column(Name::MergeMask(side))?, self.column(Name::Place)?.rows(rows)))
        });
        Some(sides.flatten().collect())
    }
}

fn ranks(mask: &Packed, places: &[u8]) -> Vec<(u32, u64)> {
    let own = places.as_chunks().0.iter().map(Place::unpacked);
    let merged_places = mask.slots.iter().enumerate().filter(|(_, theirs)| **theirs == 0);
    let (mut ranks, mut previous, mut in_other_groups) = (vec![(0, 0); own.len()], (0, 0), 0);
    for (ours_before, ((place, _), own)) in merged_places.zip(own).enumerate() {
        let theirs_before = (place - ours_before) as u64;
        if own.group != previous.0 {
            in_other_groups = previous.1;
        }
        previous = (own.group, theirs_before);
        if let Some(rank) = ranks.get_mut(own.row as usize) {
            *rank = (own.group, 1 + u64::from(own.before) + theirs_before - in_other_groups);
        }
    }
    ranks
}
