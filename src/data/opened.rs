//! A result in the clear.

use std::fmt;

use super::key::{Key, decode};
use super::{Figure, Groups, Kind, Ranks, Section, Summary, Table};
use crate::limits::BILLION;
use crate::{Error, Result};

/// The result of a job, opened. Ask it for what the job computes: any other question is an error.
///
/// A result by group is taken apart first, with [`Opened::groups`]. Where there are no rows, or fewer
/// than [`Job::min_count`](crate::Job::min_count), its lists are empty and its figures are `None`.
#[derive(Clone)]
pub struct Opened(pub(crate) Contents);

#[derive(Clone)]
pub(crate) enum Contents {
    Table(Table),
    /// This side's, or those of both if they were kept shared.
    Ranks(Vec<Ranks>, Groups),
}

impl Opened {
    /// The result for each group in the listed order, with its value in each group column.
    ///
    /// Halves that were joined without a job keep their rows' order, so a group may then come many times.
    pub fn groups(&self) -> Result<Vec<(Vec<String>, Opened)>> {
        let Contents::Table(table) = &self.0 else {
            return Err(not_given("a result for each group"));
        };
        let group = |section: Section<'_>| {
            let values = table.labels.groups.values(section.group).into_iter().map(str::to_owned);
            (values.collect(), Self(Contents::Table(section.to_table())))
        };
        Ok(table.sections().into_iter().map(group).collect())
    }

    /// The keys of a sort or of the top rows, or quantiles that were not interpolated.
    pub fn keys<K: Key>(&self) -> Result<Vec<K>> {
        let (section, least) = self.section("keys", |kind| {
            matches!(kind, Kind::Rows | Kind::Quantiles { interpolated: false, .. })
        })?;
        let least = least?;
        section.rows().map(|(key, _)| decode(least, key)).collect()
    }

    /// The keys of a sort or of the top rows, each with its payload, which is padded with zeros.
    pub fn rows<K: Key>(&self) -> Result<Vec<(K, &[u8])>> {
        let (section, least) = self.section("rows", |kind| *kind == Kind::Rows)?;
        let least = least?;
        section.rows().map(|(key, payload)| Ok((decode(least, key)?, payload))).collect()
    }

    /// The payloads alone, which is all that [`Job::hide_key`](crate::Job::hide_key) opens.
    pub fn payloads(&self) -> Result<Vec<&[u8]>> {
        let (section, _) =
            self.section("payloads", |kind| matches!(kind, Kind::Rows | Kind::Payloads))?;
        Ok(section.rows().map(|(_, payload)| payload).collect())
    }

    /// The quantiles, in the order asked for, as floats. For keys past 2^53, [`Opened::keys`] is exact.
    pub fn quantiles(&self) -> Result<Vec<f64>> {
        let (section, least) =
            self.section("quantiles", |kind| matches!(kind, Kind::Quantiles { .. }))?;
        let least = least?;
        Ok(section
            .billionths()
            .map(|offset| Figure::new(least, offset, BILLION).to_float())
            .collect())
    }

    /// The keys that occur, from the least, each with its count.
    pub fn histogram<K: Key>(&self) -> Result<Vec<(K, u64)>> {
        let (section, least) = self.section("a histogram of keys", Kind::counts_keys)?;
        let least = least?;
        section
            .histogram()
            .into_iter()
            .map(|(key, count)| Ok((decode(least, key)?, count)))
            .collect()
    }

    /// Each bin's lower and upper edge, and its count unless that is withheld.
    pub fn bins<K: Key>(&self) -> Result<Vec<(K, K, Option<u64>)>> {
        let (section, least) = self.section("bins", |kind| matches!(kind, Kind::Bins(_)))?;
        least?;
        let bins = section.bins().into_iter();
        bins.map(|(from, to, count)| Ok((decode(from, 0)?, decode(to, 0)?, count))).collect()
    }

    /// The statistics of [`Job::summary`](crate::Job::summary).
    pub fn summary(&self) -> Result<Summary> {
        let (section, least) =
            self.section("a summary", |kind| matches!(kind, Kind::Summary(_)))?;
        let mut summary = Summary::default();
        for (statistic, figure) in section.summary(least?) {
            figure.into_iter().for_each(|figure| summary.set(statistic, figure));
        }
        Ok(summary)
    }

    /// For each of this side's rows, in input order: 1 + the number of smaller keys on both sides, in
    /// its group if there are groups. Ranks that were kept shared are the listener's and then the
    /// connector's. Of shared rows, they are those of all.
    pub fn ranks(&self) -> Result<Vec<u64>> {
        match &self.0 {
            Contents::Ranks(sides, _) => {
                Ok(sides.iter().flat_map(Ranks::in_input_order).map(|(_, rank)| rank).collect())
            }
            Contents::Table(table) if table.labels.are_ranks() => self.keys(),
            Contents::Table(_) => Err(not_given("ranks")),
        }
    }

    pub(crate) fn new(mut table: Table) -> Self {
        table.keys.clear_padding();
        Self(match table.kind {
            Kind::Ranks { listener_rows } => {
                Contents::Ranks(Ranks::of_both(&table, listener_rows as usize), table.labels.groups)
            }
            _ => Contents::Table(table),
        })
    }

    /// The rows, if they are what is `wanted`, and the least key if keys are whole numbers.
    fn section(
        &self,
        wanted: &str,
        has_it: impl Fn(&Kind) -> bool,
    ) -> Result<(Section<'_>, Result<i128>)> {
        let table = match &self.0 {
            Contents::Table(table) if has_it(&table.kind) => table,
            _ => return Err(not_given(wanted)),
        };
        let by_group = || Error::input("this result is by group; take it apart with `groups`");
        Ok((table.undivided().ok_or_else(by_group)?, table.labels.least_key()))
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
