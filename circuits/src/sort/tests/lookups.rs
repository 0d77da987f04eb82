//! Lookups of a few queries in a list that is long enough to have its wanted blocks gathered first.

use super::numbers;
use crate::backend::Plain;
use crate::circuit::on_shares::OnShares;
use crate::circuit::{Packed, Word};
use crate::sort::lookup::{count_below, rows_at};

/// Keys of 63 bits have blocks of 512 rows, so there are 98 blocks.
const LEN: u64 = 50_000;

#[test]
fn a_few_queries_find_their_rows_in_a_long_list() {
    let key = |row: u64| row / 3 * 1000;
    let list = Packed::from_numbers((0..LEN as usize).map(|row| key(row as u64)), 63);
    let queries: [&[u64]; 6] = [
        &[0],
        &[LEN - 1],
        &[511, 512, 513],
        &[7, 8, 9, 10, 11],
        &[0, 20_000, 20_000, LEN - 1],
        &[1023, LEN - 2, LEN - 1],
    ];
    for places in queries {
        let found = rows_at(&mut Plain::new(), &list, Word::from_values(places, 16), 1);
        assert_eq!(numbers(&found), Vec::from_iter(places.iter().map(|row| key(*row))));
        for more in [0, 1, 1 << 62] {
            let thresholds = Vec::from_iter(places.iter().map(|row| key(*row) + more));
            let below =
                |threshold: &u64| (0..LEN).filter(|row| key(*row) < *threshold).count() as u64;
            let (expected, word) =
                (Vec::from_iter(thresholds.iter().map(below)), Word::from_values(&thresholds, 64));
            assert_eq!(count_below(&mut Plain::new(), &list, &word, 16).values(), expected);

            let plain = &mut Plain::new();
            let on_shares = &mut OnShares::new(plain, list.len());
            let word = Packed::from_numbers(thresholds.into_iter(), 64).into_word(on_shares);
            let found = count_below(on_shares, &list, &word, 16);
            assert_eq!(numbers(&Packed::from_word(on_shares, found)), expected);
        }
    }
}
