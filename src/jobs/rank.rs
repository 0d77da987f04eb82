//! `rank`: for each side, where its rows fall among the other's, of all or within their groups.
//!
//! The circuit gives two planes over the merged list, from which [`Ranks`] works them out. In table `i`,
//! the rows of side `i` come first among equal keys, and a set bit is a row of the other side.

use super::{Arrangement, Goal, Job, Question, Tail};
use crate::circuit::cargo::{Cargo, Carrier};
use crate::circuit::fields::inverted;
use crate::circuit::footprint::Footprint;
use crate::data::{Contents, Kind, Layout, Opened, Packed, Place, Ranks, Table};
use crate::party::own::Own;
use crate::plan::{
    Emit, Input, Method, Part, Plan, Rows, Run, Shape, Source, emit_rows, sorting_inputs,
    sorting_methods,
};
use crate::sort::decompress::{decompress, flip_from};
use crate::sort::runs::{self, compact, equal_before, marked_later};
use crate::{Circuit, Recipients, Side};

/// For each table, the lowest bit that the listener's keys get, and the connector's.
const TAGS: [[bool; 2]; 2] = [[false, true], [true, false]];

/// What rows are called whose ranks are nobody's own.
pub(crate) const SHARED_ROW: &str = "shared row";

#[derive(Clone, Debug)]
pub(crate) struct Rank;

impl Job {
    /// For each of a side's own rows, 1 + the number of smaller keys on both sides. A side learns only
    /// its own rows' ranks, unless they are kept shared: what is then opened is the ranks of both sides.
    ///
    /// Of shared rows, it gives the rank of each in their order, as keys from 1 to their number. Kept shared,
    /// those can go into any other job. It costs about a sort and two shuffles.
    pub fn rank() -> Self {
        Self::new(Goal::Rank(Rank))
    }

    /// [`Job::rank`] from the other end: 1 + the number of larger keys.
    pub fn rank_descending() -> Self {
        Self { descending: true, ..Self::rank() }
    }
}

impl Question for Rank {
    fn name(&self) -> &'static str {
        "rank"
    }

    fn settings(&self, job: &Job) -> Vec<(&'static str, String)> {
        job.order_settings().into_iter().take(usize::from(job.descending)).collect()
    }

    fn opens(&self, _: &Job, _: u64, noun: &str) -> String {
        if noun == SHARED_ROW { "the rank of every row" } else { "the ranks of their own rows" }
            .to_owned()
    }

    fn takes_groups(&self) -> bool {
        true
    }

    fn takes_min_count(&self) -> bool {
        false
    }

    fn ranks_shares(&self) -> bool {
        true
    }

    fn arrangement(&self, _: &Job, _: bool) -> Arrangement {
        Arrangement::Sides
    }

    fn tail(&self, job: &Job) -> Tail {
        if job.is_grouped() { Tail::Rows } else { Tail::None }
    }

    /// The lists wait on wires for their second merge.
    fn memory(&self, plan: &Plan, shape: &Shape, rows: Footprint, _: Footprint) -> u64 {
        let waiting =
            if matches!(plan.method, Method::Merge { .. }) { rows.wires(rows.key_bits) } else { 0 };
        waiting + runs::memory(Footprint { key_bits: shape.job.groups.bits(), ..rows })
    }

    fn methods(&self, shape: &Shape, circuit: Circuit) -> Result<Vec<Method>, String> {
        if !matches!(circuit, Circuit::Best | Circuit::Network | Circuit::Counting) {
            return Err(format!("{} cannot give ranks; use counting or network", circuit.name()));
        }
        let mut methods = sorting_methods(shape, circuit)?;
        methods.retain(|method| *method != Method::Radix);
        Ok(methods)
    }

    fn inputs(&self, plan: &Plan, shape: &Shape) -> Vec<Input> {
        match plan.method {
            Method::Counting { .. } => shape.own_inputs(&TAGS.map(Part::tagged_ends)),
            _ => sorting_inputs(plan, shape),
        }
    }

    fn run<C: Carrier>(&self, run: &mut Run<'_, C>, emit: Emit<'_, C>) {
        let (shape, len) = (run.shape, run.shape.source.len());
        let first_group_bit = shape.value_bits + 1;
        let lists = matches!(run.plan.method, Method::Merge { .. }).then(|| run.both_lists());
        for (table, tags) in TAGS.into_iter().enumerate() {
            let [mut sides, mut groups] =
                [1, shape.job.groups.bits()].map(|width| Cargo::filled(run.c.zero(), len, width));
            if let Some((lists, first_len)) = &lists {
                let (tags, keys) = run.merged(lists.clone(), *first_len, Some(tags)).split_bits(1);
                [sides, groups] = [tags, keys.split_bits(shape.value_bits).1]
                    .map(|word| Cargo::from_word(run.c, word));
            } else if let Method::Counting { tuning, .. } = run.plan.method {
                let ends = run.added();
                if shape.job.is_grouped() {
                    let of_groups = ends.every((1 << first_group_bit) - 1, 1 << first_group_bit);
                    decompress(run.c, &of_groups, len, tuning, |_, bit, plane| {
                        groups.set_bits(bit, plane)
                    });
                }
                flip_from(run.c, ends, &mut sides.slots, tuning);
            }
            if shape.job.is_grouped() {
                sides = within_groups(run.c, &sides, &groups);
            }
            emit_rows(run.c, table, sides, emit);
        }
    }

    fn outputs(&self, _: &Plan, shape: &Shape) -> [(usize, usize); 2] {
        [(shape.source.len(), 1); 2]
    }

    fn kind(&self, _: &Plan, shape: &Shape) -> (Kind, Layout) {
        let (Source::Own([rows, _]) | Source::Shares(rows)) = shape.source;
        (Kind::Ranks { listener_rows: rows as u64 }, Layout::Plain)
    }

    /// Each plane is for one side alone.
    fn recipients(&self, to: Recipients) -> [Option<Recipients>; 2] {
        [(Side::Listener, Recipients::Listener), (Side::Connector, Recipients::Connector)]
            .map(|(side, alone)| to.includes(side).then_some(alone))
    }

    fn opened(&self, table: Table, own: Option<Own>, side: Side) -> Opened {
        let Some(Own { places: own, .. }) = own else { return Opened::new(table) };
        let theirs = if side == Side::Listener { table.keys.slots } else { table.payload.slots };
        Opened(Contents::Ranks(vec![Ranks { own, theirs }], table.labels.groups))
    }

    /// Both planes, and the places of both sides. A side's share of its own places is they themselves.
    fn kept(&self, table: Table, own: Option<Own>, side: Side) -> Table {
        let Some(ours) = own.map(|own| Place::packed(&own.places)) else { return table };
        let theirs = Packed::filled(0, table.keys.len() - ours.len(), Place::BITS);
        let [mut payload, second] = side.order(ours, theirs);
        payload.append(second);
        Table { keys: table.keys.stack(&table.payload), payload, ..table }
    }
}

/// The plane `theirs`, with the other side's rows that come after all own ones of their group moved to the
/// end. They count for no rank, and would show how many rows the other side has in the group.
fn within_groups<C: Carrier>(c: &mut C, theirs: &Rows<C>, groups: &Rows<C>) -> Rows<C> {
    let (ours, same) = (inverted(c, &theirs.slots), equal_before(c, groups, 1));
    let counts = marked_later(c, &ours, &same);
    let ours = compact(c, Cargo::from_bits(ours), counts).plane(0);
    Cargo::from_bits(inverted(c, &ours))
}
