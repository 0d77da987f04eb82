//! Sorted rows that each stand for many. Their running weights take the place of their row numbers.

use super::lookup::{count_below, rows_at};
use super::sums::{Powers, sums_before};
use crate::circuit::on_shares::piece_len;
use crate::circuit::{
    BitRows, Carrier, Footprint, RowsOf, Tally, Wire, Word, add_in_place, bit_len, pieces,
};

/// For each row and one place more, the `weights` before it, in `width` bits. It costs two to four
/// additions a row.
pub fn before<C: Carrier>(c: &mut C, weights: &RowsOf<C>, width: usize) -> RowsOf<C> {
    let weights = weights.to_word(c, 0..weights.width().min(width)).resized(c, width);
    let sums = sums_before(c, &weights);
    BitRows::from_word(c, sums)
}

/// For each of `places`, which are in order, the row that covers that place or the one `further` on, if each
/// row is as long as its weight. Past the end that means nothing.
pub fn rows_covering<C: Carrier>(
    c: &mut C,
    [rows, before]: [&RowsOf<C>; 2],
    places: &Word<Wire<C>>,
    further: u64,
) -> RowsOf<C> {
    let past = Word::constant(c, further + 1, places.len(), 2);
    let past = add_in_place(c, places.clone(), past, before.width() + 1);
    rows_reaching(c, [rows, before], &past)
}

/// For each of `totals`, which are in order, the first row with which the weights reach it.
pub fn rows_reaching<C: Carrier>(
    c: &mut C,
    [rows, before]: [&RowsOf<C>; 2],
    totals: &Word<Wire<C>>,
) -> RowsOf<C> {
    let through = before.slice(1..before.len());
    let totals = totals.clone().resized(c, through.width() + 1);
    let short = count_below(c, &through, &totals, bit_len(rows.len()));
    rows_at(c, rows, short, 1)
}

/// Each of `values` times its weight, and above that its square times its weight, as `powers` has them.
pub fn products<C: Carrier>(
    c: &mut C,
    values: &RowsOf<C>,
    weights: &RowsOf<C>,
    powers: Powers,
) -> RowsOf<C> {
    let (len, width) = (values.len(), powers.sum_bits + powers.square_bits);
    let mut all = BitRows::filled(c.zero(), 0, width);
    // Each piece may wait for the other side, so pieces are the same on every back end.
    for piece in pieces(len, width, piece_len(len)) {
        let [values, weights] = [values, weights].map(|rows| rows.slice(piece.clone()));
        let once = product(c, &weights, &values, powers.sum_bits);
        let twice = product(c, &once, &values, powers.square_bits);
        all.append(once.stack(&twice));
    }
    all
}

/// `x * y`, modulo `2^width`. Each bit of `y` masks `x` as one row of payload, which takes far fewer OTs than its bits
/// would.
fn product<C: Carrier>(c: &mut C, x: &RowsOf<C>, y: &RowsOf<C>, width: usize) -> RowsOf<C> {
    let mut total = Tally::new(x.len(), width);
    for shift in 0..y.width().min(width) {
        let mut term = x.bits(0..x.width().min(width - shift));
        term.keep(c, &y.plane(shift));
        let term = term.into_word(c);
        total.add(c, &term, shift);
    }
    let total = total.finish(c);
    BitRows::from_word(c, total)
}

/// The memory of running weights of so many `bits`.
pub fn memory(size: Footprint, bits: usize) -> u64 {
    size.wires(10 * bits)
}
