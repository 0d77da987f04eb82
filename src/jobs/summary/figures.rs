//! From each group's totals to its statistics, as `Statistic::read` takes them. It is narrow and deep.

use super::Summary;
use crate::circuit::cargo::{Cargo, Carrier, Wire};
use crate::circuit::long::{divide, multiply, rounded_half, square, square_root, times};
use crate::circuit::{Backend, Word, add, any, less_than, masked, select, subtract};
use crate::data::Statistic::{Count, Max, Mean, Median, Min, Mode, Stddev, Sum};
use crate::plan::{Shape, Total};
use crate::sort::sums::Powers;

/// What is known of each group, as far as the statistics need it.
pub(super) struct Totals<T> {
    pub(super) counts: Cargo<T>,
    /// What each owner has worked out.
    pub(super) sides: Vec<(Total, [Cargo<T>; 2])>,
    /// The sums of shared rows, with their sums of squares above them.
    pub(super) sums: Option<Cargo<T>>,
    /// Twice each of the statistics that are quantiles, one group after another.
    pub(super) quantiles: Option<Cargo<T>>,
    pub(super) modes: Option<Cargo<T>>,
}

impl Summary {
    /// For each group, the statistics that were asked for, the first in the lowest bits.
    pub(super) fn figures<C: Carrier>(
        &self,
        c: &mut C,
        shape: &Shape,
        totals: Totals<C::Slot>,
    ) -> Cargo<C::Slot> {
        let (groups, value_bits) = (totals.counts.len(), shape.value_bits);
        let Powers { sum_bits, square_bits } = self.powers(shape);
        let nothing = || Word::<Wire<C>>::new(groups, Vec::new());
        let counts = totals.counts.into_word(c);
        let [sums, quantiles, modes] =
            [totals.sums, totals.quantiles, totals.modes].map(|it| it.map(|it| it.into_word(c)));
        let sides =
            totals.sides.into_iter().map(|(total, sides)| (total, sides.map(|it| it.into_word(c))));
        let (sides, b) = (sides.collect::<Vec<_>>(), c.gates());

        let (mut sum, mut squares) =
            sums.map_or((nothing(), nothing()), |sums| sums.split_bits(sum_bits));
        let (mut least, mut largest, mut median) = (nothing(), nothing(), nothing());
        for (total, [first, second]) in &sides {
            match total {
                Total::Sum => sum = add(b, first, second, sum_bits),
                Total::Squares => squares = add(b, first, second, square_bits),
                Total::Least => least = extreme(b, [first, second], [first, second]),
                Total::Largest => largest = extreme(b, [first, second], [second, first]),
                Total::Rows | Total::Enough => unreachable!("the census has taken these"),
            }
        }
        let ordered = self.ordered(shape);
        for (place, (statistic, _)) in ordered.iter().enumerate() {
            let doubled = quantiles.as_ref().expect("they were found").every(place, ordered.len());
            match statistic {
                Min => least = doubled.bits(1..value_bits + 1),
                Max => largest = doubled.bits(1..value_bits + 1),
                _ => median = doubled.bits(0..value_bits + 1),
            }
        }

        let mut all = nothing();
        for statistic in &self.show {
            let width = self.width(*statistic, shape);
            all = all.stack(match statistic {
                Count => counts.clone(),
                Sum => {
                    // Keys are distances from the start of their range, which is added for each.
                    let starts = times(b, &counts, &[self.least as u128 % (1 << width)], width);
                    add(b, &sum, &starts, width)
                }
                Mean => mean(b, &sum, &counts, width),
                Stddev => deviation(b, [&sum, &squares], &counts, width - 1),
                Min => least.clone(),
                Max => largest.clone(),
                Median => median.clone(),
                Mode => modes.clone().expect("they were found"),
            });
        }
        Cargo::from_word(c, all)
    }
}

/// The first of `choices` where `x < y`, and elsewhere the second.
fn extreme<B: Backend>(
    b: &mut B,
    [x, y]: [&Word<B::Wire>; 2],
    choices: [&Word<B::Wire>; 2],
) -> Word<B::Wire> {
    let less = less_than(b, x, y);
    select(b, &less, choices[0], choices[1])
}

/// The means in hundredths, which fit in `width` bits.
fn mean<B: Backend>(
    b: &mut B,
    sum: &Word<B::Wire>,
    counts: &Word<B::Wire>,
    width: usize,
) -> Word<B::Wire> {
    let scaled = times(b, sum, &[200], sum.width() + 8);
    let (doubled, rest) = divide(b, scaled, counts, width + 1);
    rounded_half(b, doubled, rest)
}

/// The standard deviations in hundredths, which fit in `width` bits, and above each whether it has one.
///
/// The variance is `(n·Σx² - (Σx)²) / (n² - n)`, and the root of 40,000 times that is twice the result.
fn deviation<B: Backend>(
    b: &mut B,
    [sum, squares]: [&Word<B::Wire>; 2],
    counts: &Word<B::Wire>,
    width: usize,
) -> Word<B::Wire> {
    let (whole, squared) = (multiply(b, squares, counts, 2 * sum.width()), square(b, sum));
    let spread = subtract(b, &whole, &squared, squared.width());
    let (scaled, pairs) = (times(b, &spread, &[40_000], spread.width() + 16), square(b, counts));
    let pairs = subtract(b, &pairs, counts, pairs.width());
    let (variance, rest) = divide(b, scaled, &pairs, 2 * (width + 1));
    let (doubled, left) = square_root(b, &variance);
    let (rounded, defined) = (rounded_half(b, doubled, rest.stack(left)), any(b, &pairs));
    masked(b, rounded, &defined).stack(Word::from_bits(defined))
}
