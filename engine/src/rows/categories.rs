//! Categories: the parts that a job counts rows in. A category is a group, or one bin of a group.
//!
//! A row's group code is the highest part of what rows are sorted by, so each category is a run of the
//! sorted rows, and lies between two public thresholds.

use std::sync::Arc;

use obsort_circuits::circuit::bit_len;

use super::{Bins, Groups};

/// The categories of a job, by group in the listed order and then by bin.
#[derive(Clone, Debug)]
pub struct Categories {
    codes: Arc<[u64]>,
    bins: Option<Bins>,
    /// The start of the keys' range.
    least: i128,
}

impl Categories {
    /// These `groups`, each cut into `bins` if there are any, for keys whose range starts at `least`.
    pub fn new(groups: &Groups, bins: Option<Bins>, least: i128) -> Self {
        Self { codes: groups.codes().into_iter().map(u64::from).collect(), bins, least }
    }

    /// The bits that the place of a bin takes.
    pub fn bin_bits(&self) -> usize {
        bit_len(self.per_group() - 1)
    }

    /// The same categories as groups, for rows that have the place of their bin below their group's code.
    pub fn as_groups(&self) -> Self {
        let bins = |code: &u64| (code << self.bin_bits()..).take(self.per_group());
        Self { codes: self.codes.iter().flat_map(bins).collect(), bins: None, least: 0 }
    }

    pub fn has_bins(&self) -> bool {
        self.bins.is_some()
    }

    /// How many groups there are. Rows without group columns are one group.
    pub fn groups(&self) -> usize {
        self.codes.len()
    }

    pub fn per_group(&self) -> usize {
        self.bins.as_ref().map_or(1, |bins| bins.len() as usize)
    }

    pub fn len(&self) -> usize {
        self.groups() * self.per_group()
    }

    /// The least key of `bin` in the `group` at that place in the list, with the group's code above its
    /// `key_bits`. The bin after a group's last gives the first key past the group.
    pub fn threshold(&self, group: usize, bin: usize, key_bits: usize) -> u128 {
        let within = match &self.bins {
            _ if bin == 0 => 0,
            Some(bins) if bin < self.per_group() => {
                ((bins.edge(bin) - self.least).max(0) as u128).min(1 << key_bits)
            }
            _ => 1 << key_bits,
        };
        (u128::from(self.codes[group]) << key_bits) + within
    }
}
