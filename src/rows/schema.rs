//! What the columns of some rows are called, and what they can hold.

use std::ops::RangeInclusive;
use std::sync::Arc;

use super::{Declared, Figure, GroupColumn, Groups};
use crate::settings::{Settings, abridged};
use crate::text::{fold, listed};
use crate::{Error, Result};

/// Keeps 10^decimals within 64 bits.
pub(crate) const MAX_DECIMALS: u32 = 18;
/// The ends of a range are below this. It leaves room in an `i128` to add any key to one.
pub(crate) const MAX_BOUND: u128 = 10u128.pow(37);
const MAX_UNIT_BYTES: usize = 100;
/// The seconds in a minute.
pub(crate) const MINUTE: i64 = 60;
/// The seconds in a day.
pub(crate) const DAY: i64 = 86_400;
/// What the names of [`Schema::currency_settings`] start with.
pub(crate) const CURRENCY: &str = "currency";

/// The columns of some rows. All of it is public.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Schema {
    /// The columns that make the key, the most significant first. There is at least one, and they have at
    /// most 64 bits together.
    pub(crate) keys: Vec<KeyType>,
    /// A name for each of `keys`, or none if the rows came from a list.
    pub(crate) key_names: Vec<String>,
    /// What the keys measure, in the words of their owner.
    pub(crate) unit: Option<String>,
    /// For each column whose cells showed a currency: its name, and the codes that this can stand for, with spaces between.
    pub(crate) currencies: Vec<(String, String)>,
    pub(crate) groups: Groups,
    /// The names of the text cells in each payload. The library's payloads are bytes, and have none.
    pub(crate) carried: Vec<String>,
    /// For rows from a join or a job file: the bytes of a payload that each of `carried` has. Other rows have none here,
    /// and a byte between their cells.
    pub(crate) cell_bytes: Vec<usize>,
    /// For rows from a job file: what each of `carried` holds. Otherwise they are all text.
    pub(crate) declared: Arc<[Declared]>,
    /// Whether the rows have no key column, as those of a join or a job file may. Their one key is then always 0.
    pub(crate) is_keyless: bool,
    /// Whether the keys are the ranks that a job gave to shared rows.
    pub(crate) holds_ranks: bool,
}

/// The values of one key column, as the whole numbers from `min` to `min + span`. A circuit sees a
/// value's *key*: its distance from `min`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct KeyType {
    pub(crate) min: i128,
    pub(crate) span: u64,
    pub(crate) decimals: u32,
    pub(crate) form: Form,
}

/// What the whole numbers of a key column stand for.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Form {
    /// Numbers, times 10^decimals.
    Number,
    /// Time since the start of 1970.
    Time {
        /// The seconds in one step: 1 or [`DAY`].
        unit: i64,
        /// The first and the last moment, written as `FIRST..LAST`.
        ends: String,
    },
    /// Lengths of time.
    Duration {
        /// The seconds in one step: 1 or [`MINUTE`].
        unit: i64,
    },
    /// Doubles, by their places in order.
    Float,
    /// Words, by their places in a list.
    Level(Arc<GroupColumn>),
}

impl Schema {
    /// A list of whole numbers in `range`, which has from 1 to 2^64 of them.
    pub(crate) fn of_range(range: RangeInclusive<i128>) -> Self {
        Self::of_keys(vec![KeyType::of_range(range)])
    }

    /// A list of any whole numbers of so many `bits`, from 1 to 64.
    pub(crate) fn of_bits(bits: usize) -> Self {
        Self::of_range(0..=(1 << bits) - 1)
    }

    /// The ranks of so many shared `rows`. They are keys like any others.
    pub(crate) fn of_ranks(rows: usize) -> Self {
        Self { holds_ranks: true, ..Self::of_range(1..=rows.max(1) as i128) }
    }

    /// Rows that have only these `keys`, without names.
    pub(crate) fn of_keys(keys: Vec<KeyType>) -> Self {
        let (key_names, unit, currencies, groups, carried, cell_bytes, declared) =
            Default::default();
        Self {
            keys,
            key_names,
            unit,
            currencies,
            groups,
            carried,
            cell_bytes,
            declared,
            is_keyless: false,
            holds_ranks: false,
        }
    }

    /// The rows of a join that has no columns yet.
    pub(crate) fn keyless() -> Self {
        Self { is_keyless: true, ..Self::of_range(0..=0) }
    }

    /// Says what the keys measure.
    pub(crate) fn set_unit(&mut self, unit: &str) -> Result<()> {
        if fold(unit).is_empty() || unit.len() > MAX_UNIT_BYTES {
            return Err(Error::input(format_args!(
                "a unit is some text of up to {MAX_UNIT_BYTES} bytes"
            )));
        }
        self.unit = Some(unit.trim().to_owned());
        Ok(())
    }

    /// Leaves out the carried columns.
    pub(crate) fn drop_carried(&mut self) {
        (self.carried, self.cell_bytes, self.declared) = Default::default();
    }

