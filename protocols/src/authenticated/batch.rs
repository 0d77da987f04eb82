//! How many triples are made at a time, and how many leaky ones go into each. `docs/cheating.md` has the bound.

/// A batch leaks a triple with probability at most 2 to the minus this.
const STATISTICAL_BITS: u32 = 41;
/// The least batch that buckets of three are enough for. Larger jobs have batches of up to twice as many.
const LEAST_FOR_THREE: usize = 1 << 19;
/// The kernels take this many triples at a time.
const STEP: usize = 8;

/// `len` triples, each of which is combined from `bucket` leaky ones.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Batch {
    pub(crate) len: usize,
    pub(crate) bucket: usize,
}

impl Batch {
    /// The next batch of a job that needs so many more triples. It is the one with the fewest leaky triples
    /// among those that are large enough to be safe.
    pub(crate) fn next(needed: u64) -> Self {
        let wanted = needed.div_ceil(Self::count(needed)) as usize;
        let padded = |bucket: usize| {
            let is_safe = |len: &usize| Self { len: *len, bucket }.is_safe();
            let least = (0..).map(|power| 1 << power).find(is_safe).expect("a long batch is safe");
            Self { len: wanted.max(least).next_multiple_of(STEP), bucket }
        };
        (3..=8).map(padded).min_by_key(|batch| batch.leaky()).expect("there are sizes")
    }

    /// How many batches so many triples take.
    pub(crate) fn count(needed: u64) -> u64 {
        (needed / LEAST_FOR_THREE as u64).max(1)
    }

    /// The leaky triples.
    pub(crate) fn leaky(self) -> usize {
        self.len * self.bucket
    }

    /// A cheater gets a bucket of which it has guessed every triple, and is not caught, with probability at most
    /// `2^-bucket / len^(bucket - 1)`.
    fn is_safe(self) -> bool {
        self.bucket as u32 + (self.bucket as u32 - 1) * self.len.ilog2() >= STATISTICAL_BITS
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_batch_is_large_enough_for_its_buckets_and_small_enough_for_memory() {
        for needed in (0..36).flat_map(|power| [1u64 << power, 3 << power, (2 << power) - 1]) {
            let Batch { len, bucket } = Batch::next(needed);
            // The best of a cheater's choices of how many triples to guess in each row.
            let best =
                (1..20).map(|guessed| f64::from(guessed) / 2f64.powi(guessed)).fold(0.0, f64::max);
            let leak = best.powi(bucket as i32) / (len as f64).powi(bucket as i32 - 1);
            assert!(leak <= 2f64.powi(-41), "{needed}: {len} buckets of {bucket}");
            assert!(len as u64 * Batch::count(needed) >= needed && len <= 1 << 20);
        }
        assert_eq!(Batch::next(1), Batch { len: 32, bucket: 8 });
        assert_eq!(Batch::next(10_000), Batch { len: 10_000, bucket: 4 });
        assert_eq!(Batch::next(400_000), Batch { len: 1 << 19, bucket: 3 });
    }
}
