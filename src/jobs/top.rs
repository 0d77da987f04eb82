//! `top`: the first rows in order.

use super::{Arrangement, Goal, Job, Question};
use crate::circuit::cargo::Carrier;
use crate::error::counted;
use crate::plan::{Emit, Run};

#[derive(Clone, Debug)]
pub(crate) struct Top {
    pub(crate) count: usize,
}

impl Job {
    /// The `count` rows with the largest keys, the largest first, or all if there are fewer.
    pub fn top(count: usize) -> Self {
        Self::new(Goal::Top(Top { count }))
            .descending()
            .unless(count == 0, "ask for at least one row")
    }
}

impl Question for Top {
    fn name(&self) -> &'static str {
        "top"
    }

    fn settings(&self, job: &Job) -> Vec<(&'static str, String)> {
        [job.order_settings(), vec![("count", self.count.to_string())]].concat()
    }

    fn opens(&self, job: &Job, rows: u64, noun: &str) -> String {
        let end = if job.descending { "top" } else { "smallest" };
        format!("the {end} {}", counted(rows.min(self.count as u64), noun))
    }

    fn has_direction(&self) -> bool {
        true
    }

    fn arrangement(&self) -> Arrangement {
        Arrangement::Rows
    }

    fn most(&self) -> Option<usize> {
        Some(self.count)
    }

    fn run<C: Carrier>(&self, run: &mut Run<'_, C>, emit: Emit<'_, C>) {
        run.sort(emit);
    }
}
