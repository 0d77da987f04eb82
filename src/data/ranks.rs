//! What a side's ranks follow from. Working them out takes a time that depends on the keys, so it waits
//! until they are asked for.

use super::{Packed, Table};

/// One of a side's own rows.
#[derive(Clone, Copy)]
pub(crate) struct Place {
    /// Where it was in the input.
    pub(crate) row: u32,
    /// How many of the side's keys in its group come before it and differ from it.
    pub(crate) before: u32,
    pub(crate) group: u32,
}

#[derive(Clone)]
pub(crate) struct Ranks {
    /// The side's rows, by group and key.
    pub(crate) own: Vec<Place>,
    /// For each place in the merged list, 1 if it is the other side's. Own rows come first in a tie.
    /// By groups, the other side's rows that come after all own ones of their group are at the very end.
    pub(crate) theirs: Vec<u8>,
}

impl Place {
    /// The bits of one in a share file.
    pub(crate) const BITS: usize = 96;

    pub(crate) fn packed(places: &[Self]) -> Packed {
        let number = |it: &Self| {
            [it.group, it.before, it.row]
                .iter()
                .fold(0, |all, field| all << 32 | u128::from(*field))
        };
        Packed::from_numbers(places.iter().map(number), Self::BITS)
    }
}

impl Ranks {
    /// Both sides', from a result that was kept shared. Bit `i` of its keys is side `i`'s plane, and its
    /// payloads are the listener's places and then the connector's.
    pub(super) fn of_both(table: &Table, listener_rows: usize) -> Vec<Self> {
        let place = |i: usize| {
            let number = table.payload.number(i);
            Place {
                row: number as u32,
                before: (number >> 32) as u32,
                group: (number >> 64) as u32,
            }
        };
        let sides = [0..listener_rows, listener_rows..table.keys.len()].into_iter().enumerate();
        sides
            .map(|(side, rows)| Self {
                own: rows.map(place).collect(),
                theirs: table.keys.plane(side),
            })
            .collect()
    }

    /// Each row's group and rank.
    pub(crate) fn in_input_order(&self) -> Vec<(u32, u64)> {
        let places = self.theirs.iter().enumerate().filter(|(_, theirs)| **theirs == 0);
        let (mut ranks, mut previous, mut in_other_groups) =
            (vec![(0, 0); self.own.len()], (0, 0), 0);
        for (ours_before, ((place, _), own)) in places.zip(&self.own).enumerate() {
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
}
