//! Circuits by name, as plain functions from input values to one output value.

use super::args;
use super::circuits::Named;
use super::values::Layout;
use crate::circuit::Backend;
use crate::circuit::cargo::{Cargo, Carrier};
use crate::circuit::on_wires::CargoOnWires;
use crate::data::Labels;
use crate::limits::MAX_KEY_BITS;
use crate::paper::Part;
use crate::plan::{Choices, Output, Plan, Run, Shape, Source, candidates};
use crate::{Error, Job, Result};

/// A circuit of a fixed size.
pub(super) struct Blueprint {
    pub(super) input_widths: Vec<usize>,
    body: Body,
}

enum Body {
    Sorter { plan: Plan, shape: Box<Shape>, layout: Layout },
    Part { part: Part, n: usize, key_bits: usize },
}

impl args::Shape {
    /// The shape of `job` on rows of this size, by so many `groups`.
    pub(super) fn of(&self, mut job: Job, source: Source, groups: Option<usize>) -> Result<Shape> {
        if !(1..=MAX_KEY_BITS).contains(&self.key_bits) {
            return Err(Error::input(format_args!(
                "--key-bits must be from 1 to {MAX_KEY_BITS}, not {}",
                self.key_bits
            )));
        }

        let mut labels = Labels::for_range(&(0..=(1 << self.key_bits) - 1));
        if let Some(count) = groups {
            labels.groups.push("group", (0..count).map(|group| group.to_string()).collect())?;
            job = job.by("group");
        }
        job = if self.unstable { job.unstable() } else { job };
        job.fit(&labels).map(|_| job.shape(source, self.key_bits, self.payload_bits))
    }
}

impl Blueprint {
    pub(super) fn new(args: &args::Shape, layout: Layout) -> Result<Self> {
        let (n, key_bits) = (args.n, args.key_bits);
        match args.circuit {
            Named::Part(part) if args.payload_bits > 0 || layout == Layout::Shares => {
                Err(Error::input(format_args!(
                    "{} is not a sorting circuit, so it has no payload and no --layout",
                    part.name()
                )))
            }
            Named::Part(part) => {
                let input_widths = part.input_widths(n, key_bits).map_err(Error::input)?;
                Ok(Self { input_widths, body: Body::Part { part, n, key_bits } })
            }
            Named::Sorter(circuit) => {
                // Whoever runs the file sorts nothing beforehand, just as with shares.
                let shape = args.of(Job::sort(), Source::Shares(n), None)?;
                let choices = Choices { circuit, all_garbled: true, ..Choices::default() };
                let plan = candidates(&shape, choices).map_err(Error::input)?[0].plan;
                let rows = if layout == Layout::Halves { [n.div_ceil(2), n / 2] } else { [n; 2] };
                let input_widths = rows.map(|rows| rows * (key_bits + args.payload_bits)).into();
                Ok(Self {
                    input_widths,
                    body: Body::Sorter { plan, shape: Box::new(shape), layout },
                })
            }
        }
    }

    /// The output value, for input values of [`Blueprint::input_widths`].
    pub(super) fn run<B: Backend>(&self, b: &mut B, mut inputs: Vec<Vec<B::Wire>>) -> Vec<B::Wire> {
        let (plan, shape, layout) = match &self.body {
            Body::Part { part, n, key_bits } => return part.run(b, *n, *key_bits, inputs),
            Body::Sorter { plan, shape, layout } => (plan, shape, *layout),
        };
        let (second, mut wires) = (inputs.remove(1), inputs.remove(0));
        match layout {
            Layout::Halves => wires.extend_from_slice(&second),
            Layout::Shares => b.xor(&mut wires, &second),
        }
        let c = &mut CargoOnWires(b);
        let mut records =
            Cargo::new(shape.source.len(), shape.key_bits + shape.payload_bits, c.slots_of(wires));
        let (keys, payload) = records.clone().apart(shape.key_bits);
        Run::new(c, *plan, shape, vec![keys, payload]).sort(
            &mut |_, Output { table, first_column, rows }| {
                records.set_bits(table * shape.key_bits + first_column, &rows);
            },
        );
        c.wires_of(records.slots)
    }
}
