//! `histogram`: how often each key occurs, or how many keys fall in each bin, of all or of each group.

use std::ops::RangeInclusive;

use super::{Arrangement, Goal, Job, Question, Tail};
use crate::circuit::bit_len;
use crate::circuit::cargo::{Cargo, Carrier};
use crate::circuit::fields::inverted;
use crate::circuit::footprint::Footprint;
use crate::data::{Bins, Kind, Layout, abridged};
use crate::error::counted;
use crate::limits::{MAX_BIN_EDGES, MAX_RESULT_ROWS};
use crate::plan::{
    Emit, Input, KEYS, Method, Part, Plan, Rows, Run, Shape, at_least, emit_both, emit_rows,
    emit_word, sorting_inputs, sorting_methods,
};
use crate::sort::lookup;
use crate::sort::runs::{self, compact, equal_before, marked_later, run_totals};
use crate::{Circuit, Key};

#[derive(Clone, Debug)]
pub(crate) struct Histogram {
    bins: Option<Bins>,
    /// The bins that its input was counted in.
    given: Option<Bins>,
    /// The start of the keys' range.
    least: i128,
}

impl Job {
    /// How often each key occurs. Where few rows share a key, that is their keys themselves: see
    /// [`Job::bins`] and [`Job::min_count`].
    pub fn histogram() -> Self {
        Self::new(Goal::Histogram(Histogram { bins: None, given: None, least: 0 }))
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

    fn weigh(&mut self, bins: Option<&Bins>) -> Result<(), String> {
        self.given = bins.cloned();
        self.bins = self.bins.take().or(bins.cloned());
        Ok(())
    }

    fn fit(&mut self, range: Option<RangeInclusive<i128>>, _: usize) -> Result<(), String> {
        let Some(bins) = &mut self.bins else { return Ok(()) };
        let range =
            range.ok_or("keys of several columns have no bins; keep one, and group by the rest")?;
        bins.cover(&range);
        self.least = *range.start();
        let Some(given) = &self.given else { return Ok(()) };
        let edges = |bins: &Bins| {
            Vec::from_iter(
                (1..bins.len().min(MAX_RESULT_ROWS as u64)).map(|bin| bins.edge(bin as usize)),
            )
        };
        let (given, cuts) =
            (edges(given), |edge: &i128| range.start() < edge && edge <= range.end());
        if edges(bins).into_iter().filter(cuts).any(|edge| given.binary_search(&edge).is_err()) {
            return Err(
                "an edge of these bins cuts a bin of the histograms; use only edges that they have"
                    .to_owned(),
            );
        }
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
            None if job.has_secret_counts() || job.min_count > 0 => Tail::Rows,
            None => Tail::None,
        }
    }

    fn tail_for(&self, shape: &Shape) -> Tail {
        if self.lists_counts(shape) { Tail::Rows } else { self.tail(&shape.job) }
    }

