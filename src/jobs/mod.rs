//! The jobs. Each has a module with all that is known of it: its settings, its work in the clear, its
//! candidate plans, its circuit, its result, and what that reveals.

mod grouping;
mod histogram;
mod quantile;
mod question;
mod rank;
mod shuffle;
mod sort;
mod summary;
mod top;

pub(crate) use quantile::quantile_text;
pub(crate) use question::{Arrangement, Question, Tail};
pub(crate) use rank::SHARED_ROW;

use std::ops::{Deref, DerefMut};
use std::sync::Arc;

use crate::circuit::cargo::Carrier;
use crate::data::{Groups, KEY_COLUMNS, KEY_FORM, Labels, Settings};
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

        impl DerefMut for Goal {
            fn deref_mut(&mut self) -> &mut Self::Target {
                match self {
                    $(Self::$job(job) => job),*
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
    summary::Summary,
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
    /// The least rows of a group or a bin that is shown, or 0 for no such rule.
    pub(crate) min_count: usize,
    /// The names of the group columns that were asked for.
    pub(crate) by: Vec<String>,
    /// Those columns, and each group's code, once the job has been fitted to its rows.
    pub(crate) groups: Groups,
    pub(crate) codes: Arc<[u32]>,
    /// If its rows have weights, the bits of their total, and otherwise 0.
    pub(crate) weight_bits: usize,
    /// What was wrong with the arguments, to be reported by [`Job::over`].
    fault: Option<String>,
}

impl Job {
    /// Sorts from the largest key. Equal keys still keep their input order.
    pub fn descending(self) -> Self {
        let directed = self.goal.has_direction();
        Self { descending: true, ..self }.unless(
            !directed,
            "only a sort or the top rows can be descending; ranks have `rank_descending`",
        )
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

    /// This job, changed if a flag is `set`.
    pub(crate) fn with(self, set: bool, change: fn(Self) -> Self) -> Self {
        if set { change(self) } else { self }
    }

    /// Reports what was wrong with the arguments.
    pub(crate) fn check(&self) -> Result<()> {
        self.fault.as_ref().map_or(Ok(()), |fault| Err(Error::input(fault)))
    }

    /// Doubles and listed words are held by their places in an order, and dates have no zero.
    fn check_arithmetic(&self, labels: &Labels) -> Result<()> {
        let (what, keys) = match (self.goal.arithmetic(), labels.setting(KEY_FORM)) {
            (Some(what), Some("float")) => {
                (what, "--float keys; give them --range and --decimals, or")
            }
            (Some(what), Some("levels")) => (what, "listed words;"),
            (Some(what @ "sum"), Some(_)) => {
                return Err(Error::input(format_args!("dates have no {what}; leave it out")));
            }
            (Some(_), _) if labels.setting(KEY_COLUMNS).is_some() => {
                return Err(Error::input(
                    "keys of several columns cannot be interpolated; leave out --interpolate",
                ));
            }
            _ => return Ok(()),
        };
        Err(Error::input(format_args!(
            "there is no {what} of {keys} use `summary --show count,min,max,mode`, `quantile` without --interpolate, or --bins"
        )))
    }

    /// The shape of this job on such rows.
    pub(crate) fn shape(&self, source: Source, value_bits: usize, payload_bits: usize) -> Shape {
        let (own, group_bits) = (matches!(source, Source::Own(_)), self.groups.bits());
        let weight_bits = if self.is_weighted() { payload_bits } else { 0 };
        let (key_bits, payload_bits) = match self.goal.arrangement(self, own) {
            Arrangement::Keys | Arrangement::Sides => (group_bits + value_bits, weight_bits),
            Arrangement::Rows => (group_bits + value_bits, payload_bits),
            Arrangement::Marked => (group_bits + value_bits + 1, weight_bits),
            Arrangement::Groups => (group_bits, 0),
            Arrangement::GroupsWithKeys => (group_bits, value_bits),
        };
        Shape {
            job: self.clone(),
            source,
            value_bits,
            key_bits,
            payload_bits,
            public: false,
            kept: false,
        }
    }

    pub(crate) fn carries_payload(&self) -> bool {
        self.goal.arrangement(self, true) == Arrangement::Rows
    }

    /// What the two sides compare.
    pub(crate) fn settings(&self) -> Settings {
        let name = ("job", self.goal.name().to_owned());
        let least = (self.min_count > 0).then(|| ("min-count", self.min_count.to_string()));
        let all = [name]
            .into_iter()
            .chain(self.goal.settings(self))
            .chain(least)
            .chain(self.is_weighted().then(|| ("weights", "on".to_owned())));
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
        let (by, groups, codes) = (Vec::new(), Groups::default(), Arc::from([0]));
        Self {
            goal,
            descending: false,
            stable: true,
            min_count: 0,
            by,
            groups,
            codes,
            weight_bits: 0,
            fault: None,
        }
    }

    fn unless(mut self, wrong: bool, fault: &str) -> Self {
        if wrong {
            self.fault.get_or_insert_with(|| fault.to_owned());
        }
        self
    }
}
