//! What the two sides of a join agree on: how ids are matched, and the columns of a joined row.

use std::ops::RangeInclusive;

use obsort_protocols::Side;

use super::{Key, KeyType, Schema};
use crate::limits::{MAX_GROUPS, MAX_KEY_BITS, MAX_PAYLOAD_BYTES};
use crate::settings::{Settings, abridged};
use crate::text::{fold, listed};
use crate::{Error, Result};

/// The columns of the rows that a join gives: one row for each pair of a listener's row and a connector's with
/// equal ids. Both sides make the same one, and each then brings [its own columns](Join::rows).
///
/// A job over such rows shows neither side which ids matched, or how many, but for what its result shows.
///
/// ```
/// use obsort::{Cell, Job, Join, Statistic};
///
/// let join = Join::new().key("income", 0..=500_000)?.grouped("degree", ["Law", "Art"])?;
/// let mut graduates = join.rows(&["degree"])?;
/// graduates.push(&["AB123456C"], &[Cell::Group("Law")])?;
/// let task = Job::summary(&[Statistic::Median]).by("degree").min_count(10).over(graduates)?;
/// # Ok::<(), obsort::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Join {
    pub(crate) schema: Schema,
    pub(crate) matching: Matching,
}

/// How the ids of a join are matched.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Matching {
    /// For each column of an id, the name of the form that it was brought into before it was hashed.
    pub(crate) forms: Vec<&'static str>,
    /// What this side calls those columns, if they have names.
    pub(crate) names: Vec<String>,
    /// The side that may have an id more than once.
    pub(crate) repeats: Option<Side>,
}

/// What a column of a joined row is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Carried,
    Key,
    Group,
}

/// One column of a joined row. It comes from one side.
#[derive(Clone, Copy)]
pub(crate) struct JoinedColumn<'a> {
    pub(crate) role: Role,
    pub(crate) name: &'a str,
    /// Those of a carried column are 0 until the sides have traded their lengths.
    pub(crate) bits: usize,
}

/// The form of an id whose bytes are hashed as they are.
pub(crate) const EXACT: &str = "exact";
/// The setting that has the names of an id's columns. Each side may have its own.
pub(crate) const ID_ORDER: &str = "order of --join";

impl Join {
    /// A join on an id of one column, whose rows have no columns yet. That is enough to count them.
    pub fn new() -> Self {
        let matching = Matching { forms: vec![EXACT], names: Vec::new(), repeats: None };
        Self { schema: Schema::keyless(), matching }
    }

    /// Makes an id of so many `columns`, which must all be equal for two rows to match.
    pub fn id_columns(mut self, columns: usize) -> Self {
        self.matching.forms = vec![EXACT; columns.max(1)];
        self
    }

    /// Lets one `side` have an id many times, as purchases do a customer's. Each of those rows then makes a pair.
    pub fn repeats(mut self, side: Side) -> Self {
        self.matching.repeats = Some(side);
        self
    }

    /// Adds a key column. Several make one key, the first highest, of at most 64 bits. Rows that are
    /// [kept](crate::Job::join) can be [narrowed](crate::Shared::select) to some of them later.
    pub fn key<K: Key>(mut self, name: &str, range: RangeInclusive<K>) -> Result<Self> {
        if range.start().widen() > range.end().widen() {
            return Err(Error::input(format_args!("the range of {name:?} holds no keys")));
        }
        self.check_is_new(name)?;
        let schema = &mut self.schema;
        schema.keys.truncate(schema.key_names.len());
        schema.keys.push(KeyType::of_range(range.start().widen()..=range.end().widen()));
        schema.key_names.push(name.to_owned());
        schema.is_keyless = false;
        match schema.key_bits() {
            ..=MAX_KEY_BITS => Ok(self),
            bits => Err(Error::input(format_args!(
                "the key columns take {bits} bits together, and the limit is {MAX_KEY_BITS}"
            ))),
        }
    }

    /// Says what the keys measure, as [`Records::unit`](crate::Records::unit) does.
    pub fn unit(mut self, unit: &str) -> Result<Self> {
        self.schema.set_unit(unit).map(|()| self)
    }

    /// Adds a group column, as [`Records::grouped`](crate::Records::grouped) does.
    pub fn grouped(
        mut self,
        name: &str,
        values: impl IntoIterator<Item = impl ToString>,
    ) -> Result<Self> {
        self.check_is_new(name)?;
        let values = values.into_iter().take(MAX_GROUPS + 1).map(|value| value.to_string());
        self.schema.groups.push(name, values.collect())?;
        Ok(self)
    }

