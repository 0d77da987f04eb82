//! Quantiles of own lists by group, a bit at a time from the top, at a cost that does not grow with the
//! rows.
//!
//! Both sides get the result, so each of its bits may be opened as it is found. Those so far make a public
//! threshold, and each side counts its own rows below that. The counts and the ranks stay secret, and
//! only whether the quantile reaches the threshold is opened: its next bit.
//!
//! An interpolated quantile can lie between the last key below the threshold and the first one past it.
//! So each side also brings its own two neighbours of the threshold.
//!
//! Against a peer that cheats, each of those answers is checked against the earlier ones before the next bit is opened.

use std::hint::select_unpredictable;

use obsort_circuits::circuit::long::times;
use obsort_circuits::circuit::{
    Carrier, Packed, Wire, Word, add, add_in_place, ceil_log2, differs, less_than, plane, select,
    subtract,
};
use obsort_protocols::Side;

use super::checks::Answers;
use super::fractions::Positions;
use super::{Chain, Column, Fractions, Gates, GroupCounts, Io, Layout, Opens, Stage};
use crate::rows::Categories;

impl Chain {
    /// The `wanted` quantiles of each of the `groups`, one group after another. `lists` has each side's private sorted
    /// keys, of `key_bits` below their groups, and its running weights if it has any. Every bit that is opened
    /// of a group that is not shown is 0.
    pub fn bisect(
        &mut self,
        lists: [[Column; 2]; 2],
        (categories, key_bits): (Categories, usize),
        groups: GroupCounts,
        wanted: &Fractions,
        validation: Option<Validation>,
    ) -> Column {
        let simple = wanted.simplified();
        let found = self.rows(groups.counts.len * simple.at.len(), simple.width(key_bits));
        let inputs = [groups.counts, groups.shown]
            .into_iter()
            .chain(validation.iter().flat_map(|it| it.rows));
        let declaration =
            Gates::Narrow.on(inputs).named("bisect in the open").opening(Opens::Result);
        self.push(
            Bisect { lists, categories, key_bits, groups, wanted: simple, validation, found },
            declaration,
        );
        self.as_asked(found, wanted, key_bits)
    }
}

/// What a side's answers are held to, against a peer that cheats. There is one search, and the rows have no weights.
#[derive(Clone, Copy)]
pub struct Validation {
    /// How many real rows each side has.
    pub rows: [Column; 2],
    /// The largest key in the range.
    pub span: u64,
}

pub struct Bisect {
    lists: [[Column; 2]; 2],
    categories: Categories,
    key_bits: usize,
    groups: GroupCounts,
    /// In order.
    wanted: Fractions,
    validation: Option<Validation>,
    found: Column,
}

impl Stage for Bisect {
    /// A side only reads its own list, and never touches its share of the other's, which is zeros.
    fn memory(&self, layout: Layout) -> u64 {
        Fractions::memory(layout.of(self.found), self.groups.counts.width, self.key_bits)
    }

    fn run<C: Carrier>(&self, c: &mut C, io: &mut Io<'_, C>) {
        let (wanted, each, key_bits) = (&self.wanted, self.wanted.at.len(), self.key_bits);
        let (counts, shown) = (io.word(c, self.groups.counts), io.plane(c, self.groups.shown));
        let (len, shown) = (counts.len() * each, plane::stretch(&shown, each));
        let Positions { ranks, weights } = wanted.secret_positions(c, &counts);
        let one = Word::constant(c, 1, len, 1);
        let up_to = add(c, &ranks, &one, ranks.width());
        let totals = self
            .validation
            .map(|it| it.rows.map(|rows| io.word(c, rows).resized(c, counts.width())));
        let private = io.private();
        let list = |column| private(column);
        let mut search = Search { stage: self, list: &list, up_to, weights, earlier: None };
        if let Some((Validation { span, .. }, [mut totals, second])) = self.validation.zip(totals) {
            assert_eq!(len, 1, "a cheater is held to one search only");
            totals.append(&second);
            let ends = [0, 1 << key_bits].map(|threshold| search.ask(c, &|_| threshold));
            search.earlier = Some(Answers::new(c, totals, (span, key_bits), ends));
        }

        let mut found = vec![0u128; len];
        for bit in (0..key_bits).rev() {
            if c.halted() {
                break;
            }
            let threshold = |i: usize| found[i] | 1 << bit;
            // The quantile is within 2^bit of the threshold, so its lowest bits tell on which side.
            let width = bit + 1 + ceil_log2(wanted.scale as usize);
            let (below, between) = search.consult(c, &threshold, width);
            let mut reaches = less_than(c, &below, &search.up_to);
            if let Some((straddles, blend)) = between {
                let scaled =
                    Word::public(c, len, width, |i| threshold(i) * u128::from(wanted.scale));
                let short = subtract(c, &blend, &scaled, width).split_bits(width - 1).1;
                let far_enough = plane::not(c, &short.planes()[0]);
                reaches = plane::select(c, &straddles, &far_enough, &reaches);
            }
            let reaches = plane::and(c, &reaches, &shown);
            let reaches = c.slots_of(reaches);
            let opened = c.sharing().expect("it is never all garbled").open(&reaches);
            found.iter_mut().zip(opened).for_each(|(found, set)| *found |= u128::from(set) << bit);
        }

        let mut result = Word::public(c, len, key_bits, |i| found[i]);
        if wanted.interpolate {
            // That is the whole part. There is a fraction only if the two keys straddle the next number.
            let (_, between) = search.consult(c, &|i| found[i] + 1, wanted.width(key_bits));
            let (straddles, blend) = between.expect("they are interpolated");
            let whole = times(c, &result, &[wanted.scale.into()], blend.width());
            result = select(c, &straddles, &blend, &whole);
        }
        io.give_word(c, self.found, result);
    }
}

