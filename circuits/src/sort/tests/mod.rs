//! The parts of the tuned circuits, each against a plain oracle. Whole jobs are tested in `plan`.

mod counts;
mod lookups;
mod orders;

use rand_chacha::ChaCha20Rng;
use rand_core::{RngCore, SeedableRng};

use super::network::{merge_stages, run_network, sort_stages};
use super::split::{Route, gather, split, unsplit};
use crate::backend::{Cost, Plain};
use crate::circuit::pairs::Pairs;
use crate::circuit::{BitRows, Packed, RowsOnWires, Word};

fn numbers(rows: &Packed) -> Vec<u64> {
    (0..rows.len()).map(|i| rows.number(i) as u64 % (1 << rows.width())).collect()
}

/// Every pattern of marks on up to 10 rows.
fn all_marks() -> impl Iterator<Item = Vec<bool>> {
    (0..=10).flat_map(|len| {
        (0..1u32 << len).map(move |bits| (0..len).map(|i| bits >> i & 1 == 1).collect())
    })
}

#[test]
fn split_keeps_zeros_in_order_and_reverses_ones_and_unsplit_undoes_it() {
    for marks in all_marks() {
        let input: Vec<u64> = (0..).zip(&marks).map(|(i, mark)| 2 * i + u64::from(*mark)).collect();
        let (zeros, ones): (Vec<u64>, Vec<u64>) = input.iter().partition(|row| *row % 2 == 0);
        let (c, mut rows) =
            (&mut Plain::with_piece_len(3), Packed::from_numbers(input.iter().copied(), 5));
        split(c, &mut rows, 0, 1);
        assert!(numbers(&rows).into_iter().eq(zeros.into_iter().chain(ones.into_iter().rev())));
        Route::on_wires(c, marks, 1, usize::MAX).unsplit(c, &mut rows);
        assert_eq!(numbers(&rows), input);
    }
}

#[test]
fn a_long_unsplit_on_wires_undoes_a_split() {
    let mut rng = ChaCha20Rng::seed_from_u64(2);
    for len in [4095, 4096, 4097, 9001] {
        let input: Vec<u64> = (0..len).map(|i| 2 * i + rng.next_u64() % 2).collect();
        let c = &mut RowsOnWires(&mut Plain::with_piece_len(500));
        let mut rows = BitRows::from_word(c, Word::from_values(&input, 15));
        let marks = rows.plane(0);
        split(c, &mut rows, 0, 1);
        unsplit(c, marks, &mut rows);
        assert_eq!(rows.into_word(c).values(), input);
    }
}

#[test]
fn gather_packs_the_wanted_rows_and_scatter_puts_them_back() {
    for wanted in
        all_marks().filter(|wanted| (1..=4).contains(&wanted.iter().filter(|w| **w).count()))
    {
        let input: Vec<u64> = (1..=wanted.len() as u64).collect();
        let masked: Vec<u64> =
            input.iter().zip(&wanted).map(|(row, wanted)| row * u64::from(*wanted)).collect();
        let mut packed: Vec<u64> = masked.iter().copied().filter(|row| *row > 0).collect();
        packed.resize(wanted.len().min(4), 0);

        let c = &mut Plain::with_piece_len(5);
        let rows = gather(c, wanted.clone(), Packed::from_numbers(input.into_iter(), 4), 1, 2);
        assert_eq!(numbers(&rows), packed);
        let (route, mut back) =
            (Route::on_wires(c, wanted.iter().map(|w| !w).collect(), 1, 2), Vec::new());
        let wanted: Vec<u8> = wanted.into_iter().map(u8::from).collect();
        route.scatter(c, &wanted, &rows, |_, part| back.extend(numbers(&part)));
        assert_eq!(back, masked);
    }
}

fn through(stages: Vec<Pairs>, keys: &[u64]) -> Vec<u64> {
    let (mut word, mut nothing) = (Word::from_values(keys, 1), Packed::filled(0, keys.len(), 0));
    run_network(&mut Plain::new(), stages, &mut word, &mut nothing);
    word.values()
}

/// A network that sorts all lists of zeros and ones sorts all lists.
#[test]
fn the_networks_sort_and_merge_every_list_of_zeros_and_ones() {
    for marks in all_marks() {
        let keys: Vec<u64> = marks.into_iter().map(u64::from).collect();
        let mut sorted = keys.clone();
        sorted.sort();
        assert_eq!(through(sort_stages(keys.len(), 1), &keys), sorted);
    }
    let list = |len: usize, zeros: usize| (0..len).map(move |i| u64::from(i >= zeros));
    for (first, second) in (0..=18).flat_map(|first| (0..=18).map(move |second| (first, second))) {
        for (a, b) in (0..=first).flat_map(|a| (0..=second).map(move |b| (a, b))) {
            let keys: Vec<u64> = list(first, a).chain(list(second, b)).collect();
            assert!(
                through(merge_stages(first, second), &keys)
                    .into_iter()
                    .eq(list(first + second, a + b))
            );
        }
    }
}

#[test]
fn the_networks_have_batchers_numbers_of_comparators() {
    let comparators = |stages: Vec<Pairs>| stages.iter().map(Pairs::len).sum::<usize>();
    assert_eq!(comparators(sort_stages(1 << 16, 1)), (16 * 16 - 16 + 4) * (1 << 14) - 1);
    assert_eq!(comparators(merge_stages(1 << 15, 1 << 15)), 15 * (1 << 15) + 1);
    assert_eq!(comparators(merge_stages(0, 1000)), 0);
}

#[test]
fn a_split_costs_half_a_gate_for_each_bit_and_stage() {
    let mut cost = Cost::new();
    split(&mut RowsOnWires(&mut cost), &mut BitRows::filled([()], 1 << 20, 33), 0, 1);
    assert_eq!(cost.and_gates(), (33 * 10) << 20);
}
