//! `quantile`: the keys at some fractions of the way through the sorted rows, of all or of each group.

use super::question::whole_keys;
use super::{Goal, Job, Question, Tail};
use crate::Circuit;
use crate::circuit::cargo::Carrier;
use crate::circuit::footprint::Footprint;
use crate::circuit::{Word, plane};
use crate::data::{Bins, Kind, Layout};
use crate::error::counted;
use crate::limits::{BILLION, MAX_QUANTILES};
use crate::plan::{
    Emit, Fractions, KEYS, Method, Plan, Run, Shape, emit_rows, emit_word, sorting_methods,
};
use crate::sort::lookup;

#[derive(Clone, Debug)]
pub(crate) struct Quantiles {
    /// In billionths.
    pub(crate) at: Vec<u32>,
    pub(crate) interpolate: bool,
}

impl Job {
    /// For each `q` in `at`, the key of rank `⌈q·n⌉`, at least 1. Each `q` is from 0 to 1, and is
    /// cut off after nine decimal places, so that 2/3 of three rows is the second.
    pub fn quantiles(at: &[f64]) -> Self {
        // The addition keeps 0.29, whose double is a little less, from being cut to 0.289999999.
        let job = Self::billionths(at.iter().map(|q| (q * BILLION as f64 + 1e-3) as u32).collect());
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

    fn arithmetic(&self) -> Option<&'static str> {
        self.interpolate.then_some("interpolation")
    }

    fn weigh(&mut self, bins: Option<&Bins>) -> Result<(), String> {
        whole_keys(bins)
    }

    fn takes_groups(&self) -> bool {
        true
    }

    fn tail(&self, job: &Job) -> Tail {
        if job.has_secret_counts() { Tail::Totals } else { Tail::None }
    }

    fn memory(&self, plan: &Plan, shape: &Shape, rows: Footprint, cells: Footprint) -> u64 {
        memory(plan, shape, rows, Footprint { len: cells.len * self.at.len(), ..cells })
    }

    fn ranks(&self, shape: &Shape) -> Vec<usize> {
        if shape.job.has_secret_counts() {
            Vec::new()
        } else {
            self.fractions().ranks(shape.source.len())
        }
    }

    fn methods(&self, shape: &Shape, circuit: Circuit) -> Result<Vec<Method>, String> {
        if shape.source.len() == 0 && layout(&shape.job) == Layout::Plain {
            return Err("there are no rows on either side, so there is no quantile".to_owned());
        }
        methods(shape, circuit)
    }

    fn run<C: Carrier>(&self, run: &mut Run<'_, C>, emit: Emit<'_, C>) {
        let (job, wanted) = (&run.shape.job, self.fractions());
        if !job.has_secret_counts() {
            let keys = run.quantiles_of_all(None, &wanted);
            let shown = Word::constant(run.c.gates(), 1, keys.len(), layout(job).extra_bits(0));
            return emit_word(run.c, keys.stack(shown), emit);
        }
        let sorted = run.sorted_for_quantiles();
        let census = run.census(sorted.as_ref());
        let keys = run.quantiles_by_group(sorted.as_ref(), &census, &wanted);
        let keys = keys.marked(run.c, plane::stretch(&census.shown, self.at.len()));
        emit_rows(run.c, KEYS, keys, emit);
    }

    fn outputs(&self, _: &Plan, shape: &Shape) -> [(usize, usize); 2] {
        let width = self.fractions().width(shape.value_bits) + layout(&shape.job).extra_bits(0);
        [width, 0].map(|width| (shape.job.cells() * self.at.len(), width))
    }

    fn kind(&self, _: &Plan, shape: &Shape) -> (Kind, Layout) {
        (
            Kind::Quantiles { at: self.at.clone(), interpolated: self.interpolate },
            layout(&shape.job),
        )
    }
}

impl Quantiles {
    fn fractions(&self) -> Fractions {
        let at = self.at.iter().map(|at| u64::from(*at)).collect();
        Fractions { at, scale: BILLION, interpolate: self.interpolate }
    }
}

/// The constructions that find quantiles.
pub(super) fn methods(shape: &Shape, circuit: Circuit) -> Result<Vec<Method>, String> {
    let bisects =
        shape.public && shape.is_own() && shape.job.has_secret_counts() && circuit == Circuit::Best;
    Ok(sorting_methods(shape, circuit)?
        .into_iter()
        .chain(bisects.then_some(Method::Bisect))
        .collect())
}

/// The memory of finding so many `quantiles` by group.
pub(super) fn memory(plan: &Plan, shape: &Shape, rows: Footprint, quantiles: Footprint) -> u64 {
    let looking = if plan.method.sorts() { lookup::memory(rows, rows.key_bits) } else { 0 };
    looking + quantiles.wires(16 * (shape.count_bits() + shape.value_bits + 30))
}

fn layout(job: &Job) -> Layout {
    if job.has_secret_counts() || job.min_count > 0 { Layout::Dense } else { Layout::Plain }
}

/// A quantile in billionths, as the shortest decimal.
pub(crate) fn quantile_text(at: u32) -> String {
    let text = format!("{}.{:09}", u64::from(at) / BILLION, u64::from(at) % BILLION);
    text.trim_end_matches('0').trim_end_matches('.').to_owned()
}
