//! Quantiles of all the rows, whose ranks are public, and of each group, whose ranks are secret.

use super::bisect::bisect;
use super::{Census, Method, Rows, Run, narrow};
use crate::circuit::cargo::{Cargo, Carrier, Wire};
use crate::circuit::long::{add_multiples, divide, multiply, times};
use crate::circuit::tally::Tally;
use crate::circuit::{Backend, Word, add_in_place, any, bit_len, subtract};
use crate::sort::lookup::rows_at;
use crate::sort::select::interpolate;
use crate::sort::weights::rows_covering;

/// Quantiles `at / scale`. If they are interpolated, each key comes out times `scale`.
#[derive(Clone, Debug)]
pub(crate) struct Fractions {
    pub(crate) at: Vec<u64>,
    pub(crate) scale: u64,
    pub(crate) interpolate: bool,
}

/// Where quantiles lie in their groups: `weights / scale` of the way from `ranks` to the next.
pub(super) struct Positions<W> {
    pub(super) ranks: Word<W>,
    pub(super) weights: Word<W>,
}

impl<C: Carrier> Run<'_, C> {
    /// The quantiles of all the rows, of which there is at least one. They come from the `sorted` keys if
    /// the job has those already.
    pub(crate) fn quantiles_of_all(
        &mut self,
        sorted: Option<&Rows<C>>,
        wanted: &Fractions,
    ) -> Word<Wire<C>> {
        let len = self.shape.source.len();
        let (ranks, positions) = (wanted.ranks(len), wanted.positions(len));
        let keys = match sorted {
            Some(sorted) => sorted.pick(ranks.len(), |i| ranks[i]).into_word(self.c),
            None => self.keys_of(&ranks),
        };
        let [low, high] = [false, true].map(|next| {
            keys.pick(positions.len(), |i| {
                let (rank, weight) = positions[i];
                ranks.partition_point(|known| *known < rank + usize::from(next && weight > 0))
            })
        });
        let weights: Vec<_> = positions.iter().map(|(_, weight)| *weight).collect();
        match wanted.interpolate {
            true => interpolate(self.c.gates(), [&low, &high], &weights, wanted.scale),
            false => low,
        }
    }

    /// The keys in order, unless the plan finds each group's quantiles without.
    pub(crate) fn sorted_for_quantiles(&mut self) -> Option<Rows<C>> {
        (self.plan.method != Method::Bisect).then(|| self.sorted().into_iter().next()).flatten()
    }

    /// Each group's quantiles, one group after another. Those of a group that is not shown mean nothing.
    pub(crate) fn quantiles_by_group(
        &mut self,
        sorted: Option<&Rows<C>>,
        census: &Census<C::Slot>,
        wanted: &Fractions,
    ) -> Rows<C> {
        let (shape, (simple, order)) = (self.shape, wanted.simplified());
        let found = if let Some(sorted) = sorted {
            let keys = sorted.bits(0..shape.value_bits);
            narrow!(self, |c| simple.look_up(c, &keys, self.before.as_ref(), census))
        } else {
            let ([first, second], [first_weights, second_weights]) =
                (self.next_pair(), self.next_pair());
            let lists = [[first, first_weights], [second, second_weights]];
            bisect(self.c, shape, &lists, census, &simple)
        };
        let (each, found_each) = (order.len(), simple.at.len());
        let found =
            found.pick(census.counts.len() * each, |i| i / each * found_each + order[i % each]);
        if !wanted.interpolate || wanted.scale == simple.scale {
            return found;
        }
        narrow!(self, |c| {
            let (found, factor) = (found.into_word(c), (wanted.scale / simple.scale).into());
            let scaled = times(c.gates(), &found, &[factor], wanted.width(shape.value_bits));
            Cargo::from_word(c, scaled)
        })
    }
}

impl Fractions {
    /// The bits of a result.
    pub(crate) fn width(&self, value_bits: usize) -> usize {
        value_bits + usize::from(self.interpolate) * bit_len(self.scale as usize)
    }

    /// The ranks that they need among `len` rows, in order and once each.
    pub(crate) fn ranks(&self, len: usize) -> Vec<usize> {
        let both = |(rank, weight): (usize, u64)| [rank, rank + usize::from(weight > 0)];
        let mut ranks: Vec<_> = self.positions(len).into_iter().flat_map(both).collect();
        ranks.sort_unstable();
        ranks.dedup();
        ranks
    }

