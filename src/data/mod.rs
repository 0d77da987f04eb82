//! Rows in their three states: a side's own, shared between the two, and opened.

mod bins;
mod groups;
mod key;
mod opened;
mod parts;
mod ranks;
mod records;
mod section;
mod share_file;
mod shared;
mod summary;
mod table;
mod weighted;

pub(crate) use bins::Bins;
pub(crate) use groups::{GroupColumn, Groups, fold};
pub use key::Key;
pub(crate) use opened::Contents;
pub use opened::Opened;
pub(crate) use ranks::{Place, Ranks};
pub use records::Records;
pub(crate) use records::check_rows;
pub(crate) use section::Section;
pub(crate) use share_file::MAGIC;
pub use shared::Shared;
pub(crate) use shared::{Half, Origin, Part};
pub(crate) use summary::Figure;
pub use summary::{Statistic, Summary};
pub(crate) use table::{Kind, Layout, Table};
pub(crate) use weighted::{WEIGHT_BYTES, not_added_up};

use std::collections::{HashMap, HashSet};

use serde::{Deserialize, Serialize};

use crate::circuit::cargo::Cargo;

/// Rows packed in bytes: in the clear, or one side's XOR share of them.
pub(crate) type Packed = Cargo<u8>;

/// Names with their values, as people read them.
pub(crate) type Settings = Vec<(String, String)>;

/// What the keys and payloads of some rows stand for.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Labels {
    /// What must be the same on both sides, such as the range of the keys.
    pub(crate) settings: Settings,
    /// What only this side's output uses, such as the name of the key column.
    pub(crate) notes: Settings,
    /// A share file has these after its header.
    #[serde(skip)]
    pub(crate) groups: Groups,
}

/// The names of the settings in [`Labels`].
pub(crate) const KEY_RANGE: &str = "key range";
/// What the keys stand for, if not numbers; and if they are listed words, those.
pub(crate) const KEY_FORM: &str = "key form";
pub(crate) const KEY_LEVELS: &str = "key levels";
pub(crate) const DECIMALS: &str = "decimals";
pub(crate) const KEY_COLUMNS: &str = "key columns";
pub(crate) const CARRIED_COLUMNS: &str = "carried columns";
/// The note that has the carried columns as this side typed them.
pub(crate) const CARRIED_HEADER: &str = "carried header";

impl Labels {
    /// Whether it has no other settings. A file's own could otherwise stand in for its groups, or for a
    /// setting of the job, and hide a difference in those.
    fn has_only_known_settings(&self) -> bool {
        let known = [KEY_RANGE, KEY_FORM, KEY_LEVELS, DECIMALS, KEY_COLUMNS, CARRIED_COLUMNS];
        self.settings.iter().all(|(name, _)| known.contains(&name.as_str()))
    }

    pub(crate) fn setting(&self, name: &str) -> Option<&str> {
        self.settings.iter().find(|(known, _)| known == name).map(|(_, value)| value.as_str())
    }

    /// Makes them those of the same rows without payloads.
    pub(crate) fn forget_carried(&mut self) {
        self.settings.retain(|(name, _)| name != CARRIED_COLUMNS);
        self.notes.retain(|(name, _)| name != CARRIED_HEADER);
    }
}

/// The value of a setting, with a hash in place of its end if it is long.
pub(crate) fn abridged(text: String) -> String {
    let Some((end, _)) = text.char_indices().nth(120).filter(|_| text.len() > 200) else {
        return text;
    };
    let hash = ring::digest::digest(&ring::digest::SHA256, text.as_bytes());
    let hash: String = hash.as_ref().iter().map(|byte| format!("{byte:02x}")).collect();
    format!("{}... (hash {hash})", &text[..end])
}

/// Each name whose values differ, with both values. Of two settings with one name the first counts,
/// so that the labels of a share file cannot stand in for a job's own settings.
pub(crate) fn differences<'a>(ours: &'a Settings, theirs: &'a Settings) -> Vec<[&'a str; 3]> {
    let index = |settings: &'a Settings| -> HashMap<&str, &str> {
        settings.iter().rev().map(|(name, value)| (name.as_str(), value.as_str())).collect()
    };
    let (by_name, mut seen) = ([index(ours), index(theirs)], HashSet::new());
    let names = ours.iter().chain(theirs).map(|(name, _)| name.as_str());
    let rows = names.filter(|name| seen.insert(*name)).filter_map(|name| {
        let [ours, theirs] = [0, 1].map(|side| by_name[side].get(name).copied());
        (ours != theirs).then(|| [name, ours.unwrap_or("not set"), theirs.unwrap_or("not set")])
    });
    rows.collect()
}

impl Packed {
    /// Rows that are the lowest `width` bits of each number, for up to 128.
    pub(crate) fn from_numbers(
        numbers: impl ExactSizeIterator<Item = impl Into<u128>>,
        width: usize,
    ) -> Self {
        let (mut rows, numbers) = (Self::filled(0, numbers.len(), width), numbers.map(Into::into));
        match rows.row_slots() {
            0 => {}
            1 => rows.slots.iter_mut().zip(numbers).for_each(|(byte, number)| *byte = number as u8),
            bytes => {
                for (row, number) in rows.slots.chunks_exact_mut(bytes).zip(numbers) {
                    row.copy_from_slice(&number.to_le_bytes()[..bytes]);
                }
            }
        }
        rows
    }

    /// Row `i` as a number. Its unused bits must be clear.
    pub(crate) fn number(&self, i: usize) -> u128 {
        self.rows(i..i + 1).iter().rev().fold(0, |number, byte| number << 8 | u128::from(*byte))
    }

    /// How many of these sorted numbers are below `threshold`, given that at least `known` are. The number
    /// of its steps does not depend on them.
    pub(crate) fn rows_below(&self, threshold: u128, known: usize) -> usize {
        let (mut below, mut len) = (known, self.len() - known + 1);
        while len > 1 {
            let half = len / 2;
            below += half * usize::from(self.number(below + half - 1) < threshold);
            len -= half;
        }
        below
    }

    /// Clears the bits that pad each row to a whole byte.
    pub(crate) fn clear_padding(&mut self) {
        let (bytes, used) = (self.row_slots(), self.width() % 8);
        if used > 0 {
            self.slots.chunks_exact_mut(bytes).for_each(|row| row[bytes - 1] &= (1 << used) - 1);
        }
    }

    /// Inverts the lowest `bits` of each row. On shares, only one side does it.
    pub(crate) fn complement(&mut self, bits: usize) {
        let (bytes, ones) = (self.row_slots(), (!(u128::MAX << bits)).to_le_bytes());
        for row in self.slots.chunks_exact_mut(bytes) {
            row.iter_mut().zip(ones).for_each(|(byte, ones)| *byte ^= ones);
        }
    }

    /// The same rows, padded with zeros to `bytes` each.
    pub(crate) fn widened(self, bytes: usize) -> Self {
        match bytes - self.row_slots() {
            0 => self,
            more => {
                let padding = Self::filled(0, self.len(), 8 * more);
                self.beside(padding)
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::differences;
    use crate::party::session::settings;

    #[test]
    fn a_later_setting_of_the_same_name_hides_no_difference() {
        let ours = settings([("order", "descending"), ("order", "x"), ("carry", "not set")]);
        let theirs = settings([("order", "ascending"), ("order", "x")]);
        let expected = [["order", "descending", "ascending"], ["carry", "not set", "not set"]];
        assert_eq!(differences(&ours, &theirs), expected);
    }
}
