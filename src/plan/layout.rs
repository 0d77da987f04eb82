//! What goes into a plan's circuit, and what comes out.

use obsort_protocols::{Holder, Side};

use super::{Method, Plan, Shape, Source};
use crate::circuit::bit_len;
use crate::limits::MAX_WEIGHT_BITS;
use crate::sort::waksman::switch_count;

/// One table that goes into the circuit.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Input {
    pub(crate) holder: Holder,
    pub(crate) part: Part,
    pub(crate) len: usize,
    pub(crate) width: usize,
}

/// What an input table holds. Own rows are sorted by their owner.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Part {
    Keys,
    Payload,
    /// For each row, the weight of the owner's rows up to and including it.
    Through,
    /// For each value, how many of the owner's keys have it.
    Counts,
    /// For each value but the largest, how many of the owner's keys are no larger. With a `tag`,
    /// the keys are first given that as a new lowest bit.
    Ends {
        tag: Option<bool>,
    },
    /// The settings of a permutation network on all the rows, for a permutation that the owner draws.
    Switches,
    /// A figure of the owner's rows in each cell: each group, or each bin of each.
    Total(Total),
}

/// What an owner works out alone for a cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Total {
    Rows,
    /// Whether the rows reach the job's least count.
    Enough,
    Sum,
    Squares,
    /// All ones if there are no rows.
    Least,
    /// Zero if there are none.
    Largest,
}

impl Total {
    /// Its bits, for a number of rows that has `count_bits`.
    pub(crate) fn width(self, count_bits: usize, value_bits: usize) -> usize {
        match self {
            Self::Rows => count_bits,
            Self::Enough => 1,
            Self::Sum => value_bits + count_bits,
            Self::Squares => 2 * value_bits + count_bits,
            Self::Least | Self::Largest => value_bits,
        }
    }
}

impl Plan {
    /// The tables that [`Plan::run`] takes: each side's totals, and then the rows.
    pub(crate) fn inputs(&self, shape: &Shape) -> Vec<Input> {
        if shape.is_withheld() {
            return Vec::new();
        }
        let totals: Vec<_> =
            shape.job.totals().into_iter().map(|it| [Part::Total(it); 2]).collect();
        [shape.own_inputs(&totals), shape.job.goal.inputs(self, shape)].concat()
    }

    /// The length and width of the two tables that come out: keys and payload.
    pub(crate) fn outputs(&self, shape: &Shape) -> [(usize, usize); 2] {
        shape.job.goal.outputs(self, shape)
    }
}

/// The tables that the sort of `plan` takes.
pub(crate) fn sorting_inputs(plan: &Plan, shape: &Shape) -> Vec<Input> {
    match (shape.source, plan.method) {
        (Source::Shares(len), _) => {
            [Part::Keys, Part::Payload].map(|part| shape.input(Holder::Both, part, len)).into()
        }
        (_, Method::Totals) => Vec::new(),
        (_, Method::Bisect) => shape.own_inputs(&[[Part::Keys; 2], [Part::Through; 2]]),
        (_, Method::Counting { .. }) if shape.payload_bits == 0 => {
            shape.own_inputs(&[[Part::Ends { tag: None }; 2]])
        }
        (_, Method::Counting { .. }) => {
            shape.own_inputs(&[Part::tagged_ends([false, true]), [Part::Payload; 2]])
        }
        _ => shape.own_inputs(&[[Part::Keys; 2], [Part::Payload; 2]]),
    }
}

impl Shape {
    /// For each pair of `parts`, the listener's table and then the connector's. Shares have none.
    pub(crate) fn own_inputs(&self, parts: &[[Part; 2]]) -> Vec<Input> {
        let Source::Own(sides) = self.entering() else { return Vec::new() };
        let pair = |parts: &[Part; 2]| {
            [Side::Listener, Side::Connector].map(|side| {
                self.input(Holder::Only(side), parts[side as usize], sides[side as usize])
            })
        };
        parts.iter().flat_map(pair).collect()
    }

    /// The table of `part`, for so many `rows`.
    pub(crate) fn input(&self, holder: Holder, part: Part, rows: usize) -> Input {
        let (len, width) = match part {
            Part::Keys => (rows, self.key_bits),
            Part::Payload => (rows, self.payload_bits),
            Part::Switches => (switch_count(rows), 1),
            Part::Total(total) => {
                let count_bits =
                    if self.job.is_weighted() { MAX_WEIGHT_BITS } else { bit_len(rows) };
                (self.job.cells(), total.width(count_bits, self.value_bits))
            }
            Part::Through => (rows, self.payload_bits),
            Part::Counts => (1 << self.key_bits, bit_len(rows)),
            Part::Ends { tag } => {
                ((1 << (self.key_bits + usize::from(tag.is_some()))) - 1, bit_len(rows))
            }
        };
        Input { holder, part, len, width }
    }
}

impl Part {
    /// The ends of two sides whose keys get these `tags`.
    pub(crate) fn tagged_ends(tags: [bool; 2]) -> [Self; 2] {
        tags.map(|tag| Self::Ends { tag: Some(tag) })
    }
}
