//! What goes into a plan's circuit, and what comes out.

use obsort_protocols::{Holder, Side};

use super::{BILLION, Goal, Method, Mode, Plan, Shape, Source};
use crate::circuit::bit_len;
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
    /// For each value, how many of the owner's keys have it.
    Counts,
    /// For each value but the largest, how many of the owner's keys are no larger. With a `tag`,
    /// the keys are first given that as a new lowest bit.
    Ends {
        tag: Option<bool>,
    },
    /// The settings of a permutation network on all the rows, for a permutation that the owner draws.
    Switches,
}

impl Plan {
    /// The tables that [`Plan::run`] takes: for own rows each part twice, the listener's first.
    pub(crate) fn inputs(&self, shape: &Shape) -> Vec<Input> {
        let input = |holder, part, rows: usize| {
            let (len, width) = match part {
                Part::Keys => (rows, shape.key_bits),
                Part::Payload => (rows, shape.payload_bits),
                Part::Switches => (switch_count(rows), 1),
                Part::Counts => (1 << shape.key_bits, bit_len(rows)),
                Part::Ends { tag } => {
                    ((1 << (shape.key_bits + usize::from(tag.is_some()))) - 1, bit_len(rows))
                }
            };
            Input { holder, part, len, width }
        };
        let setters = [Side::Listener, Side::Connector].into_iter();
        let switches = setters
            .filter(|_| (self.method, self.mode) == (Method::Permute, Mode::Garbled))
            .map(|side| input(Holder::Only(side), Part::Switches, shape.source.len()));
        let sides = match shape.entering() {
            Source::Own(sides) => sides,
            Source::Shares(len) => {
                let rows = [Part::Keys, Part::Payload].map(|part| input(Holder::Both, part, len));
                return rows.into_iter().chain(switches).collect();
            }
        };
        let tagged = |tags: [bool; 2]| tags.map(|tag| Part::Ends { tag: Some(tag) });
        let parts = match (self.method, &shape.goal) {
            (Method::Counting { .. }, Goal::Histogram) => vec![[Part::Counts; 2]],
            (Method::Counting { .. }, Goal::Rank) => {
                vec![tagged([false, true]), tagged([true, false])]
            }
            (Method::Counting { .. }, _) if shape.payload_bits == 0 => {
                vec![[Part::Ends { tag: None }; 2]]
            }
            (Method::Counting { .. }, _) => vec![tagged([false, true]), [Part::Payload; 2]],
            _ => vec![[Part::Keys; 2], [Part::Payload; 2]],
        };
        let owned = |side: Side, parts: [Part; 2]| {
            input(Holder::Only(side), parts[side as usize], sides[side as usize])
        };
        parts
            .into_iter()
            .flat_map(|parts| [owned(Side::Listener, parts), owned(Side::Connector, parts)])
            .chain(switches)
            .collect()
    }

    /// The length and width of the two tables that come out: keys and payload.
    ///
    /// For ranks they are two planes. In table `i`, the rows of side `i` come first among equal
    /// keys, and a set bit is a row of the other side.
    pub(crate) fn outputs(&self, shape: &Shape) -> [(usize, usize); 2] {
        let (len, key_bits) = (shape.sorted_len(), shape.key_bits);
        let keys_only = |len, width| [(len, width), (len, 0)];
        match &shape.goal {
            Goal::Sort { .. } | Goal::Shuffle => [(len, key_bits), (len, shape.payload_bits)],
            Goal::Quantiles { at, interpolate: false } => keys_only(at.len(), key_bits),
            Goal::Quantiles { at, interpolate: true } => {
                keys_only(at.len(), key_bits + bit_len(BILLION as usize))
            }
            Goal::Histogram if self.gives_counts(shape) => keys_only(1 << key_bits, bit_len(len)),
            Goal::Histogram => keys_only(len, key_bits),
            Goal::Rank => [(len, 1); 2],
        }
    }

    /// Whether the output is a count for each value. A histogram of wide keys is the sorted keys
    /// instead, which say exactly the same.
    pub(crate) fn gives_counts(&self, shape: &Shape) -> bool {
        shape.goal == Goal::Histogram && matches!(self.method, Method::Counting { .. })
    }
}
