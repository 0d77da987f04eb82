//! The declared columns that a share file has from version 6 on.

use serde::{Deserialize, Serialize};

use super::labels::Labels;
use crate::limits::MAX_PAYLOAD_BYTES;
use crate::rows::{Declared, Holds, KeyType, Schema};

/// One column, in the order of its bytes. Its name is that of the carried column at its place.
#[derive(Serialize, Deserialize)]
pub(super) struct StoredColumn {
    unit: Option<String>,
    holds: StoredHolds,
}

/// A variant is stored as its place here.
#[derive(Serialize, Deserialize)]
enum StoredHolds {
    Values { labels: Labels, key_bits: u32 },
    List(Vec<String>),
    Text { bytes: u32 },
}

impl StoredColumn {
    pub(super) fn of(column: &Declared) -> Self {
        let holds = match (&column.holds, column.list()) {
            (_, Some(values)) => StoredHolds::List(values.to_vec()),
            (Holds::Text(bytes), _) => StoredHolds::Text { bytes: *bytes as u32 },
            (Holds::Values(key), _) => StoredHolds::Values {
                labels: Labels::of(&Schema::of_keys(vec![key.clone()])),
                key_bits: key.bits(),
            },
        };
        Self { unit: column.unit.clone(), holds }
    }

    /// The column that it describes, if that makes sense.
    pub(super) fn named(self, name: &str) -> Option<Declared> {
        let holds = match self.holds {
            StoredHolds::Values { labels, key_bits } => {
                Holds::Values(labels.schema(key_bits as usize)?.lone_key()?.clone())
            }
            StoredHolds::List(values) => Holds::Values(KeyType::of_levels(values).ok()?),
            StoredHolds::Text { bytes } => {
                Holds::Text(Some(bytes as usize).filter(|it| (1..=MAX_PAYLOAD_BYTES).contains(it))?)
            }
        };
        Some(Declared { name: name.to_owned(), unit: self.unit, holds })
    }
}
