//! The work that a side does on its own rows, in the clear.
//!
//! All that takes a time which depends on the keys is done by [`Own::new`], before connecting. A
//! bisection searches them later, but in a fixed number of steps.

use std::ops::Range;

use super::Bound;
use crate::limits::{MAX_COUNTED_BITS, MAX_WEIGHT_BITS};
use crate::rows::{Place, Records};
use crate::stages::{Column, Source, Total};
use obsort_circuits::circuit::bit_len;
use obsort_circuits::circuit::packed::Packed;

/// How many rows one of the sorted rows stands for.
type Weight<'a> = &'a dyn Fn(usize) -> u128;

/// A side's rows, sorted and counted.
pub(crate) struct Own {
    /// How many rows the side has. For the top rows, fewer may be kept.
    pub(crate) len: usize,
    /// As [`Source::GroupedKeys`] has them.
    keys: Packed,
    pub(crate) payloads: Packed,
    /// How many of `keys` have each value, if they are short enough to count.
    counts: Vec<u32>,
    totals: Vec<(Total, Packed)>,
    /// For ranks, the [`Place`] of each of `keys`.
    pub(super) places: Option<Packed>,
}

impl Own {
    /// Makes `records` ready for the query that is `bound` to them.
    pub(super) fn new(mut records: Records, bound: &Bound) -> Self {
        let (len, key_bits, needs) = (records.len(), records.schema.key_bits(), &bound.needs);
        let kept = len.min(bound.most_rows().unwrap_or(len));
        if needs.descending {
            records.keys.iter_mut().for_each(|key| *key ^= u64::MAX >> (64 - key_bits));
        }
        if records.weighted {
            hide_weightless(&mut records);
        }

        mark_padding(&mut records);
        let carries =
            bound.query.profile().carries && records.payload_bytes > 0 || records.weighted;
        let grouped_key = |records: &Records, row: u32| {
            let code = records.codes.get(row as usize).copied().unwrap_or(0);
            u128::from(code) << key_bits | u128::from(records.keys[row as usize])
        };
        let mut order = Vec::new();
        if carries || needs.places || bound.has_codes() {
            order.extend(0..len as u32);
            order.sort_unstable_by_key(|row| (grouped_key(&records, *row), *row));
            if kept < len {
                let padding = 1 << records.schema.groups.bits();
                let most =
                    |code: u64| if code == padding { 0 } else { needs.leading.unwrap_or(len) };
                order = leading(&order, &records.codes, most, kept);
            }
        }
        let payloads = match carries {
            true => records.packed_payloads(order.iter().map(|row| *row as usize)),
            false => Packed::zeros(kept, 0),
        };
        let places = needs.places.then(|| Place::packed(&placed(&order, &records)));
        let mut counts = Vec::new();
        let mut keys = if bound.has_secret_counts() {
            let keys = order.iter().map(|row| grouped_key(&records, *row));
            Packed::from_numbers(keys, key_bits + bound.code_bits())
        } else {
            counts = sort_keys(&mut records.keys, key_bits, kept);
            Packed::from_numbers(std::mem::take(&mut records.keys).into_iter(), key_bits)
        };

        let weight = |row: usize| if records.weighted { payloads.number(row) } else { 1 };
        let totals = totals(&keys, &weight, bound);
        if needs.marks {
            (keys, counts) = (marked(&keys, &weight, bound.query.min_count), Vec::new());
        }
        if counts.is_empty() && keys.width() <= MAX_COUNTED_BITS {
            counts = vec![0; 1 << keys.width()];
            runs(&keys).for_each(|run| counts[keys.number(run.start) as usize] = run.len() as u32);
        }
        Self { len, keys, payloads, counts, totals, places }
    }

    /// This side's bits for a `column` from `source`. Keys, payloads and totals can each be taken once.
    pub(super) fn take(&mut self, source: Source, column: Column) -> Packed {
        let emptied = |rows: &mut Packed| std::mem::replace(rows, Packed::zeros(0, 0));
        let mut total = 0;
        let mut running = |next: u64| {
            total += next;
            total
        };
        match source {
            Source::GroupedKeys => emptied(&mut self.keys),
            Source::Payloads => emptied(&mut self.payloads).widened(column.width / 8),
            Source::RunningWeights => {
                let weights = (0..column.len).map(|row| running(self.payloads.number(row) as u64));
                Packed::from_numbers(weights, column.width)
            }
            Source::Counts => Packed::from_numbers(self.counts.iter().copied(), column.width),
            Source::Ends { tag } => {
                let count = |key: usize| match tag {
                    None => self.counts[key],
                    Some(tag) => self.counts[key / 2] * u32::from(key % 2 == usize::from(tag)),
                };
                Packed::from_numbers(
                    (0..column.len).map(|key| running(count(key).into())),
                    column.width,
                )
            }
            Source::Total(wanted) => {
                let at = self.totals.iter().position(|(total, _)| *total == wanted);
                self.totals.swap_remove(at.expect("the job has listed its totals")).1
            }
            _ => unreachable!("{source:?} does not come from own rows"),
        }
    }
}

/// Gives each row that is padding a code above all groups', and a key of 0 whichever way the job sorts.
fn mark_padding(records: &mut Records) {
    let Some(padding) = records.padding.take() else { return };
    records.codes.resize(records.len(), 0);
    for (row, _) in padding.iter().enumerate().filter(|(_, is_padding)| **is_padding) {
        (records.keys[row], records.codes[row]) = (0, 1 << records.schema.groups.bits());
    }
}

