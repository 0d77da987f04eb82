//! The permutation network and the quicksort, against plain oracles.

use rand_chacha::ChaCha20Rng;
use rand_core::{RngCore, SeedableRng};

use super::numbers;
use crate::backend::Plain;
use crate::circuit::{Packed, ceil_log2};
use crate::sort::quick::Quicksort;
use crate::sort::waksman::{Network, permute, switch_count};

fn permutations(len: u32) -> Vec<Vec<u32>> {
    (0..len).fold(vec![Vec::new()], |shorter, new| {
        let longer = shorter.iter().flat_map(|rows: &Vec<u32>| {
            (0..=rows.len()).map(|at| [&rows[..at], &[new], &rows[at..]].concat())
        });
        longer.collect()
    })
}

/// Every permutation of up to 7 rows, and a random one of many other sizes.
fn orders() -> impl Iterator<Item = Vec<u32>> {
    let mut rng = ChaCha20Rng::seed_from_u64(1);
    let sizes = (8..300).chain([1023, 1024, 1025, 40_001]);
    let random = sizes.map(move |len| Network::random(len, &mut rng).sources.to_vec());
    (0..=7).flat_map(permutations).chain(random)
}

#[test]
fn the_network_carries_out_any_permutation_with_waksmans_number_of_switches() {
    for sources in orders() {
        let (len, network) = (sources.len(), Network::new(sources.clone()));
        assert_eq!(switch_count(len), (1..=len).map(ceil_log2).sum::<usize>());
        let mut rows = Packed::from_numbers((0..len).map(|row| row as u64), 16);
        permute(&mut Plain::with_piece_len(50), &mut rows, &network.settings(0..switch_count(len)));
        assert!(numbers(&rows).into_iter().eq(sources.iter().map(|row| u64::from(*row))), "{len}");
    }
}

/// The order that the quicksort finds, and how many comparisons each of its levels took.
fn quicksort(
    len: usize,
    pivots: usize,
    mut greater: impl FnMut([u32; 2]) -> bool,
) -> (Vec<u32>, Vec<usize>) {
    let (mut sort, mut pairs, mut levels) = (Quicksort::new(len, pivots), Vec::new(), Vec::new());
    loop {
        sort.ask(&mut pairs);
        if pairs.is_empty() {
            return (sort.into_order(), levels);
        }
        levels.push(pairs.len());
        sort.tell(&pairs.iter().map(|pair| u8::from(greater(*pair))).collect::<Vec<_>>());
    }
}

#[test]
fn the_quicksort_sorts_any_order_with_any_number_of_pivots() {
    for (keys, pivots) in orders().flat_map(|keys| [1, 2, 7].map(|pivots| (keys.clone(), pivots))) {
        let (order, _) =
            quicksort(keys.len(), pivots, |[x, y]| keys[x as usize] > keys[y as usize]);
        assert!(order.iter().map(|row| keys[*row as usize]).eq(0..keys.len() as u32));
    }
}

/// No sort can do with fewer than 14.6 comparisons a row here, and a plain quicksort takes 19.3, in
/// nearly 40 levels.
#[test]
fn the_quicksort_takes_few_comparisons_and_few_levels() {
    let keys = Network::random(1 << 16, &mut ChaCha20Rng::seed_from_u64(2)).sources;
    for (pivots, most_each, most_levels) in [(1, 18, 21), (3, 27, 11), (7, 41, 8)] {
        let (_, levels) =
            quicksort(keys.len(), pivots, |[x, y]| keys[x as usize] > keys[y as usize]);
        assert!(
            levels.iter().sum::<usize>() <= most_each << 16 && levels.len() <= most_levels,
            "{levels:?}"
        );
    }
}

#[test]
fn answers_that_no_keys_give_still_end_in_a_permutation() {
    let mut rng = ChaCha20Rng::seed_from_u64(3);
    for (len, pivots, ones) in (0..60).flat_map(|len| [(len, 1, 0), (len, 3, 2), (9 * len, 1, 4)]) {
        let (mut order, _) = quicksort(len, pivots, |_| rng.next_u32() % 4 < ones);
        order.sort();
        assert!(order.into_iter().eq(0..len as u32));
    }
}
