//! `summary`: counts, sums, means and the like, of all the rows or of each group.
//!
//! Only the statistics that were asked for leave the circuit. A mean is divided out inside it, so that its
//! sum and its count stay secret.

mod figures;

use std::ops::RangeInclusive;

use self::figures::Totals;
use super::question::whole_keys;
use super::{Arrangement, Goal, Job, Question, Tail, quantile};
use crate::Circuit;
use crate::circuit::bit_len;
use crate::circuit::cargo::{Cargo, Carrier};
use crate::circuit::footprint::Footprint;
use crate::data::Statistic::{self, Count, Max, Mean, Median, Min, Mode, Stddev, Sum};
use crate::data::{Bins, Kind, Layout};
use crate::plan::{
    Census, Emit, Fractions, KEYS, Method, Plan, Rows, Run, Shape, Total, emit_rows, narrow,
    sorting_methods,
};
use crate::sort::lookup::rows_at;
use crate::sort::runs::{commonest, totals_memory};
use crate::sort::sums::{self, Powers, Ranges, run_sums};
use crate::sort::weights;

/// With the range's start below this, a sum of any number of rows fits in an `i128`.
const MAX_SUMMED: u128 = 10u128.pow(28);

#[derive(Clone, Debug)]
pub(crate) struct Summary {
    pub(crate) show: Vec<Statistic>,
    /// The start of the keys' range.
    least: i128,
}

impl Job {
    /// These statistics of the keys, and no others: a mean comes without its sum or its count. See
    /// [`Opened::summary`](crate::Opened::summary).
    pub fn summary(show: &[Statistic]) -> Self {
        let repeated = (1..show.len()).any(|i| show[..i].contains(&show[i]));
        Self::new(Goal::Summary(Summary { show: show.to_vec(), least: 0 }))
            .unless(show.is_empty(), "ask for at least one statistic")
            .unless(repeated, "a statistic is asked for twice; name each once")
    }
}

