//! The work that a side does on its rows for a join, in the clear and before connecting.

use obsort_protocols::Side;

use super::Bound;
use crate::rows::{JoinRows, Role, side_name};
use crate::stages::{Column, Source};
use crate::{Error, Result};
use obsort_circuits::circuit::packed::Packed;

/// A side's rows, in the order of the hashes of their ids.
pub(crate) struct OwnJoin {
    /// How many there are.
    pub(crate) len: usize,
    ids: Vec<u128>,
    /// Each of `Schema::joined_columns`, if this side has it.
    columns: Vec<Option<Packed>>,
    /// If an id occurs more than once, the places of the first two rows that show it.
    repeated: Option<[String; 2]>,
    /// The same, for two rows whose ids are one only because of how they are compared.
    merged: Option<[String; 2]>,
}

impl OwnJoin {
    /// Makes `rows` ready for the query that is `bound` to them.
    pub(super) fn new(rows: &JoinRows, bound: &Bound) -> Self {
        let mut sorted = Vec::from_iter(rows.ids.iter().copied().zip(0u32..));
        sorted.sort_unstable();
        let first_repeat = |counts: &dyn Fn([usize; 2]) -> bool| {
            let repeats = sorted.windows(2).filter(|two| two[0].0 == two[1].0);
            let pairs = repeats.map(|two| [two[0].1 as usize, two[1].1 as usize]);
            pairs
                .filter(|pair| counts(*pair))
                .min_by_key(|pair| pair[1])
                .map(|pair| pair.map(|row| rows.place_of(row)))
        };
        let repeated = first_repeat(&|_| true);
        let merged =
            first_repeat(&|[first, second]| rows.spellings[first] != rows.spellings[second]);

        let (ids, order): (Vec<_>, Vec<_>) = sorted.into_iter().unzip();
        let columns = bound.schema.joined_columns().into_iter().map(|column| {
            let mut packed = rows.packed(&column, &order)?;
            if column.role == Role::Key && bound.needs.descending {
                packed.complement(column.bits);
            }
            Some(packed)
        });
        Self { len: ids.len(), columns: columns.collect(), ids, repeated, merged }
    }

    /// Refuses an id that occurs twice, unless this side `may_repeat` ids. The advice names the `side`, if that is known.
    pub(crate) fn check_ids(&self, may_repeat: bool, side: Option<Side>) -> Result<()> {
        if let Some([first, second]) = &self.merged {
            return Err(Error::input(format_args!(
                "{first} and {second} have the same id but for how it is written, as with ab and AB, or 007 and 7; say on both \
                 sides what counts. With --id-form exact they are two ids. With --id-form text letter case does not count, and \
                 with --id-form number, date, email or phone nor does the spelling of such a value"
            )));
        }
        let Some([first, second]) = self.repeated.as_ref().filter(|_| !may_repeat) else {
            return Ok(());
        };
        Err(Error::input(format_args!(
            "{first} and {second} have the same id; remove one, or let this side alone repeat ids, with --repeats {} on both",
            side.map_or("SIDE", side_name)
        )))
    }

    /// For each of `Schema::joined_columns`: if this side has it, the bytes of a value.
    pub(crate) fn held_bytes(&self) -> Vec<Option<u32>> {
        self.columns.iter().map(|it| it.as_ref().map(|it| it.row_slots() as u32)).collect()
    }

    /// This side's bits for a `column` from `source`. Each can be taken once.
    pub(super) fn take(&mut self, source: Source, column: Column) -> Packed {
        match source {
            Source::Ids => {
                let ids = std::mem::take(&mut self.ids).into_iter();
                Packed::from_numbers(ids.map(|id| id >> (128 - column.width)), column.width)
            }
            Source::Cells => {
                self.columns.drain(..).flatten().fold(Packed::zeros(self.len, 0), Packed::under)
            }
            _ => unreachable!("{source:?} does not come from the rows of a join"),
        }
    }
}
