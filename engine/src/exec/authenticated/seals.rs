//! Checking seals in the circuit, and sealing a result. `rows::seal` says what a seal is.
//!
//! Once the rows and the mask are on wires, a coin gives each element a weight. The weighted sum of the elements and the mask
//! takes no AND gate, and each side brings that of its own tags. One product with the key must then make the two equal, and
//! only whether it does is opened. So a seal costs under 800 gates however many rows it has, and can be checked any number of times.

use obsort_circuits::circuit::plane::{self, weightless};
use obsort_circuits::circuit::{Carrier, Packed, RowsOnWires, Word, differs, pieces};
use obsort_protocols::field::{double_64, multiply_64};
use obsort_protocols::{Holder, Tags};
use rand_chacha::ChaCha20Rng;
use rand_core::RngCore;

use super::{Authenticating, Rows, galois};
use crate::rows::seal::{BROKEN_SEAL, ELEMENT_ROWS, elements, of_elements, tags_like};
use crate::rows::{Name, Seal, Table};

/// So many seals are checked side by side.
const BATCH: usize = 512;

/// Some rows on wires, with the columns of their table that they are made of.
type Sealed<'a, A> = (&'a [Name], &'a Rows<A>);

/// The places of those of so many `seals` that do not hold on `columns`.
pub(super) fn broken<A: Authenticating>(
    a: &mut A,
    columns: &[Sealed<'_, A>],
    count: usize,
    seals: &[Seal],
) -> Vec<usize> {
    let mut broken = Vec::new();
    for batch in pieces(count, 1, BATCH) {
        let (len, seals) = (batch.len(), seals.get(batch.clone()).unwrap_or_default());
        // A mask that went in after the coin could make up for any change to the rows.
        let secrets = seals.iter().map(|seal| u128::from(seal.key) << 64 | u128::from(seal.mask));
        let (masks, keys) = shared_numbers(a, (len, 128), secrets).split_bits(64);
        let mut coin = a.toss();

        let (mut sums, mut tags) = (Vec::new(), Vec::new());
        if const { weightless::<A::Wire>() } {
            let bits =
                columns.iter().map(|(_, rows)| rows.slots.len()).sum::<usize>() / count * len;
            a.subset_sums(bits, std::iter::empty());
            sums = plane::blank(64 * len);
        }
        for seal in seals {
            let (sum, tag) = weighted_sums(a, columns, seal, &mut coin);
            sums.extend(sum);
            tags.push(u128::from(tag ^ seal.mask_tag));
        }
        let mut sums =
            Rows::<A>::new(len, 64, RowsOnWires(a).slots_of(sums)).into_word(&mut RowsOnWires(a));
        sums.planes_mut().iter_mut().zip(masks.planes()).for_each(|(sum, mask)| a.xor(sum, mask));
        let tags = shared_numbers(a, (len, 64), tags.into_iter());
        let products = galois::multiply(a, &keys, &sums);
        let failed = differs(a, &products, &tags);
        let failed = a.open(&failed, Holder::Both).into_iter().zip(batch);
        broken.extend(failed.filter(|(failed, _)| *failed == 1).map(|(_, place)| place));
    }
    broken
}

/// Seals the result on the wires of `columns`, of which this side has these `shares`. Its tags are made apart from those
/// wires, and then checked against them.
pub(super) fn make<A: Authenticating>(
    a: &mut A,
    columns: &[Sealed<'_, A>],
    shares: Option<&Table>,
) -> Option<Seal> {
    let (len, mut mask) = (columns[0].1.len(), 0);
    let count =
        len.div_ceil(ELEMENT_ROWS) * columns.iter().map(|(_, rows)| rows.width()).sum::<usize>();
    let Tags { key, tags } = a.tags(1 + count, |rng| {
        mask = rng.next_u64();
        let columns = shares.into_iter().flat_map(Table::columns);
        [mask].into_iter().chain(columns.flat_map(|(_, column)| elements(column, 0..len))).collect()
    });
    let seal = shares.map(|shares| {
        let (padded, mut rest) = (len.next_multiple_of(ELEMENT_ROWS), &tags[1..]);
        let of_column = |column: &Packed| {
            let taken = rest.split_off(..padded / ELEMENT_ROWS * column.width());
            of_elements(taken.expect("a tag for each element"), (padded, column.width()))
        };
        Seal {
            rows: 0..len,
            key,
            mask,
            mask_tag: tags[0],
            tags: tags_like(shares, of_column),
            is_partial: false,
        }
    });
    if !broken(a, columns, 1, seal.as_slice()).is_empty() {
        a.fail(BROKEN_SEAL);
    }
    seal
}

/// With a weight from the `coin` for each element under `seal`: the weighted sum of the elements on wires, and this side's
/// share of that of their tags.
fn weighted_sums<A: Authenticating>(
    a: &mut A,
    columns: &[Sealed<'_, A>],
    seal: &Seal,
    coin: &mut ChaCha20Rng,
) -> (Vec<A::Wire>, u64) {
    let (mut tag, mut weighted) = (0, Vec::new());
    for (names, rows) in columns {
        let parts = names.iter().filter_map(|name| seal.tags.column(*name));
        let tags = parts.fold(Packed::zeros(seal.tags.len(), 0), |low, high| low.stack(high));
        assert_eq!(tags.width(), rows.width(), "tags have the columns of their rows");
        let tags = elements(&tags, 0..tags.len());
        let weights = Vec::from_iter(tags.iter().map(|_| coin.next_u64()));
        tag = tags
            .into_iter()
            .zip(&weights)
            .fold(tag, |sum, (tag, weight)| sum ^ multiply_64(tag, *weight));
        weighted.push((rows.rows(seal.rows.clone()).as_flattened(), rows.width(), weights));
    }
    let count = weighted.iter().map(|(wires, ..)| wires.len()).sum();
    // Each row of an element is the coefficient of one power more than the row before.
    let terms = weighted.into_iter().flat_map(|(wires, width, mut weights)| {
        wires.iter().enumerate().map(move |(i, wire)| {
            let weight = &mut weights[i / (width * ELEMENT_ROWS) * width + i % width];
            (*wire, std::mem::replace(weight, double_64(*weight)))
        })
    });
    (a.subset_sums(count, terms), tag)
}

/// Numbers of this count and width, of which this side has these `shares`.
fn shared_numbers<A: Authenticating>(
    a: &mut A,
    size: (usize, usize),
    shares: impl ExactSizeIterator<Item = u128>,
) -> Word<A::Wire> {
    a.input(Holder::Both, size, |_| Packed::from_numbers(shares, size.1))
        .into_word(&mut RowsOnWires(a))
}
