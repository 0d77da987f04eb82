//! The rows that a join gives. Their number is secret, so they come among padding: see [`Name::Padding`].

use std::ops::Range;

use super::join::{Role, find_column};
use super::{Kind, Name, Schema, Shared, Table};
use crate::text::listed;
use crate::{Error, Result};
use obsort_circuits::circuit::packed::Packed;

impl Shared {
    /// The rows of a [join](crate::Job::join) with only these `keys`, the first highest, and these `carried` columns.
    /// Both sides must do it. A job names the groups that it wants with [`Job::by`](crate::Job::by).
    ///
    /// As with [`Shared::without_payloads`], their seal still counts in a job, but a share file of them has none.
    pub fn select(mut self, keys: &[&str], carried: &[&str]) -> Result<Self> {
        if !self.table.is_padded() {
            return Err(Error::input("only the rows of a join have columns to choose from"));
        }
        let old = self.table.schema.clone();
        let (keys, carried) =
            (places(&old.key_names, keys, "key")?, places(&old.carried, carried, "carried")?);
        let schema = Schema {
            key_names: picked(&old.key_names, &keys),
            carried: picked(&old.carried, &carried),
            cell_bytes: picked(&old.cell_bytes, &carried),
            unit: old.unit.clone().filter(|_| !keys.is_empty()),
            declared: picked(&old.declared, if old.declared.is_empty() { &[] } else { &carried })
                .into(),
            groups: old.groups.clone(),
            ..match keys.is_empty() {
                true => Schema::keyless(),
                false => Schema::of_keys(picked(&old.keys, &keys)),
            }
        };
        let mut key_fields = fields(&old, Role::Key);
        key_fields.reverse();
        let mut key_fields = picked(&key_fields, &keys);
        key_fields.reverse();
        let cell_fields = picked(&fields(&old, Role::Carried), &carried);

        for table in self.tables_mut() {
            for (name, fields) in [(Name::Key, &key_fields), (Name::Carried, &cell_fields)] {
                let (old, nothing) = (table.take(name), Packed::zeros(table.len(), 0));
                let kept = fields.iter().map(|field| old.bits(field.clone()));
                table.put(name, kept.fold(nothing, Packed::under));
            }
            if schema.is_keyless {
                table.put(Name::Key, Packed::zeros(table.len(), 1));
            }
            table.schema = schema.clone();
        }
        let payload_bytes = self.table.width(Name::Carried) as u32 / 8;
        self.submissions.iter_mut().for_each(|it| it.payload_bytes = payload_bytes);
        self.seals.iter_mut().for_each(|seal| seal.is_partial |= schema != old);
        Ok(self)
    }

    /// [`Shared::select`] as the command line and Python have it: where no `keys` are named, all are kept.
    pub(crate) fn select_or_all_keys(self, keys: &[String], carried: &[String]) -> Result<Self> {
        let keys = if keys.is_empty() { &self.table.schema.key_names } else { keys }.to_vec();
        let [keys, carried] =
            [&keys, carried].map(|names| Vec::from_iter(names.iter().map(String::as_str)));
        self.select(&keys, &carried)
    }
}

impl Table {
    /// Whether its rows are among padding.
    pub(crate) fn is_padded(&self) -> bool {
        self.has(Name::Padding)
    }

    /// Refuses all but plain rows, for a step that would take the padding of a join for rows.
    pub(crate) fn check_is_unpadded_rows(&self) -> Result<()> {
        self.check_is_rows()?;
        if self.is_padded() { Err(only_for_jobs()) } else { Ok(()) }
    }

    /// A table that is in the clear, without its padding, and without the key of rows that have none.
    pub(super) fn without_padding(mut self) -> Self {
        if self.schema.is_keyless && self.kind == Kind::Rows {
            self.take(Name::Key);
        }
        if !self.is_padded() {
            return self;
        }
        let padding = self.take(Name::Padding);
        let real = Vec::from_iter((0..self.len()).filter(|row| padding.number(*row) == 0));
        self.pick(real.len(), |i| real[i])
    }
}

/// The error for giving the rows of a join to something else than the jobs that can leave out their padding.
pub(crate) fn only_for_jobs() -> Error {
    Error::input(
        "the rows of a join have a secret number, so they go only into summary, quantile, histogram, top, sort and shuffle",
    )
}

/// The place of each of the `wanted` columns among `all` of one `kind`.
fn places(all: &[String], wanted: &[&str], kind: &str) -> Result<Vec<usize>> {
    let mut places = Vec::new();
    for name in wanted {
        match find_column(all, name) {
            Some(place) if places.contains(&place) => {
                return Err(Error::input(format_args!("{name:?} is named twice")));
            }
            Some(place) => places.push(place),
            None => {
                let known = match all.len() {
                    0 => "none".to_owned(),
                    _ => listed(all.iter().map(|it| format!("{it:?}")), ", "),
                };
                return Err(Error::input(format_args!(
                    "{name:?} is not one of the {kind} columns that the join kept, which are {known}"
                )));
            }
        }
    }
    Ok(places)
}

/// The bits of each column that has this `role`, within the key or the payload, from the lowest.
fn fields(schema: &Schema, role: Role) -> Vec<Range<usize>> {
    let widths = schema.joined_columns().into_iter().filter(|it| it.role == role).map(|it| it.bits);
    widths.scan(0, |end, bits| Some(std::mem::replace(end, *end + bits)..*end)).collect()
}

fn picked<T: Clone>(all: &[T], places: &[usize]) -> Vec<T> {
    places.iter().map(|place| all[*place].clone()).collect()
}
