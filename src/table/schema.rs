//! Which columns make the key and which are carried, and how values map to keys.

use super::digits::{decimal, push_figure};
use super::error::{Error, counted, quoted};
use super::escape::csv_cell;
use super::number::{Fault, parse_bound};
use super::record::Record;
use crate::data::{
    CARRIED_COLUMNS, CARRIED_HEADER, DECIMALS, Figure, Groups, KEY_COLUMNS, KEY_RANGE, Labels, fold,
};
use crate::limits::{MAX_KEY_BITS, MAX_PAYLOAD_BYTES};

/// Keeps 10^decimals within 64 bits.
const MAX_DECIMALS: u32 = 18;
/// Leaves room in an `i128` to add any key to a bound, even a key outside the range.
const MAX_BOUND: u128 = 10u128.pow(37);

const KEY_HEADER: &str = "key header";

/// The flags that describe keys, as they were typed.
#[derive(Clone, Debug, Default)]
pub(crate) struct KeyOptions {
    pub(crate) key_bits: Option<usize>,
    pub(crate) ranges: Vec<String>,
    pub(crate) decimals: Vec<u32>,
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

/// The values of one key column, times 10^decimals.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct KeyRange {
    pub(super) min: i128,
    span: u64,
    pub(super) decimals: u32,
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

    /// Rebuilds a schema from the untrusted labels of a share file.
    pub(crate) fn from_labels(
        settings: &[(String, String)],
        notes: &[(String, String)],
        key_bits: usize,
    ) -> Result<Self, Error> {
        let damaged = |cause: String| {
            Error::new(format!("its description of the rows is unusable ({cause}); make it again"))
        };
        let setting = |name| label(settings, name).ok_or_else(|| damaged(format!("bad {name}")));
        let (ranges, keys) = (setting(KEY_RANGE)?, setting(KEY_COLUMNS)?);
        let carry = as_typed(setting(CARRIED_COLUMNS)?, label(notes, CARRIED_HEADER));
        let columns = match label(notes, KEY_HEADER) {
            _ if ranges.len() > 1 => as_typed(keys, label(notes, KEY_HEADER)),
            Some(name) if name.len() == 1 && !name[0].trim().is_empty() => name,
            _ if carry.is_empty() => Vec::new(),
            _ => vec!["key".to_owned()],
        };
        let decimals: Result<_, _> = setting(DECIMALS)?.iter().map(|d| d.parse()).collect();
        let decimals = decimals.map_err(|_| damaged(format!("bad {DECIMALS}")))?;
        let bare = ranges.is_empty().then_some(key_bits);
        let options = KeyOptions { key_bits: bare, ranges, decimals, columns, carry };
        let schema = Self::new(&options).map_err(|error| damaged(error.to_string()))?;
        match schema.key_bits() {
            bits if bits == key_bits => Ok(schema),
            bits => Err(damaged(format!("a range of {bits} bits for keys of {key_bits}"))),
        }
    }

    /// The same rows with group columns, which make a table of a list.
    pub(crate) fn grouped(mut self, groups: Groups) -> Self {
        if !groups.is_empty() && !self.is_table() {
            self.names.push("key".to_owned());
        }
        Self { groups, ..self }
    }

    pub(crate) fn labels(&self) -> Labels {
        Labels { settings: self.settings(), notes: self.notes(), groups: self.groups.clone() }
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
        let mut text = Vec::new();
        push_figure(&mut text, figure, self.ranges[0].decimals, 0);
        text.into_iter().map(char::from).collect()
    }

    /// A key with all its columns, as it is written.
    pub(crate) fn key_text(&self, key: u64) -> String {
        self.values(key.into())
            .map(|(value, decimals)| decimal(value, decimals))
            .collect::<Vec<_>>()
            .join(", ")
    }

    /// A number in a `flag`, in units of the first key column's last decimal place.
    pub(crate) fn units(&self, flag: &str, text: &str) -> Result<i128, Error> {
        let cause = match parse_bound(text.trim(), self.ranges[0].decimals) {
            Ok(value) if value.unsigned_abs() < MAX_BOUND => return Ok(value),
            Ok(_) | Err(Fault::TooLarge) => "has more than 37 digits",
            Err(Fault::NeedsDecimals(_)) => "has more decimals than the keys; round it as they are",
            Err(_) => "is not a number; write it like 2500 or -0.5",
        };
        Err(Error::new(format!("{} in {flag} {cause}", quoted(text))))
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

    /// What both sides must have equal. A lone key column's name is not among them: two
    /// organisations may call it differently, and one may bring a list.
    pub(crate) fn settings(&self) -> Vec<(String, String)> {
        let mut settings = Vec::new();
        if self.key_columns() > 1 {
            settings.push(labelled(KEY_COLUMNS, self.names.iter().map(|name| fold(name))));
        }
        if self.ranges.iter().any(|range| range.decimals > 0) {
            settings.push(labelled(DECIMALS, self.ranges.iter().map(|r| r.decimals.to_string())));
        }
        settings.push(labelled(KEY_RANGE, self.ranges.iter().map(KeyRange::to_string)));
        if self.has_payload() {
            settings.push(labelled(CARRIED_COLUMNS, self.carried.iter().map(|name| fold(name))));
        }
        settings
    }

    /// What output needs besides the settings, and the sides may differ in.
    pub(crate) fn notes(&self) -> Vec<(String, String)> {
        [(KEY_HEADER, &self.names), (CARRIED_HEADER, &self.carried)]
            .into_iter()
            .filter(|(_, names)| !names.is_empty())
            .map(|(label, names)| labelled(label, names.iter().cloned()))
            .collect()
    }

    /// Each key column's value and decimals. Bits above the key's width stay with the first column,
    /// so that a key outside the range shows as one.
    pub(super) fn values(&self, mut key: u128) -> impl Iterator<Item = (i128, u32)> {
        let mut below = self.key_bits() as u32;
        self.ranges.iter().map(move |range| {
            below -= range.bits();
            let offset = key >> below;
            key -= offset << below;
            (range.min.saturating_add_unsigned(offset), range.decimals)
        })
    }
}

impl KeyRange {
    pub(super) fn bits(&self) -> u32 {
        (self.span | 1).ilog2() + 1
    }

