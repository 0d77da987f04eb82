//! A side's ranks, with the cells of its own that it prints beside them.

use super::question::Question;
use crate::limits::MAX_ROWS;
use crate::query::Ask;
use crate::rows::{Declared, Holds, KeyType, Kind, Name, Schema, Selection, Table};
use crate::{Opened, Records, Result};
use obsort_circuits::circuit::packed::Packed;

impl Question {
    /// If it gives ranks: for each row of the `dataset`, its groups and the cells that go beside its rank.
    pub(super) fn rows_beside_ranks(&self, dataset: &Records) -> Result<Option<Records>> {
        let carried = self.selection.groups.iter().chain(&self.beside).cloned().collect();
        let selection = Selection { carried, ..Selection::default() };
        matches!(self.job.query.ask, Ask::Rank(_)).then(|| selection.of_own(dataset)).transpose()
    }
}

/// A row for each of this side's, in their order: its rank among the `opened` ones, and its cells from `beside`. A row that was
/// left out has no rank.
pub(super) fn listed_beside(opened: &Opened, beside: &Records) -> Opened {
    let holds = Holds::Values(KeyType::of_range(0..=MAX_ROWS as i128));
    let (column, mut cells) = (Declared { name: "rank".to_owned(), unit: None, holds }, Vec::new());
    for (code, rank) in opened.0.own_ranks().unwrap_or_default() {
        let is_padding = code >> opened.0.schema.groups.bits() > 0;
        column.push_value((!is_padding).then_some(rank), &mut cells);
    }
    let ranks = Packed::new(beside.len(), 8 * column.bytes(), cells);
    let schema = Schema::of_dataset(
        [column].into_iter().chain(beside.schema.declared.iter().cloned()).collect(),
    );
    let payloads = ranks.under(beside.packed_payloads(0..beside.len()));
    Opened(
        Table::new(Schema { holds_ranks: true, ..schema }, Kind::Rows, beside.len())
            .with(Name::Carried, payloads),
    )
}
