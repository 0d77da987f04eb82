//! The keys that honest rows can have, as a circuit sees them.

use std::ops::Range;

use crate::rows::{Field, Form, KeyType, Name, Schema, float_place};

/// The bits of a key with its group's code above it hold more values than its columns have.
#[derive(Clone, Debug, Default)]
pub struct Domain {
    /// The columns that do not fill their bits.
    pub limits: Vec<Limit>,
    /// The bit above them all that marks a dummy, if there is one. A dummy has no other bit set.
    pub dummy: Option<usize>,
    /// For carried values that may be empty: the bits of each key, and the end of its cell. The bit after the key marks it as missing, and
    /// the key is then 0. All further bits are 0.
    pub cells: Vec<(Range<usize>, usize)>,
}

/// One column's bits, and the largest number that they may hold.
#[derive(Clone, Debug)]
pub struct Limit {
    pub bits: Range<usize>,
    pub most: u64,
    /// A smaller number that they may not hold, if there is one.
    pub gap: Option<u64>,
    /// Whether the bits are the complement of that number, as a key's are in a job that sorts downwards.
    pub is_complemented: bool,
}

impl Domain {
    /// The domain of the keys of `schema`, with their groups' codes above them.
    pub fn new(schema: &Schema, descending: bool, has_dummies: bool) -> Self {
        let limits = schema.placed().into_iter().filter_map(|it| match it.part {
            Name::Key => Limit::of(it.field, it.bits.start, descending),
            Name::Group => Limit::of(it.field, schema.key_bits() + it.bits.start, false),
            _ => None,
        });
        let dummy = has_dummies.then(|| schema.key_bits() + schema.groups.bits());
        Self { limits: limits.collect(), dummy, cells: Vec::new() }
    }

    /// The domain of the payloads of `schema`, which are padded to this `width`.
    pub fn of_payloads(schema: &Schema, width: usize) -> Self {
        let mut values = schema.placed();
        values.retain(|it| {
            it.part == Name::Carried && it.field.is_nullable && it.field.key_type().is_some()
        });
        let end = |end: usize| if Some(end) == schema.payload_bits() { width } else { end };
        Self {
            limits: values
                .iter()
                .filter_map(|it| Limit::of(it.field, it.bits.start, false))
                .collect(),
            dummy: None,
            cells: values
                .iter()
                .map(|it| (it.bits.start..it.bits.end - 1, end(it.bits.end)))
                .collect(),
        }
    }

    /// Whether its bits can hold anything that it does not contain.
    pub fn excludes_any(&self) -> bool {
        !self.limits.is_empty() || self.dummy.is_some() || !self.cells.is_empty()
    }

    /// Whether it has this `key`. It must not be a domain of cells.
    pub fn contains(&self, key: u128) -> bool {
        if let Some(bit) = self.dummy.filter(|bit| key >> bit > 0) {
            return key == 1 << bit;
        }
        self.limits.iter().all(|field| {
            let bits = if field.is_complemented { !key } else { key } >> field.bits.start;
            let value = bits as u64 & field.all_ones();
            value <= field.most && Some(value) != field.gap
        })
    }
}

impl Limit {
    /// That of a `field` whose values lie from the bit `start` on, unless any bits are a value.
    fn of(field: &Field, start: usize, is_complemented: bool) -> Option<Self> {
        let key = field.key_type()?;
        let limit = Self {
            bits: start..start + field.value_bits(),
            most: key.span,
            gap: key.gap(),
            is_complemented,
        };
        (limit.most < limit.all_ones()).then_some(limit)
    }

    fn all_ones(&self) -> u64 {
        u64::MAX >> (64 - self.bits.len())
    }
}

impl KeyType {
    /// The key in the range that no value has. Doubles have one where -0 would be, since that is read as 0.
    pub fn gap(&self) -> Option<u64> {
        self.key(float_place(0.0) - 1).filter(|_| self.form == Form::Float)
    }
}
