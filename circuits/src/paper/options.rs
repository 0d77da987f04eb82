//! The choices that the paper's proofs leave open, and the sizes that follow from them.

use super::{Network, OneBitSorter};
use crate::circuit::ceil_log2;

/// The parameters of the fast circuits and of both theorems.
///
/// A size left as `None` has the paper's value when `n` is as large as its lemma asks, and
/// otherwise a smaller one with which every step still has work. Any size gives a correct circuit,
/// and one too large for `n` is cut down.
///
/// ```
/// use obsort_circuits::paper::{Network, Options};
///
/// let mut options = Options::default();
/// options.network = Network::Aks;
/// options.log_block_len = Some(6);
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Options {
    /// What sorts keys within blocks, and moves parts and blocks.
    pub network: Network,
    /// FAST_COUNT sorts blocks of 2 to this power. The paper has `8m`.
    pub log_block_len: Option<usize>,
    /// FAST_COUNT cuts each block into parts of 2 to this power. The paper has `2m`.
    pub log_part_len: Option<usize>,
    /// FAST_DECOMPRESS cuts its output into at most 2 to this power blocks. The paper has `8m`.
    pub log_output_blocks: Option<usize>,
    /// What Theorem 2 sorts by one bit with.
    pub one_bit_sorter: OneBitSorter,
}

impl Options {
    /// The logarithms of FAST_COUNT's block length and part length.
    pub(super) fn count_sizes(&self, n: usize, key_bits: usize) -> (usize, usize) {
        let log_n = n.max(1).ilog2() as usize;
        // Four blocks keep the padding small, but monochromatic parts need blocks of 4 * 2^m.
        let fitting = log_n.saturating_sub(2).max(key_bits + 2).min(8 * key_bits);
        let log_block = self.log_block_len.unwrap_or(fitting).min(ceil_log2(n));
        let fitting = (log_block.saturating_sub(key_bits) / 2).clamp(1, 2 * key_bits);
        (log_block, self.log_part_len.unwrap_or(fitting).min(log_block))
    }

    /// The logarithm of FAST_DECOMPRESS's block length, the paper's `k`.
    pub(super) fn log_output_block_len(&self, n: usize, key_bits: usize) -> usize {
        let log_n = ceil_log2(n);
        // This gives the two DECOMPRESS circuits about the same length.
        let balanced = ((log_n + key_bits) / 2 + 1).min(log_n.saturating_sub(1));
        let fitting = if log_n >= 11 * key_bits { usize::MAX } else { balanced };
        log_n.saturating_sub(self.log_output_blocks.unwrap_or(fitting.min(8 * key_bits)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn defaults_are_the_papers_where_its_lemmas_apply() {
        let options = Options::default();
        for (m, extra) in (1..=4).flat_map(|m| [(m, 0), (m, 1), (m, 9)]) {
            assert_eq!(options.count_sizes(1 << (10 * m + extra), m), (8 * m, 2 * m));
            assert_eq!(options.log_output_block_len(1 << (11 * m + extra), m), 3 * m + extra);
        }
    }

    #[test]
    fn smaller_defaults_leave_work_for_every_step() {
        let options = Options::default();
        for (m, log_n) in (1..=10).flat_map(|m| (m + 3..=28).map(move |log_n| (m, log_n))) {
            let (log_block, log_part) = options.count_sizes(1 << log_n, m);
            assert!(log_part >= 1 && log_block - log_part > m, "no part is sure to be plain");
            let log_len = options.log_output_block_len(1 << log_n, m);
            assert!(log_len >= 1 && log_n - log_len > m + 1, "every block may be mixed");
        }
    }
}
