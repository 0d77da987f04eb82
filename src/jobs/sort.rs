//! `sort`: all the rows in order, or each key once.

use super::{Arrangement, Goal, Job, Question, Tail};
use crate::circuit::cargo::Carrier;
use crate::circuit::fields::inverted;
use crate::circuit::footprint::Footprint;
use crate::data::{Kind, Layout};
use crate::plan::{Emit, KEYS, Plan, Run, Shape, emit_rows};
use crate::sort::runs::{self, compact, equal_before};

#[derive(Clone, Debug)]
pub(crate) struct Sort {
    pub(crate) unique: bool,
}

impl Job {
    /// All rows, from the least key. Equal keys keep their input order, the listener's first.
    ///
    /// Whoever sees the sorted union of two lists, and owns one, knows the other. Keep the result
    /// shared, unless the input is shares of other people's rows.
    pub fn sort() -> Self {
        Self::new(Goal::Sort(Sort { unique: false }))
    }

    /// Makes a sort give each key once, without how often it occurs, who has it, or any payload.
    pub fn unique(mut self) -> Self {
        let Goal::Sort(sort) = &mut self.goal else {
            return self.unless(true, "only a sort can be unique");
        };
        sort.unique = true;
        self
    }
}

impl Question for Sort {
    fn name(&self) -> &'static str {
        "sort"
    }

    fn settings(&self, job: &Job) -> Vec<(&'static str, String)> {
        job.order_settings()
            .into_iter()
            .chain(self.unique.then(|| ("unique", "on".to_owned())))
            .collect()
    }

    fn opens(&self, _: &Job, _: u64, noun: &str) -> String {
        if self.unique {
            "each key that occurs, once".to_owned()
        } else {
            format!("all the {noun}s, sorted")
        }
    }

    fn opens_all_keys(&self, _: &Job) -> bool {
        !self.unique
    }

    fn has_direction(&self) -> bool {
        true
    }

    fn arrangement(&self, _: &Job, _: bool) -> Arrangement {
        if self.unique { Arrangement::Keys } else { Arrangement::Rows }
    }

    fn is_whole_sort(&self) -> bool {
        !self.unique
    }

    fn tail(&self, _: &Job) -> Tail {
        if self.unique { Tail::Rows } else { Tail::None }
    }

    fn memory(&self, _: &Plan, _: &Shape, rows: Footprint, _: Footprint) -> u64 {
        runs::memory(rows)
    }

    fn run<C: Carrier>(&self, run: &mut Run<'_, C>, emit: Emit<'_, C>) {
        if !self.unique {
            return run.sort(emit);
        }
        let [keys, _] = run.sorted();
        let repeated = equal_before(run.c, &keys, 1);
        let firsts = inverted(run.c, &repeated);
        let distinct = compact(run.c, keys, firsts);
        emit_rows(run.c, KEYS, distinct, emit);
    }

    fn outputs(&self, _: &Plan, shape: &Shape) -> [(usize, usize); 2] {
        [shape.key_bits + usize::from(self.unique), shape.payload_bits]
            .map(|width| (shape.source.len(), width))
    }

    fn kind(&self, _: &Plan, _: &Shape) -> (Kind, Layout) {
        (Kind::Rows, if self.unique { Layout::Listed } else { Layout::Plain })
    }
}