    /// Adds a column of bytes that travel with the key. See [`Opened::cells`](crate::Opened::cells).
    pub fn carrying(mut self, name: &str) -> Result<Self> {
        self.check_is_new(name)?;
        if self.schema.carried.len() == MAX_PAYLOAD_BYTES {
            return Err(Error::input(format_args!(
                "a row carries at most {MAX_PAYLOAD_BYTES} columns"
            )));
        }
        self.schema.carried.push(name.to_owned());
        Ok(self)
    }

    fn check_is_new(&self, name: &str) -> Result<()> {
        let is_known = self.schema.joined_columns().iter().any(|it| fold(it.name) == fold(name));
        match fold(name).is_empty() || is_known {
            true => Err(Error::input(format_args!(
                "each column of a join needs a name of its own, and {name:?} is none"
            ))),
            false => Ok(()),
        }
    }
}

impl Default for Join {
    fn default() -> Self {
        Self::new()
    }
}

impl Matching {
    /// What the two sides compare of a join whose rows have this `schema`. They find each column's side by its name,
    /// so all names count.
    pub(crate) fn settings(&self, schema: &Schema) -> Settings {
        let columns = schema.joined_columns();
        let names = columns.iter().rev().map(|column| format!("{:?}", fold(column.name)));
        Settings::of("id columns", self.forms.len())
            .with("id form", abridged(listed(&self.forms, ", ")))
            .with_some(
                ID_ORDER,
                (self.names.len() > 1)
                    .then(|| abridged(listed(self.names.iter().map(|it| fold(it)), ", "))),
            )
            .with_some("repeats", self.repeats.map(side_name))
            .with("joined columns", abridged(listed(names, ", ")))
    }
}

impl Schema {
    /// The columns of a joined row, from its lowest bits: the payload's, the key's, and those of the group's code.
    pub(crate) fn joined_columns(&self) -> Vec<JoinedColumn<'_>> {
        let carried = self.carried.iter().enumerate().map(|(place, name)| JoinedColumn {
            role: Role::Carried,
            name,
            bits: 8 * self.cell_bytes.get(place).copied().unwrap_or(0),
        });
        let keys = self.key_names.iter().zip(&self.keys).rev().map(|(name, key)| JoinedColumn {
            role: Role::Key,
            name,
            bits: key.bits() as usize,
        });
        let groups = self.groups.columns().rev().map(|column| JoinedColumn {
            role: Role::Group,
            name: &column.name,
            bits: column.bits(),
        });
        carried.chain(keys).chain(groups).collect()
    }
}

/// Whether two sides' values of [`ID_ORDER`] have each name that both use in the same place.
pub(crate) fn are_in_one_order(ours: &str, theirs: &str) -> bool {
    let theirs = Vec::from_iter(theirs.split(", "));
    let mut names = ours.split(", ").enumerate().filter(|(_, name)| !name.starts_with('#'));
    names.all(|(place, name)| theirs.get(place) == Some(&name) || !theirs.contains(&name))
}

/// What flags and the names of columns call a side.
pub(crate) fn side_name(side: Side) -> &'static str {
    side.order("listener", "connector")[0]
}

/// The side that a column's `name` starts with, as in `listener.age`, and the name that the column has there.
pub(crate) fn side_of_column(name: &str) -> (Option<Side>, &str) {
    let on = |side: Side| {
        let (prefix, rest) = name.split_once('.')?;
        (prefix.eq_ignore_ascii_case(side_name(side)) && !rest.is_empty())
            .then_some((Some(side), rest))
    };
    on(Side::Listener).or_else(|| on(Side::Connector)).unwrap_or((None, name))
}

/// The place of the column called `name` among `all`. The side in front of a name can be left out, if only one column
/// then fits.
pub(crate) fn find_column(all: &[impl AsRef<str>], name: &str) -> Option<usize> {
    let fitting = |spelling: fn(&str) -> &str| {
        Vec::from_iter((0..all.len()).filter(|i| fold(spelling(all[*i].as_ref())) == fold(name)))
    };
    match (&fitting(|it| it)[..], &fitting(|it| side_of_column(it).1)[..]) {
        (&[place], _) | (&[], &[place]) => Some(place),
        _ => None,
    }
}
