//! What both sides know about a job.

use crate::Job;

/// The public shape of a job. Circuits always sort upwards: for a descending order the keys are
/// complemented on the way in and on the way out.
#[derive(Clone, Debug)]
pub(crate) struct Shape {
    pub(crate) job: Job,
    pub(crate) source: Source,
    pub(crate) key_bits: usize,
    pub(crate) payload_bits: usize,
}

/// Where the rows are, and how many.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Source {
    /// The listener's own rows, and the connector's.
    Own([usize; 2]),
    Shares(usize),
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
        match (self.source, self.job.goal.most()) {
            (Source::Own(sides), Some(most)) => Source::Own(sides.map(|len| len.min(most))),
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
        (power < len && self.job.goal.is_whole_sort()).then(|| Self { source, ..self.clone() })
    }

    /// The rows that a sort gives.
    pub(crate) fn sorted_len(&self) -> usize {
        self.source.len().min(self.job.goal.most().unwrap_or(usize::MAX))
    }

    /// Whether the order of equal keys can be seen, and so must be kept.
    pub(crate) fn keeps_ties(&self) -> bool {
        self.job.stable && self.payload_bits > 0
    }
}
