//! The jobs. Each has a module with all that is known of it: its settings, its work in the clear, its
//! candidate plans, its circuit, its result, and what that reveals.

mod histogram;
mod quantile;
mod question;
mod rank;
mod shuffle;
mod sort;
mod top;

pub(crate) use quantile::quantile_text;
pub(crate) use question::{Arrangement, Question};

use std::ops::Deref;

use crate::circuit::cargo::Carrier;
use crate::data::Settings;
use crate::plan::{Emit, Run, Shape, Source};
use crate::{Error, Result};

/// A circuit is generic over its back end, so it cannot be called through `dyn Question`.
macro_rules! goals {
    ($($module:ident::$job:ident),* $(,)?) => {
        /// What a job computes.
        #[derive(Clone, Debug)]
        pub(crate) enum Goal {
            $($job($module::$job)),*
        }

        impl Goal {
            pub(crate) fn run<C: Carrier>(&self, run: &mut Run<'_, C>, emit: Emit<'_, C>) {
                match self {
                    $(Self::$job(job) => job.run(run, emit)),*
                }
            }
        }

        impl Deref for Goal {
            type Target = dyn Question;

            fn deref(&self) -> &Self::Target {
                match self {
                    $(Self::$job(job) => job),*
                }
            }
        }
    };
}

goals!(
    histogram::Histogram,
    quantile::Quantiles,
    rank::Rank,
    shuffle::Shuffle,
    sort::Sort,
    top::Top,
);

/// What to compute. Both sides must ask for the same.
///
/// ```
/// use obsort::{Job, Records};
///
/// let task = Job::quantiles(&[0.25, 0.5, 0.75]).interpolate().over(Records::from_keys(&[5u8, 9]))?;
/// # Ok::<(), obsort::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Job {
    pub(crate) goal: Goal,
    pub(crate) descending: bool,
    pub(crate) stable: bool,
    /// What was wrong with the arguments, to be reported by [`Job::over`].
    fault: Option<String>,
}

impl Job {
    /// Sorts from the largest key. Equal keys still keep their input order.
    pub fn descending(self) -> Self {
        let directed = self.goal.has_direction();
        Self { descending: true, ..self }
            .unless(!directed, "only a sort or the top rows can be descending")
    }

    /// Sorts from the least key, so that [`Job::top`] gives the smallest rows.
    pub fn ascending(self) -> Self {
        Self { descending: false, ..self }
    }

    /// Lets equal keys come out in any order. That is a little cheaper on shares, but the order
    /// depends on where the other keys were, and so tells something about them.
    pub fn unstable(self) -> Self {
        Self { stable: false, ..self }
    }

    /// Reports what was wrong with the arguments.
    pub(crate) fn check(&self) -> Result<()> {
        self.fault.as_ref().map_or(Ok(()), |fault| Err(Error::input(fault)))
    }

    /// The shape of this job on such rows.
    pub(crate) fn shape(&self, source: Source, key_bits: usize, payload_bits: usize) -> Shape {
        let payload_bits = if self.carries_payload() { payload_bits } else { 0 };
        Shape { job: self.clone(), source, key_bits, payload_bits }
    }

    pub(crate) fn carries_payload(&self) -> bool {
        self.goal.arrangement() == Arrangement::Rows
    }

    /// What the two sides compare.
    pub(crate) fn settings(&self) -> Settings {
        let name = ("job", self.goal.name().to_owned());
        let all = [name].into_iter().chain(self.goal.settings(self));
        all.map(|(name, value)| (name.to_owned(), value)).collect()
    }

    /// The settings of a job that puts rows in order.
    fn order_settings(&self) -> Vec<(&'static str, String)> {
        vec![
            ("order", if self.descending { "descending" } else { "ascending" }.to_owned()),
            ("equal keys", if self.stable { "stable" } else { "unstable" }.to_owned()),
        ]
    }

    fn new(goal: Goal) -> Self {
        Self { goal, descending: false, stable: true, fault: None }
    }

    fn unless(mut self, wrong: bool, fault: &str) -> Self {
        if wrong {
            self.fault.get_or_insert_with(|| fault.to_owned());
        }
        self
    }
}
