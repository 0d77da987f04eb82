//! What both sides know about a job.

/// The denominator of a quantile, and of an interpolated key.
pub(crate) const BILLION: u64 = 1_000_000_000;

/// The public shape of a job. Circuits always sort upwards: for a descending order the keys are
/// complemented on the way in and on the way out.
#[derive(Clone, Debug)]
pub(crate) struct Shape {
    pub(crate) goal: Goal,
    pub(crate) source: Source,
    pub(crate) key_bits: usize,
    pub(crate) payload_bits: usize,
    pub(crate) stable: bool,
}

/// What a job computes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Goal {
    /// The first `most` rows in order, or all of them.
    Sort {
        most: Option<usize>,
    },
    /// The keys at these fractions of the way through, in billionths.
    Quantiles {
        at: Vec<u32>,
        interpolate: bool,
    },
    Histogram,
    /// For each side, where its rows fall among the other's.
    Rank,
    /// The rows in a uniformly random order.
    Shuffle,
}

/// Where the rows are, and how many.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Source {
    /// The listener's own rows, and the connector's.
    Own([usize; 2]),
    Shares(usize),
}

/// A quantile's place in the sorted list: `weight` billionths of the way from `rank` to the next.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Position {
    pub(crate) rank: usize,
    pub(crate) weight: u64,
}

impl Source {
    pub(crate) fn len(self) -> usize {
        match self {
            Self::Own([first, second]) => first + second,
            Self::Shares(len) => len,
        }
    }
}

impl Shape {
    /// The rows that enter the circuit. For the top rows, each owner leaves the rest of its own out.
    pub(crate) fn entering(&self) -> Source {
        match (self.source, &self.goal) {
            (Source::Own(sides), Goal::Sort { most: Some(most) }) => {
                Source::Own(sides.map(|len| len.min(*most)))
            }
            (source, _) => source,
        }
    }

    /// For a whole sort whose rows are not a power of two, the same on the power of two below.
    pub(crate) fn rounded_down(&self) -> Option<Self> {
        let (len, power) = (self.source.len(), 1 << self.source.len().checked_ilog2()?);
        let source = match self.source {
            Source::Own([first, _]) => {
                let first = (first as u64 * power as u64 / len as u64) as usize;
                Source::Own([first, power - first])
            }
            Source::Shares(_) => Source::Shares(power),
        };
        (power < len && self.goal == Goal::Sort { most: None })
            .then(|| Self { source, ..self.clone() })
    }

    /// The rows that a sort gives.
    pub(crate) fn sorted_len(&self) -> usize {
        match self.goal {
            Goal::Sort { most: Some(most) } => self.source.len().min(most),
            _ => self.source.len(),
        }
    }

    /// Whether the order of equal keys can be seen, and so must be kept.
    pub(crate) fn keeps_ties(&self) -> bool {
        self.stable && self.payload_bits > 0 && self.goal != Goal::Shuffle
    }

    /// Where each quantile lies, among at least one row. Other goals have none.
    pub(crate) fn positions(&self) -> Vec<Position> {
        let Goal::Quantiles { at, interpolate } = &self.goal else { return Vec::new() };
        let len = self.source.len() as u64;
        let position = |at: u64| match interpolate {
            true => (at * (len - 1) / BILLION, at * (len - 1) % BILLION),
            false => ((at * len).div_ceil(BILLION).max(1) - 1, 0),
        };
        let positions = at.iter().map(|at| position(u64::from(*at)));
        positions.map(|(rank, weight)| Position { rank: rank as usize, weight }).collect()
    }

    /// The ranks that the quantiles need, in order and once each.
    pub(crate) fn ranks(&self) -> Vec<usize> {
        let mut ranks: Vec<_> =
            self.positions().iter().flat_map(|at| [at.rank, at.next_rank()]).collect();
        ranks.sort_unstable();
        ranks.dedup();
        ranks
    }
}

impl Position {
    /// The other rank that has a part in this quantile, or the same one if there is none.
    pub(crate) fn next_rank(self) -> usize {
        self.rank + usize::from(self.weight > 0)
    }
}