/// Gives each row of no weight the key and group of one that has some, if there is one. It cannot be dropped,
/// since the number of rows is public, and this way it is nobody's least key or neighbour.
fn hide_weightless(records: &mut Records) {
    let weights = records.packed_payloads(0..records.len());
    let (weightless, mut others) = (|row: &usize| weights.number(*row) == 0, 0..records.len());
    let Some(model) = others.find(|row| !weightless(row)) else { return };
    for row in (0..records.len()).filter(weightless) {
        records.keys[row] = records.keys[model];
        if !records.codes.is_empty() {
            records.codes[row] = records.codes[model];
        }
    }
}

/// Leaves the `kept` smallest of `keys`, in order. If they are short, it gives their counts too.
fn sort_keys(keys: &mut Vec<u64>, key_bits: usize, kept: usize) -> Vec<u32> {
    if key_bits > MAX_COUNTED_BITS {
        keys.sort_unstable();
        keys.truncate(kept);
        return Vec::new();
    }
    let mut counts = vec![0; 1 << key_bits];
    keys.drain(..).for_each(|key| counts[key as usize] += 1);
    for (value, count) in (0..).zip(&mut counts) {
        *count = (kept - keys.len()).min(*count as usize) as u32;
        keys.extend(std::iter::repeat_n(value, *count as usize));
    }
    counts
}

/// The first rows of each group in `order`, as many as `most` gives for its code. How many those are is secret, so others make them up
/// to `kept`.
fn leading(order: &[u32], codes: &[u32], most: impl Fn(u64) -> usize, kept: usize) -> Vec<u32> {
    let code = |row: &u32| codes.get(*row as usize).copied().unwrap_or(0).into();
    let groups =
        || order.chunk_by(|a, b| code(a) == code(b)).map(|rows| (rows, most(code(&rows[0]))));
    let mut spare = kept - groups().map(|(rows, most)| rows.len().min(most)).sum::<usize>();
    let taken = groups().flat_map(|(rows, most)| {
        let more = rows.len().saturating_sub(most).min(spare);
        spare -= more;
        &rows[..rows.len().min(most) + more]
    });
    taken.copied().collect()
}

fn placed(order: &[u32], records: &Records) -> Vec<Place> {
    let code = |row: &u32| records.codes.get(*row as usize).copied().unwrap_or(0);
    let mut places = Vec::with_capacity(order.len());
    for rows in order.chunk_by(|a, b| code(a) == code(b)) {
        let start = places.len();
        for equal in rows.chunk_by(|a, b| records.keys[*a as usize] == records.keys[*b as usize]) {
            let before = (places.len() - start) as u32;
            places.extend(equal.iter().map(|row| Place { row: *row, before, group: code(row) }));
        }
    }
    places
}

/// The runs of equal keys in a sorted list.
fn runs(keys: &Packed) -> impl Iterator<Item = Range<usize>> {
    let mut run = 0..0;
    std::iter::from_fn(move || {
        let key = (run.end < keys.len()).then(|| keys.number(run.end))?;
        let end = (run.end..keys.len()).find(|row| keys.number(*row) != key);
        run = run.end..end.unwrap_or(keys.len());
        Some(run.clone())
    })
}

/// Each of the sorted `keys` above a bit that is set in the last row of each run of at least `least`.
fn marked(keys: &Packed, weight: Weight<'_>, least: usize) -> Packed {
    let mut marks = vec![0; keys.len()];
    runs(keys).for_each(|run| {
        marks[run.end - 1] = u8::from(run.clone().map(weight).sum::<u128>() >= least as u128)
    });
    Packed::from_bits(marks).stack(keys)
}

/// The totals that the query needs, for each category of the sorted `keys`.
fn totals(keys: &Packed, weight: Weight<'_>, bound: &Bound) -> Vec<(Total, Packed)> {
    let (categories, key_bits) = (&bound.categories, bound.schema.key_bits());
    let (each, top) = (categories.per_group(), u128::MAX >> (128 - key_bits));
    let count_bits = if bound.is_weighted() { MAX_WEIGHT_BITS } else { bit_len(keys.len()) };
    let table = |total: Total| {
        let mut rows = 0..0;
        let figures = (0..categories.len()).map(|i| {
            rows = rows.end
                ..keys.rows_below(categories.threshold(i / each, i % each + 1, key_bits), rows.end);
            let mut values =
                rows.clone().map(|row| (keys.number(row) & top, weight(row))).filter(|it| it.1 > 0);
            match total {
                Total::Rows => (rows.clone().map(weight).sum(), 0),
                Total::Enough => (
                    u128::from(
                        rows.clone().map(weight).sum::<u128>() >= bound.query.min_count as u128,
                    ),
                    0,
                ),
                Total::Sum => (values.map(|(value, weight)| value * weight).sum(), 0),
                // These can pass 128 bits, so the halves of the squares are added up apart.
                Total::Squares => {
                    let (low, high) = values.fold((0, 0), |(low, high), (value, weight)| {
                        (
                            low + value * value % (1 << 64) * weight,
                            high + ((value * value) >> 64) * weight,
                        )
                    });
                    let (low, carry) = u128::overflowing_add(low, high << 64);
                    (low, (high >> 64) + u128::from(carry))
                }
                Total::Least => (values.next().map_or(top, |it| it.0), 0),
                Total::Largest => (values.next_back().map_or(0, |it| it.0), 0),
            }
        });
        let ((low, high), width): ((Vec<_>, Vec<_>), _) =
            (figures.unzip(), total.width(count_bits, key_bits));
        let low = Packed::from_numbers(low.into_iter(), width.min(128));
        (total, low.stack(&Packed::from_numbers(high.into_iter(), width.saturating_sub(128))))
    };
    bound.needs.totals.iter().copied().map(table).collect()
}
