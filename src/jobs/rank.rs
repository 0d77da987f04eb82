//! `rank`: for each side, where its rows fall among the other's.
//!
//! The circuit gives two planes over the merged list. In table `i`, the rows of side `i` come first
//! among equal keys, and a set bit is a row of the other side.

use super::{Arrangement, Goal, Job, Question};
use crate::circuit::cargo::{Cargo, Carrier};
use crate::data::{Contents, Opened, Ranks, Table};
use crate::party::own::Own;
use crate::plan::{
    Emit, Input, Method, Part, Plan, Run, Shape, emit_rows, sorting_inputs, sorting_methods,
};
use crate::sort::decompress::flip_from;
use crate::{Circuit, Recipients, Side};

/// For each table, the lowest bit that the listener's keys get, and the connector's.
const TAGS: [[bool; 2]; 2] = [[false, true], [true, false]];

#[derive(Clone, Debug)]
pub(crate) struct Rank;

impl Job {
    /// For each of a side's own rows, 1 + the number of smaller keys on both sides. A side learns
    /// only its own rows' ranks. Run it with [`Party::open`](crate::Party::open).
    pub fn rank() -> Self {
        Self::new(Goal::Rank(Rank))
    }
}

impl Question for Rank {
    fn name(&self) -> &'static str {
        "rank"
    }

    fn opens(&self, _: &Job, _: u64, _: &str) -> String {
        "the ranks of their own rows".to_owned()
    }

    fn refuses_shares(&self) -> Option<&'static str> {
        Some("ranks are for each side's own rows, not for shares")
    }

    fn refuses_keeping(&self) -> Option<&'static str> {
        Some("ranks cannot stay shared; open them")
    }

    fn arrangement(&self) -> Arrangement {
        Arrangement::Sides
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
        let len = run.shape.source.len();
        if let Method::Counting { tuning, .. } = run.plan.method {
            for table in 0..2 {
                let (ends, mut sides) = (run.added(), Cargo::filled(run.c.zero(), len, 1));
                flip_from(run.c, ends, &mut sides.cells, tuning);
                emit_rows(run.c, table, sides, emit);
            }
            return;
        }
        let (lists, first_len) = run.both_lists();
        for (table, tags) in TAGS.into_iter().enumerate() {
            let (sides, _) = run.merged(lists.clone(), first_len, Some(tags)).split_bits(1);
            let sides = Cargo::stow(run.c, sides);
            emit_rows(run.c, table, sides, emit);
        }
    }

    fn outputs(&self, _: &Plan, shape: &Shape) -> [(usize, usize); 2] {
        [(shape.source.len(), 1); 2]
    }

    /// Each plane is for one side alone.
    fn recipients(&self, to: Recipients) -> [Option<Recipients>; 2] {
        [(Side::Listener, Recipients::Listener), (Side::Connector, Recipients::Connector)]
            .map(|(side, alone)| to.includes(side).then_some(alone))
    }

    fn opened(&self, table: Table, own: Option<Own>, side: Side) -> Opened {
        let theirs = if side == Side::Listener { table.keys.cells } else { table.payload.cells };
        let own = own.expect("ranks are of own rows").places;
        Opened(Contents::Ranks(Ranks { own, theirs }))
    }
}
