//! A result in the clear.

use std::fmt;

use super::key::{Key, decode};
use super::{Kind, Table};
use crate::limits::BILLION;
use crate::{Error, Result};

/// The result of a job, opened. Ask it for what the job computes: any other question is an error.
#[derive(Clone)]
pub struct Opened(pub(crate) Contents);

#[derive(Clone)]
pub(crate) enum Contents {
    Table(Table),
    Ranks(Ranks),
}

/// What a side's ranks follow from. Working them out takes a time that depends on the keys, so it
/// waits until they are asked for.
#[derive(Clone)]
pub(crate) struct Ranks {
    /// For each own row, from the least key: its place in the input, and how many own keys are smaller.
    pub(crate) own: Vec<(u32, u32)>,
    /// For each place in the merged list, 1 if it is the other side's. Own rows come first in a tie.
    pub(crate) theirs: Vec<u8>,
}

impl Ranks {
    pub(crate) fn in_input_order(&self) -> Vec<u64> {
        let places = self.theirs.iter().enumerate().filter(|(_, theirs)| **theirs == 0);
        let mut ranks = vec![0; self.own.len()];
        for (ours_before, ((place, _), (row, smaller))) in places.zip(&self.own).enumerate() {
            ranks[*row as usize] = 1 + u64::from(*smaller) + (place - ours_before) as u64;
        }
        ranks
    }
}

impl Opened {
    /// The keys of a sort or of the top rows, or quantiles that were not interpolated.
    pub fn keys<K: Key>(&self) -> Result<Vec<K>> {
        let table = self.table("keys", |kind| {
            matches!(kind, Kind::Rows | Kind::Quantiles { interpolated: false, .. })
        })?;
        let least = table.labels.least_key()?;
        table.rows().map(|(key, _)| decode(least, key)).collect()
    }

    /// The keys of a sort or of the top rows, each with its payload, which is padded with zeros.
    pub fn rows<K: Key>(&self) -> Result<Vec<(K, &[u8])>> {
        let table = self.table("rows", |kind| *kind == Kind::Rows)?;
        let least = table.labels.least_key()?;
        table.rows().map(|(key, payload)| Ok((decode(least, key)?, payload))).collect()
    }

    /// The quantiles, in the order asked for, as floats. For keys past 2^53, [`Opened::keys`] is exact.
    pub fn quantiles(&self) -> Result<Vec<f64>> {
        let table = self.table("quantiles", |kind| matches!(kind, Kind::Quantiles { .. }))?;
        let (least, billion) = (table.labels.least_key()?, i128::from(BILLION));
        let value = |offset: i128| match least
            .checked_mul(billion)
            .and_then(|least| least.checked_add(offset))
        {
            Some(exact) if exact.unsigned_abs() < 1 << 53 => exact as f64 / billion as f64,
            _ => (least + offset / billion) as f64 + (offset % billion) as f64 / billion as f64,
        };
        Ok(table.billionths().map(|offset| value(offset as i128)).collect())
    }

    /// The keys that occur, from the least, each with its count.
    pub fn histogram<K: Key>(&self) -> Result<Vec<(K, u64)>> {
        let table = self.table("a histogram", |kind| matches!(kind, Kind::Counts | Kind::Runs))?;
        let least = table.labels.least_key()?;
        table.histogram().into_iter().map(|(key, count)| Ok((decode(least, key)?, count))).collect()
    }

    /// For each of this side's rows, in input order: 1 + the number of smaller keys on both sides.
    pub fn ranks(&self) -> Result<Vec<u64>> {
        match &self.0 {
            Contents::Ranks(ranks) => Ok(ranks.in_input_order()),
            Contents::Table(_) => Err(not_given("ranks")),
        }
    }

    pub(crate) fn new(mut table: Table) -> Self {
        table.keys.clear_padding();
        Self(Contents::Table(table))
    }

    fn table(&self, wanted: &str, has_it: impl Fn(&Kind) -> bool) -> Result<&Table> {
        match &self.0 {
            Contents::Table(table) if has_it(&table.kind) => Ok(table),
            _ => Err(not_given(wanted)),
        }
    }
}

/// Views of a table in the clear. Keys are distances from the start of their range.
impl Table {
    pub(crate) fn rows(&self) -> impl Iterator<Item = (u64, &[u8])> {
        (0..self.keys.len()).map(|i| (self.keys.number(i) as u64, self.payload.rows(i..i + 1)))
    }

    /// The quantiles, times a billion.
    pub(crate) fn billionths(&self) -> impl Iterator<Item = u128> {
        let scale = if matches!(self.kind, Kind::Quantiles { interpolated: true, .. }) {
            1
        } else {
            BILLION
        };
        (0..self.keys.len()).map(move |i| self.keys.number(i) * u128::from(scale))
    }

    pub(crate) fn histogram(&self) -> Vec<(u64, u64)> {
        let numbers = self.rows().map(|(number, _)| number);
        if self.kind == Kind::Counts {
            return (0..).zip(numbers).filter(|(_, count)| *count > 0).collect();
        }
        let mut runs: Vec<(u64, u64)> = Vec::new();
        for key in numbers {
            match runs.last_mut() {
                Some((last, count)) if *last == key => *count += 1,
                _ => runs.push((key, 1)),
            }
        }
        runs
    }
}

fn not_given(wanted: &str) -> Error {
    Error::input(format_args!("this job does not give {wanted}"))
}

/// Shows no values, so that results do not reach a log by accident.
impl fmt::Debug for Opened {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Opened(..)")
    }
}
