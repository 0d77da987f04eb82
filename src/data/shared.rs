//! One half of rows that are secret-shared.

use std::collections::HashMap;
use std::fmt;

use ring::digest;
use serde::{Deserialize, Serialize};

use super::{Kind, Opened, Packed, Table, check_rows, differences};
use crate::backend::xor_into;
use crate::{Error, Result};

/// One side's half of secret rows, or of a secret result. Alone it is random bytes.
///
/// It comes from [`Records::share`](crate::Records::share) or from a job. It can go into the next
/// job, be opened with [`Party::reveal`](crate::Party::reveal), or be stored as a share file.
///
/// ```
/// use obsort::{Records, Shared};
///
/// let [a, b] = Records::from_keys(&[-3i8, 7]).share()?;
/// let mut file = Vec::new();
/// a.write_to(&mut file)?;
/// let a = Shared::read_from(file.as_slice())?;
/// assert_eq!(a.join(b)?.keys::<i8>()?, [-3, 7]);
/// # Ok::<(), obsort::Error>(())
/// ```
#[derive(Clone)]
pub struct Shared {
    /// The sharings that these rows were put together from, in order. There is at least one.
    pub(crate) origins: Vec<Origin>,
    /// What each of them is called in messages, if it has a name.
    pub(crate) names: Vec<String>,
    pub(crate) table: Table,
}

/// Which sharing a half comes from, and which of its two halves it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Origin {
    pub(crate) id: [u8; 16],
    pub(crate) half: Half,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Half {
    A,
    B,
}

impl Shared {
    /// Puts the rows of several halves one after another, such as those that many people sent.
    /// The other side must list its halves in the same order.
    pub fn concat(halves: impl IntoIterator<Item = Shared>) -> Result<Self> {
        Self::concat_named(
            halves
                .into_iter()
                .enumerate()
                .map(|(i, half)| (format!("share {}", i + 1), half))
                .collect(),
        )
    }

    /// Joins the two halves on one machine.
    pub fn join(self, other: Shared) -> Result<Opened> {
        let (ours, theirs) = (self.origin(), other.origin());
        if ours.id != theirs.id || self.table.settings() != other.table.settings() {
            return Err(Error::input(format_args!(
                "the halves do not belong together: one is {ours}, the other {theirs}"
            )));
        }
        if ours.half == theirs.half {
            return Err(Error::input(format_args!("both are {ours}; the other half is needed")));
        }
        let mut table = self.table;
        xor_into(&mut table.keys.cells, &other.table.keys.cells);
        xor_into(&mut table.payload.cells, &other.table.payload.cells);
        Ok(Opened::new(table))
    }

    /// The same rows without their payloads, so that a job opens only keys. Both sides must do it.
    #[must_use]
    pub fn without_payloads(mut self) -> Self {
        if self.table.kind == Kind::Rows {
            self.table.payload = Packed::filled(0, self.len(), 0);
            self.table.labels.forget_carried();
        }
        self
    }

    /// How many rows there are. That is public.
    pub fn len(&self) -> usize {
        self.table.keys.len()
    }

    /// Whether there are no rows.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    pub(crate) fn new(origin: Origin, table: Table) -> Self {
        Self { origins: vec![origin], names: Vec::new(), table }
    }

    /// [`Shared::concat`], with a name for each half to use in messages.
    pub(crate) fn concat_named(halves: Vec<(String, Shared)>) -> Result<Self> {
        let (first_name, first) =
            halves.first().ok_or_else(|| Error::input("there are no shares to put together"))?;
        let mut seen = HashMap::new();
        for (name, half) in &halves {
            half.table.check_is_rows().map_err(|error| error.at(name))?;
            let [ours, theirs] = [first, half].map(|half| half.table.encoding());
            if let Some([setting, ours, theirs]) = differences(&ours, &theirs).last() {
                return Err(Error::input(format_args!(
                    "{first_name} and {name} differ in {setting:?}: {ours:?} and {theirs:?}; share all rows with the same settings"
                )));
            }
            for origin in &half.origins {
                if let Some(earlier) = seen.insert(origin.id, name) {
                    if earlier == name {
                        return Err(Error::input(format_args!(
                            "{name} is given twice; give it once"
                        )));
                    }
                    return Err(Error::input(format_args!(
                        "{earlier} and {name} are halves of the same rows; give each side one half, once"
                    )));
                }
            }
        }
        let len: u64 = halves.iter().map(|(_, half)| half.len() as u64).sum();
        check_rows(len)?;
        let payload_bytes =
            halves.iter().map(|(_, half)| half.table.payload.row_cells()).max().unwrap_or(0);

        let mut halves = halves.into_iter().map(|(name, mut half)| {
            half.names = vec![name; half.origins.len()];
            half.table.payload = half.table.payload.widened(payload_bytes);
            half
        });
        let mut all = halves.next().expect("there is a first half");
        for part in [&mut all.table.keys, &mut all.table.payload] {
            part.cells.reserve_exact((len as usize - part.len()) * part.row_cells());
        }
        for half in halves {
            all.origins.extend(half.origins);
            all.names.extend(half.names);
            all.table.keys.append(half.table.keys);
            all.table.payload.append(half.table.payload);
        }
        Ok(all)
    }

    /// One origin that stands for all. Two lists give the same id and opposite halves exactly when
    /// they pair up one by one.
    pub(crate) fn origin(&self) -> Origin {
        let first = self.origins[0];
        if self.origins.len() == 1 {
            return first;
        }
        let mut hash = digest::Context::new(&digest::SHA256);
        for origin in &self.origins {
            hash.update(&origin.id);
            hash.update(&[u8::from(origin.half == first.half)]);
        }
        let hash = hash.finish();
        Origin { id: std::array::from_fn(|i| hash.as_ref()[i]), half: first.half }
    }
}

impl Origin {
    pub(crate) fn pairs_with(self, other: Self) -> bool {
        self.id == other.id && self.half != other.half
    }
}

impl fmt::Display for Origin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "half {:?} of set ", self.half)?;
        self.id[..6].iter().try_for_each(|byte| write!(f, "{byte:02x}"))
    }
}

/// Shows the public shape alone.
impl fmt::Debug for Shared {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Shared({}, {} rows)", self.origin(), self.len())
    }
}
