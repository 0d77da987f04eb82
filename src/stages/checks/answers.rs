//! Checks on a side's answers in a bisection (Aggarwal, Mishra and Pinkas, *Secure Computation of the kth-Ranked
//! Element*, 2004).
//!
//! For a public threshold, an *answer* has how many of the side's rows in a group are below it. For interpolated
//! quantiles it also has the last key below, or zero, and the next key, or all ones. Some rows give all of a group's
//! answers just if each fits those for the nearest thresholds on either side.

use std::collections::BTreeMap;

use super::{Faults, changes};
use crate::circuit::cargo::Carrier;
use crate::circuit::footprint::Footprint;
use crate::circuit::plane::{self, weightless};
use crate::circuit::{Backend, Word, any, differs, less_than, masked, subtract};

const CONTRADICTION: &str = "the other side's answers in the search contradict each other";

/// The answers so far. A *lane* is one side's search for one quantile: the listener's come first, group after group.
pub(crate) struct Answers<W> {
    /// For each lane, its side's rows in its group.
    totals: Word<W>,
    /// The lanes of each group.
    each: usize,
    /// The largest key in the range, and the bits of a key.
    span: u64,
    key_bits: usize,
    /// Every answer, one for each lane at a time.
    all: Word<W>,
    /// For each group of each side, a place in `all` for each threshold that has been answered.
    places: BTreeMap<(usize, u128), usize>,
}

impl<W: Copy + Default> Answers<W> {
    /// Starts from both sides' answers at the two `ends`: for a threshold below all keys, and for one past them all.
    pub(crate) fn new<C: Carrier<Gates: Backend<Wire = W>>>(
        c: &mut C,
        (totals, each): (Word<W>, usize),
        (span, key_bits): (u64, usize),
        ends: [[Word<W>; 2]; 2],
    ) -> Self {
        let [none, every] = ends.each_ref().map(|end| joined(end).bits(0..totals.width()));
        let mut faults = Faults::new();
        faults.unless_zero(CONTRADICTION, &none);
        faults.unless_equal(c.gates(), CONTRADICTION, [&every, &totals]);
        faults.require_none(c);

        let all = ends[0][0].slice(0..0);
        let mut answers = Self { totals, each, span, key_bits, all, places: BTreeMap::new() };
        answers.admit(c, &ends[0], &|_| 0);
        answers.admit(c, &ends[1], &|_| u128::MAX);
        answers
    }

    /// Checks both sides' `answers` for each quantile's `threshold`, and keeps them.
    pub(crate) fn admit<C: Carrier<Gates: Backend<Wire = W>>>(
        &mut self,
        c: &mut C,
        answers: &[Word<W>; 2],
        threshold: &dyn Fn(usize) -> u128,
    ) {
        let (answers, first, lanes) = (joined(answers), self.all.len(), self.totals.len());
        // No key is past the range, so all thresholds there are one.
        let past_range = u128::from(self.span) + 1;
        let threshold = |lane: usize| threshold(lane % (lanes / 2)).min(past_range);
        self.all.append(&answers);

        // Each answer is paired with that for the nearest threshold below, and with that for the nearest above.
        let mut pairs = Vec::new();
        for lane in (0..lanes).take_while(|_| !weightless::<W>()) {
            let (key, new) = ((lane / self.each, threshold(lane)), first + lane);
            let below = self.places.range((key.0, 0)..=key).next_back();
            let above = self.places.range(key..=(key.0, past_range)).next();
            let [below, above] = [below, above].map(|it| it.map_or(new, |(_, place)| *place));
            pairs.extend([[below, new], [new, above]]);
            self.places.insert(key, new);
        }
        let [lower, upper] = [0, 1].map(|end| self.all.pick(2 * lanes, |i| pairs[i][end]));

        let (b, mut faults) = (c.gates(), Faults::new());
        self.add_faults_of_pairs(b, &mut faults, [lower, upper]);
        if answers.width() > self.totals.width() {
            let thresholds = Word::public(b, lanes, self.key_bits + 1, threshold);
            self.add_faults_of_neighbours(b, &mut faults, answers, &thresholds);
        }
        faults.require_none(c);
    }

    /// About the most memory for so many quantiles as `size` has rows.
    pub(crate) fn memory(size: Footprint, count_bits: usize, key_bits: usize) -> u64 {
        4 * size.wires((key_bits + 12) * (count_bits + 2 * key_bits))
    }

    /// Counts may not fall. With no row between two thresholds, both have the same neighbours. Otherwise the first key
    /// between them is at most the last, and is the last if there is only one.
    fn add_faults_of_pairs<B: Backend<Wire = W>>(
        &self,
        b: &mut B,
        faults: &mut Faults<W>,
        pair: [Word<W>; 2],
    ) {
        let count_bits = self.totals.width();
        let [(lower, lower_keys), (upper, upper_keys)] = pair.map(|it| it.split_bits(count_bits));
        let (between, falls) = subtract(b, &upper, &lower, count_bits + 1).split_bits(count_bits);
        faults.unless_zero(CONTRADICTION, &falls);
        if lower_keys.width() == 0 {
            return;
        }
        let several = any(b, &between.bits(1..count_bits));
        let (at_most_one, odd) = (plane::not(b, &several), &between.planes()[0]);
        let one = plane::and(b, &at_most_one, odd);
        let none = plane::xor(b, &at_most_one, &one);
        let (first, last) =
            (lower_keys.bits(self.key_bits..2 * self.key_bits), upper_keys.bits(0..self.key_bits));
        let broken = [
            differs(b, &lower_keys, &upper_keys),
            differs(b, &first, &last),
            less_than(b, &last, &first),
        ];
        faults.add(CONTRADICTION, &plane::and(b, &broken.concat(), &[none, one, several].concat()));
    }

    /// The last key is below the threshold, or zero if no row is. The next is not below it, or all ones if every row is.
    fn add_faults_of_neighbours<B: Backend<Wire = W>>(
        &self,
        b: &mut B,
        faults: &mut Faults<W>,
        answers: Word<W>,
        thresholds: &Word<W>,
    ) {
        let (lanes, (counts, keys)) = (answers.len(), answers.split_bits(self.totals.width()));
        let (last, next) = keys.split_bits(self.key_bits);
        let [zeros, ones] =
            [0, u64::MAX].map(|value| Word::constant(b, value, lanes, self.key_bits));
        let keys = joined(&[last, next]);

        let limits = joined(&[Word::constant(b, 0, lanes, counts.width()), self.totals.clone()]);
        let exists = differs(b, &joined(&[counts.clone(), counts]), &limits);
        let (is_missing, fillers) =
            (plane::not(b, &exists), changes(b, &keys, &joined(&[zeros, ones])));
        faults.unless_zero(CONTRADICTION, &masked(b, fillers, &is_missing));

        let keys = keys.resized(b, thresholds.width());
        let mut misplaced = less_than(b, &keys, &joined(&[thresholds.clone(), thresholds.clone()]));
        b.not(&mut misplaced[..lanes]);
        faults.add(CONTRADICTION, &plane::and(b, &misplaced, &exists));
    }
}

fn joined<W: Copy + Default>([first, second]: &[Word<W>; 2]) -> Word<W> {
    let mut both = first.clone();
    both.append(second);
    both
}
