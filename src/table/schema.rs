//! Which columns make the key and which are carried, and how values map to keys.

use std::sync::Arc;

use super::error::{Error, counted, quoted};
use super::range::{Form, KeyRange, MAX_DECIMALS};
use super::rows::ReadOptions;
use crate::data::{Figure, GroupColumn, Groups, fold};
use crate::limits::{MAX_KEY_BITS, MAX_PAYLOAD_BYTES};
use crate::{Job, Records};

/// The flags that describe keys, as they were typed.
#[derive(Clone, Debug, Default)]
pub(crate) struct KeyOptions {
    pub(crate) key_bits: Option<usize>,
    pub(crate) ranges: Vec<String>,
    pub(crate) decimals: Vec<u32>,
    pub(crate) float: bool,
    pub(crate) levels: Option<Vec<String>>,
    pub(crate) columns: Vec<String>,
    /// One name each: a list with commas has been split already.
    pub(crate) carry: Vec<String>,
}

/// A checked description of the rows of a job.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Schema {
    /// The most significant first. Never empty, and at most 64 bits together.
    pub(super) ranges: Vec<KeyRange>,
    /// One for each range, or none for a list.
    pub(super) names: Vec<String>,
    pub(super) carried: Vec<String>,
    pub(super) groups: Groups,
}

impl Schema {
    pub(crate) fn new(options: &KeyOptions) -> Result<Self, Error> {
        let names = checked_names("--column", &options.columns)?;
        let carried = checked_names("--carry", &options.carry)?;
        if names.is_empty() && !carried.is_empty() {
            return Err(Error::new("--carry needs a table; name its key with --column"));
        }
        let schema = Self { ranges: ranges(options)?, names, carried, groups: Groups::default() };
        if schema.key_bits() > MAX_KEY_BITS {
            return Err(Error::new(format!(
                "the key columns take {} bits together, and the limit is {MAX_KEY_BITS}; \
                 narrow a --range or use fewer decimals",
                schema.key_bits()
            )));
        }
        Ok(schema)
    }

    /// No rows yet, for those that are read with `options`.
    pub(crate) fn records(&self, options: &ReadOptions) -> crate::Result<Records> {
        let mut records = Records::encoded(self.labels(), self.key_bits());
        let fault = match (options.row_bytes, &options.weight) {
            (Some(_), _) if !self.has_payload() => {
                "--row-bytes pads the carried columns, and there are none; add --carry, or leave it out"
            }
            (_, Some(_)) if !self.is_table() => {
                "--weight needs a table; name its key with --column"
            }
            (_, Some(_)) if self.has_payload() => {
                "a row with a weight stands for many, so it carries no cells; leave out --carry"
            }
            (_, Some(_)) => return records.weighted(),
            (bytes, None) => return records.pad_to(bytes.unwrap_or(0)).map(|()| records),
        };
        Err(crate::Error::input(fault))
    }

    /// Refuses a job that `hides_key` if the rows have nothing else.
    pub(crate) fn check_shows_something(&self, hides_key: bool) -> crate::Result<()> {
        let refusal = || {
            crate::Error::input(
                "--hide-key opens only the carried cells, and there are none; add --carry",
            )
        };
        if hides_key && !self.has_payload() { Err(refusal()) } else { Ok(()) }
    }

    /// `job` with bins, if there are `edges` or a `width`. They are written as keys are.
    pub(crate) fn binned(
        &self,
        job: Job,
        edges: &[String],
        width: Option<&str>,
    ) -> Result<Job, Error> {
        if let Some(width) = width {
            return Ok(job.bin_width(
                self.units("--bin-width", width, true)?.clamp(0, u64::MAX.into()) as u64,
            ));
        }
        let edges = edges
            .iter()
            .map(|edge| self.units("--bins", edge, false))
            .collect::<Result<Vec<_>, _>>()?;
        Ok(if edges.is_empty() { job } else { job.edges(edges) })
    }

    /// The same rows with group columns, which make a table of a list.
    pub(crate) fn grouped(mut self, groups: Groups) -> Self {
        if !groups.is_empty() && !self.is_table() {
            self.names.push("key".to_owned());
        }
        Self { groups, ..self }
    }

    /// What to call the keys.
    pub(crate) fn key_name(&self) -> String {
        if self.is_table() { self.names.join(", ") } else { "value".to_owned() }
    }

    /// The first key column's value of a key of that column alone.
    pub(crate) fn figure(&self, key: u128, parts: u64) -> Figure {
        Figure::new(self.ranges[0].min, key, parts)
    }

    /// A value of the first key column, as it is written.
    pub(crate) fn text(&self, figure: Figure) -> String {
        self.ranges[0].text(figure, 0)
    }

    /// A key with all its columns, as it is written.
    pub(crate) fn key_text(&self, key: u64) -> String {
        let values = self
            .values(key.into())
            .map(|(whole, range)| range.text(Figure { whole, billionths: 0 }, 0));
        values.collect::<Vec<_>>().join(", ")
    }

    /// A value of the first key column in a `flag`, or with `is_width` a distance between two.
    fn units(&self, flag: &str, text: &str, is_width: bool) -> Result<i128, Error> {
        let value = self.ranges[0].units(text.trim(), is_width);
        value.map_err(|cause| Error::new(format!("{} in {flag} {cause}", quoted(text))))
    }

    /// Whether the keys can be laid along one axis of a picture.
    pub(crate) fn has_axis(&self) -> bool {
        self.key_columns() == 1 && self.ranges[0].form != Form::Float
    }

