//! Checks on a side's answers in a bisection (Aggarwal, Mishra and Pinkas, *Secure Computation of the kth-Ranked
//! Element*, 2004).
//!
//! For a public threshold, an *answer* has how many of the side's rows are below it. For interpolated
//! quantiles it also has the last key below, or zero, and the next key, or all ones. Some rows give all of a side's
//! answers just if each fits those for the nearest thresholds on either side.

use obsort_circuits::circuit::{
    Backend, Carrier, Word, any, differs, less_than, masked, plane, subtract,
};

use super::{Faults, changes};

const CONTRADICTION: &str = "the other side's answers in the search contradict each other";

/// The answers so far in one search. Each word here has the listener's number, and then the connector's.
pub struct Answers<W> {
    /// How many rows each side has.
    totals: Word<W>,
    /// The largest key in the range, and the bits of a key.
    span: u64,
    key_bits: usize,
    /// Each threshold that has been answered, with its answers.
    earlier: Vec<(u128, Word<W>)>,
}

impl<W: Copy + Default> Answers<W> {
    /// Starts from both sides' answers at the two `ends`: for a threshold below all keys, and for one past them all.
    pub fn new<C: Carrier<Wire = W>>(
        c: &mut C,
        totals: Word<W>,
        (span, key_bits): (u64, usize),
        ends: [[Word<W>; 2]; 2],
    ) -> Self {
        let [none, every] = ends.each_ref().map(|end| joined(end).bits(0..totals.width()));
        let mut faults = Faults::new();
        faults.unless_zero(CONTRADICTION, &none);
        faults.unless_equal(c, CONTRADICTION, [&every, &totals]);
        faults.require_none(c);

        let mut answers = Self { totals, span, key_bits, earlier: Vec::new() };
        answers.admit(c, &ends[0], 0);
        answers.admit(c, &ends[1], u128::MAX);
        answers
    }

    /// Checks both sides' `answers` for `threshold`, and keeps them.
    pub fn admit<C: Carrier<Wire = W>>(
        &mut self,
        c: &mut C,
        answers: &[Word<W>; 2],
        threshold: u128,
    ) {
        // No key is past the range, so all thresholds there are one.
        let (answers, threshold) = (joined(answers), threshold.min(u128::from(self.span) + 1));
        let below = self.earlier.iter().filter(|it| it.0 <= threshold).max_by_key(|it| it.0);
        let above = self.earlier.iter().filter(|it| it.0 >= threshold).min_by_key(|it| it.0);
        let [below, above] = [below, above].map(|it| it.map_or(&answers, |it| &it.1).clone());
        let mut faults = Faults::new();
        let pairs = [joined(&[below, answers.clone()]), joined(&[answers.clone(), above])];
        self.add_faults_of_pairs(c, &mut faults, pairs);
        if answers.width() > self.totals.width() {
            let thresholds = Word::public(c, 2, self.key_bits + 1, |_| threshold);
            self.add_faults_of_neighbours(c, &mut faults, answers.clone(), &thresholds);
        }
        faults.require_none(c);
        self.earlier.push((threshold, answers));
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
        let first = lower_keys.bits(self.key_bits..2 * self.key_bits);
        let last = upper_keys.bits(0..self.key_bits);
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
        let is_missing = plane::not(b, &exists);
        let fillers = changes(b, &keys, &joined(&[zeros, ones]));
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
