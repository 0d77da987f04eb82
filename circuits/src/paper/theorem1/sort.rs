//! Theorem 1: sorting by counting and decompressing.

use super::counting::MAX_COUNTED_BITS;
use super::fast_decompress::decompress_and_fill;
use crate::circuit::{Backend, Word};
use crate::paper::networks::records::Records;
use crate::paper::{Options, fast_count};

/// Theorem 1: `keys` in ascending order, by FAST_COUNT and FAST_DECOMPRESS.
///
/// With the paper's sizes and a network of logarithmic depth, its size is O(nm²) and its depth
/// O(log n + m log m). Keys of more than 10 bits have `m > (log n) / 11` for any possible `n`, and
/// go straight to the network, as they do in the paper.
pub fn sort<B: Backend>(b: &mut B, keys: &Word<B::Wire>, options: &Options) -> Word<B::Wire> {
    if !(1..=MAX_COUNTED_BITS).contains(&keys.width()) {
        return options.network.sort_lanes(b, Records::bare(keys.clone()), 1).keys;
    }
    let counts = fast_count(b, keys, options);
    decompress_and_fill(b, &counts, keys.len(), options)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::backend::Plain;
    use crate::paper::Network;
    use crate::paper::testing::{all_lists, and_gates, blank, depth, hard_lists, random};

    fn check(keys: &[u64], key_bits: usize, options: &Options) {
        let sorted = sort(&mut Plain::new(), &Word::from_values(keys, key_bits), options);
        let mut expected = keys.to_vec();
        expected.sort_unstable();
        assert!(sorted.values() == expected, "n = {}, m = {key_bits}", keys.len());
    }

    #[test]
    fn every_tiny_input() {
        for (m, most) in [(1, 10), (2, 5), (3, 3)] {
            let lists = (0..=most).flat_map(|n| all_lists(n, m));
            lists.for_each(|keys| check(&keys, m, &Options::default()));
        }
    }

    #[test]
    fn any_length_and_width() {
        let shapes = (1..70).map(|n| (n, 1 + n % 3));
        for (n, m) in shapes.chain([(1000, 4), (3001, 6), (30, 11), (30, 63), (5, 0)]) {
            hard_lists(n, m).iter().for_each(|keys| check(keys, m, &Options::default()));
        }
        check(&random(1, 500, 10), 10, &Options::default());
    }

    #[test]
    fn the_papers_constants_for_one_bit() {
        for network in [Network::Batcher, Network::Aks] {
            let options = Options { network, ..Options::default() };
            assert_eq!(options.count_sizes(1 << 11, 1), (8, 2));
            assert_eq!(options.log_output_block_len(1 << 11, 1), 11 - 8);
            hard_lists(1 << 11, 1).iter().for_each(|keys| check(keys, 1, &options));
        }
    }

    #[test]
    fn the_papers_constants_for_two_bits() {
        let (options, keys) = (Options::default(), random(7, 1 << 22, 2));
        assert_eq!(options.count_sizes(1 << 22, 2), (16, 4));
        assert_eq!(options.log_output_block_len(1 << 22, 2), 22 - 16);
        for value in 1..4 {
            let start = keys.iter().filter(|key| **key < value).count();
            assert_ne!(start % 64, 0, "the block where {value} starts is not mixed");
        }
        check(&keys, 2, &options);
    }

    #[test]
    fn size_is_linear_and_depth_logarithmic_in_n() {
        let options = Options::default();
        for m in [1, 2] {
            let per_key = |log: usize| and_gates(|b| sort(b, &blank(1 << log, m), &options)) >> log;
            assert!(per_key(40) <= per_key(11 * m));
        }
        let depth_at = |log: usize| depth(|b| sort(b, &blank(1 << log, 1), &options));
        assert!(depth_at(16) <= depth_at(11) + 5 * 10);
    }
}