    /// Where a value lies on that axis.
    pub(crate) fn position(&self, figure: Figure) -> f64 {
        figure.to_float() / 10f64.powi(self.ranges[0].decimals as i32)
    }

    /// What to write at a round `position` on that axis.
    pub(crate) fn tick(&self, position: f64) -> String {
        // That drops the error of its float.
        let position = format!("{position:.11e}").parse().unwrap_or(position) + 0.0;
        match self.ranges[0].form {
            Form::Number => position.to_string(),
            _ if position.fract() != 0.0 || self.ranges[0].key(position as i128).is_none() => {
                String::new()
            }
            _ => self.text(Figure { whole: position as i128, billionths: 0 }),
        }
    }

    /// The most decimals that the first key column could be given on its own.
    pub(super) fn most_decimals(&self) -> u64 {
        let more = if self.key_columns() == 1 {
            (u64::MAX / self.ranges[0].span.max(1)).ilog10()
        } else {
            0
        };
        (self.ranges[0].decimals + more).min(MAX_DECIMALS).into()
    }

    pub(crate) fn key_bits(&self) -> usize {
        self.ranges.iter().map(|range| range.bits() as usize).sum()
    }

    pub(crate) fn is_table(&self) -> bool {
        !self.names.is_empty()
    }

    pub(crate) fn has_payload(&self) -> bool {
        !self.carried.is_empty()
    }

    pub(crate) fn has_groups(&self) -> bool {
        !self.groups.is_empty()
    }

    /// How many columns make the key: 1 for a list.
    pub(crate) fn key_columns(&self) -> usize {
        self.ranges.len()
    }

    /// Each key column's value, with the column. Bits above the key's width stay with the first column,
    /// so that a key outside the range shows as one.
    pub(super) fn values(&self, mut key: u128) -> impl Iterator<Item = (i128, &KeyRange)> {
        let mut below = self.key_bits() as u32;
        self.ranges.iter().map(move |range| {
            below -= range.bits();
            let offset = key >> below;
            key -= offset << below;
            (range.min.saturating_add_unsigned(offset), range)
        })
    }
}

fn ranges(options: &KeyOptions) -> Result<Vec<KeyRange>, Error> {
    let KeyOptions { key_bits, ranges, decimals, float, levels, columns, .. } = options;
    let count = columns.len().max(1);
    if *float || levels.is_some() {
        if count > 1
            || key_bits.is_some()
            || !ranges.is_empty()
            || !decimals.is_empty()
            || *float == levels.is_some()
        {
            return Err(Error::new(
                "--float and --levels each describe the one key column; give no other --range, --key-bits or --decimals",
            ));
        }
        let Some(levels) = levels else { return Ok(vec![KeyRange::of_floats()]) };
        let levels = GroupColumn::new("", levels.clone())
            .map_err(|cause| Error::new(format!("--levels {cause}")))?;
        return Ok(vec![KeyRange {
            min: 0,
            span: levels.values.len() as u64 - 1,
            decimals: 0,
            form: Form::Level(Arc::new(levels)),
        }]);
    }
    let message = match *key_bits {
        Some(_) if !ranges.is_empty() => "give --key-bits or --range, not both".to_owned(),
        Some(_) if count > 1 => "give each --column its own --range, in place of --key-bits".into(),
        Some(_) if decimals.iter().any(|&d| d > 0) => {
            "--key-bits is for whole numbers; with --decimals, give --range=MIN..MAX".into()
        }
        Some(bits @ 1..=MAX_KEY_BITS) => {
            return Ok(vec![KeyRange {
                min: 0,
                span: u64::MAX >> (64 - bits),
                decimals: 0,
                form: Form::Number,
            }]);
        }
        Some(bits) => format!("--key-bits is {bits}; give a number from 1 to {MAX_KEY_BITS}"),
        None if ranges.is_empty() && count == 1 => {
            "say which keys can occur, with --range=MIN..MAX, --key-bits K, --levels or --float"
                .into()
        }
        None if ranges.len() != count => format!(
            "{} for {}; give one --range for each --column, in the same order",
            counted(ranges.len(), "range"),
            counted(count, "key column")
        ),
        None if decimals.len() > 1 && decimals.len() != count => format!(
            "--decimals is given {} times for {}; give it once, or once for each",
            decimals.len(),
            counted(count, "key column")
        ),
        None if decimals.iter().any(|&d| d > MAX_DECIMALS) => {
            format!(
                "--decimals is above the limit of {MAX_DECIMALS}; give fewer with --round, or use --float"
            )
        }
        None => {
            let decimals = decimals.iter().copied().cycle().chain(std::iter::repeat(0));
            return ranges.iter().zip(decimals).map(|(r, d)| KeyRange::parse(r, d)).collect();
        }
    };
    Err(Error::new(message))
}

fn checked_names(flag: &str, names: &[String]) -> Result<Vec<String>, Error> {
    if names.len() > MAX_PAYLOAD_BYTES {
        return Err(Error::new(format!("{flag} names more than {MAX_PAYLOAD_BYTES} columns")));
    }
    let mut seen = std::collections::HashSet::new();
    for name in names {
        let folded = fold(name);
        if folded.is_empty() {
            return Err(Error::new(format!("{flag} has an empty name; give a column's header")));
        }
        if !seen.insert(folded) {
            return Err(Error::new(format!("{flag} names {} twice; give it once", quoted(name))));
        }
    }
    Ok(names.iter().map(|name| name.trim().to_owned()).collect())
}
