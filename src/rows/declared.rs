//! The columns that a job file declares, and how a cell of one is held in a payload.
//!
//! A cell takes whole bytes. Text is padded with zeros. A value is its key, and above that one bit which is set if it is
//! missing. Rows that have only such cells are a *dataset*.

use std::ops::Range;

use super::{Form, KeyType, Schema};
use crate::settings::{Settings, abridged};
use crate::text::{fold, listed};

/// One column of a job file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Declared {
    pub(crate) name: String,
    pub(crate) unit: Option<String>,
    pub(crate) holds: Holds,
}

/// What the cells of a declared column are.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Holds {
    /// Values, any of which may be missing. Listed ones can be groups too.
    Values(KeyType),
    /// Text of up to so many bytes, which can only be carried.
    Text(usize),
}

impl Declared {
    pub(crate) fn key_type(&self) -> Option<&KeyType> {
        if let Holds::Values(key) = &self.holds { Some(key) } else { None }
    }

    /// Its list of values, if it has one.
    pub(crate) fn list(&self) -> Option<&[String]> {
        if let Form::Level(levels) = &self.key_type()?.form { Some(&levels.values) } else { None }
    }

    /// The bytes of a cell.
    pub(crate) fn bytes(&self) -> usize {
        self.bits().div_ceil(8)
    }

    /// The bits of a cell that are in use.
    pub(crate) fn bits(&self) -> usize {
        match &self.holds {
            Holds::Values(key) => key.bits() as usize + 1,
            Holds::Text(bytes) => 8 * bytes,
        }
    }

    /// Adds to `payload` the cell that has this `key`, or is missing.
    pub(crate) fn push_value(&self, key: Option<u64>, payload: &mut Vec<u8>) {
        let bits = key.map_or(1 << (self.bits() - 1), u128::from);
        payload.extend(&bits.to_le_bytes()[..self.bytes()]);
    }

    /// The key in a `cell` of values, unless it is missing.
    pub(crate) fn value(&self, cell: &[u8]) -> Option<u64> {
        let (bits, gap) =
            (cell.iter().rfold(0u128, |high, byte| high << 8 | u128::from(*byte)), self.bits() - 1);
        (bits >> gap & 1 == 0).then_some((bits % (1 << gap)) as u64)
    }

    /// All that two columns of one name must have equal to be put together.
    pub(crate) fn description(&self) -> String {
        let holds = match &self.holds {
            Holds::Text(bytes) => format!("text of {bytes} bytes"),
            Holds::Values(key) => {
                let labels = Schema::of_keys(vec![key.clone()]).column_labels();
                listed(labels.iter().rev().map(|(_, value)| value), "; ")
            }
        };
        let unit = self.unit.as_deref().map(|unit| format!("in {:?}: ", fold(unit)));
        abridged(unit.unwrap_or_default() + &holds)
    }
}

impl Schema {
    /// The dataset that has these `columns`.
    pub(crate) fn of_dataset(columns: Vec<Declared>) -> Self {
        Self::keyless().carrying(columns)
    }

    /// These rows, with cells of these `columns` as their payload.
    pub(crate) fn carrying(self, columns: Vec<Declared>) -> Self {
        Self {
            carried: columns.iter().map(|column| column.name.clone()).collect(),
            cell_bytes: columns.iter().map(Declared::bytes).collect(),
            declared: columns.into(),
            ..self
        }
    }

    /// Whether it has only declared columns, from which each question of a job file takes its own.
    pub(crate) fn is_dataset(&self) -> bool {
        self.is_keyless && !self.declared.is_empty()
    }

    /// Each declared column, with the bits of a payload that its cell uses.
    pub(crate) fn declared_cells(&self) -> impl Iterator<Item = (&Declared, Range<usize>)> {
        self.declared.iter().scan(0, |start, column| {
            let first = std::mem::replace(start, *start + 8 * column.bytes());
            Some((column, first..first + column.bits()))
        })
    }

    /// What two sides must have equal of the declared columns.
    pub(super) fn declared_settings(&self) -> Settings {
        self.declared.iter().fold(Settings::default(), |settings, column| {
            settings.with(&format!("column {}", fold(&column.name)), column.description())
        })
    }
}