    /// The key of a value, if it lies in the range.
    #[inline]
    pub(super) fn key(&self, value: i128) -> Option<u64> {
        u64::try_from(value.checked_sub(self.min)?).ok().filter(|&key| key <= self.span)
    }

    fn parse(text: &str, decimals: u32) -> Result<Self, Error> {
        let refuse = |cause: &str| Error::new(format!("--range {} {cause}", quoted(text)));
        let malformed = || refuse("is not MIN..MAX; write it like --range=-10..40.5");
        // In 0...5 either end could own the third point.
        let ends = text.split_once("..").filter(|_| !text.contains("..."));
        let (min, max) = ends.ok_or_else(malformed)?;
        let bound = |end: &str| match parse_bound(end.trim(), decimals) {
            Ok(value) if value.unsigned_abs() < MAX_BOUND => Ok(value),
            Ok(_) | Err(Fault::TooLarge) => Err(refuse("has an end of more than 37 digits")),
            Err(Fault::NeedsDecimals(needed)) => {
                Err(refuse(&format!("has more decimals than the keys; pass --decimals {needed}")))
            }
            Err(_) => Err(malformed()),
        };
        let (min, max) = (bound(min)?, bound(max)?);
        if min > max {
            return Err(refuse("starts above its end; put the smaller number first"));
        }
        let span = u64::try_from(max - min)
            .map_err(|_| refuse("holds more than 2^64 values; narrow it or use fewer decimals"))?;
        Ok(Self { min, span, decimals })
    }
}

impl std::fmt::Display for KeyRange {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let max = self.min + i128::from(self.span);
        write!(f, "{}..{}", decimal(self.min, self.decimals), decimal(max, self.decimals))
    }
}

fn ranges(options: &KeyOptions) -> Result<Vec<KeyRange>, Error> {
    let KeyOptions { key_bits, ranges, decimals, columns, .. } = options;
    let count = columns.len().max(1);
    let message = match *key_bits {
        Some(_) if !ranges.is_empty() => "give --key-bits or --range, not both".to_owned(),
        Some(_) if count > 1 => "give each --column its own --range, in place of --key-bits".into(),
        Some(_) if decimals.iter().any(|&d| d > 0) => {
            "--key-bits is for whole numbers; with --decimals, give --range=MIN..MAX".into()
        }
        Some(bits @ 1..=MAX_KEY_BITS) => {
            return Ok(vec![KeyRange { min: 0, span: u64::MAX >> (64 - bits), decimals: 0 }]);
        }
        Some(bits) => format!("--key-bits is {bits}; give a number from 1 to {MAX_KEY_BITS}"),
        None if ranges.is_empty() && count == 1 => {
            "say which keys can occur, with --range=MIN..MAX or --key-bits K".into()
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
            format!("--decimals is above the limit of {MAX_DECIMALS}; round the keys to fewer")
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

/// A label's value is a row of CSV, since a name may hold a comma.
fn labelled(name: &str, items: impl Iterator<Item = String>) -> (String, String) {
    let cells: Vec<String> = items.map(|item| csv_cell(&item).into_owned()).collect();
    (name.to_owned(), cells.join(", "))
}

/// The items of a label: none if it is absent, and `None` if it is malformed.
fn label(labels: &[(String, String)], name: &str) -> Option<Vec<String>> {
    let Some((_, value)) = labels.iter().find(|(label, _)| label == name) else {
        return Some(Vec::new());
    };
    let mut record = Record::default();
    let extent = record.split(value, true, Some(b','), 1).ok()??;
    (extent.bytes == value.len()).then(|| record.cells().map(str::to_owned).collect())
}

/// The spelling from the notes, as long as it names the columns that both sides agreed on.
fn as_typed(agreed: Vec<String>, typed: Option<Vec<String>>) -> Vec<String> {
    let same = |typed: &Vec<String>| typed.iter().map(|n| fold(n)).eq(agreed.iter().cloned());
    typed.filter(same).unwrap_or(agreed)
}
