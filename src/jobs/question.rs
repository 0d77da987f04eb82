//! What a job tells the planner, the session and the command line. The defaults are those of a sort.

use std::ops::RangeInclusive;

use crate::circuit::cargo::Carrier;
use crate::circuit::footprint::Footprint;
use crate::data::{Bins, Kind, Layout, Opened, Table};
use crate::party::own::Own;
use crate::plan::{Emit, Input, Method, Plan, Run, Shape, Total, sorting_inputs, sorting_methods};
use crate::{Circuit, Job, Recipients, Side};

/// What a job needs of each row. A key has its group's code above it. Weights go with any keys.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Arrangement {
    Keys,
    /// The keys with their payloads.
    Rows,
    /// The keys, and which side each is from. Each side keeps where its own were in its input.
    Sides,
    /// Own keys, each above one more bit: whether it ends a run of its owner's that has the least count.
    Marked,
    /// The groups alone.
    Groups,
    /// The groups, with the keys as their payloads.
    GroupsWithKeys,
}

/// What a job's circuit does once its construction is done.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Tail {
    /// Next to nothing.
    None,
    /// It goes over all the rows again.
    Rows,
    /// It counts the rows in each cell, and has narrow gates on what it finds for each.
    Totals,
}

/// Refuses keys that are only the edges of `bins`, for a job that needs the keys themselves.
pub(super) fn whole_keys(bins: Option<&Bins>) -> Result<(), String> {
    bins.map_or(Ok(()), |_| {
        Err("these histograms have bins, so they can only go into a histogram; count without bins"
            .to_owned())
    })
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
    fn opens_all_keys(&self, _job: &Job) -> bool {
        false
    }

    /// Whether [`Job::descending`] goes with it.
    fn has_direction(&self) -> bool {
        false
    }

    fn takes_groups(&self) -> bool {
        false
    }

    fn takes_min_count(&self) -> bool {
        self.takes_groups()
    }

    /// Settles what depends on the rows' having weights, or says why they cannot. If their keys are only the
    /// lower edges of `bins`, it is given those.
    fn weigh(&mut self, _bins: Option<&Bins>) -> Result<(), String> {
        Err(format!(
            "{} takes rows one by one; weights and histograms go into quantile, summary and histogram",
            self.name()
        ))
    }

    /// Settles what depends on the `range` of the keys, of which there are fewer than `2^count_bits`. Keys
    /// of several columns have none.
    fn fit(
        &mut self,
        _range: Option<RangeInclusive<i128>>,
        _count_bits: usize,
    ) -> Result<(), String> {
        Ok(())
    }

    /// What it works out from the distances between keys, if anything. A sum also needs their zero.
    fn arithmetic(&self) -> Option<&'static str> {
        None
    }

    /// Whether on shares it is no one circuit, but the steps of `Session::ranks`.
    fn ranks_shares(&self) -> bool {
        false
    }

    /// What it needs of `own` rows, or of shared ones.
    fn arrangement(&self, _job: &Job, _own: bool) -> Arrangement {
        Arrangement::Keys
    }

    /// If only the first rows of each group matter, how many.
    fn most(&self, _job: &Job) -> Option<usize> {
        None
    }

    /// The bins that each group is cut into, if any.
    fn bins(&self) -> Option<&Bins> {
        None
    }

    /// The least key of one of those bins.
    fn lower_edge(&self, _bin: usize) -> u128 {
        0
    }

    /// What each owner works out for each cell, besides its rows.
    fn totals(&self) -> Vec<Total> {
        Vec::new()
    }

    fn tail(&self, _job: &Job) -> Tail {
        Tail::None
    }

    /// The same once the whole shape is known.
    fn tail_for(&self, shape: &Shape) -> Tail {
        self.tail(&shape.job)
    }

    /// The memory of that tail, for these `rows` and these `cells`.
    fn memory(&self, _plan: &Plan, _shape: &Shape, _rows: Footprint, _cells: Footprint) -> u64 {
        0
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
    fn kind(&self, _plan: &Plan, _shape: &Shape) -> (Kind, Layout) {
        (Kind::Rows, Layout::Plain)
    }

    /// Who is sent each of them, when the result is for `to`.
    fn recipients(&self, to: Recipients) -> [Option<Recipients>; 2] {
        [Some(to); 2]
    }

    /// The result, once `side` has been sent its tables.
    fn opened(&self, table: Table, _own: Option<Own>, _side: Side) -> Opened {
        Opened::new(table)
    }

    /// The share that `side` keeps, if the result is for nobody.
    fn kept(&self, table: Table, _own: Option<Own>, _side: Side) -> Table {
        table
    }
}
