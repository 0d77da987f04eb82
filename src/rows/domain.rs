//! The keys that honest rows can have, as a circuit sees them.

use std::ops::Range;

use super::join::{JoinedColumn, Role};
use super::{Form, GroupColumn, KeyType, Schema, float_place};

/// The bits of a key with its group's code above it hold more values than its columns have.
#[derive(Clone, Debug, Default)]
pub(crate) struct Domain {
    /// The columns that do not fill their bits.
    pub(crate) fields: Vec<Field>,
    /// The bit above them all that marks padding, if there is one. Padding has no other bit set.
    pub(crate) padding: Option<usize>,
    /// For declared cells of values: the bits of each key, and the end of its cell. The bit after the key marks it as missing, and
    /// the key is then 0. All further bits are 0.
    pub(crate) cells: Vec<(Range<usize>, usize)>,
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
    pub(crate) fn new(schema: &Schema, descending: bool, is_padded: bool) -> Self {
        let keys = schema.keys.iter().rev().map(|key| Field::of_key(key, descending));
        let fields = keys.chain(schema.groups.columns().rev().map(Field::of_group));
        let padding = is_padded.then(|| schema.key_bits() + schema.groups.bits());
        Self { padding, ..Self::of_fields(fields) }
    }

    /// The domain of the cells of a `dataset`, as its payloads have them.
    pub(crate) fn of_cells(dataset: &Schema) -> Self {
        let values = dataset.declared_cells().filter_map(|(column, bits)| {
            let field = Field {
                bits: bits.start..bits.end - 1,
                ..Field::of_key(column.key_type()?, false)
            };
            let cell = (field.bits.clone(), bits.start + 8 * column.bytes());
            Some((field, cell))
        });
        let (mut fields, cells): (Vec<_>, _) = values.unzip();
        fields.retain(Field::has_spare_values);
        Self { fields, padding: None, cells }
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
        Self { fields: fields.filter(Field::has_spare_values).collect(), ..Self::default() }
    }

    /// Whether its bits can hold anything that it does not contain.
    pub(crate) fn excludes_any(&self) -> bool {
        !self.fields.is_empty() || self.padding.is_some() || !self.cells.is_empty()
    }

    /// Whether it has this `key`. It must not be a domain of cells.
    pub(crate) fn contains(&self, key: u128) -> bool {
        if let Some(bit) = self.padding.filter(|bit| key >> bit > 0) {
            return key == 1 << bit;
        }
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

    fn has_spare_values(&self) -> bool {
        self.most < self.all_ones()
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
