//! `quantile`: the keys at some fractions of the way through the sorted rows.

use super::{Goal, Job, Question};
use crate::Circuit;
use crate::circuit::cargo::Carrier;
use crate::circuit::{bit_len, plane};
use crate::data::Kind;
use crate::error::counted;
use crate::limits::{BILLION, MAX_QUANTILES};
use crate::plan::{Emit, Method, Plan, Run, Shape, emit_word, sorting_methods};
use crate::sort::select::interpolate;

#[derive(Clone, Debug)]
pub(crate) struct Quantiles {
    /// In billionths.
    pub(crate) at: Vec<u32>,
    pub(crate) interpolate: bool,
}

/// A quantile's place in the sorted list: `weight` billionths of the way from `rank` to the next.
#[derive(Clone, Copy, Debug)]
struct Position {
    rank: usize,
    weight: u64,
}

impl Job {
    /// For each `q` in `at`, the key of rank `⌈q·n⌉`, at least 1. Each `q` is from 0 to 1, and is
    /// taken to nine decimal places.
    pub fn quantiles(at: &[f64]) -> Self {
        let job =
            Self::billionths(at.iter().map(|q| (q * BILLION as f64).round() as u32).collect());
        job.unless(at.iter().any(|q| !(0.0..=1.0).contains(q)), "a quantile must be from 0 to 1")
    }

    /// Interpolates each quantile between the two keys around position `q·(n - 1)`, as numpy does.
    /// Only the result is opened. It is exact, so its fraction can narrow down those two keys.
    pub fn interpolate(mut self) -> Self {
        let Goal::Quantiles(quantiles) = &mut self.goal else {
            return self.unless(true, "only quantiles can be interpolated");
        };
        quantiles.interpolate = true;
        self
    }

    /// Quantiles given exactly.
    pub(crate) fn billionths(at: Vec<u32>) -> Self {
        let wrong_number = !(1..=MAX_QUANTILES).contains(&at.len());
        let job = Self::new(Goal::Quantiles(Quantiles { at, interpolate: false }));
        job.unless(wrong_number, &format!("ask for 1 to {MAX_QUANTILES} quantiles"))
    }
}

impl Question for Quantiles {
    fn name(&self) -> &'static str {
        "quantile"
    }

    fn settings(&self, _: &Job) -> Vec<(&'static str, String)> {
        let at = self.at.iter().map(|at| quantile_text(*at)).collect::<Vec<_>>().join(",");
        let interpolation = if self.interpolate { "on" } else { "off" };
        vec![("quantiles", at), ("interpolation", interpolation.to_owned())]
    }

    fn opens(&self, _: &Job, _: u64, _: &str) -> String {
        counted(self.at.len() as u64, "quantile")
    }

    fn needs_numbers(&self) -> Option<&'static str> {
        self.interpolate
            .then_some("keys of several columns cannot be interpolated; leave out --interpolate")
    }

    fn ranks(&self, shape: &Shape) -> Vec<usize> {
        let positions = self.positions(shape.source.len());
        let mut ranks: Vec<_> = positions.iter().flat_map(|at| [at.rank, at.next_rank()]).collect();
        ranks.sort_unstable();
        ranks.dedup();
        ranks
    }

    fn methods(&self, shape: &Shape, circuit: Circuit) -> Result<Vec<Method>, String> {
        if shape.source.len() == 0 {
            return Err("there are no rows on either side, so there is no quantile".to_owned());
        }
        sorting_methods(shape, circuit)
    }

    fn run<C: Carrier>(&self, run: &mut Run<'_, C>, emit: Emit<'_, C>) {
        let (ranks, positions) = (self.ranks(run.shape), self.positions(run.shape.source.len()));
        let keys = run.keys_of(&ranks);
        let [low, high] = [|at: &Position| at.rank, |at: &Position| at.next_rank()].map(|rank| {
            let index = |i: usize| ranks.partition_point(|known| *known < rank(&positions[i]));
            keys.map(positions.len(), |plane| plane::pick(plane, positions.len(), index))
        });
        let weights: Vec<_> = positions.iter().map(|at| at.weight).collect();
        let result = if self.interpolate {
            interpolate(run.c.gates(), [&low, &high], &weights, BILLION)
        } else {
            low
        };
        emit_word(run.c, result, emit);
    }

    fn outputs(&self, _: &Plan, shape: &Shape) -> [(usize, usize); 2] {
        let fraction_bits = usize::from(self.interpolate) * bit_len(BILLION as usize);
        [shape.key_bits + fraction_bits, 0].map(|width| (self.at.len(), width))
    }

    fn kind(&self, _: &Plan, _: &Shape) -> Kind {
        Kind::Quantiles { at: self.at.clone(), interpolated: self.interpolate }
    }
}

impl Quantiles {
    /// Where each lies among `len` rows, of which there is at least one.
    fn positions(&self, len: usize) -> Vec<Position> {
        let len = len as u64;
        let position = |at: u64| match self.interpolate {
            true => (at * (len - 1) / BILLION, at * (len - 1) % BILLION),
            false => ((at * len).div_ceil(BILLION).max(1) - 1, 0),
        };
        let positions = self.at.iter().map(|at| position(u64::from(*at)));
        positions.map(|(rank, weight)| Position { rank: rank as usize, weight }).collect()
    }
}

impl Position {
    /// The other rank that has a part in this quantile, or the same one if there is none.
    pub(crate) fn next_rank(self) -> usize {
        self.rank + usize::from(self.weight > 0)
    }
}

/// A quantile in billionths, as the shortest decimal.
pub(crate) fn quantile_text(at: u32) -> String {
    let text = format!("{}.{:09}", u64::from(at) / BILLION, u64::from(at) % BILLION);
    text.trim_end_matches('0').trim_end_matches('.').to_owned()
}
