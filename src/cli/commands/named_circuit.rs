//! Circuits by name, as plain functions from input values to one output value.

use crate::circuit::Backend;
use crate::circuit::cargo::{Cargo, Carrier};
use crate::circuit::on_wires::CargoOnWires;
use crate::cli::args::{CircuitSize, InputLayout, Named};
use crate::exec::Plan;
use crate::jobs::{Outline, Sizes};
use crate::paper::Part;
use crate::planner::{Choices, candidates};
use crate::rows::Schema;
use crate::stages::Source;
use crate::table::values::KeyOptions;
use crate::{Error, Job, Result};

/// A circuit of a fixed size.
pub(crate) struct NamedCircuit {
    pub(crate) input_widths: Vec<usize>,
    n: usize,
    key_bits: usize,
    body: Body,
}

enum Body {
    Sorter { plan: Plan, layout: InputLayout },
    Part(Part),
}

impl NamedCircuit {
    pub(crate) fn new(
        size: &CircuitSize,
        key_bits: Option<usize>,
        unstable: bool,
        layout: InputLayout,
    ) -> Result<Self> {
        let CircuitSize { n, payload_bits, circuit } = *size;
        let has_no_keys = matches!(circuit, Named::Part(part) if !part.has_keys());
        let key_bits = key_bits.or(has_no_keys.then_some(0)).ok_or_else(|| {
            Error::input(format_args!("--circuit {} needs --key-bits K", circuit.name()))
        })?;
        let (input_widths, body) = match circuit {
            Named::Part(part) if payload_bits > 0 || layout == InputLayout::Shares => {
                return Err(Error::input(format_args!(
                    "{} is not a sorting circuit, so it has no payload and no --layout",
                    part.name()
                )));
            }
            Named::Part(part) => {
                (part.input_widths(n, key_bits).map_err(Error::input)?, Body::Part(part))
            }
            Named::Sorter(circuit) => {
                // Whoever runs the file sorts nothing beforehand, just as with shares.
                let schema = Schema::from_options(&KeyOptions {
                    key_bits: Some(key_bits),
                    ..KeyOptions::default()
                })?;
                let bound = Job::sort()
                    .with(unstable, Job::unstable)
                    .bind(Outline::of_shares(schema, None))?;
                let chains = bound.shape(Sizes::Shared(n), payload_bits, None, circuit).chains()?;
                let choices = Choices { circuit, all_garbled: true, ..Choices::default() };
                let plan = candidates(chains, choices)?.swap_remove(0).plan;
                let rows =
                    if layout == InputLayout::Halves { [n.div_ceil(2), n / 2] } else { [n; 2] };
                (
                    rows.map(|rows| rows * (key_bits + payload_bits)).into(),
                    Body::Sorter { plan, layout },
                )
            }
        };
        Ok(Self { input_widths, n, key_bits, body })
    }

    /// The output value, for input values of [`NamedCircuit::input_widths`].
    pub(crate) fn run<B: Backend>(&self, b: &mut B, mut inputs: Vec<Vec<B::Wire>>) -> Vec<B::Wire> {
        let (plan, layout) = match &self.body {
            Body::Part(part) => return part.run(b, self.n, self.key_bits, inputs),
            Body::Sorter { plan, layout } => (plan, *layout),
        };
        let (second, mut wires) = (inputs.remove(1), inputs.remove(0));
        match layout {
            InputLayout::Halves => wires.extend_from_slice(&second),
            InputLayout::Shares => b.xor(&mut wires, &second),
        }
        let records =
            Cargo::new(self.n, plan.chain.extent.row_bits, CargoOnWires(b).slots_of(wires));
        let (keys, payloads) = records.apart(self.key_bits);
        let input =
            |source| if source == Source::Payloads { payloads.clone() } else { keys.clone() };
        let sorted =
            plan.run_on_wires(b, plan.chain.inputs.iter().map(|it| input(it.source)).collect());
        let records =
            sorted.into_iter().reduce(Cargo::beside).expect("a sort gives keys, and then payloads");
        CargoOnWires(b).wires_of(records.slots)
    }
}
