//! The circuits of Koucký and Král's *Sorting Short Integers*, at the size and depth of its lemmas.
//!
//! They are here to be measured and exported. At real sizes obsort's own sorts are far cheaper.
//! `docs/paper.md` has the measurements, and lists each departure from the text.
//!
//! | in the paper | here |
//! |---|---|
//! | ADD, SUB, SUM, SWITCH | [`add`], [`sub`], [`sum`], [`switch`] |
//! | ONES', ONES | [`ones_deep`], [`ones`] |
//! | COUNT, DECOMPRESS | [`count`], [`decompress`] |
//! | AKS, PARTIAL_AKS | [`aks`], [`partial_aks`] |
//! | FAST_COUNT, FAST_DECOMPRESS, Theorem 1 | [`fast_count`], [`fast_decompress`], [`sort`] |
//! | the superconcentrator, ROUTE | [`Superconcentrator`], [`route`] |
//! | PIPPENGER_SORT, ITERATIVE_SORT | [`pippenger_sort`], [`iterative_sort`] |
//! | Theorem 2 | [`partial_sort`] |
//!
//! Numbers are [`Word`](crate::circuit::Word)s, least significant bit first. Where the paper sorts
//! strings by their first bits, these functions take `keys` and a `payload`. No sort is stable.
//!
//! ```
//! use obsort_circuits::backend::Plain;
//! use obsort_circuits::circuit::Word;
//! use obsort_circuits::paper::{self, Options};
//!
//! let keys = Word::from_values(&[2, 0, 3, 1, 0], 2);
//! let sorted = paper::sort(&mut Plain::new(), &keys, &Options::default());
//! assert_eq!(sorted.values(), [0, 0, 1, 2, 3]);
//! ```

mod arithmetic;
mod catalog;
#[cfg(test)]
mod expansion;
mod layout;
mod networks;
mod options;
mod routing;
mod shuffle;
#[cfg(test)]
mod testing;
mod theorem1;
mod theorem2;

pub use arithmetic::binary::{add, sub, sum, switch};
pub use arithmetic::unary::{ones, ones_deep};
#[doc(hidden)]
pub use catalog::{Part, Sorter};
pub use networks::sorter::{Network, aks, partial_aks};
pub use options::Options;
pub use routing::route::{Routing, route};
pub use routing::superconcentrator::Superconcentrator;
pub use theorem1::counting::{count, decompress};
pub use theorem1::fast_count::fast_count;
pub use theorem1::fast_decompress::fast_decompress;
pub use theorem1::sort::sort;
pub use theorem2::iterative::iterative_sort;
pub use theorem2::one_bit::{OneBitSorter, pippenger_sort};
pub use theorem2::partial_sort::partial_sort;
