//! Quantiles of own lists by group, a bit at a time from the top, at a cost that does not grow with the
//! rows.
//!
//! Both sides get the result, so each of its bits may be opened as it is found. Those so far make a public
//! threshold, and each side counts its own rows below that. The counts and the ranks stay secret, and
//! only whether the quantile reaches the threshold is opened: its next bit.
//!
//! An interpolated quantile can lie between the last key below the threshold and the first one past it.
//! So each side also brings its own two neighbours of the threshold.

use std::hint::select_unpredictable;

use super::quantiles::Positions;
use super::{Census, Fractions, Rows, Shape};
use crate::circuit::cargo::{Cargo, Carrier, Wire};
use crate::circuit::long::times;
use crate::circuit::{
    Word, add, add_in_place, ceil_log2, differs, less_than, plane, select, subtract,
};
use crate::data::Packed;

/// The quantiles of each group of the two sides' sorted `lists`: their keys, and any running weights. Every bit that is opened of a group
/// that is not shown is 0.
pub(super) fn bisect<C: Carrier>(
    c: &mut C,
    shape: &Shape,
    lists: &[[Rows<C>; 2]; 2],
    census: &Census<C::Slot>,
    wanted: &Fractions,
) -> Rows<C> {
    let (each, value_bits) = (wanted.at.len(), shape.value_bits);
    let (counts, shown) = (census.counts.clone().into_word(c), c.wires_of(census.shown.clone()));
    let (len, shown) = (counts.len() * each, plane::stretch(&shown, each));
    let Positions { ranks, weights } = wanted.secret_positions(c.gates(), &counts);
    let one = Word::constant(c.gates(), 1, len, 1);
    let up_to = add(c.gates(), &ranks, &one, ranks.width());
    let search = Search { shape, lists, wanted, up_to, weights };

    let mut found = vec![0u128; len];
    for bit in (0..value_bits).rev() {
        if c.stopped() {
            break;
        }
        let threshold = |i: usize| found[i] | 1 << bit;
        // The quantile is within 2^bit of the threshold, so its lowest bits tell on which side.
        let width = bit + 1 + ceil_log2(wanted.scale as usize);
        let (below, between) = search.consult(c, &threshold, width);
        let b = c.gates();
        let mut reaches = less_than(b, &below, &search.up_to);
        if let Some((straddles, blend)) = between {
            let scaled = Word::public(b, len, width, |i| threshold(i) * u128::from(wanted.scale));
            let short = subtract(b, &blend, &scaled, width).split_bits(width - 1).1;
            let far_enough = plane::not(b, &short.planes()[0]);
            reaches = plane::select(b, &straddles, &far_enough, &reaches);
        }
        let reaches = plane::and(b, &reaches, &shown);
        let reaches = c.slots_of(reaches);
        let opened = c.sharing().expect("this is planned only on shares").open(&reaches);
        found.iter_mut().zip(opened).for_each(|(found, set)| *found |= u128::from(set) << bit);
    }

    let mut result = Word::public(c.gates(), len, value_bits, |i| found[i]);
    if wanted.interpolate {
        // That is the whole part. There is a fraction only if the two keys straddle the next number.
        let (_, between) = search.consult(c, &|i| found[i] + 1, wanted.width(value_bits));
        let (straddles, blend) = between.expect("they are interpolated");
        let whole = times(c.gates(), &result, &[wanted.scale.into()], blend.width());
        result = select(c.gates(), &straddles, &blend, &whole);
    }
    Cargo::from_word(c, result)
}

struct Search<'a, C: Carrier> {
    shape: &'a Shape,
    lists: &'a [[Rows<C>; 2]; 2],
    wanted: &'a Fractions,
    /// For each quantile, its group's rows up to and including the lower of its two.
    up_to: Word<Wire<C>>,
    weights: Word<Wire<C>>,
}

