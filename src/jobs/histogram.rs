//! `histogram`: how often each key occurs, or how many keys fall in each bin, of all or of each group.

use std::ops::RangeInclusive;

use super::{Arrangement, Goal, Job, Question, Tail};
use crate::circuit::bit_len;
use crate::circuit::cargo::{Cargo, Carrier};
use crate::circuit::footprint::Footprint;
use crate::data::{Bins, Kind, Layout, abridged};
use crate::error::counted;
use crate::limits::MAX_BIN_EDGES;
use crate::plan::{
    Emit, Input, KEYS, Method, Part, Plan, Rows, Run, Shape, emit_rows, emit_word, sorting_inputs,
    sorting_methods,
};
use crate::sort::lookup;
use crate::sort::runs::{self, compact, equal_before, marked_later};
use crate::{Circuit, Key};

#[derive(Clone, Debug)]
pub(crate) struct Histogram {
    bins: Option<Bins>,
    /// The start of the keys' range.
    least: i128,
}

impl Job {
    /// How often each key occurs. Where few rows share a key, that is their keys themselves: see
    /// [`Job::bins`] and [`Job::min_count`].
    pub fn histogram() -> Self {
        Self::new(Goal::Histogram(Histogram { bins: None, least: 0 }))
    }

    /// Makes a histogram count the keys between these rising `edges`. A bin holds its lower edge, and the
    /// last also its upper one. The ends of the keys' range are added where the edges do not reach them.
    pub fn bins<K: Key>(self, edges: &[K]) -> Self {
        self.edges(edges.iter().map(|edge| edge.widen()).collect())
    }

    /// Makes a histogram count the keys in bins of this `width`, from the start of their range.
    pub fn bin_width(self, width: u64) -> Self {
        self.binned(Bins::Even { least: 0, span: 0, width })
            .unless(width == 0, "a bin's width must be more than 0")
    }

    /// [`Job::bins`], in units of the keys' last decimal place.
    pub(crate) fn edges(self, edges: Vec<i128>) -> Self {
        let (rising, len) = (edges.is_sorted_by(|a, b| a < b), edges.len());
        self.binned(Bins::Edges(edges))
            .unless(
                !(1..=MAX_BIN_EDGES).contains(&len),
                &format!("give 1 to {MAX_BIN_EDGES} edges of bins"),
            )
            .unless(!rising, "each edge of the bins must be above the one before")
    }

    fn binned(mut self, bins: Bins) -> Self {
        let Goal::Histogram(histogram) = &mut self.goal else {
            return self.unless(true, "only a histogram has bins");
        };
        histogram.bins = Some(bins);
        self
    }
}