impl Question for Summary {
    fn name(&self) -> &'static str {
        "summary"
    }

    fn settings(&self, _: &Job) -> Vec<(&'static str, String)> {
        vec![("statistics", self.names().join(","))]
    }

    fn opens(&self, _: &Job, _: u64, _: &str) -> String {
        match self.names().as_slice() {
            [first @ .., last] if !first.is_empty() => {
                format!("the {} and {last} of the keys", first.join(", "))
            }
            only => format!("the {} of the keys", only.concat()),
        }
    }

    fn weigh(&mut self, bins: Option<&Bins>) -> Result<(), String> {
        whole_keys(bins)
    }

    fn takes_groups(&self) -> bool {
        true
    }

    fn arithmetic(&self) -> Option<&'static str> {
        [Sum, Mean, Stddev, Median].into_iter().find(|it| self.wants(&[*it])).map(Statistic::name)
    }

    fn fit(
        &mut self,
        range: Option<RangeInclusive<i128>>,
        count_bits: usize,
    ) -> Result<(), String> {
        let range = range
            .ok_or("keys of several columns have no summary; keep one, and group by the rest")?;
        self.least = *range.start();
        if self.wants(&[Sum]) && self.least.unsigned_abs() >= MAX_SUMMED {
            return Err(
                "a sum needs a range that starts at a number of at most 28 digits".to_owned()
            );
        }
        let reach = self.least.unsigned_abs() + 2 * range.end().abs_diff(self.least).max(1);
        if self.wants(&[Sum]) && reach.ilog2() as usize + count_bits + 2 > 127 {
            return Err("with so much weight, a sum of such keys could overflow; narrow the range"
                .to_owned());
        }
        Ok(())
    }

    /// Without a statistic that needs the keys in order, shared rows are only brought together by group.
    fn arrangement(&self, job: &Job, own: bool) -> Arrangement {
        match (own || !job.is_grouped() || job.is_weighted() || self.needs_order(own), self.sums())
        {
            (true, _) => Arrangement::Keys,
            (false, true) => Arrangement::GroupsWithKeys,
            (false, false) => Arrangement::Groups,
        }
    }

    fn totals(&self) -> Vec<Total> {
        let needs = [(Total::Sum, self.sums()), (Total::Squares, self.wants(&[Stddev]))];
        let ends = [(Total::Least, self.wants(&[Min])), (Total::Largest, self.wants(&[Max]))];
        needs
            .into_iter()
            .chain(ends)
            .filter_map(|(total, needed)| needed.then_some(total))
            .collect()
    }

    fn tail(&self, _: &Job) -> Tail {
        Tail::Totals
    }

    fn memory(&self, plan: &Plan, shape: &Shape, rows: Footprint, cells: Footprint) -> u64 {
        let passes = [
            quantile::memory(plan, shape, rows, Footprint { len: 3 * cells.len, ..cells }),
            if self.sums() && !shape.is_own() {
                sums::memory(rows, self.summed_bits(shape))
            } else {
                0
            },
            if self.wants(&[Mode]) { totals_memory(rows, shape.count_bits()) } else { 0 },
        ];
        passes.into_iter().max().unwrap_or(0)
            + cells.wires(32 * (shape.value_bits + shape.count_bits()))
    }

    fn ranks(&self, shape: &Shape) -> Vec<usize> {
        let searched = !shape.job.has_secret_counts() && !self.wants(&[Mode]);
        self.fractions(shape).ranks(if searched { shape.source.len() } else { 0 })
    }

    fn methods(&self, shape: &Shape, circuit: Circuit) -> Result<Vec<Method>, String> {
        let gathers = !shape.is_own() && shape.job.has_secret_counts();
        match (self.wants(&[Mode]), self.needs_order(shape.is_own())) {
            (false, true) => quantile::methods(shape, circuit),
            (false, false) if !gathers => Ok(vec![Method::Totals]),
            _ => sorting_methods(shape, circuit),
        }
    }

    fn run<C: Carrier>(&self, run: &mut Run<'_, C>, emit: Emit<'_, C>) {
        let (shape, grouped) = (run.shape, run.shape.job.has_secret_counts());
        if shape.source.len() == 0 {
            return;
        }
        let (powers, sums_shares) = (self.powers(shape), self.sums() && !shape.is_own());
        let mut sums = (sums_shares && !grouped).then(|| {
            let (c, keys) = run.unsorted();
            run_sums(c, keys, 1, powers)
        });
        // Counts alone are left to the census, which may not need the rows in order.
        let reads_rows =
            grouped && run.plan.method.sorts() && shape.arrangement() != Arrangement::Groups;
        let sorted = (reads_rows || self.wants(&[Mode])).then(|| run.sorted());
        let keys = sorted.as_ref().map(|[keys, _]| keys);
        let census = run.census(keys);
        if let Some([keys, payload]) = sorted.as_ref().filter(|_| sums_shares && grouped) {
            let (values, powers) = if shape.job.is_weighted() {
                let terms =
                    weights::products(run.c, &keys.bits(0..shape.value_bits), payload, powers);
                (terms, Powers { sum_bits: self.summed_bits(shape), square_bits: 0 })
            } else {
                (if payload.width() > 0 { payload } else { keys }.bits(0..shape.value_bits), powers)
            };
            sums = Some(group_sums(run, values, &census.row_bounds, powers));
        }

        let wanted = self.fractions(shape);
        let quantiles = (!wanted.at.is_empty()).then(|| match grouped {
            true => run.quantiles_by_group(keys, &census, &wanted),
            false => {
                let found = run.quantiles_of_all(keys, &wanted);
                Cargo::from_word(run.c, found)
            }
        });
        let modes = keys.filter(|_| self.wants(&[Mode])).map(|keys| modes(run, keys, &census));
        drop(sorted);

        let sides = self
            .totals()
            .into_iter()
            .filter_map(|total| Some((total, run.total(total)?)))
            .collect();
        let totals = Totals { counts: census.counts, sides, sums, quantiles, modes };
        let (figures, mut shown) =
            (narrow!(run, |c| self.figures(c, shape, totals)), Cargo::from_bits(census.shown));
        if self.show == [Stddev] {
            // One row prints just as none does, so the bits must not tell them apart either.
            shown.keep(run.c, &figures.plane(figures.width() - 1));
        }
        let figures = figures.marked(run.c, shown.slots);
        emit_rows(run.c, KEYS, figures, emit);
    }

    fn outputs(&self, _: &Plan, shape: &Shape) -> [(usize, usize); 2] {
        let width: usize = self.show.iter().map(|statistic| self.width(*statistic, shape)).sum();
        [width + 1, 0].map(|width| (shape.job.cells(), width))
    }

    fn kind(&self, _: &Plan, shape: &Shape) -> (Kind, Layout) {
        let fields = self.show.iter().map(|it| (*it as u8, self.width(*it, shape) as u8));
        (Kind::Summary(fields.collect()), Layout::Dense)
    }
}

