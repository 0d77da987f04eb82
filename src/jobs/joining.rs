//! The rows of a job that come from a join: their public shape, and the stages that make them.
//!
//! Past those stages a job sees shared rows, some of which are padding. A row's padding bit is the highest of its group's
//! code, so padding sorts last, and falls into no category.

use obsort_protocols::{Holder, Side};

use super::{Bound, Shape, Sizes};
use crate::query::{Circuit, Recipients, Security};
use crate::rows::{Domain, Role, Schema};
use crate::stages::{Chain, Column, Order, Part, Sides, Source};

const SIDES: [Side; 2] = [Side::Listener, Side::Connector];

/// Two different ids have equal hashes with probability at most 2 to the minus this, in a whole join. That is
/// for ids that nobody has picked by their hashes.
const STATISTICAL_BITS: usize = 40;

/// What both sides know of a join once they have traded their sizes.
#[derive(Clone, Debug)]
pub(crate) struct Joining {
    /// The listener's rows, and the connector's.
    pub(crate) rows: [usize; 2],
    /// For each of `Schema::joined_columns`, the side that has it.
    pub(crate) holders: Vec<Side>,
    /// The side each of whose rows becomes a joined row or padding.
    kept: Side,
    /// Whether that side may repeat ids.
    repeats: bool,
}

impl Joining {
    /// The most pairs that there can be.
    fn len(&self) -> usize {
        if self.rows.contains(&0) { 0 } else { self.rows[self.kept as usize] }
    }

    /// The bits of an id's hash that go in. They keep any two ids apart, also two of one side.
    pub(crate) fn id_bits(&self) -> usize {
        let ids = (self.rows[0] + self.rows[1]) as u64;
        let couples = ids * ids.saturating_sub(1) / 2;
        STATISTICAL_BITS + couples.next_power_of_two().ilog2() as usize
    }
}

impl Bound {
    /// Its shape on a join of so many `rows` of each side, between semi-honest sides. For each of
    /// `Schema::joined_columns`, `columns` has the side that has it, and the bytes of a cell if it is carried.
    pub(crate) fn joined_shape(
        &self,
        rows: [usize; 2],
        columns: &[(Side, usize)],
        to: Option<Recipients>,
        circuit: Circuit,
    ) -> Shape {
        let (holders, repeats) =
            (columns.iter().map(|it| it.0).collect(), self.repeats().is_some());
        let joining = Joining { rows, holders, kept: self.kept_side(rows), repeats };
        let cell_bytes = Vec::from_iter(columns[..self.schema.carried.len()].iter().map(|it| it.1));
        let payload_bits = 8 * cell_bytes.iter().sum::<usize>();
        let mut shape = self.shape(Sizes::Shared(joining.len()), payload_bits, to, circuit);
        shape.bound.schema.cell_bytes = cell_bytes;
        Shape { joining: Some(joining), ..shape }
    }

    /// The side that may repeat ids, if it starts with a join that has one.
    pub(crate) fn repeats(&self) -> Option<Side> {
        self.matching.as_ref()?.repeats
    }

    /// The side whose `rows` a join keeps: the one that may repeat ids, or else the smaller.
    pub(crate) fn kept_side(&self, rows: [usize; 2]) -> Side {
        self.repeats().unwrap_or(SIDES[usize::from(rows[1] < rows[0])])
    }
}

impl Shape {
    /// The column from `source` for the rows of a join, in `chain`. The sides' rows are joined once.
    pub(super) fn of_joined(&self, chain: &mut Chain, joining: &Joining, source: Source) -> Column {
        let rows = chain.once(Source::Ids, |chain| self.join(chain, joining));
        let (payloads, grouped_keys) = rows.split(self.payload_bits);
        match source {
            Source::Payloads => payloads,
            Source::GroupedKeys => grouped_keys,
            Source::Keys => grouped_keys.split(self.key_bits()).0,
            Source::Groups => grouped_keys.split(self.key_bits()).1,
            _ => unreachable!("{source:?} does not come from a join"),
        }
    }

    /// The joined rows: each has its payload, its key, its group's code and its padding bit, from its lowest bits.
    fn join(&self, chain: &mut Chain, joining: &Joining) -> Column {
        let (schema, width) = (&self.bound.schema, self.size_of(Source::GroupedKeys, 0).1);
        if joining.len() == 0 {
            return chain.repeated(&[0], 0, self.payload_bits + width);
        }
        let columns = schema.joined_columns();
        let part =
            |(place, side): (usize, &Side)| Part { side: Some(*side), bits: columns[place].bits };
        let mut parts = Vec::from_iter(joining.holders.iter().enumerate().map(part));
        if schema.is_keyless {
            parts.insert(schema.carried.len(), Part { side: None, bits: schema.key_bits() });
        }
        let [listener, connector] = SIDES.map(|side| self.brought(chain, joining, side));
        let (ids, cells) = ([listener.0, connector.0], [listener.1, connector.1]);
        let Joining { kept, repeats, .. } = *joining;
        chain.join(Sides { ids, cells, kept, repeats }, parts)
    }

    /// The ids and the cells of one `side`, as inputs of `chain`. Against a peer that cheats, they are checked.
    fn brought(&self, chain: &mut Chain, joining: &Joining, side: Side) -> (Column, Column) {
        let (schema, len) = (&self.bound.schema, joining.rows[side as usize]);
        let all = schema.joined_columns().into_iter().zip(&joining.holders);
        let columns = Vec::from_iter(all.filter(|it| *it.1 == side).map(|it| it.0));
        let (holder, width) = (Holder::Only(side), columns.iter().map(|it| it.bits).sum());
        let ids = chain.input(holder, Source::Ids, len, joining.id_bits());
        let cells = chain.input(holder, Source::Cells, len, width);
        if self.security == Security::Malicious {
            let may_repeat = joining.repeats && side == joining.kept;
            let order = if may_repeat { Order::Ids } else { Order::DistinctIds };
            chain.check_rows(ids, Some(order), Domain::default());
            // The carried columns are the lowest. Unless they are declared, they can have any bytes.
            let carried = columns.iter().filter(|it| it.role == Role::Carried);
            let (carried, typed) = cells.split(carried.map(|it| it.bits).sum());
            let declared = schema.declared.iter().zip(&joining.holders).filter(|it| *it.1 == side);
            let dataset = Schema::of_dataset(declared.map(|it| it.0.clone()).collect());
            for (cells, domain) in [
                (carried, Domain::of_cells(&dataset)),
                (typed, Domain::of_columns(schema, &columns, self.bound.needs.descending)),
            ] {
                if domain.excludes_any() {
                    chain.check_rows(cells, None, domain);
                }
            }
        }
        (ids, cells)
    }
}
