//! The work that a side does on its own rows, in the clear.
//!
//! All that takes a time which depends on the keys is done by [`Own::new`], before connecting.

use crate::Job;
use crate::data::{Labels, Packed, Records};
use crate::jobs::Arrangement;
use crate::limits::MAX_COUNTED_BITS;
use crate::plan::{Input, Part};

/// A side's rows, sorted and counted.
pub(crate) struct Own {
    pub(super) labels: Labels,
    /// How many rows the side has. For the top rows, fewer may be kept.
    pub(crate) len: usize,
    pub(crate) keys: Packed,
    pub(crate) payload: Packed,
    /// How many of `keys` have each value, if they are short enough to count.
    counts: Vec<u32>,
    /// For ranks: where each of `keys` was in the input, and how many of them are smaller.
    pub(crate) places: Vec<(u32, u32)>,
}

impl Own {
    pub(crate) fn new(mut records: Records, job: &Job) -> Self {
        let (len, key_bits) = (records.len(), records.key_bits);
        let kept = len.min(job.goal.most().unwrap_or(len));
        let mut keys = std::mem::take(&mut records.keys);
        if job.descending {
            keys.iter_mut().for_each(|key| *key ^= u64::MAX >> (64 - key_bits));
        }

        let (mut payload, mut places) = (Packed::filled(0, kept, 0), Vec::new());
        let carries = job.carries_payload() && records.payload_bytes > 0;
        if carries || job.goal.arrangement() == Arrangement::Sides {
            let mut order: Vec<u32> = (0..len as u32).collect();
            order.sort_unstable_by_key(|row| (keys[*row as usize], *row));
            if carries {
                payload = records.packed_payloads(order[..kept].iter().map(|row| *row as usize));
            } else {
                for equal in order.chunk_by(|a, b| keys[*a as usize] == keys[*b as usize]) {
                    let smaller = places.len() as u32;
                    places.extend(equal.iter().map(|row| (*row, smaller)));
                }
            }
        }

        let counts = sort_keys(&mut keys, key_bits, kept);
        let keys = Packed::from_numbers(keys.into_iter(), key_bits);
        Self { labels: records.labels, len, keys, payload, counts, places }
    }

    /// Frees what the circuit did not take.
    pub(super) fn forget_keys(&mut self) {
        (self.keys, self.counts) = (Packed::filled(0, 0, 0), Vec::new());
    }

    /// This side's table for `input`. Keys and payload can each be taken once.
    pub(crate) fn take(&mut self, input: &Input) -> Packed {
        let counts = self.counts.iter().map(|count| u64::from(*count));
        match input.part {
            Part::Keys => std::mem::replace(&mut self.keys, Packed::filled(0, 0, 0)),
            Part::Payload => std::mem::replace(&mut self.payload, Packed::filled(0, 0, 0))
                .widened(input.width / 8),
            Part::Switches => unreachable!("settings are no part of a side's rows"),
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
