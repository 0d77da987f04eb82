//! The keys that honest rows can have, as a circuit sees them.

use std::ops::Range;

use super::{Form, KeyType, Schema, float_place};

/// The bits of a key with its group's code above it hold more values than its columns have.
#[derive(Clone, Debug)]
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
        let groups =
            schema.groups.columns().map(|it| (it.bits(), it.values.len() as u64 - 1, None, false));
        let keys =
            schema.keys.iter().map(|key| (key.bits() as usize, key.span, key.gap(), descending));
        let mut end = schema.key_bits() + schema.groups.bits();
        let fields = groups.chain(keys).map(|(bits, most, gap, is_complemented)| {
            end -= bits;
            Field { bits: end..end + bits, most, gap, is_complemented }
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