    /// The cells in the `payload` of a row that has `cell_bytes`, with the zeros that pad each.
    pub(crate) fn joined_cells<'a>(&self, mut payload: &'a [u8]) -> impl Iterator<Item = &'a [u8]> {
        self.cell_bytes.iter().map(move |bytes| payload.split_off(..*bytes).unwrap_or_default())
    }

    /// The bits of a key, with all its columns.
    pub(crate) fn key_bits(&self) -> usize {
        self.keys.iter().map(|key| key.bits() as usize).sum()
    }

    /// The type of the key, if that is a single column.
    pub(crate) fn lone_key(&self) -> Option<&KeyType> {
        self.keys.first().filter(|_| self.keys.len() == 1)
    }

    /// The type of the key column with just this `name`.
    pub(crate) fn key_named(&self, name: &str) -> Option<&KeyType> {
        self.keys.get(self.key_names.iter().position(|known| known == name)?)
    }

    /// Whether the rows are written as a table with a header, and not as a list.
    pub(crate) fn is_table(&self) -> bool {
        !self.key_names.is_empty() || self.is_keyless || self.has_groups() || self.has_carried()
    }

    pub(crate) fn has_groups(&self) -> bool {
        !self.groups.is_empty()
    }

    pub(crate) fn has_carried(&self) -> bool {
        !self.carried.is_empty()
    }

    /// The headers of the key columns in a table. A key without a name is called `key`.
    pub(crate) fn key_headers(&self) -> Vec<&str> {
        let names = self.key_names.iter().map(String::as_str);
        names.chain(self.key_names.is_empty().then_some("key")).collect()
    }

    /// What a picture calls the keys.
    pub(crate) fn key_title(&self) -> String {
        if self.is_table() { listed(self.key_headers(), ", ") } else { "value".to_owned() }
    }

    /// Each key column's value in `key`, with the column. Bits above the key's width stay with the first
    /// column, so that a key outside the range shows as one.
    pub(crate) fn values(&self, mut key: u128) -> impl Iterator<Item = (i128, &KeyType)> {
        let mut below = self.key_bits() as u32;
        self.keys.iter().map(move |column| {
            below -= column.bits();
            let offset = key >> below;
            key -= offset << below;
            (column.min.saturating_add_unsigned(offset), column)
        })
    }

    /// The value of the first key column that is `number / parts` above the start of its range.
    pub(crate) fn figure(&self, number: u128, parts: u64) -> Figure {
        Figure::new(self.keys[0].min, number, parts)
    }

    /// What two sides must have equal to put their rows together.
    pub(crate) fn settings(&self) -> Settings {
        let labels = self.column_labels();
        let bits = Settings::of("key bits", self.key_bits());
        labels
            .iter()
            .fold(bits, |all, (name, value)| all.with(name, abridged(value.to_owned())))
            .and(self.groups.settings())
            .and(self.declared_settings())
    }

    /// The currencies that its columns showed. Rows that are put together need not all show one, but must [have one in
    /// common](share_a_currency). A lone key column may have any name.
    pub(crate) fn currency_settings(&self) -> Settings {
        self.currencies.iter().fold(Settings::default(), |all, (column, codes)| {
            match self.keys.len() == 1 && !self.is_keyless {
                true => all.with(CURRENCY, codes),
                false => all.with(&format!("{CURRENCY} of {}", fold(column)), codes),
            }
        })
    }
}

impl KeyType {
    /// The whole numbers in `range`, which has from 1 to 2^64 of them.
    pub(crate) fn of_range(range: RangeInclusive<i128>) -> Self {
        let (min, max) = range.into_inner();
        Self { min, span: (max - min) as u64, decimals: 0, form: Form::Number }
    }

    /// All finite doubles.
    pub(crate) fn of_floats() -> Self {
        Self { form: Form::Float, ..Self::of_range(float_place(f64::MIN)..=float_place(f64::MAX)) }
    }

    /// These words, in this order. The error is the end of a sentence about them.
    pub(crate) fn of_levels(words: Vec<String>) -> Result<Self, String> {
        let last = words.len() as i128 - 1;
        let form = Form::Level(Arc::new(GroupColumn::new("", words)?));
        Ok(Self { form, ..Self::of_range(0..=last) })
    }

    pub(crate) fn bits(&self) -> u32 {
        (self.span | 1).ilog2() + 1
    }

    pub(crate) fn max(&self) -> i128 {
        self.min + i128::from(self.span)
    }

    /// Whether its values are whole numbers that stand for themselves.
    pub(crate) fn is_whole(&self) -> bool {
        self.form == Form::Number && self.decimals == 0
    }

    /// The key of a value, if it lies in the range.
    #[inline]
    pub(crate) fn key(&self, value: i128) -> Option<u64> {
        u64::try_from(value.checked_sub(self.min)?).ok().filter(|&key| key <= self.span)
    }
}

/// Whether two values of [`Schema::currency_settings`] can be the same currency.
pub(crate) fn share_a_currency(ours: &str, theirs: &str) -> bool {
    ours.split(' ').any(|code| theirs.split(' ').any(|other| other == code))
}

/// The place of a finite double among all, in order. The two zeros have one.
pub(crate) fn float_place(value: f64) -> i128 {
    let bits = (value + 0.0).to_bits();
    (if bits >> 63 == 1 { !bits } else { bits | 1 << 63 }).into()
}

/// The inverse of [`float_place`].
pub(crate) fn float_at(place: i128) -> f64 {
    let place = place as u64;
    f64::from_bits(if place >> 63 == 1 { place ^ 1 << 63 } else { !place })
}
