//! The work that a side does on its own rows, in the clear.
//!
//! All that takes a time which depends on the keys is done by [`Own::new`], before connecting. A
//! bisection searches them later, but in a fixed number of steps.

use std::ops::Range;

use crate::Job;
use crate::circuit::bit_len;
use crate::data::{Labels, Packed, Place, Records};
use crate::jobs::Arrangement;
use crate::limits::{MAX_COUNTED_BITS, MAX_WEIGHT_BITS};
use crate::plan::{Input, Part, Total};

/// How many rows one of the sorted rows stands for.
type Weight<'a> = &'a dyn Fn(usize) -> u128;

/// A side's rows, sorted and counted.
pub(crate) struct Own {
    pub(super) labels: Labels,
    /// How many rows the side has. For the top rows, fewer may be kept.
    pub(crate) len: usize,
    /// The bits of a row's own key. `keys` are arranged as the job needs them.
    pub(super) value_bits: usize,
    keys: Packed,
    pub(crate) payload: Packed,
    /// How many of `keys` have each value, if they are short enough to count.
    counts: Vec<u32>,
    totals: Vec<(Total, Packed)>,
    /// For ranks, one for each of `keys`.
    pub(crate) places: Vec<Place>,
}

impl Own {
    pub(super) fn new(mut records: Records, job: &Job) -> Self {
        let (len, value_bits, arrangement) =
            (records.len(), records.key_bits, job.goal.arrangement(job, true));
        let kept = len.min(job.most_rows().unwrap_or(len));
        if job.descending {
            records.keys.iter_mut().for_each(|key| *key ^= u64::MAX >> (64 - value_bits));
        }

        let (mut payload, mut places, mut order) =
            (Packed::filled(0, kept, 0), Vec::new(), Vec::new());
        let carries =
            arrangement == Arrangement::Rows && records.payload_bytes > 0 || records.weighted;
        if records.weighted {
            hide_weightless(&mut records);
        }
        if carries || arrangement == Arrangement::Sides || job.is_grouped() {
            order.extend(0..len as u32);
            order.sort_unstable_by_key(|row| (records.grouped_key(*row as usize), *row));
            if kept < len {
                order = leading(&order, &records.codes, job.goal.most(job).unwrap_or(len), kept);
            }
        }
        let rows = order.iter().map(|row| *row as usize);
        if carries {
            payload = records.packed_payloads(rows.clone());
        } else if arrangement == Arrangement::Sides {
            places = placed(&order, &records);
        }
        let mut counts = Vec::new();
        let mut keys = if job.has_secret_counts() {
            records.packed_keys(rows)
        } else {
            counts = sort_keys(&mut records.keys, value_bits, kept);
            Packed::from_numbers(std::mem::take(&mut records.keys).into_iter(), value_bits)
        };

        let weight = |row: usize| if records.weighted { payload.number(row) } else { 1 };
        let totals = totals(&keys, &weight, value_bits, job);
        if arrangement == Arrangement::Marked {
            (keys, counts) = (marked(&keys, &weight, job.min_count), Vec::new());
        }
        if counts.is_empty() && keys.width() <= MAX_COUNTED_BITS {
            counts = vec![0; 1 << keys.width()];
            runs(&keys).for_each(|run| counts[keys.number(run.start) as usize] = run.len() as u32);
        }
        Self { labels: records.labels, len, value_bits, keys, payload, counts, totals, places }
    }

    /// Frees what the circuit did not take.
    pub(super) fn forget_keys(&mut self) {
        (self.keys, self.counts) = (Packed::filled(0, 0, 0), Vec::new());
    }

    /// This side's table for `input`. Keys, payload and totals can each be taken once.
    pub(super) fn take(&mut self, input: &Input) -> Packed {
        let counts = self.counts.iter().map(|count| u64::from(*count));
        match input.part {
            Part::Keys => std::mem::replace(&mut self.keys, Packed::filled(0, 0, 0)),
            Part::Payload => std::mem::replace(&mut self.payload, Packed::filled(0, 0, 0))
                .widened(input.width / 8),
            Part::Through => {
                let mut total = 0;
                let through = (0..input.len).map(|row| {
                    total += self.payload.number(row);
                    total
                });
                Packed::from_numbers(through, input.width)
            }
            Part::Switches => unreachable!("settings are no part of a side's rows"),
            Part::Total(wanted) => {
                let at = self.totals.iter().position(|(total, _)| *total == wanted);
                self.totals.swap_remove(at.expect("the job has listed its totals")).1
            }
            Part::Counts => Packed::from_numbers(counts, input.width),
            Part::Ends { tag } => {
                let mut total = 0;
                let ends = (0..input.len).map(|value| {
                    total += match tag {
                        None => self.counts[value],
                        Some(tag) => {
                            self.counts[value / 2] * u32::from(value % 2 == usize::from(tag))
                        }
                    };
                    u64::from(total)
                });
                Packed::from_numbers(ends, input.width)
            }
        }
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

/// The first `most` rows of each group in `order`. How many those are is secret, so others make them up
/// to `kept`.
fn leading(order: &[u32], codes: &[u32], most: usize, kept: usize) -> Vec<u32> {
    let groups = || order.chunk_by(|a, b| codes.get(*a as usize) == codes.get(*b as usize));
    let mut spare = kept - groups().map(|rows| rows.len().min(most)).sum::<usize>();
    let taken = groups().flat_map(|rows| {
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

/// The job's totals for each cell of the sorted `keys`.
fn totals(keys: &Packed, weight: Weight<'_>, value_bits: usize, job: &Job) -> Vec<(Total, Packed)> {
    let (each, top) = (job.cells_a_group(), u128::MAX >> (128 - value_bits));
    let count_bits = if job.is_weighted() { MAX_WEIGHT_BITS } else { bit_len(keys.len()) };
    let table = |total: Total| {
        let mut rows = 0..0;
        let figures = (0..job.cells()).map(|cell| {
            rows = rows.end
                ..keys
                    .rows_below(job.threshold(cell / each, cell % each + 1, value_bits), rows.end);
            let mut values =
                rows.clone().map(|row| (keys.number(row) & top, weight(row))).filter(|it| it.1 > 0);
            match total {
                Total::Rows => (rows.clone().map(weight).sum(), 0),
                Total::Enough => {
                    (u128::from(rows.clone().map(weight).sum::<u128>() >= job.min_count as u128), 0)
                }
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
            (figures.unzip(), total.width(count_bits, value_bits));
        let low = Packed::from_numbers(low.into_iter(), width.min(128));
        (total, low.stack(&Packed::from_numbers(high.into_iter(), width.saturating_sub(128))))
    };
    job.totals().into_iter().map(table).collect()
}
