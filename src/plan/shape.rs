//! What both sides know about a job.

use crate::circuit::bit_len;
use crate::jobs::Arrangement;
use crate::{Job, Recipients};

/// The public shape of a job. Circuits always sort upwards: for a descending order the keys are
/// complemented on the way in and on the way out.
#[derive(Clone, Debug)]
pub(crate) struct Shape {
    pub(crate) job: Job,
    pub(crate) source: Source,
    /// The bits of a row's own key.
    pub(crate) value_bits: usize,
    /// The bits that rows are put in order by, and those that move with them, as the job's
    /// [`Arrangement`] has them.
    pub(crate) key_bits: usize,
    pub(crate) payload_bits: usize,
    /// Whether both sides get the result, so that parts of it may be opened as they are found.
    pub(crate) public: bool,
    /// Whether nobody does, so that it may go into another job.
    pub(crate) kept: bool,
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
    /// The same job, with its result for `to`.
    pub(crate) fn opened_to(self, to: Option<Recipients>) -> Self {
        Self { public: to == Some(Recipients::Both), kept: to.is_none(), ..self }
    }

    pub(crate) fn is_own(&self) -> bool {
        matches!(self.source, Source::Own(_))
    }

    pub(crate) fn arrangement(&self) -> Arrangement {
        self.job.goal.arrangement(&self.job, self.is_own())
    }

    /// Whether the public numbers of rows alone show that nothing has its least count.
    pub(crate) fn is_withheld(&self) -> bool {
        match self.source {
            // With weights, that is only so if there is no row at all. A bin is shown even then.
            source if self.job.is_weighted() => {
                source.len() == 0 && (self.job.min_count > 0 || self.job.goal.bins().is_none())
            }
            Source::Own(sides) => sides.iter().any(|len| *len < self.job.min_count),
            Source::Shares(len) => len < self.job.min_count,
        }
    }

    /// The bits of a number of the rows that enter the circuit, or of their weight.
    pub(crate) fn count_bits(&self) -> usize {
        if self.job.is_weighted() {
            self.job.weight_bits
        } else {
            bit_len(self.entering().len()).max(1)
        }
    }

    /// The rows that enter the circuit. For the top rows, each owner leaves the rest of its own out.
    pub(crate) fn entering(&self) -> Source {
        match (self.source, self.job.most_rows()) {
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
        let most = self.job.most_rows().filter(|_| !self.job.is_grouped());
        self.entering().len().min(most.unwrap_or(usize::MAX))
    }

    /// Whether the order of equal keys can be seen, and so must be kept.
    pub(crate) fn keeps_ties(&self) -> bool {
        self.job.stable && self.payload_bits > 0 && self.job.carries_payload()
    }
}
