//! The real rows among dummies: how many they are, and their quantiles, without a sort. Their number is secret, and so are the ranks.

use obsort_circuits::circuit::cargo::{Carrier, Wire};
use obsort_circuits::circuit::{Word, add};
use obsort_circuits::sort::{lookup, search, select};

use super::fractions::Positions;
use super::{Chain, Column, Fractions, Gates, Haystack, Holding, Io, Stage};

impl Chain {
    /// How many of some `bits` are set, in `width` bits.
    pub fn count_ones(&mut self, bits: Column, width: usize) -> Column {
        let count = self.wires(1, width);
        self.push(CountOnes { bits, count }, Gates::Wide.on([bits]));
        count
    }

    /// The `wanted` quantiles of so many real keys as `count` says, which have `key_bits`. With no such key they mean nothing.
    pub fn search_quantiles(
        &mut self,
        haystack: Haystack,
        count: Column,
        wanted: &Fractions,
        key_bits: usize,
    ) -> Column {
        let (simple, declaration) = (wanted.simplified(), haystack.declared().1.and_on(count));
        let found = self.cargo(simple.at.len(), simple.width(key_bits));
        self.push(
            SearchQuantiles { haystack, count, key_bits, wanted: simple, found },
            declaration,
        );
        self.as_asked(found, wanted, key_bits)
    }
}

impl Fractions {
    /// For each of them, whether it can lie between two keys, so that the next rank is needed too.
    fn straddle(&self) -> impl Iterator<Item = bool> {
        self.at.iter().map(|at| self.interpolate && (1..self.scale).contains(at))
    }

    /// How many ranks they need among a secret number of rows.
    pub fn secret_ranks(&self) -> usize {
        self.simplified().straddle().map(|straddles| 1 + usize::from(straddles)).sum()
    }
}

struct CountOnes {
    bits: Column,
    count: Column,
}

impl Stage for CountOnes {
    fn memory(&self, holding: Holding) -> u64 {
        search::memory(holding.of(self.bits), 1) + holding.cargo(self.bits)
    }

    fn run<C: Carrier>(&self, c: &mut C, io: &mut Io<'_, C>) {
        let bits = io.cargo(c, self.bits).slots;
        let count = search::count(c, &[bits]).resized(c, self.count.width);
        io.give_word(c, self.count, count);
    }
}

struct SearchQuantiles {
    haystack: Haystack,
    count: Column,
    key_bits: usize,
    wanted: Fractions,
    found: Column,
}

impl Stage for SearchQuantiles {
    fn memory(&self, holding: Holding) -> u64 {
        let looking = match self.haystack {
            Haystack::Lists { lists, .. } => {
                lists.map(|it| lookup::memory(holding.of(it), it.width)).into_iter().max()
            }
            _ => None,
        };
        self.haystack.memory(holding)
            + looking.unwrap_or(0)
            + Fractions::memory(holding.of(self.found), self.count.width, self.key_bits)
    }

    fn run<C: Carrier>(&self, c: &mut C, io: &mut Io<'_, C>) {
        let count = io.word(c, self.count);
        let Positions { ranks, weights } = self.wanted.secret_positions(c, &count);
        // A lane is one rank to be found: a quantile's, or the one after that.
        let lanes =
            Vec::from_iter(self.wanted.straddle().enumerate().flat_map(|(place, straddles)| {
                (0..=u64::from(straddles)).map(move |next| (place, next))
            }));
        let ranks_in = |c: &mut C, ranks: &Word<Wire<C>>, lanes: &[(usize, u64)]| {
            let next = Word::public(c, lanes.len(), 1, |lane| lanes[lane].1);
            add(
                c,
                &ranks.pick(lanes.len(), |lane| lanes[lane].0 - lanes[0].0),
                &next,
                ranks.width(),
            )
        };
        let mut keys = Word::filled(Default::default(), 0, self.key_bits);
        match self.haystack {
            Haystack::Sorted(_) => unreachable!("sorted keys are looked up"),
            Haystack::Ends(ends) => {
                let (ends, ranks) = (io.word(c, ends), ranks_in(c, &ranks, &lanes));
                (0..lanes.len()).for_each(|lane| {
                    keys.append(&select::rank_in_ends(c, &ends, &ranks.slice(lane..lane + 1)))
                });
            }
            Haystack::Lists { lists, .. } => {
                let [first, second] = lists.map(|list| io.read(c, list));
                for (place, lanes) in lanes.chunk_by(|a, b| a.0 == b.0).enumerate() {
                    let (near, rank) =
                        select::around_rank(c, [&first, &second], &ranks.slice(place..place + 1));
                    let ranks = ranks_in(c, &rank, lanes);
                    keys.append(
                        &search::ranks_in_unsorted(c, &near, None, ranks).bits(0..self.key_bits),
                    );
                }
            }
            Haystack::Unsorted { keys: all, real, together } => {
                let (all, real, ranks) = (
                    io.read(c, all),
                    real.map(|real| io.read(c, real).slots.clone()),
                    ranks_in(c, &ranks, &lanes),
                );
                for first in (0..lanes.len()).step_by(together) {
                    keys.append(&search::ranks_in_unsorted(
                        c,
                        &all,
                        real.as_deref(),
                        ranks.slice(first..lanes.len().min(first + together)),
                    ));
                }
            }
        }
        let [low, high] = [0, 1].map(|next| {
            keys.pick(ranks.len(), |place| lanes.partition_point(|lane| *lane <= (place, next)) - 1)
        });
        let found = if self.wanted.interpolate {
            self.wanted.blend(c, [&low, &high], &weights, self.found.width)
        } else {
            low
        };
        io.give_word(c, self.found, found);
    }
}
