//! Views of a table in the clear, a group at a time. Keys are distances from the start of their range.

use std::ops::Range;

use super::{Figure, Groups, Kind, Labels, Layout, Statistic, Table};
use crate::limits::BILLION;

/// The rows that are shown of one group.
#[derive(Clone)]
pub(crate) struct Section<'a> {
    table: &'a Table,
    pub(crate) group: u32,
    rows: Range<usize>,
}

impl Table {
    /// One for each listed group. Rows that were only shared keep their order, so there is one for each
    /// run of them.
    pub(crate) fn sections(&self) -> Vec<Section<'_>> {
        let (len, groups) = (self.keys.len(), &self.labels.groups);
        let section = |group, rows| Section { table: self, group, rows };
        let code =
            |i: usize| ((self.keys.number(i) >> self.value_bits()) % (1 << groups.bits())) as u32;
        // The rows from `start` on for which `holds`.
        let run = |start: usize, end: usize, holds: &dyn Fn(usize) -> bool| {
            start..(start..end).find(|i| !holds(*i)).unwrap_or(end)
        };
        let mut rows = 0..0;
        match self.layout {
            Layout::Plain if groups.is_empty() => vec![self.whole()],
            Layout::Plain => Vec::from_iter(std::iter::from_fn(|| {
                let group = (rows.end < len).then(|| code(rows.end))?;
                rows = run(rows.end, len, &|i| code(i) == group);
                Some(section(group, rows.clone()))
            })),
            Layout::Dense => {
                let each = len / groups.count() as usize;
                // A bin that is withheld keeps its place.
                let shown = |i| matches!(self.kind, Kind::Bins(_)) || self.is_shown(i);
                let rows = (0..).map(|place: usize| run(place * each, (place + 1) * each, &shown));
                groups
                    .codes()
                    .into_iter()
                    .zip(rows)
                    .map(|(group, rows)| section(group, rows))
                    .collect()
            }
            Layout::Listed => Vec::from_iter(groups.codes().into_iter().map(|group| {
                let unlisted = run(rows.end, len, &|i| self.is_shown(i) && code(i) < group);
                rows = run(unlisted.end, len, &|i| self.is_shown(i) && code(i) == group);
                section(group, rows.clone())
            })),
        }
    }

    /// All the rows as one section, if they are not a result by group.
    pub(super) fn undivided(&self) -> Option<Section<'_>> {
        match self.layout {
            Layout::Plain => Some(self.whole()),
            _ => self.labels.groups.is_empty().then(|| self.sections().remove(0)),
        }
    }

    fn whole(&self) -> Section<'_> {
        Section { table: self, group: 0, rows: 0..self.keys.len() }
    }

    fn value_bits(&self) -> usize {
        self.keys.width() - self.layout.extra_bits(self.labels.groups.bits())
    }

    fn is_shown(&self, i: usize) -> bool {
        let top = self.keys.width() - 1;
        self.keys.rows(i..i + 1)[top / 8] >> (top % 8) & 1 == 1
    }
}

impl<'a> Section<'a> {
    pub(crate) fn rows(&self) -> impl Iterator<Item = (u64, &'a [u8])> + use<'a> {
        let (payload, values) = (&self.table.payload, self.rows.clone().zip(self.values()));
        values.map(|(i, value)| (value as u64, payload.rows(i..i + 1)))
    }

    /// The quantiles, times a billion.
    pub(crate) fn billionths(&self) -> impl Iterator<Item = u128> + use<'a> {
        let scaled = matches!(self.table.kind, Kind::Quantiles { interpolated: true, .. });
        self.values().map(move |value| if scaled { value } else { value * u128::from(BILLION) })
    }

    /// The keys that occur, with their counts.
    pub(crate) fn histogram(&self) -> Vec<(u64, u64)> {
        let numbers = self.values().map(|number| number as u64);
        if self.table.kind == Kind::Counts {
            return (0..).zip(numbers).filter(|(_, count)| *count > 0).collect();
        }
        let Table { kind, payload, .. } = self.table;
        let mut runs: Vec<(u64, u64)> = Vec::new();
        let mut add = |(key, weight): (u64, u64)| match runs.last_mut() {
            Some((last, count)) if *last == key => *count = count.saturating_add(weight),
            _ => runs.extend((weight > 0).then_some((key, weight))),
        };
        if *kind == Kind::Runs {
            numbers.for_each(|key| add((key, 1)));
        } else {
            // Histograms that were only put together are in no order.
            let mut rows =
                Vec::from_iter(numbers.zip(self.rows.clone().map(|i| payload.number(i) as u64)));
            rows.sort_unstable();
            rows.into_iter().for_each(add);
        }
        runs
    }

    /// Each bin's edges, and its count unless that is withheld. Edges are keys themselves.
    pub(crate) fn bins(&self) -> Vec<(i128, i128, Option<u64>)> {
        let Kind::Bins(bins) = &self.table.kind else { return Vec::new() };
        let counts = self.rows.clone().zip(self.values()).enumerate();
        let bin = |(bin, (i, count))| {
            (bins.edge(bin), bins.edge(bin + 1), self.table.is_shown(i).then_some(count as u64))
        };
        counts.map(bin).collect()
    }

    /// Each statistic that was asked for, for keys whose range starts at `least`.
    pub(crate) fn summary(&self, least: i128) -> Vec<(Statistic, Option<Figure>)> {
        let Kind::Summary(fields) = &self.table.kind else { return Vec::new() };
        let (row, mut end) = (self.table.keys.slice(self.rows.clone()), 0);
        let figure = |&(statistic, width): &(u8, u8)| {
            let (statistic, start) = (Statistic::ALL[usize::from(statistic)], end);
            end += usize::from(width);
            (
                statistic,
                (row.len() > 0).then(|| statistic.read(&row.bits(start..end), least)).flatten(),
            )
        };
        fields.iter().map(figure).collect()
    }

    /// These rows as a result without groups.
    pub(super) fn to_table(&self) -> Table {
        let Table { kind, labels, key_bits, keys, payload, .. } = self.table;
        let (layout, width) = match kind {
            Kind::Bins(_) => (Layout::Dense, keys.width()),
            _ => (Layout::Plain, self.table.value_bits()),
        };
        Table {
            kind: kind.clone(),
            layout,
            labels: Labels { groups: Groups::default(), ..labels.clone() },
            key_bits: *key_bits,
            keys: keys.slice(self.rows.clone()).bits(0..width),
            payload: payload.slice(self.rows.clone()),
        }
    }

    fn values(&self) -> impl Iterator<Item = u128> + use<'a> {
        let (keys, mask) =
            (&self.table.keys, !u128::MAX.unbounded_shl(self.table.value_bits() as u32));
        self.rows.clone().map(move |i| keys.number(i) & mask)
    }
}
