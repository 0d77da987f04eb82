//! Circuits for this module's tests.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::Index;

use super::{Circuit, Format, Recorder};
use crate::circuit::{Backend, BitRows, RowsOnWires, Word, plane};
use crate::sort::network::{run_network, sort_stages};
pub(super) use crate::testing::seeded;

pub(super) fn text(circuit: &Circuit, format: Format) -> String {
    let mut text = Vec::new();
    circuit.write(&mut text, format).unwrap();
    String::from_utf8(text).unwrap()
}

/// A sorting network whose two inputs are the halves of `n` records.
pub(super) fn sorter(n: usize, key_bits: usize, payload_bits: usize) -> Circuit {
    let (mut r, width) = (Recorder::new(), key_bits + payload_bits);
    let records = [r.input(n.div_ceil(2) * width), r.input(n / 2 * width)].concat();
    let sorted = sort_records(&mut r, &records, key_bits, payload_bits);
    r.finish(&[sorted]).unwrap()
}

/// Sorts records that lie one after another, each a key and then a payload.
pub(super) fn sort_records<B: Backend>(
    b: &mut B,
    records: &[B::Wire],
    key_bits: usize,
    payload_bits: usize,
) -> Vec<B::Wire> {
    let width = key_bits + payload_bits;
    let n = records.len() / width;
    let planes = (0..width).map(|j| plane::every(records, j, width)).collect();
    let (mut keys, payload) = Word::new(n, planes).split_bits(key_bits);
    let mut c = RowsOnWires(b);
    let mut payload = BitRows::from_word(&mut c, payload);
    run_network(&mut c, sort_stages(n, 1), &mut keys, &mut payload);
    let sorted = keys.stack(payload.to_word(&mut c, 0..payload_bits));
    plane::transpose(&sorted.into_planes().concat(), width)
}

/// A small random circuit. Any gate or output may name a constant, an input or a wire in use.
#[derive(Clone, Debug)]
pub(super) struct Program {
    pub(super) input_widths: Vec<usize>,
    gates: Vec<(u8, Index, Index)>,
    outputs: Vec<Vec<Index>>,
}

impl Program {
    pub(super) fn any() -> impl Strategy<Value = Self> {
        let inputs = vec(0..5usize, 1..4).prop_filter("no wires", |all| all.iter().any(|w| *w > 0));
        let gates = vec((0..3u8, any::<Index>(), any::<Index>()), 0..60);
        (inputs, gates, vec(vec(any::<Index>(), 0..8), 0..4))
            .prop_map(|(input_widths, gates, outputs)| Self { input_widths, gates, outputs })
    }

    pub(super) fn run<B: Backend>(&self, b: &mut B, inputs: &[Vec<B::Wire>]) -> Vec<Vec<B::Wire>> {
        let mut wires = inputs.concat();
        wires.extend([b.constant(false), b.constant(true)]);
        for (kind, left, right) in &self.gates {
            let (mut acc, rhs) = ([*left.get(&wires)], [*right.get(&wires)]);
            match kind {
                0 => b.and(&mut acc, &rhs),
                1 => b.xor(&mut acc, &rhs),
                _ => b.not(&mut acc),
            }
            wires.extend(acc);
        }
        self.outputs.iter().map(|value| value.iter().map(|at| *at.get(&wires)).collect()).collect()
    }

    pub(super) fn record(&self) -> Circuit {
        let mut r = Recorder::new();
        let inputs: Vec<_> = self.input_widths.iter().map(|width| r.input(*width)).collect();
        let outputs = self.run(&mut r, &inputs);
        r.finish(&outputs).unwrap()
    }
}
