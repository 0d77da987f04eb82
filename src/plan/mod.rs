//! From the public shape of a job to the fastest plan for it.

mod choices;
mod estimate;
mod expectation;
mod layout;
pub(crate) mod link;
mod memory;
mod run;
mod search;
mod shape;
#[cfg(test)]
pub(crate) mod tests;
mod tuning;

pub(crate) use choices::Choices;
pub use choices::Circuit;
pub(crate) use estimate::{Estimate, Supply};
pub(crate) use layout::{Input, Part, sorting_inputs};
pub use link::Link;
pub(crate) use memory::BASE_MEMORY;
pub(crate) use run::{Emit, Output, Run, emit_both, emit_rows, emit_word};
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
    /// Two permutation networks, each set by one side. It is the whole of a shuffle.
    Permute,
    /// One of the paper's circuits as written.
    Paper(Sorter),
}

impl Plan {
    /// A plan whose OTs are yet to be chosen.
    pub(crate) fn new(method: Method, mode: Mode) -> Self {
        Self { method, gather_first: false, mode, supply: Supply::default() }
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
            Method::Permute => f.write_str("two permutation networks"),
            Method::Paper(sorter) => f.write_str(Circuit::of(sorter).name()),
        }?;
        let mode = match (self.mode, self.method) {
            (Mode::Cargo, Method::Counting { moments_on_shares: true, .. }) => {
                "sums and cargo on shares"
            }
            (mode, _) => mode.name(),
        };
        write!(f, ", {mode}, {}", self.supply.ot)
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