struct Search<'a, C: Carrier> {
    stage: &'a Bisect,
    /// Gives a column of this side's own list.
    list: &'a dyn Fn(Column) -> &'a Packed,
    /// For each quantile, its group's rows up to and including the lower of its two.
    up_to: Word<Wire<C>>,
    weights: Word<Wire<C>>,
    /// If answers are checked, those so far.
    earlier: Option<Answers<Wire<C>>>,
}

/// Whether a quantile's two keys are either side of its threshold, and if so its value.
type Between<C> = Option<(Vec<Wire<C>>, Word<Wire<C>>)>;

impl<C: Carrier> Search<'_, C> {
    /// For each quantile, the rows of its group that are below its `threshold`. A value that is between
    /// two keys comes modulo `2^width`.
    fn consult(
        &mut self,
        c: &mut C,
        threshold: &dyn Fn(usize) -> u128,
        width: usize,
    ) -> (Word<Wire<C>>, Between<C>) {
        let (len, count_bits) = (self.up_to.len(), self.up_to.width());
        let (answers, neighbour_bits) = (self.ask(c, threshold), self.neighbour_bits());
        self.earlier.iter_mut().for_each(|earlier| earlier.admit(c, &answers, threshold(0)));
        let [(first, firsts), (second, seconds)] = answers.map(|it| it.split_bits(count_bits));
        let below = add_in_place(c, first, second, count_bits);
        if !self.stage.wanted.interpolate {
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
        let second_is_nearer = less_than(c, &left, &right);
        let nearest = select(c, &second_is_nearer, &y, &x);
        let blend = self.stage.wanted.blend(
            c,
            [&nearest.slice(0..len), &nearest.slice(len..2 * len)],
            &self.weights,
            width,
        );
        let elsewhere = differs(c, &below, &self.up_to);
        (below, Some((plane::not(c, &elsewhere), blend)))
    }

    /// Each side's answers for each quantile's `threshold`, as [`Search::neighbours`] has them.
    fn ask(&self, c: &mut C, threshold: &dyn Fn(usize) -> u128) -> [Word<Wire<C>>; 2] {
        let widths = [self.up_to.width(), self.neighbour_bits()];
        let tables = [Side::Listener, Side::Connector].map(|side| {
            let work = || {
                self.neighbours(self.stage.lists[side as usize].map(self.list), threshold, widths)
            };
            let size = (self.up_to.len(), widths[0] + 2 * widths[1]);
            c.sharing().expect("it is never all garbled").alone(side as usize, size, &work)
        });
        tables.map(|table| table.into_word(c))
    }

    fn neighbour_bits(&self) -> usize {
        self.stage.key_bits * usize::from(self.stage.wanted.interpolate)
    }

    /// From one side's `list` in the clear: for each quantile, the side's rows of its group below its
    /// threshold, the last of their keys or zero, and the next key or all ones.
    fn neighbours(
        &self,
        [list, through]: [&Packed; 2],
        threshold: &dyn Fn(usize) -> u128,
        widths: [usize; 2],
    ) -> Packed {
        let (key_bits, each) = (self.stage.key_bits, self.stage.wanted.at.len());
        let (len, top) = (self.up_to.len(), (1u128 << key_bits) - 1);
        let before = |row: usize| match through.slots.is_empty() {
            true => row as u128,
            false => select_unpredictable(row > 0, through.number(row.saturating_sub(1)), 0),
        };
        let found = (0..len).map(|i| {
            let group = self.stage.categories.threshold(i / each, 0, key_bits);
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
