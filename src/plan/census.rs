//! How many rows each cell has, where they lie among the sorted rows, and whether they are enough to
//! show. A cell is a group, or one bin of a group. All of it stays secret.

use super::{Method, Rows, Run, Total, narrow};
use crate::circuit::cargo::{Cargo, Carrier, Slot, Wire};
use crate::circuit::{Word, add_in_place, bit_len, less_than, plane, subtract};
use crate::sort::count::sums_before;
use crate::sort::lookup::{count_below, rows_at};

pub(crate) struct Census<T> {
    pub(crate) counts: Cargo<T>,
    /// For each cell, whether it has the rows that the job asks for.
    pub(crate) shown: Vec<T>,
    /// For each group, the place of its first row and the place after its last, if the rows were sorted.
    /// With weights, places count by weight.
    pub(crate) bounds: Cargo<T>,
    /// Of shares, the same by rows.
    pub(crate) row_bounds: Cargo<T>,
}

impl<C: Carrier> Run<'_, C> {
    /// Owners bring their own counts. Shares are counted in the `sorted` keys, which are sorted here if
    /// the job has no other use for them.
    pub(crate) fn census(&mut self, sorted: Option<&Rows<C>>) -> Census<C::Slot> {
        let (job, len, width) =
            (&self.shape.job, self.shape.entering().len(), self.shape.count_bits());
        // A bin is shown even with no rows.
        let least = job.min_count.max(usize::from(job.goal.bins().is_none()));
        if !job.has_cells() {
            let bounds = Word::public(self.c.gates(), 2, width, |end| (end * len) as u64);
            let (bounds, shown) = (
                Cargo::from_word(self.c, bounds),
                if len > 0 { self.c.one() } else { self.c.zero() },
            );
            return Census {
                counts: bounds.slice(1..2),
                shown: vec![shown],
                row_bounds: bounds.clone(),
                bounds,
            };
        }
        if let Some(counts) = self.total(Total::Rows) {
            let enough = self.total(Total::Enough);
            return narrow!(self, |c| Census::of_sides(
                c,
                counts,
                enough,
                (width, least),
                sorted.is_some()
            ));
        }

        // Each group has a threshold for each of its cells, and one past them.
        let each = job.cells_a_group() + 1;
        let value_bits = if job.goal.bins().is_some() { self.shape.value_bits } else { 0 };
        let threshold = |i: usize| job.threshold(i / each, i % each, value_bits);
        let (count, key_bits) = (job.codes.len() * each, self.shape.key_bits);
        let bounds = if let (None, Method::Counting { blocks, .. }) = (sorted, self.plan.method) {
            let (ends, b) = (self.ends(blocks), self.c.gates());
            let mut below = Word::constant(b, 0, 1, width);
            below.append(&ends.resized(b, width));
            below.append(&Word::constant(b, len as u64, 1, width));
            Cargo::from_word(self.c, below.pick(count, |i| threshold(i) as usize))
        } else {
            let searched = key_bits - value_bits - job.groups.bits()..key_bits;
            let keys = match sorted {
                Some(keys) => keys.bits(searched),
                None => self.sorted()[0].bits(searched),
            };
            narrow!(self, |c| {
                let thresholds = Word::public(c.gates(), count, keys.width() + 1, threshold);
                let below = match keys.width() {
                    0 => Word::public(c.gates(), count, bit_len(len), |end| (end * len) as u64),
                    _ => count_below(c, &keys, &thresholds, bit_len(len).max(1)),
                };
                Cargo::from_word(c, below)
            })
        };
        narrow!(self, |c| {
            let weighed = self.before.as_ref().map(|before| {
                let places = bounds.to_word(c, 0..bounds.width());
                rows_at(c, before, places, 1)
            });
            Census::between(c, [weighed.unwrap_or_else(|| bounds.clone()), bounds], each, least)
        })
    }
}

impl<T: Slot> Census<T> {
    /// Where each group starts, and where it ends.
    pub(crate) fn ends<C: Carrier<Slot = T>>(&self, c: &mut C, end: bool) -> Word<Wire<C>> {
        self.bounds.pick(self.counts.len(), |group| 2 * group + usize::from(end)).into_word(c)
    }

    fn of_sides<C: Carrier<Slot = T>>(
        c: &mut C,
        counts: [Cargo<T>; 2],
        enough: Option<[Cargo<T>; 2]>,
        (width, least): (usize, usize),
        placed: bool,
    ) -> Self {
        let [first, second] = counts.map(|counts| counts.into_word(c));
        let enough = enough.map(|sides| sides.map(|side| c.wires_of(side.slots)));
        let (b, cells) = (c.gates(), first.len());
        let counts = add_in_place(b, first, second, width);
        let shown = match enough {
            Some([first, second]) => plane::and(b, &first, &second),
            None => at_least(c, &counts, least),
        };
        let bounds = match placed {
            true => sums_before(c.gates(), &counts).pick(2 * cells, |i| i.div_ceil(2)),
            false => counts.slice(0..0),
        };
        Self {
            counts: Cargo::from_word(c, counts),
            shown: c.slots_of(shown),
            bounds: Cargo::from_word(c, bounds),
            row_bounds: Cargo::filled(c.zero(), 0, 0),
        }
    }

    /// From the rows below so many thresholds for `each` group.
    fn between<C: Carrier<Slot = T>>(
        c: &mut C,
        [bounds, row_bounds]: [Cargo<T>; 2],
        each: usize,
        least: usize,
    ) -> Self {
        let (cells, below) =
            (bounds.len() / each * (each - 1), bounds.to_word(c, 0..bounds.width()));
        let [starts, ends] = [0, 1].map(|end| below.pick(cells, |i| i + i / (each - 1) + end));
        let counts = subtract(c.gates(), &ends, &starts, below.width());
        let shown = at_least(c, &counts, least);
        Self { counts: Cargo::from_word(c, counts), shown: c.slots_of(shown), bounds, row_bounds }
    }
}

/// Whether each of `counts` reaches `least`.
pub(crate) fn at_least<C: Carrier>(
    c: &mut C,
    counts: &Word<Wire<C>>,
    least: usize,
) -> Vec<Wire<C>> {
    let b = c.gates();
    let Some(too_few) = least.checked_sub(1) else { return plane::constant(b, true, counts.len()) };
    let too_few = (too_few as u64).min((1 << counts.width()) - 1);
    let too_few = Word::constant(b, too_few, counts.len(), counts.width());
    less_than(b, &too_few, counts)
}