impl Question for Histogram {
    fn name(&self) -> &'static str {
        "histogram"
    }

    fn settings(&self, _: &Job) -> Vec<(&'static str, String)> {
        let text = self.bins.iter().map(|bins| match bins {
            Bins::Edges(edges) => edges.iter().map(i128::to_string).collect::<Vec<_>>().join(","),
            Bins::Even { width, .. } => format!("a width of {width}"),
        });
        text.map(|text| ("bins", abridged(text))).collect()
    }

    fn opens(&self, _: &Job, _: u64, _: &str) -> String {
        match &self.bins {
            Some(bins) => format!("the counts of {}", counted(bins.len(), "bin")),
            None => "how often each key occurs".to_owned(),
        }
    }

    fn opens_all_keys(&self, job: &Job) -> bool {
        self.bins.is_none() && job.min_count == 0
    }

    fn takes_groups(&self) -> bool {
        true
    }

    fn arithmetic(&self) -> Option<&'static str> {
        matches!(self.bins, Some(Bins::Even { .. })).then_some("width of a bin")
    }

    fn fit(&mut self, range: Option<RangeInclusive<i128>>) -> Result<(), String> {
        let Some(bins) = &mut self.bins else { return Ok(()) };
        let range =
            range.ok_or("keys of several columns have no bins; keep one, and group by the rest")?;
        bins.cover(&range);
        self.least = *range.start();
        Ok(())
    }

    fn arrangement(&self, job: &Job, own: bool) -> Arrangement {
        if own && self.tail(job) == Tail::Rows && job.min_count > 0 {
            Arrangement::Marked
        } else {
            Arrangement::Keys
        }
    }

    fn bins(&self) -> Option<&Bins> {
        self.bins.as_ref()
    }

    fn lower_edge(&self, bin: usize) -> u128 {
        self.bins.as_ref().map_or(0, |bins| (bins.edge(bin) - self.least).max(0) as u128)
    }

    fn tail(&self, job: &Job) -> Tail {
        match self.bins {
            Some(_) => Tail::Totals,
            None if job.is_grouped() || job.min_count > 0 => Tail::Rows,
            None => Tail::None,
        }
    }

    fn memory(&self, plan: &Plan, shape: &Shape, rows: Footprint, cells: Footprint) -> u64 {
        let counting = cells.wires(8 * shape.count_bits());
        match self.bins {
            Some(_) if plan.method == Method::Totals => counting,
            Some(_) => {
                counting + cells.wires(16 * rows.key_bits) + lookup::memory(rows, rows.key_bits)
            }
            None => runs::memory(rows),
        }
    }

    fn methods(&self, shape: &Shape, circuit: Circuit) -> Result<Vec<Method>, String> {
        if self.bins.is_some() && shape.is_own() {
            Ok(vec![Method::Totals])
        } else {
            sorting_methods(shape, circuit)
        }
    }

    fn inputs(&self, plan: &Plan, shape: &Shape) -> Vec<Input> {
        match self.kind(plan, shape).0 {
            Kind::Counts if shape.is_own() => shape.own_inputs(&[[Part::Counts; 2]]),
            _ => sorting_inputs(plan, shape),
        }
    }

    fn run<C: Carrier>(&self, run: &mut Run<'_, C>, emit: Emit<'_, C>) {
        let rows = match (self.tail(&run.shape.job), run.plan.method) {
            (Tail::None, Method::Counting { blocks, .. }) => {
                let counts = run.counts(blocks);
                return emit_word(run.c, counts, emit);
            }
            (Tail::None, _) => return run.sort(emit),
            (Tail::Rows, _) => common_keys(run),
            (Tail::Totals, _) => {
                let census = run.census(None);
                match run.shape.job.min_count {
                    0 => census.counts.stack(&Cargo::from_bits(census.shown)),
                    _ => census.counts.marked(run.c, census.shown),
                }
            }
        };
        emit_rows(run.c, KEYS, rows, emit);
    }

    fn outputs(&self, plan: &Plan, shape: &Shape) -> [(usize, usize); 2] {
        let (kind, layout) = self.kind(plan, shape);
        let (len, width) = match kind {
            Kind::Counts => (1 << shape.key_bits, bit_len(shape.source.len())),
            Kind::Bins(_) => (shape.job.cells(), shape.count_bits()),
            _ => (shape.source.len(), shape.value_bits),
        };
        [(len, width + layout.extra_bits(shape.job.groups.bits())), (len, 0)]
    }

    /// Without bins: a count for each value, or the sorted keys, which say exactly the same.
    fn kind(&self, plan: &Plan, shape: &Shape) -> (Kind, Layout) {
        match (&self.bins, self.tail(&shape.job), plan.method) {
            (Some(bins), ..) => (Kind::Bins(bins.clone()), Layout::Dense),
            (_, Tail::None, Method::Counting { .. }) => (Kind::Counts, Layout::Plain),
            (_, Tail::None, _) => (Kind::Runs, Layout::Plain),
            _ => (Kind::Runs, Layout::Listed),
        }
    }
}

/// The sorted keys whose runs have the least count, and then padding.
fn common_keys<C: Carrier>(run: &mut Run<'_, C>) -> Rows<C> {
    let ([mut keys, _], least) = (run.sorted(), run.shape.job.min_count);
    let c = &mut *run.c;
    if least == 0 {
        return keys.stack(&Cargo::filled(c.one(), keys.len(), 1));
    }
    let marks = (run.shape.arrangement() == Arrangement::Marked).then(|| {
        let marks = Cargo::from_bits(keys.column(0));
        keys = keys.columns(1..keys.width());
        marks
    });
    let same = equal_before(c, &keys, 1);
    let enough = match marks {
        // An owner marks at most one row of a run, and marked rows come last. So both have enough where
        // a row follows a marked one of its run.
        Some(marks) => {
            let mut after_mark = marks.pick(marks.len(), |i| i.saturating_sub(1));
            after_mark.keep(c, &same);
            after_mark.cells
        }
        None => equal_before(c, &keys, least - 1),
    };
    let kept = marked_later(c, &enough, &same);
    compact(c, keys, kept)
}
