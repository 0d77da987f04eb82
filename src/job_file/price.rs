//! What the steps of a job file will cost, from its public shape alone.

use std::iter::Sum;

use obsort_protocols::{Picos, Side};

use super::question::Question;
use super::schedule::Schedule;
use super::{Contents, Inputs};
use crate::exec::Estimate;
use crate::jobs::{Outline, Presorted, Selected, Shape, Sizes};
use crate::planner::{Choices, candidates};
use crate::rows::{Schema, Selection, side_of_column};
use crate::stages::Sealing;
use crate::{Job, Recipients, Result};
use obsort_circuits::circuit::ceil_log2;

/// The submissions that a price supposes. Their number matters only to `min-sources`, and little.
const SUBMISSIONS: usize = 4;

/// The cost of some steps, one after another.
#[derive(Clone, Copy, Default)]
pub(super) struct Price {
    pub(super) time: Picos,
    pub(super) bytes: u64,
    /// The most that one of them holds on a side.
    pub(super) memory: u64,
}

impl Price {
    /// That of the best plan for a job of this `shape`.
    pub(super) fn of(shape: &Shape, choices: Choices) -> Result<Self> {
        let plan = candidates(shape.chains()?, choices)?.swap_remove(0).plan;
        let traffic = Estimate::of(&plan, choices.link).traffic;
        Ok(Self { time: traffic.time(), bytes: traffic.bytes(), memory: plan.memory() })
    }
}

impl Sum for Price {
    fn sum<I: Iterator<Item = Self>>(prices: I) -> Self {
        prices.fold(Self::default(), |all, next| Self {
            time: all.time + next.time,
            bytes: all.bytes + next.bytes,
            memory: all.memory.max(next.memory),
        })
    }
}

impl Contents {
    /// The price of all its steps, if the sides bring so many `rows` together as these `inputs`.
    pub(super) fn price(&self, inputs: Inputs, rows: usize) -> Result<Price> {
        let (sides, choices) = ([rows.div_ceil(2), rows / 2], self.choices);
        match inputs {
            Inputs::Pooled => {
                let shapes =
                    self.questions.iter().map(|it| it.shape((inputs, sides), None, choices));
                shapes.map(|shape| Price::of(&shape?, choices)).sum()
            }
            Inputs::Shares => Ok(Schedule::new(self, rows, choices)?.price),
            Inputs::Joined => {
                let bound = Job::join().bind_join(self.join())?;
                // As in `obsort cost`, a column without its side is priced where it costs more.
                let dearer: Side = bound.kept_side(sides).other();
                let held = self
                    .columns
                    .iter()
                    .map(|it| (side_of_column(&it.name).0.unwrap_or(dearer), it.bytes()));
                let shape = bound.joined_shape(sides, &Vec::from_iter(held), None, choices.circuit);
                let shape = shape.under(choices.security, Sealing::OWN);
                Ok([Price::of(&shape, choices)?, Schedule::new(self, shape.len(), choices)?.price]
                    .into_iter()
                    .sum())
            }
        }
    }
}

impl Question {
    /// What is known of its rows among these `inputs`, which may be `presorted`.
    pub(super) fn outline(&self, inputs: Inputs, presorted: Option<Presorted>) -> Result<Outline> {
        let schema = self.selection.schema()?;
        Ok(match inputs {
            Inputs::Pooled => Outline { is_padded: true, ..Outline::of_own(schema, false) },
            _ => shared_outline(&self.selection, schema, presorted),
        })
    }

    /// Its shape on so many rows of each side. Of shared rows, only their sum counts.
    pub(super) fn shape(
        &self,
        (inputs, rows): (Inputs, [usize; 2]),
        presorted: Option<Presorted>,
        choices: Choices,
    ) -> Result<Shape> {
        let outline = self.outline(inputs, presorted)?;
        let payload_bits = 8 * outline.schema.cell_bytes.iter().sum::<usize>();
        shape((self.job.clone(), self.to), outline, (rows, payload_bits), choices)
    }
}

/// The shape of the shared sort of so many `rows` of this `selection`.
pub(super) fn shape_of_sort(
    selection: &Selection,
    rows: usize,
    presorted: Option<Presorted>,
    choices: Choices,
) -> Result<Shape> {
    let outline = shared_outline(selection, selection.keys_and_groups()?, presorted);
    let cells: usize = selection.carried.iter().map(|column| column.bits()).sum();
    let payload_bits = cells + submission_bits(selection);
    shape((super::schedule::sort_of(selection), None), outline, ([rows, 0], payload_bits), choices)
}

fn shared_outline(selection: &Selection, schema: Schema, presorted: Option<Presorted>) -> Outline {
    let padding_bits = selection.required().count() + 1;
    let selected =
        Selected { padding_bits, submission_bits: submission_bits(selection), presorted };
    Outline { is_padded: true, selected: Some(selected), ..Outline::of_shares(schema, None) }
}

fn submission_bits(selection: &Selection) -> usize {
    usize::from(selection.counts_submissions) * ceil_log2(SUBMISSIONS)
}

fn shape(
    (job, to): (Job, Option<Recipients>),
    outline: Outline,
    (rows, payload_bits): ([usize; 2], usize),
    choices: Choices,
) -> Result<Shape> {
    let (sizes, checked) = match outline.are_own {
        true => (Sizes::Own(rows), 0),
        false => (Sizes::Shared(rows[0] + rows[1]), usize::from(rows != [0, 0])),
    };
    let shape = job.bind(outline)?.shape(sizes, payload_bits, to, choices.circuit);
    Ok(shape.under(choices.security, Sealing { checked, ..Sealing::OWN }))
}
