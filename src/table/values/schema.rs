//! A schema from the flags that describe it, and its keys as text.

use crate::Job;
use crate::limits::{MAX_KEY_BITS, MAX_PAYLOAD_BYTES};
use crate::query::{Ask, Top};
use crate::rows::{Figure, Form, Groups, KeyType, MAX_DECIMALS, Schema};
use crate::table::error::{Error, counted, quoted};
use crate::text::{fold, listed};

/// The flags that describe keys, as they were typed.
#[derive(Clone, Debug, Default)]
pub(crate) struct KeyOptions {
    pub(crate) key_bits: Option<usize>,
    pub(crate) ranges: Vec<String>,
    pub(crate) decimals: Vec<u32>,
    pub(crate) float: bool,
    pub(crate) levels: Option<Vec<String>>,
    pub(crate) unit: Option<String>,
    pub(crate) columns: Vec<String>,
    /// One name each: a list with commas has been split already.
    pub(crate) carry: Vec<String>,
}

/// The edges or the width of bins, as they were typed. They are written as keys are, and so are read once
/// the keys are known.
#[derive(Clone, Default)]
pub(crate) struct TypedBins {
    pub(crate) edges: Vec<String>,
    pub(crate) width: Option<String>,
}

impl Schema {
    /// The rows that `options` describe, which have no groups yet.
    pub(crate) fn from_options(options: &KeyOptions) -> Result<Self, Error> {
        let key_names = checked_names("--column", &options.columns)?;
        let carried = checked_names("--carry", &options.carry)?;
        if key_names.is_empty() && !carried.is_empty() {
            return Err(Error::new("--carry needs a table; name its key with --column"));
        }
        let mut schema = Self { key_names, carried, ..Self::of_keys(key_types(options)?) };
        if let Some(unit) = &options.unit {
            schema.set_unit(unit).map_err(|error| Error::new(error.to_string()))?;
        }
        if schema.key_bits() > MAX_KEY_BITS {
            return Err(Error::new(format!(
                "the key columns take {} bits together, and the limit is {MAX_KEY_BITS}; \
                 narrow a --range or use fewer decimals",
                schema.key_bits()
            )));
        }
        Ok(schema)
    }

    /// The rows of a join that `options` describe, which have no groups yet. They need have no key.
    pub(crate) fn of_join(options: &KeyOptions) -> Result<Self, Error> {
        let KeyOptions { key_bits, ranges, decimals, float, levels, unit, columns, carry } =
            options;
        let has_range = key_bits.is_some() || !ranges.is_empty() || *float || levels.is_some();
        match columns.is_empty() {
            false => Self::from_options(options),
            true if has_range || !decimals.is_empty() || unit.is_some() => {
                Err(Error::new("a join is of tables; name the key with --column"))
            }
            true => Ok(Self { carried: checked_names("--carry", carry)?, ..Self::keyless() }),
        }
    }

    /// `job` with these `bins`, if there are any.
    pub(crate) fn binned(&self, job: Job, bins: &TypedBins) -> Result<Job, Error> {
        if let Some(width) = &bins.width {
            return Ok(job.bin_width(
                self.units("--bin-width", width, true)?.clamp(0, u64::MAX.into()) as u64,
            ));
        }
        let edges = bins.edges.iter().map(|edge| self.units("--bins", edge, false));
        let edges = edges.collect::<Result<Vec<_>, _>>()?;
        Ok(if edges.is_empty() { job } else { job.edges(edges) })
    }

    /// Refuses a `job` that hides the keys of these rows, if they have no cells to show in their place.
    pub(crate) fn check_shows_something(&self, job: &Job) -> Result<(), Error> {
        match job.query.ask {
            Ask::Top(Top { hides_key: true, .. }) if !self.has_carried() => Err(Error::new(
                "--hide-key opens only the carried cells, and there are none; add --carry",
            )),
            _ => Ok(()),
        }
    }

    /// These rows with group columns, which make a table of a list.
    pub(crate) fn grouped(mut self, groups: Groups) -> Self {
        if !groups.is_empty() && self.key_names.is_empty() && !self.is_keyless {
            self.key_names.push("key".to_owned());
        }
        Self { groups, ..self }
    }

    /// A value of the first key column, as it is written.
    pub(crate) fn text(&self, figure: Figure) -> String {
        self.keys[0].text(figure, 0)
    }

    /// A key with all its columns, as it is written.
    pub(crate) fn key_text(&self, key: u64) -> String {
        let values = self
            .values(key.into())
            .map(|(whole, range)| range.text(Figure { whole, billionths: 0 }, 0));
        listed(values, ", ")
    }

    /// A value of the first key column in a `flag`, or with `is_width` a distance between two.
    fn units(&self, flag: &str, text: &str, is_width: bool) -> Result<i128, Error> {
        let value = self.keys[0].units(text.trim(), is_width);
        value.map_err(|cause| Error::new(format!("{} in {flag} {cause}", quoted(text))))
    }

    /// Whether the keys can be laid along one axis of a picture.
    pub(crate) fn has_axis(&self) -> bool {
        self.keys.len() == 1 && self.keys[0].form != Form::Float
    }

    /// Where a value lies on that axis.
    pub(crate) fn position(&self, figure: Figure) -> f64 {
        figure.to_float() / 10f64.powi(self.keys[0].decimals as i32)
    }

    /// What to write at a round `position` on that axis.
    pub(crate) fn tick(&self, position: f64) -> String {
        // That drops the error of its float.
        let position = format!("{position:.11e}").parse().unwrap_or(position) + 0.0;
        match self.keys[0].form {
            Form::Number => position.to_string(),
            _ if position.fract() != 0.0 || self.keys[0].key(position as i128).is_none() => {
                String::new()
            }
            _ => self.text(Figure { whole: position as i128, billionths: 0 }),
        }
    }

    /// The most decimals that the first key column could be given on its own.
    pub(crate) fn most_decimals(&self) -> u64 {
        let more =
            if self.keys.len() == 1 { (u64::MAX / self.keys[0].span.max(1)).ilog10() } else { 0 };
        (self.keys[0].decimals + more).min(MAX_DECIMALS).into()
    }
}

fn key_types(options: &KeyOptions) -> Result<Vec<KeyType>, Error> {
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
        let Some(levels) = levels else { return Ok(vec![KeyType::of_floats()]) };
        let levels = KeyType::of_levels(levels.clone());
        return Ok(vec![levels.map_err(|cause| Error::new(format!("--levels {cause}")))?]);
    }
    let message = match *key_bits {
        Some(_) if !ranges.is_empty() => "give --key-bits or --range, not both".to_owned(),
        Some(_) if count > 1 => "give each --column its own --range, in place of --key-bits".into(),
        Some(_) if decimals.iter().any(|&d| d > 0) => {
            "--key-bits is for whole numbers; with --decimals, give --range=MIN..MAX".into()
        }
        Some(bits @ 1..=MAX_KEY_BITS) => return Ok(Schema::of_bits(bits).keys),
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
            return ranges.iter().zip(decimals).map(|(r, d)| KeyType::parse(r, d)).collect();
        }
    };
    Err(Error::new(message))
}

pub(crate) fn checked_names(flag: &str, names: &[String]) -> Result<Vec<String>, Error> {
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
