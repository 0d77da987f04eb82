//! A run that has failed must end soon, whatever it was doing.

use crate::Job;
use crate::circuit::Backend;
use crate::circuit::cargo::Cargo;
use crate::circuit::on_wires::CargoOnWires;
use crate::plan::{Choices, Source, candidates};

/// Counts the gates that are called, and halts once `limit` of them have been.
struct Failing {
    gates: usize,
    limit: usize,
}

impl Backend for Failing {
    type Wire = u8;

    fn constant(&mut self, _: bool) -> u8 {
        0
    }

    fn xor(&mut self, acc: &mut [u8], rhs: &[u8]) {
        assert_eq!(acc.len(), rhs.len());
        self.gates += acc.len();
    }

    fn and(&mut self, acc: &mut [u8], rhs: &[u8]) {
        self.xor(acc, rhs);
    }

    fn not(&mut self, _: &mut [u8]) {}

    fn piece_len(&self) -> usize {
        1024
    }

    fn halted(&self) -> bool {
        self.gates >= self.limit
    }
}

#[test]
fn after_a_halt_every_plan_makes_only_a_few_passes_over_its_rows() {
    let (len, key_bits) = (5000, 6);
    let quantiles = |count: usize| {
        Job::quantiles(&(0..count).map(|i| i as f64 / count as f64).collect::<Vec<_>>())
    };
    for job in
        [Job::sort(), Job::top(900), quantiles(30), quantiles(1000), Job::histogram(), Job::rank()]
    {
        for (source, payload_bits) in [
            (Source::Own([2000, 3000]), 0),
            (Source::Own([2000, 3000]), 8),
            (Source::Shares(len), 0),
        ] {
            let shape = job.shape(source, key_bits, payload_bits);
            for plan in candidates(&shape, Choices { all_garbled: true, ..Choices::default() })
                .unwrap_or_default()
            {
                let run = |limit| {
                    let inputs = plan
                        .plan
                        .inputs(&shape)
                        .into_iter()
                        .map(|input| Cargo::filled([0], input.len, input.width));
                    let mut backend = Failing { gates: 0, limit };
                    plan.plan.run(
                        &mut CargoOnWires(&mut backend),
                        &shape,
                        inputs.collect(),
                        &mut |_, _| {},
                    );
                    backend.gates
                };
                let all = run(usize::MAX);
                for limit in [0, all / 7, all / 2] {
                    assert!(run(limit) - limit <= 8 * len * key_bits, "{} for {job:?}", plan.plan);
                }
            }
        }
    }
}