impl Summary {
    fn wants(&self, any_of: &[Statistic]) -> bool {
        any_of.iter().any(|statistic| self.show.contains(statistic))
    }

    fn names(&self) -> Vec<&'static str> {
        self.show.iter().map(|statistic| statistic.name()).collect()
    }

    fn sums(&self) -> bool {
        self.wants(&[Sum, Mean, Stddev])
    }

    /// An owner knows its own least and largest keys.
    fn needs_order(&self, own: bool) -> bool {
        self.wants(if own { &[Median, Mode] } else { &[Median, Mode, Min, Max] })
    }

    /// The statistics that are found as quantiles, each with its number of halves of the way through.
    fn ordered(&self, shape: &Shape) -> Vec<(Statistic, u64)> {
        let all = [Min, Median, Max].into_iter().zip(0..);
        all.filter(|(it, _)| self.wants(&[*it]) && (*it == Median || !shape.is_own())).collect()
    }

    fn fractions(&self, shape: &Shape) -> Fractions {
        let at = self.ordered(shape).into_iter().map(|(_, halves)| halves).collect();
        Fractions { at, scale: 2, interpolate: true }
    }

    fn powers(&self, shape: &Shape) -> Powers {
        let width = |total: Total| total.width(shape.count_bits(), shape.value_bits);
        let square_bits = if self.wants(&[Stddev]) { width(Total::Squares) } else { 0 };
        Powers { sum_bits: width(Total::Sum), square_bits }
    }

    /// The bits of a shared row as it is added up.
    fn summed_bits(&self, shape: &Shape) -> usize {
        let Powers { sum_bits, square_bits } = self.powers(shape);
        if shape.job.is_weighted() { sum_bits + square_bits } else { shape.value_bits }
    }

    /// The bits of a statistic in the result. A hundred times a key takes seven more than the key.
    fn width(&self, statistic: Statistic, shape: &Shape) -> usize {
        let (value_bits, count_bits) = (shape.value_bits, shape.count_bits());
        match statistic {
            Count => count_bits,
            Sum => {
                (self.least.unsigned_abs() + (1 << value_bits)).ilog2() as usize + count_bits + 2
            }
            Mean => value_bits + bit_len(100),
            Stddev => value_bits + bit_len(100) + 1,
            Min | Max | Mode => value_bits,
            Median => value_bits + 1,
        }
    }
}

/// The sums of `values` between each group's `bounds`.
fn group_sums<C: Carrier>(
    run: &mut Run<'_, C>,
    values: Rows<C>,
    bounds: &Rows<C>,
    powers: Powers,
) -> Rows<C> {
    let ranges = Ranges::new(run.c, values, bounds.len(), powers);
    let ranges = narrow!(run, |c| ranges.fetch(c, bounds)).sum_parts(run.c, bounds);
    narrow!(run, |c| ranges.finish(c))
}

/// The mode of each group of the sorted `keys`: the commonest so far, at its last row.
fn modes<C: Carrier>(run: &mut Run<'_, C>, keys: &Rows<C>, census: &Census<C::Slot>) -> Rows<C> {
    let so_far = commonest(run.c, keys, run.shape.value_bits, run.before.as_ref());
    if !run.shape.job.has_secret_counts() {
        return so_far.slice(keys.len() - 1..keys.len());
    }
    narrow!(run, |c| {
        let ends = census.ends(c, true);
        match &run.before {
            Some(before) => weights::rows_reaching(c, [&so_far, before], &ends),
            None => {
                rows_at(c, &so_far.pick(keys.len() + 1, |place| place.saturating_sub(1)), ends, 1)
            }
        }
    })
}
