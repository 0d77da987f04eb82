//! From the public shape of a job to the fastest plan for it.

mod bisect;
mod census;
mod choices;
mod estimate;
mod expectation;
mod layout;
pub(crate) mod link;
mod memory;
mod quantiles;
mod run;
mod search;
mod shape;
#[cfg(test)]
pub(crate) mod tests;
mod tuning;

pub(crate) use census::{Census, at_least};
pub(crate) use choices::Choices;
pub use choices::Circuit;
pub(crate) use estimate::{Estimate, Supply};
pub(crate) use layout::{Input, Part, Total, sorting_inputs};
pub use link::Link;
pub(crate) use memory::BASE_MEMORY;
pub(crate) use quantiles::Fractions;
pub(crate) use run::{
    Emit, KEYS, Output, PAYLOAD, Rows, Run, emit_both, emit_rows, emit_word, narrow,
};
pub(crate) use search::{candidates, fallbacks, sorting_methods};
pub(crate) use shape::{Shape, Source};

use std::fmt;

use crate::circuit::sharing::Quick;
use crate::paper::Sorter;
use crate::sort::count::Blocks;
use crate::sort::decompress::Tuning;

/// Everything that fixes a job's circuit, given its shape.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Plan {
    pub(crate) method: Method,
    /// For the top rows of shares: gather them first, and sort only those.
    pub(crate) gather_first: bool,
    pub(crate) mode: Mode,
    /// On shares: garble the gates on each group's totals all the same, since they are narrow and deep.
    pub(crate) garbles_totals: bool,
    pub(crate) supply: Supply,
}

/// How much of a circuit leaves the garbled circuit for XOR shares.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Mode {
    /// Nothing. It takes the same few round trips at any size.
    Garbled,
    /// The cargo. The gates that steer it are garbled.
    Cargo,
    /// Everything. It sends the least, and waits once for each layer of gates.
    Shares,
}

/// The main construction of a plan.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Method {
    /// Count, then decompress. Own lists are counted in the clear, each by its owner.
    Counting {
        blocks: Option<Blocks>,
        tuning: Tuning,
        /// Whether shared keys are counted on shares, even if the other gates are garbled.
        moments_on_shares: bool,
    },
    /// An odd-even merge of own lists, each sorted by its owner.
    Merge {
        /// On shares, how many parts of a key are compared side by side.
        chunks: usize,
    },
    Radix,
    /// Odd-even merge sort.
    Network,
    /// A search for each rank that a quantile needs.
    Select {
        /// How many of the searches run side by side, and so share their round trips.
        together: usize,
    },
    /// Shuffle, and then quicksort with comparisons in the open.
    Shuffled(Quick),
    /// Nothing is put in order: totals are all that the job needs.
    Totals,
    /// Quantiles of own lists that both sides get, each found and opened a bit at a time.
    Bisect,
    /// Two permutation networks, each set by one side. It is the whole of a shuffle.
    Permute,
    /// One of the paper's circuits as written.
    Paper(Sorter),
}

impl Plan {
    /// A plan whose OTs are yet to be chosen.
    pub(crate) fn new(method: Method, mode: Mode) -> Self {
        Self { method, gather_first: false, mode, garbles_totals: false, supply: Supply::default() }
    }

    /// Whether its cost depends on fresh randomness, so that an estimate is only an expectation.
    pub(crate) fn is_random(&self) -> bool {
        matches!(self.method, Method::Shuffled(_))
    }
}

/// The two sides compare this text, so it names every parameter that changes the circuit.
impl fmt::Display for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.gather_first {
            f.write_str("select and gather, then ")?;
        }
        match self.method {
            Method::Counting { blocks: None, tuning, .. } => {
                write!(f, "counting (block bias {})", tuning.bias)
            }
            Method::Counting { blocks: Some(blocks), tuning, .. } => write!(
                f,
                "fast counting ({} top bits, {} parts of {}, block bias {})",
                blocks.top_bits,
                1 << blocks.log_parts,
                1 << blocks.log_part_len,
                tuning.bias
            ),
            Method::Merge { chunks: 1 } => f.write_str("merge"),
            Method::Merge { chunks } => write!(f, "merge ({chunks} chunks)"),
            Method::Radix => f.write_str("radix"),
            Method::Network => f.write_str("network"),
            Method::Select { together: 1 } => f.write_str("select"),
            Method::Select { together } => write!(f, "select ({together} ranks side by side)"),
            Method::Shuffled(Quick { pivots, stock }) => {
                write!(f, "shuffle, then compare ({pivots} a row and level, {stock} tickets)")
            }
            Method::Totals => f.write_str("totals"),
            Method::Bisect => f.write_str("bisect in the open"),
            Method::Permute => f.write_str("two permutation networks"),
            Method::Paper(sorter) => f.write_str(Circuit::of(sorter).name()),
        }?;
        let mode = match (self.mode, self.method) {
            (Mode::Cargo, Method::Counting { moments_on_shares: true, .. }) => {
                "sums and cargo on shares"
            }
            _ if self.garbles_totals => "rows on shares, totals garbled",
            (mode, _) => mode.name(),
        };
        write!(f, ", {mode}, {}", self.supply.ot)
    }
}

impl Method {
    /// Whether it can put all the rows in order.
    pub(crate) fn sorts(self) -> bool {
        !matches!(self, Self::Select { .. } | Self::Totals | Self::Bisect | Self::Permute)
    }
}

impl Mode {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Garbled => "all garbled",
            Self::Cargo => "cargo on shares",
            Self::Shares => "all on shares",
        }
    }
}
