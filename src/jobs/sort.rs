//! `sort`: all the rows, in order.

use super::{Arrangement, Goal, Job, Question};
use crate::circuit::cargo::Carrier;
use crate::plan::{Emit, Run};

#[derive(Clone, Debug)]
pub(crate) struct Sort;

impl Job {
    /// All rows, from the least key. Equal keys keep their input order, the listener's first.
    ///
    /// Whoever sees the sorted union of two lists, and owns one, knows the other. Keep the result
    /// shared, unless the input is shares of other people's rows.
    pub fn sort() -> Self {
        Self::new(Goal::Sort(Sort))
    }
}

impl Question for Sort {
    fn name(&self) -> &'static str {
        "sort"
    }

    fn settings(&self, job: &Job) -> Vec<(&'static str, String)> {
        job.order_settings()
    }

    fn opens(&self, _: &Job, _: u64, noun: &str) -> String {
        format!("all the {noun}s, sorted")
    }

    fn opens_all_keys(&self) -> bool {
        true
    }

    fn has_direction(&self) -> bool {
        true
    }

    fn arrangement(&self) -> Arrangement {
        Arrangement::Rows
    }

    fn is_whole_sort(&self) -> bool {
        true
    }

    fn run<C: Carrier>(&self, run: &mut Run<'_, C>, emit: Emit<'_, C>) {
        run.sort(emit);
    }
}