    fn memory(&self, plan: &Plan, shape: &Shape, rows: Footprint, cells: Footprint) -> u64 {
        let counting = cells.wires(8 * shape.count_bits());
        match self.bins {
            Some(_) if plan.method == Method::Totals => counting,
            Some(_) => {
                counting + cells.wires(16 * rows.key_bits) + lookup::memory(rows, rows.key_bits)
            }
            None => match self.kind(plan, shape).0 {
                Kind::Counts => 0,
                Kind::Runs => runs::memory(rows),
                _ => {
                    runs::totals_memory(rows, shape.count_bits())
                        + 4 * rows.cargo(rows.key_bits + shape.count_bits())
                }
            },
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
            _ if self.lists_counts(run.shape) => {
                let rows = counted_keys(run);
                return emit_both(run.c, rows, emit);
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
            Kind::Weighted { .. } => {
                let (len, width) = (
                    most_keys(shape),
                    shape.value_bits + layout.extra_bits(shape.job.groups.bits()),
                );
                return [(len, width), (len, shape.count_bits().next_multiple_of(8))];
            }
            Kind::Counts => (1 << shape.key_bits, bit_len(shape.source.len())),
            Kind::Bins(_) => (shape.job.cells(), shape.count_bits()),
            _ => (shape.source.len(), shape.value_bits),
        };
        [(len, width + layout.extra_bits(shape.job.groups.bits())), (len, 0)]
    }

    /// Without bins: a count for each value, the sorted keys, or each key with its count. All say the same.
    fn kind(&self, plan: &Plan, shape: &Shape) -> (Kind, Layout) {
        match (&self.bins, self.tail(&shape.job), plan.method) {
            (Some(bins), ..) => (Kind::Bins(bins.clone()), Layout::Dense),
            (_, Tail::None, Method::Counting { .. }) => (Kind::Counts, Layout::Plain),
            _ if self.lists_counts(shape) => (
                Kind::Weighted { count_bits: shape.count_bits() as u8, bins: None },
                Layout::Listed,
            ),
            (_, Tail::None, _) => (Kind::Runs, Layout::Plain),
            _ => (Kind::Runs, Layout::Listed),
        }
    }
}

impl Histogram {
    /// Whether it gives each key once, with its count. A histogram that stays shared does where that is far
    /// shorter than its rows, so that the job that it goes into has less to do.
    fn lists_counts(&self, shape: &Shape) -> bool {
        let shrinks = shape.kept && 4 * most_keys(shape) < shape.source.len();
        self.bins.is_none() && (shape.job.is_weighted() || shrinks)
    }
}

/// How many different keys there can be, with their groups.
fn most_keys(shape: &Shape) -> usize {
    (1u128 << (shape.value_bits + shape.job.groups.bits())).min(shape.source.len() as u128) as usize
}

/// The sorted keys, whether each is equal to the one before, and for own rows with a least count, whether
/// both owners have that many of it up to there.
type Runs<C> = (Rows<C>, Vec<<C as Carrier>::Slot>, Option<Vec<<C as Carrier>::Slot>>);

fn sorted_runs<C: Carrier>(run: &mut Run<'_, C>) -> Runs<C> {
    let [keys, _] = run.sorted();
    let marked = run.shape.arrangement() == Arrangement::Marked;
    let (marks, keys) =
        (keys.bits(0..usize::from(marked)), keys.bits(usize::from(marked)..keys.width()));
    let same = equal_before(run.c, &keys, 1);
    // An owner marks at most one row of a run, and marked rows come last. So both have enough where a row
    // follows a marked one of its run.
    let enough = marked.then(|| {
        let mut after_mark = marks.pick(marks.len(), |i| i.saturating_sub(1));
        after_mark.keep(run.c, &same);
        after_mark.slots
    });
    (keys, same, enough)
}

/// The sorted keys whose runs have the least count, and then padding.
fn common_keys<C: Carrier>(run: &mut Run<'_, C>) -> Rows<C> {
    let least = run.shape.job.min_count;
    if least == 0 {
        let [keys, _] = run.sorted();
        return keys.stack(&Cargo::filled(run.c.one(), keys.len(), 1));
    }
    let (keys, same, enough) = sorted_runs(run);
    let enough = enough.unwrap_or_else(|| equal_before(run.c, &keys, least - 1));
    let kept = marked_later(run.c, &enough, &same);
    compact(run.c, keys, kept)
}

/// The counts that are at least the least count, and their keys; and then padding.
fn counted_keys<C: Carrier>(run: &mut Run<'_, C>) -> (Rows<C>, Rows<C>) {
    let ((keys, same, enough), shape) = (sorted_runs(run), run.shape);
    let (c, width) = (&mut *run.c, shape.count_bits());
    let totals = run_totals(c, &same, run.before.as_ref());
    let enough = enough.unwrap_or_else(|| {
        let enough = at_least(c, &totals, shape.job.min_count.max(1));
        c.slots_of(enough)
    });
    // The first row is in no earlier run, so its bit can stand for the one past the last.
    let goes_on = Cargo::from_bits(same).pick(keys.len(), |i| (i + 1) % keys.len());
    let mut kept = Cargo::from_bits(inverted(c, &goes_on.slots));
    kept.keep(c, &enough);
    let rows = Cargo::from_word(c, totals).stack(&keys);
    let rows = compact(c, rows, kept.slots).slice(0..most_keys(shape));
    let padding = Cargo::filled(c.zero(), rows.len(), width.next_multiple_of(8) - width);
    (rows.bits(0..width).stack(&padding), rows.bits(width..rows.width()))
}