/// Whether a quantile's two keys are either side of its threshold, and if so its value.
type Between<C> = Option<(Vec<Wire<C>>, Word<Wire<C>>)>;

impl<C: Carrier> Search<'_, C> {
    /// For each quantile, the rows of its group that are below its `threshold`. A value that is between
    /// two keys comes modulo `2^width`.
    fn consult(
        &self,
        c: &mut C,
        threshold: &dyn Fn(usize) -> u128,
        width: usize,
    ) -> (Word<Wire<C>>, Between<C>) {
        let (len, count_bits) = (self.up_to.len(), self.up_to.width());
        let neighbour_bits = self.shape.value_bits * usize::from(self.wanted.interpolate);
        let size = (len, count_bits + 2 * neighbour_bits);
        let tables = [0, 1].map(|side| {
            let work = |own: &[Packed]| {
                self.neighbours([&own[0], &own[1]], threshold, [count_bits, neighbour_bits])
            };
            c.sharing().expect("this is planned only on shares").alone(
                side,
                &self.lists[side],
                size,
                &work,
            )
        });
        let [(first, firsts), (second, seconds)] =
            tables.map(|table| table.into_word(c).split_bits(count_bits));
        let b = c.gates();
        let below = add_in_place(b, first, second, count_bits);
        if !self.wanted.interpolate {
            return (below, None);
        }

        // The larger of the sides' keys below, and the lesser of those past, side by side.
        let [(last_x, next_x), (last_y, next_y)] =
            [firsts, seconds].map(|it| it.split_bits(neighbour_bits));
        let joined = |front: &Word<Wire<C>>, back: &Word<Wire<C>>| {
            let mut both = front.clone();
            both.append(back);
            both
        };
        let [x, y] = [joined(&last_x, &next_x), joined(&last_y, &next_y)]
            .map(|keys| keys.bits(0..width.min(neighbour_bits)));
        let [left, right] = [joined(&last_x, &next_y), joined(&last_y, &next_x)];
        let second_is_nearer = less_than(b, &left, &right);
        let nearest = select(b, &second_is_nearer, &y, &x);
        let blend = self.wanted.blend(
            b,
            [&nearest.slice(0..len), &nearest.slice(len..2 * len)],
            &self.weights,
            width,
        );
        let elsewhere = differs(b, &below, &self.up_to);
        (below, Some((plane::not(b, &elsewhere), blend)))
    }

    /// From one side's `list` in the clear: for each quantile, the side's rows of its group below its
    /// threshold, the last of their keys or zero, and the next key or all ones.
    fn neighbours(
        &self,
        [list, through]: [&Packed; 2],
        threshold: &dyn Fn(usize) -> u128,
        widths: [usize; 2],
    ) -> Packed {
        let (job, value_bits, each) =
            (&self.shape.job, self.shape.value_bits, self.wanted.at.len());
        let (len, top) = (self.up_to.len(), (1u128 << value_bits) - 1);
        let before = |row: usize| match through.slots.is_empty() {
            true => row as u128,
            false => select_unpredictable(row > 0, through.number(row.saturating_sub(1)), 0),
        };
        let found = (0..len).map(|i| {
            let group = job.threshold(i / each, 0, value_bits);
            let [start, at, end] =
                [0, threshold(i), top + 1].map(|key| list.rows_below(group + key, 0));
            let key = |row: usize| {
                if list.len() == 0 { 0 } else { list.number(row.min(list.len() - 1)) & top }
            };
            let [below, above] =
                [start..at, at..end].map(|rows| before(rows.end) - before(rows.start));
            let last = select_unpredictable(below > 0, key(at.saturating_sub(1)), 0);
            [below, last, select_unpredictable(above > 0, key(at), top)]
        });
        let found: Vec<_> = found.collect();
        let field = |j: usize| Packed::from_numbers(found.iter().map(|it| it[j]), widths[j.min(1)]);
        field(0).stack(&field(1)).stack(&field(2))
    }
}
