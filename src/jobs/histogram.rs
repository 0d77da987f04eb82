//! `histogram`: how often each key occurs.

use super::{Goal, Job, Question};
use crate::circuit::bit_len;
use crate::circuit::cargo::Carrier;
use crate::data::Kind;
use crate::plan::{Emit, Input, Method, Part, Plan, Run, Shape, Source, emit_word, sorting_inputs};

#[derive(Clone, Debug)]
pub(crate) struct Histogram;

impl Job {
    /// How often each key occurs.
    pub fn histogram() -> Self {
        Self::new(Goal::Histogram(Histogram))
    }
}

impl Question for Histogram {
    fn name(&self) -> &'static str {
        "histogram"
    }

    fn opens(&self, _: &Job, _: u64, _: &str) -> String {
        "how often each key occurs".to_owned()
    }

    fn opens_all_keys(&self) -> bool {
        true
    }

    fn inputs(&self, plan: &Plan, shape: &Shape) -> Vec<Input> {
        match (self.kind(plan, shape), shape.source) {
            (Kind::Counts, Source::Own(_)) => shape.own_inputs(&[[Part::Counts; 2]]),
            _ => sorting_inputs(plan, shape),
        }
    }

    fn run<C: Carrier>(&self, run: &mut Run<'_, C>, emit: Emit<'_, C>) {
        let Method::Counting { blocks, .. } = run.plan.method else { return run.sort(emit) };
        let counts = run.counts(blocks);
        emit_word(run.c, counts, emit);
    }

    fn outputs(&self, plan: &Plan, shape: &Shape) -> [(usize, usize); 2] {
        let (len, width) = match self.kind(plan, shape) {
            Kind::Counts => (1 << shape.key_bits, bit_len(shape.source.len())),
            _ => (shape.source.len(), shape.key_bits),
        };
        [(len, width), (len, 0)]
    }

    /// A count for each value; or for wide keys the sorted keys, which say exactly the same.
    fn kind(&self, plan: &Plan, _: &Shape) -> Kind {
        if matches!(plan.method, Method::Counting { .. }) { Kind::Counts } else { Kind::Runs }
    }
}
