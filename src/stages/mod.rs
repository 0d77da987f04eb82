//! Stages: the operators that jobs are made of.
//!
//! A stage takes some secret [`Column`]s and gives others. A [`Chain`] is a list of stages with its inputs
//! and its outputs. Building one runs no gate: each method of `Chain` in this folder adds a stage, declares
//! what that stage takes, gives and opens, and hands back its new columns. `exec` runs the chain later.

mod bands;
mod bisect;
mod chain;
mod checks;
mod column;
mod counting;
mod declaration;
mod figures;
mod fractions;
mod group_counts;
mod io;
mod join;
mod merge;
mod order;
mod plumbing;
mod quantiles;
mod runs;
mod source;
mod submissions;
mod sums;
mod top;
mod views;

pub(crate) use bands::Cuts;
pub(crate) use bisect::Vetting;
pub(crate) use chain::{Chain, Extent, Input, Sealing, Storage};
pub(crate) use checks::{Claims, Order, Owner};
pub(crate) use column::{Column, KeyedRows};
pub(crate) use counting::Decompression;
pub(crate) use declaration::{Declaration, Gates, Holding, Knob, Mode, Opens, Tuning};
pub(crate) use figures::{Fields, Ingredients};
pub(crate) use fractions::Fractions;
pub(crate) use group_counts::{GroupCounts, Thresholds};
pub(crate) use io::{Held, Io, Sink};
pub(crate) use join::{Part, Sides};
pub(crate) use order::Sorter;
pub(crate) use quantiles::Haystack;
pub(crate) use runs::Runs;
pub(crate) use source::{Source, Total};

use crate::circuit::cargo::Carrier;

/// What a stage does. What it takes, gives and opens is in the [`Declaration`] that it is added with.
pub(crate) trait Stage {
    /// About the most bytes that it holds at a time on one side, with the columns that it takes and gives.
    fn memory(&self, holding: Holding) -> u64;

    /// The bytes that it may hold on top of that where round trips are long. They count against a side's limit,
    /// and not against the bound by which plans are tuned, which has room for them.
    fn memory_on_long_links(&self, _holding: Holding) -> u64 {
        0
    }

    /// Its circuit. It takes its inputs from `io`, and gives its outputs to `io`.
    fn run<C: Carrier>(&self, c: &mut C, io: &mut Io<'_, C>);
}

/// [`Stage::run`] is generic, so stages cannot be called through `dyn`. This makes an enum of them instead.
macro_rules! any_stage {
    ($($module:ident::{$($stage:ident),*}),* $(,)?) => {
        /// Any of the stages in this folder.
        #[allow(clippy::large_enum_variant, reason = "a chain has few stages")]
        pub(crate) enum AnyStage {
            $($($stage($module::$stage),)*)*
        }

        $($(impl From<$module::$stage> for AnyStage {
            fn from(stage: $module::$stage) -> Self {
                Self::$stage(stage)
            }
        })*)*

        impl Stage for AnyStage {
            fn memory(&self, holding: Holding) -> u64 {
                match self {
                    $($(Self::$stage(stage) => stage.memory(holding),)*)*
                }
            }

            fn memory_on_long_links(&self, holding: Holding) -> u64 {
                match self {
                    $($(Self::$stage(stage) => stage.memory_on_long_links(holding),)*)*
                }
            }

            fn run<C: Carrier>(&self, c: &mut C, io: &mut Io<'_, C>) {
                match self {
                    $($(Self::$stage(stage) => stage.run(c, io),)*)*
                }
            }
        }
    };
}

any_stage!(
    bands::{RunsAtCuts, RowsInBands, NoneIsShort},
    bisect::{Bisect},
    checks::{CheckRows, CheckMarks, CheckCounts, CheckEnds, CheckSameEnds, CheckTotals, CheckZero, Extremes},
    counting::{Parities, Counts, Ends, Census, Decompress, SidesOfEnds, Points},
    figures::{Figures},
    group_counts::{CountSides, BoundsInEnds, BoundsInKeys, BoundsByComparing, CountsBetween},
    join::{EqualIds, LookUpCells, JoinCells},
    merge::{ListsOnWires, Merge, Interleave},
    order::{Sort, Gather, Permute, PutBack},
    plumbing::{Constants, RowNumbers, Concat, Reverse, Stack, Xor, Any, Add, Hide, RowsAt},
    quantiles::{KeysAtRanks, Interpolate, LookUpQuantiles, AsAsked},
    runs::{UniqueKeys, CommonKeys, CountedKeys, WithinGroups, SmallerKeys, Commonest, LastOfEachGroup},
    submissions::{FirstsOfRuns, AtLeast},
    sums::{RunningWeights, WeightedTerms, SumBlocks, FetchBlocks, SumParts, SumsBetween},
    top::{MarkFirst, KeepMarked},
    views::{PlacesOfShort, MarkPlaces},
);
