//! The keys that honest rows can have, as a circuit sees them.

use std::ops::Range;

use super::join::{JoinedColumn, Role};
use super::{Form, GroupColumn, KeyType, Schema, float_place};

/// The bits of a key with its group's code above it hold more values than its columns have.
#[derive(Clone, Debug, Default)]
pub(crate) struct Domain {
    /// The columns that do not fill their bits.
    pub(crate) fields: Vec<Field>,
}

/// One column's bits, and the largest number that they may hold.
#[derive(Clone, Debug)]
pub(crate) struct Field {
    pub(crate) bits: Range<usize>,
    pub(crate) most: u64,
    /// A smaller number that they may not hold, if there is one.
    pub(crate) gap: Option<u64>,
    /// Whether the bits are the complement of that number, as a key's are in a job that sorts downwards.
    pub(crate) is_complemented: bool,
}

impl Domain {
    pub(crate) fn new(schema: &Schema, descending: bool) -> Self {
        let keys = schema.keys.iter().rev().map(|key| Field::of_key(key, descending));
        Self::of_fields(keys.chain(schema.groups.columns().rev().map(Field::of_group)))
    }

    /// The domain of the key and group `columns` that one side brings to a join, side by side from the lowest bits.
    pub(crate) fn of_columns(
        schema: &Schema,
        columns: &[JoinedColumn<'_>],
        descending: bool,
    ) -> Self {
        Self::of_fields(columns.iter().filter_map(|column| match column.role {
            Role::Key => schema.key_named(column.name).map(|key| Field::of_key(key, descending)),
            Role::Group => schema.groups.column(column.name).map(Field::of_group),
            Role::Carried => None,
        }))
    }

    /// Lays `fields` side by side, from the lowest bits.
    fn of_fields(fields: impl Iterator<Item = Field>) -> Self {
        let mut end = 0;
        let fields = fields.map(|field| {
            end += field.bits.len();
            Field { bits: end - field.bits.len()..end, ..field }
        });
        Self { fields: fields.filter(|field| field.most < field.all_ones()).collect() }
    }

    pub(crate) fn contains(&self, key: u128) -> bool {
        self.fields.iter().all(|field| {
            let bits = if field.is_complemented { !key } else { key } >> field.bits.start;
            let value = bits as u64 & field.all_ones();
            value <= field.most && Some(value) != field.gap
        })
    }
}

impl Field {
    fn of_key(key: &KeyType, is_complemented: bool) -> Self {
        Self { bits: 0..key.bits() as usize, most: key.span, gap: key.gap(), is_complemented }
    }

    fn of_group(column: &GroupColumn) -> Self {
        let most = column.values.len() as u64 - 1;
        Self { bits: 0..column.bits(), most, gap: None, is_complemented: false }
    }

    fn all_ones(&self) -> u64 {
        u64::MAX >> (64 - self.bits.len())
    }
}

impl KeyType {
    /// The key in the range that no value has. Doubles have one where -0 would be, since that is read as 0.
    pub(crate) fn gap(&self) -> Option<u64> {
        self.key(float_place(0.0) - 1).filter(|_| self.form == Form::Float)
    }
}
