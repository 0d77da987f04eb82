//! The bins of a histogram. A bin holds its lower edge, and the last also its upper one.

use std::fmt;

use super::KeyType;
use crate::limits::{MAX_BIN_EDGES, MAX_RESULT_ROWS};
use crate::text::listed;

/// Far past the end of any range of keys.
const MAX_EDGE: u128 = 1 << 124;

/// Edges are values of the key column, in units of its last decimal place.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Bins {
    Edges(Vec<i128>),
    /// Bins of one `width` from `least`. The last ends at `least + span`, and may be narrower.
    Even {
        least: i128,
        span: u64,
        width: u64,
    },
}

impl Bins {
    /// Makes them cover all the values of `key`.
    pub fn cover(&mut self, key: &KeyType) {
        let (start, end) = (key.min, key.max());
        match self {
            Self::Even { least, span, .. } => (*least, *span) = (start, key.span),
            Self::Edges(edges) => {
                if edges.first().is_none_or(|first| *first > start) {
                    edges.insert(0, start);
                }
                if edges.len() == 1 || edges[edges.len() - 1] < end {
                    edges.push(end.max(edges[0]));
                }
            }
        }
    }

    /// How many bins there are.
    pub fn len(&self) -> u64 {
        match self {
            Self::Edges(edges) => edges.len() as u64 - 1,
            Self::Even { span, width, .. } => span.div_ceil(*width).max(1),
        }
    }

    /// Whether each holds one key, but for the last, which holds two.
    pub fn are_of_single_keys(&self) -> bool {
        match self {
            Self::Edges(edges) => edges.windows(2).all(|bin| bin[1].abs_diff(bin[0]) <= 1),
            Self::Even { width, .. } => *width == 1,
        }
    }

    /// The lower edge of bin `i`, which for the one past the last is the last's upper edge.
    pub fn edge(&self, i: usize) -> i128 {
        match self {
            Self::Edges(edges) => edges[i],
            Self::Even { least, span, width } => {
                least + i128::from(width.saturating_mul(i as u64).min(*span))
            }
        }
    }

    /// Whether the other methods can be called on what a file claims.
    pub fn is_valid(&self) -> bool {
        let in_reach = |edge: &i128| edge.unsigned_abs() < MAX_EDGE;
        match self {
            Self::Edges(edges) => {
                (2..=MAX_BIN_EDGES + 2).contains(&edges.len()) && edges.iter().all(in_reach)
            }
            Self::Even { least, width, .. } => {
                *width > 0 && in_reach(least) && self.len() <= MAX_RESULT_ROWS as u64
            }
        }
    }
}

/// The text that the two sides compare.
impl fmt::Display for Bins {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Edges(edges) => f.write_str(&listed(edges, ",")),
            Self::Even { least, span, width } => {
                write!(f, "a width of {width} in {least}..{}", least + i128::from(*span))
            }
        }
    }
}
