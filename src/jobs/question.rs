//! What a job tells the planner, the session and the command line. The defaults are those of a sort.

use crate::circuit::cargo::Carrier;
use crate::data::{Kind, Opened, Table};
use crate::party::own::Own;
use crate::plan::{Emit, Input, Method, Plan, Run, Shape, sorting_inputs, sorting_methods};
use crate::{Circuit, Job, Recipients, Side};

/// What a job needs of each row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Arrangement {
    Keys,
    /// The keys with their payloads.
    Rows,
    /// The keys, and which side each is from. Each side keeps where its own were in its input.
    Sides,
}

/// All that is known of one job.
pub(crate) trait Question {
    /// Its command.
    fn name(&self) -> &'static str;

    /// What else the two sides compare.
    fn settings(&self, _job: &Job) -> Vec<(&'static str, String)> {
        Vec::new()
    }

    /// What its recipients learn of so many `rows`, each of which is called a `noun`.
    fn opens(&self, job: &Job, rows: u64, noun: &str) -> String;

    /// Whether that is every key, from which the owner of one list knows the other.
    fn opens_all_keys(&self) -> bool {
        false
    }

    /// Whether it can start from the largest key.
    fn has_direction(&self) -> bool {
        false
    }

    /// Why it needs a key that is one number, and not several columns, if it does.
    fn needs_numbers(&self) -> Option<&'static str> {
        None
    }

    /// Why it cannot run on shares, if it cannot.
    fn refuses_shares(&self) -> Option<&'static str> {
        None
    }

    /// Why its result cannot stay shared, if it cannot.
    fn refuses_keeping(&self) -> Option<&'static str> {
        None
    }

    fn arrangement(&self) -> Arrangement {
        Arrangement::Keys
    }

    /// If only the first rows in order matter, how many.
    fn most(&self) -> Option<usize> {
        None
    }

    /// Whether it is a sort of all the rows, and nothing else.
    fn is_whole_sort(&self) -> bool {
        false
    }

    /// The public ranks whose keys it needs, in order and once each.
    fn ranks(&self, _shape: &Shape) -> Vec<usize> {
        Vec::new()
    }

    /// The constructions that `circuit` allows and that can do it.
    fn methods(&self, shape: &Shape, circuit: Circuit) -> Result<Vec<Method>, String> {
        sorting_methods(shape, circuit)
    }

    /// The tables that its circuit takes.
    fn inputs(&self, plan: &Plan, shape: &Shape) -> Vec<Input> {
        sorting_inputs(plan, shape)
    }

    /// Its circuit.
    fn run<C: Carrier>(&self, run: &mut Run<'_, C>, emit: Emit<'_, C>)
    where
        Self: Sized;

    /// The length and width of the two tables that come out: keys and payload.
    fn outputs(&self, _plan: &Plan, shape: &Shape) -> [(usize, usize); 2] {
        [shape.key_bits, shape.payload_bits].map(|width| (shape.sorted_len(), width))
    }

    /// What those tables are.
    fn kind(&self, _plan: &Plan, _shape: &Shape) -> Kind {
        Kind::Rows
    }

    /// Who is sent each of them, when the result is for `to`.
    fn recipients(&self, to: Recipients) -> [Option<Recipients>; 2] {
        [Some(to); 2]
    }

    /// The result, once `side` has been sent its tables.
    fn opened(&self, table: Table, _own: Option<Own>, _side: Side) -> Opened {
        Opened::new(table)
    }
}
