//! `shuffle`: all the rows, in a uniformly random order.

use obsort_protocols::Holder;

use super::{Arrangement, Goal, Job, Question};
use crate::circuit::cargo::Carrier;
use crate::plan::{Emit, Input, Method, Mode, Part, Plan, Run, Shape, emit_both, sorting_inputs};
use crate::sort::waksman::permute;
use crate::{Circuit, Side};

#[derive(Clone, Debug)]
pub(crate) struct Shuffle;

impl Job {
    /// All rows, in a uniformly random order that neither side knows.
    ///
    /// Opened, that says what a sort would, but not which of two equal keys came first. Kept shared,
    /// it cuts the tie between a row and its place in the input.
    pub fn shuffle() -> Self {
        Self::new(Goal::Shuffle(Shuffle))
    }
}

impl Question for Shuffle {
    fn name(&self) -> &'static str {
        "shuffle"
    }

    fn opens(&self, _: &Job, _: u64, noun: &str) -> String {
        format!("all the {noun}s, in a random order")
    }

    fn opens_all_keys(&self, _: &Job) -> bool {
        true
    }

    fn arrangement(&self, _: &Job, _: bool) -> Arrangement {
        Arrangement::Rows
    }

    fn methods(&self, _: &Shape, circuit: Circuit) -> Result<Vec<Method>, String> {
        match circuit {
            Circuit::Best => Ok(vec![Method::Permute]),
            _ => Err(format!(
                "{} sorts, and a shuffle does not; leave out --circuit",
                circuit.name()
            )),
        }
    }

    /// All garbled, each side's settings are a private input.
    fn inputs(&self, plan: &Plan, shape: &Shape) -> Vec<Input> {
        let setters = [Side::Listener, Side::Connector].into_iter();
        let switches = setters
            .filter(|_| plan.mode == Mode::Garbled)
            .map(|side| shape.input(Holder::Only(side), Part::Switches, shape.source.len()));
        sorting_inputs(plan, shape).into_iter().chain(switches).collect()
    }

    fn run<C: Carrier>(&self, run: &mut Run<'_, C>, emit: Emit<'_, C>) {
        let (keys, payload) = (run.whole(), run.whole());
        let mut rows = payload.beside(keys);
        if let Some(shares) = run.c.sharing() {
            rows = shares.shuffle(rows, 0);
        } else {
            run.next_pair().iter().for_each(|settings| permute(run.c, &mut rows, &settings.slots));
        }
        emit_both(run.c, rows.apart(run.shape.payload_bits), emit);
    }
}
