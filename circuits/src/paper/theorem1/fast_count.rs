//! Counting in size O(nm²): sort blocks, and count most of each block a part at a time.

use super::counting::{count, count_width, of_each_run, value_count};
use crate::circuit::{Backend, Word, differs, plane};
use crate::paper::Options;
use crate::paper::arithmetic::binary::{minus, plus};
use crate::paper::layout::{Table, from_numbers};
use crate::paper::networks::records::Records;

/// FAST_COUNT (Lemma 2): the same function as [`count`](crate::paper::count).
///
/// With the paper's sizes and a network of logarithmic depth, its size is O(nm²) and its depth
/// O(log n + m log m).
///
/// # Panics
/// If the keys have no bits, or more than 10.
pub fn fast_count<B: Backend>(b: &mut B, keys: &Word<B::Wire>, options: &Options) -> Word<B::Wire> {
    let (n, key_bits) = (keys.len(), keys.width());
    let (values, width) = (value_count(key_bits), count_width(n));
    if n == 0 {
        return Word::constant(b, 0, values, width);
    }
    let (log_block, log_part) = options.count_sizes(n, key_bits);
    let padding = n.next_multiple_of(1 << log_block) - n;
    let mut padded = keys.clone();
    padded.append(&Word::constant(b, u64::MAX, padding, key_bits));

    let (mixed, plain) = sort_into_parts(b, padded, log_block, log_part, options);
    let mixed = count(b, &mixed).resized(b, width);
    let plain = Word::constant(b, 0, values, log_part).stack(count(b, &plain)).resized(b, width);
    let mut counts = plus(b, &mixed, &plain);
    if padding > 0 {
        // The padding was counted as the largest value.
        let padding = Word::constant(b, padding as u64, 1, width);
        let largest = minus(b, &counts.slice(values - 1..values), &padding);
        counts = counts.slice(0..values - 1);
        counts.append(&largest);
    }
    counts
}

/// All the keys of the parts that may be mixed, and one key of each part that cannot be.
fn sort_into_parts<B: Backend>(
    b: &mut B,
    keys: Word<B::Wire>,
    log_block: usize,
    log_part: usize,
    options: &Options,
) -> (Word<B::Wire>, Word<B::Wire>) {
    let (len, key_bits) = (keys.len(), keys.width());
    let (blocks, part_len, parts) = (len >> log_block, 1 << log_part, 1 << (log_block - log_part));
    // Order is of no concern to a count, so a block is the keys that agree modulo `blocks`.
    let sorted = options.network.sort_lanes(b, Records::bare(keys), blocks).keys;
    let by_part = |i: usize| {
        let (part, block) = (i / part_len / blocks, i / part_len % blocks);
        (part * part_len + i % part_len) * blocks + block
    };
    let sorted = sorted.map(len, |bits| plane::pick(bits, len, &by_part));

    let first = of_each_run(&sorted, part_len, 0);
    let last = of_each_run(&sorted, part_len, part_len - 1);
    let mut plain = differs(b, &first, &last);
    b.not(&mut plain);
    let part_width = part_len * key_bits;
    let rows = Table::from_word(&sorted).reshaped(1, parts * blocks, part_width);
    let records = Records::new(b, Word::new(parts * blocks, vec![plain]), rows);
    let rows = options.network.sort_lanes(b, records, blocks).into_parts().1;

    let suspects = parts.min(1 << key_bits) * blocks;
    let mixed = from_numbers(&rows.wires[..suspects * part_width], suspects * part_len, key_bits);
    (mixed, rows.slice(suspects..rows.len).bits(0..key_bits).to_word())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::backend::Plain;
    use crate::paper::Network;
    use crate::paper::testing::{all_lists, hard_lists, histogram};

    fn sized(log_block: usize, log_part: usize) -> Options {
        Options {
            log_block_len: Some(log_block),
            log_part_len: Some(log_part),
            ..Options::default()
        }
    }

    fn check(keys: &[u64], key_bits: usize, options: &Options) {
        let counts = fast_count(&mut Plain::new(), &Word::from_values(keys, key_bits), options);
        assert_eq!(counts.values(), histogram(keys, key_bits), "{options:?}");
        assert_eq!(counts.width(), count_width(keys.len()));
    }

    #[test]
    fn every_tiny_input() {
        for (m, n) in (0..=10).map(|n| (1, n)).chain((0..=5).map(|n| (2, n))) {
            all_lists(n, m).for_each(|keys| check(&keys, m, &Options::default()));
        }
    }

    #[test]
    fn every_block_and_part_size() {
        for (log_block, log_part) in (0..=9).flat_map(|i| (0..=i + 1).map(move |j| (i, j))) {
            hard_lists(200, 2).iter().for_each(|keys| check(keys, 2, &sized(log_block, log_part)));
        }
        let aks = Options { network: Network::Aks, ..sized(6, 1) };
        hard_lists(200, 3).iter().for_each(|keys| check(keys, 3, &aks));
    }

    #[test]
    fn padding_comes_off_the_count_of_all_ones() {
        for n in [65, 100, 127] {
            check(&vec![0; n], 2, &sized(6, 2));
            check(&vec![3; n], 2, &sized(6, 2));
        }
    }

    /// The introduction says that one part of a sorted block is monochromatic. It means that, for
    /// each change of value, one is not.
    #[test]
    fn each_change_of_value_can_make_a_mixed_part() {
        let block = [vec![0; 5], vec![1; 16], vec![2; 16], vec![3; 27]].concat();
        let keys: Vec<u64> = block.iter().rev().flat_map(|key| [*key; 2]).collect();
        let word = Word::from_values(&keys, 2);
        let (mixed, plain) = sort_into_parts(&mut Plain::new(), word, 6, 2, &Options::default());
        let really_mixed = mixed.values().chunks(4).filter(|part| part[0] != part[3]).count();
        assert_eq!((really_mixed, mixed.len(), plain.len()), (2 * 3, 2 * 4 * 4, 2 * 12));
        check(&keys, 2, &sized(6, 2));
    }
}
