//! `top`: the first rows in order, of all or of each group.

use super::{Arrangement, Goal, Job, Question, Tail};
use crate::circuit::cargo::{Cargo, Carrier};
use crate::circuit::footprint::Footprint;
use crate::circuit::{Word, add, less_than, plane, select};
use crate::data::{Kind, Layout};
use crate::error::counted;
use crate::plan::{Census, Emit, KEYS, PAYLOAD, Plan, Rows, Run, Shape, emit_rows, narrow};
use crate::sort::lookup::{self, rows_at};

#[derive(Clone, Debug)]
pub(crate) struct Top {
    pub(crate) count: usize,
    pub(crate) skip: usize,
    pub(crate) hides_key: bool,
}

impl Job {
    /// The `count` rows with the largest keys, the largest first, or all if there are fewer.
    pub fn top(count: usize) -> Self {
        let job = Self::new(Goal::Top(Top { count, skip: 0, hides_key: false }));
        job.descending().unless(count == 0, "ask for at least one row")
    }

    /// Leaves so many of the top rows unopened, and gives those that follow them.
    pub fn skip(self, rows: usize) -> Self {
        self.with_top(|top| top.skip = rows)
    }

    /// Opens only the payloads of the top rows, in their order. See [`Opened::payloads`](crate::Opened::payloads).
    pub fn hide_key(self) -> Self {
        self.with_top(|top| top.hides_key = true)
    }

    fn with_top(mut self, change: impl FnOnce(&mut Top)) -> Self {
        let Goal::Top(top) = &mut self.goal else {
            return self.unless(true, "only the top rows can skip some, or hide their keys");
        };
        change(top);
        self
    }
}

impl Question for Top {
    fn name(&self) -> &'static str {
        "top"
    }

    fn settings(&self, job: &Job) -> Vec<(&'static str, String)> {
        let mut settings = job.order_settings();
        settings.push(("count", self.count.to_string()));
        settings.extend((self.skip > 0).then(|| ("skip", self.skip.to_string())));
        settings.extend(self.hides_key.then(|| ("hide-key", "on".to_owned())));
        settings
    }

    fn opens(&self, job: &Job, rows: u64, noun: &str) -> String {
        let end = if job.descending { "top" } else { "smallest" };
        let rows = counted(rows.saturating_sub(self.skip as u64).min(self.count as u64), noun);
        let cells = if self.hides_key { "the carried cells, and not the keys, of " } else { "" };
        match self.skip {
            0 => format!("{cells}the {end} {rows}"),
            skip => format!("{cells}the {rows} after the {end} {skip}"),
        }
    }

    fn has_direction(&self) -> bool {
        true
    }

    fn takes_groups(&self) -> bool {
        true
    }

    fn arrangement(&self, _: &Job, _: bool) -> Arrangement {
        Arrangement::Rows
    }

    /// An owner's rows of a group are counted as they enter, so at least the least count of them do.
    fn most(&self, job: &Job) -> Option<usize> {
        Some(self.skip.saturating_add(self.count).max(if job.is_grouped() {
            job.min_count
        } else {
            0
        }))
    }

    fn tail(&self, job: &Job) -> Tail {
        if job.is_grouped() { Tail::Totals } else { Tail::None }
    }

    fn memory(&self, _: &Plan, shape: &Shape, rows: Footprint, cells: Footprint) -> u64 {
        let places = Footprint { len: cells.len * self.each(shape), ..cells };
        let moving = |size| lookup::memory(size, rows.row_bits());
        moving(rows) + moving(places) + places.wires(16 * shape.count_bits())
    }

    fn run<C: Carrier>(&self, run: &mut Run<'_, C>, emit: Emit<'_, C>) {
        let (shape, each) = (run.shape, self.each(run.shape));
        if self.kind(&run.plan, shape).1 == Layout::Plain && self.skip == 0 {
            return run.sort(emit);
        }
        if each == 0 {
            return;
        }
        let [keys, payload] = run.sorted();
        let census = shape.job.is_grouped().then(|| run.census(Some(&keys)));
        let rows = payload.beside(keys.bits(0..self.opened_bits(shape)));
        drop(keys);
        let (rows, shown) = match census {
            Some(census) => narrow!(run, |c| self.of_each_group(c, &rows, &census, each)),
            None => (rows.slice(self.skip..self.skip + each), vec![run.c.one(); each]),
        };
        let (payload, mut keys) = rows.apart(shape.payload_bits);
        if self.kind(&run.plan, shape).1 == Layout::Dense {
            keys = keys.stack(&Cargo::from_bits(shown));
        }
        emit_rows(run.c, KEYS, keys, emit);
        emit_rows(run.c, PAYLOAD, payload, emit);
    }

    fn outputs(&self, plan: &Plan, shape: &Shape) -> [(usize, usize); 2] {
        let key_bits = self.opened_bits(shape) + self.kind(plan, shape).1.extra_bits(0);
        [key_bits, shape.payload_bits].map(|width| (shape.job.cells() * self.each(shape), width))
    }

    fn kind(&self, _: &Plan, shape: &Shape) -> (Kind, Layout) {
        match (self.hides_key, shape.job.is_grouped()) {
            (true, _) => (Kind::Payloads, Layout::Dense),
            (false, true) => (Kind::Rows, Layout::Dense),
            (false, false) => (Kind::Rows, Layout::Plain),
        }
    }
}

impl Top {
    /// The rows of the result for each group.
    fn each(&self, shape: &Shape) -> usize {
        let left =
            if shape.is_withheld() { 0 } else { shape.source.len().saturating_sub(self.skip) };
        left.min(self.count)
    }

    fn opened_bits(&self, shape: &Shape) -> usize {
        if self.hides_key { 0 } else { shape.value_bits }
    }

    /// So many of the sorted `rows` for `each` group, and which of them are shown. The rest are zeros.
    fn of_each_group<C: Carrier>(
        &self,
        c: &mut C,
        rows: &Rows<C>,
        census: &Census<C::Slot>,
        each: usize,
    ) -> (Rows<C>, Vec<C::Slot>) {
        let [starts, ends] = [false, true].map(|end| census.ends(c, end).stretched(each));
        let (shown, width) = (c.wires_of(census.shown.clone()), starts.width());
        let b = c.gates();
        let offsets = Word::public(b, starts.len(), width, |i| (self.skip + i % each) as u64);
        let (places, ends) = (add(b, &starts, &offsets, width + 1), ends.resized(b, width + 1));
        // A place past its group is held at the group's end, which keeps the places in order.
        let inside = less_than(b, &places, &ends);
        let places = select(b, &inside, &places.bits(0..width), &ends.bits(0..width));
        let shown = plane::and(b, &inside, &plane::stretch(&shown, each));
        let (mut found, shown) = (rows_at(c, rows, places, 1), c.slots_of(shown));
        found.keep(c, &shown);
        (found, shown)
    }
}