    /// A quantile of `n` rows is `(at * (n - 1) + start) / scale` of the way through them.
    fn start(&self, at: u64) -> u64 {
        if self.interpolate { 0 } else { at.saturating_sub(1) }
    }

    /// The rank and the weight of each among `len` rows. With no rows there are none.
    fn positions(&self, len: usize) -> Vec<(usize, u64)> {
        let position = |at: &u64| {
            let way = at * len.checked_sub(1)? as u64 + self.start(*at);
            Some(((way / self.scale) as usize, way % self.scale * u64::from(self.interpolate)))
        };
        self.at.iter().filter_map(position).collect()
    }

    /// The same in order, once each and in their lowest terms; and where each of these is among them.
    fn simplified(&self) -> (Self, Vec<usize>) {
        fn divisor(x: u64, y: u64) -> u64 {
            if y == 0 { x } else { divisor(y, x % y) }
        }
        let common = self.at.iter().fold(self.scale, |common, at| divisor(common, *at));
        let mut at: Vec<_> = self.at.iter().map(|at| at / common).collect();
        at.sort_unstable();
        at.dedup();
        let order =
            self.at.iter().map(|given| at.partition_point(|at| *at < given / common)).collect();
        (Self { at, scale: self.scale / common, interpolate: self.interpolate }, order)
    }

    /// [`Fractions::positions`] for each of some secret `counts`. An empty group's are those of one row.
    pub(super) fn secret_positions<B: Backend>(
        &self,
        b: &mut B,
        counts: &Word<B::Wire>,
    ) -> Positions<B::Wire> {
        let (each, width) = (self.at.len(), counts.width());
        let (len, fraction_bits) = (counts.len() * each, bit_len(self.scale as usize - 1));
        let some = Word::from_bits(any(b, counts));
        let lasts = subtract(b, counts, &some, width).stretched(each);
        let mut ways = Tally::new(len, width + fraction_bits);
        add_multiples(
            b,
            &mut ways,
            &lasts,
            &Vec::from_iter(self.at.iter().map(|at| u128::from(*at))),
        );
        if !self.interpolate {
            let starts = Word::public(b, len, fraction_bits, |i| self.start(self.at[i % each]));
            ways.add(b, &starts, 0);
        }
        let ways = ways.finish(b);
        let (weights, ranks) = if self.scale.is_power_of_two() {
            ways.split_bits(fraction_bits)
        } else {
            let scale = Word::constant(b, self.scale, len, fraction_bits);
            let (ranks, weights) = divide(b, ways, &scale, width);
            (weights, ranks)
        };
        Positions { ranks, weights }
    }

    /// `scale` times the key that is `weights / scale` of the way from `low` to `high`, modulo `2^width`.
    /// With a weight of 0, `high` may be anything.
    pub(super) fn blend<B: Backend>(
        &self,
        b: &mut B,
        [low, high]: [&Word<B::Wire>; 2],
        weights: &Word<B::Wire>,
        width: usize,
    ) -> Word<B::Wire> {
        let gap = subtract(b, high, low, low.width());
        let (part, whole) =
            (multiply(b, &gap, weights, width), times(b, low, &[self.scale.into()], width));
        add_in_place(b, whole, part, width)
    }

    /// The quantiles of each group of the sorted `keys`, for fractions that are in order. The keys may have
    /// the weights `before` them.
    fn look_up<C: Carrier>(
        &self,
        c: &mut C,
        keys: &Rows<C>,
        before: Option<&Rows<C>>,
        census: &Census<C::Slot>,
    ) -> Rows<C> {
        let (counts, starts) = (census.counts.clone().into_word(c), census.ends(c, false));
        let Positions { ranks, weights } = self.secret_positions(c.gates(), &counts);
        let places =
            add_in_place(c.gates(), starts.stretched(self.at.len()), ranks, counts.width());
        let [low, high] = match (before, self.interpolate) {
            (None, false) => return rows_at(c, keys, places, 1),
            (Some(before), false) => return rows_covering(c, [keys, before], &places, 0),
            (None, true) => {
                let pairs = rows_at(c, keys, places, 2).into_word(c);
                [0, 1].map(|which| pairs.every(which, 2))
            }
            (Some(before), true) => [0, 1]
                .map(|further| rows_covering(c, [keys, before], &places, further).into_word(c)),
        };
        let blended = self.blend(c.gates(), [&low, &high], &weights, self.width(keys.width()));
        Cargo::from_word(c, blended)
    }
}
