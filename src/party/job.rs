//! Jobs, and jobs with their input.

use std::fmt;

use super::own::Own;
use crate::data::{Kind, Labels, Records, Settings, Shared, check_rows};
use crate::limits::MAX_QUANTILES;
use crate::plan::{BILLION, Goal, Plan, RANKS_NEED_OWN_ROWS, Shape, Source};
use crate::{Error, Result};

/// The most bytes of settings. They must fit in one message, with the job's own.
const MAX_LABEL_BYTES: usize = 40_000;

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
    stable: bool,
    /// What was wrong with the arguments, to be reported by [`Job::over`].
    fault: Option<String>,
}

impl Job {
    /// All rows, from the least key. Equal keys keep their input order, the listener's first.
    ///
    /// Whoever sees the sorted union of two lists, and owns one, knows the other. Keep the result
    /// shared, unless the input is shares of other people's rows.
    pub fn sort() -> Self {
        Self::new(Goal::Sort { most: None })
    }

    /// The `count` rows with the largest keys, the largest first, or all if there are fewer.
    pub fn top(count: usize) -> Self {
        Self::new(Goal::Sort { most: Some(count) })
            .descending()
            .unless(count == 0, "ask for at least one row")
    }

    /// For each `q` in `at`, the key of rank `⌈q·n⌉`, at least 1. Each `q` is from 0 to 1, and is
    /// taken to nine decimal places.
    pub fn quantiles(at: &[f64]) -> Self {
        let job =
            Self::billionths(at.iter().map(|q| (q * BILLION as f64).round() as u32).collect());
        job.unless(at.iter().any(|q| !(0.0..=1.0).contains(q)), "a quantile must be from 0 to 1")
    }

    /// How often each key occurs.
    pub fn histogram() -> Self {
        Self::new(Goal::Histogram)
    }

    /// For each of a side's own rows, 1 + the number of smaller keys on both sides. A side learns
    /// only its own rows' ranks. Run it with [`Party::open`](super::Party::open).
    pub fn rank() -> Self {
        Self::new(Goal::Rank)
    }

    /// All rows, in a uniformly random order that neither side knows.
    ///
    /// Opened, that says what a sort would, but not which of two equal keys came first. Kept shared,
    /// it cuts the tie between a row and its place in the input.
    pub fn shuffle() -> Self {
        Self::new(Goal::Shuffle)
    }

    /// Sorts from the largest key. Equal keys still keep their input order.
    pub fn descending(self) -> Self {
        let sorts = matches!(self.goal, Goal::Sort { .. });
        Self { descending: true, ..self }
            .unless(!sorts, "only a sort or the top rows can be descending")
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

    /// Interpolates each quantile between the two keys around position `q·(n - 1)`, as numpy does.
    /// Only the result is opened. It is exact, so its fraction can narrow down those two keys.
    pub fn interpolate(mut self) -> Self {
        let Goal::Quantiles { interpolate, .. } = &mut self.goal else {
            return self.unless(true, "only quantiles can be interpolated");
        };
        *interpolate = true;
        self
    }

    /// Gives the job this side's input: its own [`Records`], or its half of [`Shared`] rows.
    ///
    /// Own rows are sorted here, in a time that depends on them. Call this before connecting, so
    /// that the other side cannot measure it.
    pub fn over(self, input: impl Into<Input>) -> Result<Task> {
        self.check()?;
        let rows = match input.into().0 {
            Given::Own(records) => {
                check_rows(records.len() as u64)?;
                Rows::Own(Own::new(records, &self))
            }
            Given::Shared(_) if self.goal == Goal::Rank => {
                return Err(Error::input(RANKS_NEED_OWN_ROWS));
            }
            Given::Shared(shared) => {
                shared.table.check_is_rows()?;
                Rows::Shared(shared)
            }
        };
        let task = Task { job: self, rows };
        if task
            .labels()
            .settings
            .iter()
            .map(|(name, value)| name.len() + value.len() + 6)
            .sum::<usize>()
            > MAX_LABEL_BYTES
        {
            return Err(Error::input(
                "the column names are too long to compare with the other side's; carry fewer",
            ));
        }
        Ok(task)
    }

    /// Reports what was wrong with the arguments.
    pub(crate) fn check(&self) -> Result<()> {
        self.fault.as_ref().map_or(Ok(()), |fault| Err(Error::input(fault)))
    }

    /// Quantiles given exactly.
    pub(crate) fn billionths(at: Vec<u32>) -> Self {
        let wrong_number = !(1..=MAX_QUANTILES).contains(&at.len());
        let job = Self::new(Goal::Quantiles { at, interpolate: false });
        job.unless(wrong_number, &format!("ask for 1 to {MAX_QUANTILES} quantiles"))
    }

    /// The shape of this job on such rows. Only a sort or a shuffle carries their payload.
    pub(crate) fn shape(&self, source: Source, key_bits: usize, payload_bits: usize) -> Shape {
        let payload_bits = if self.carries_payload() { payload_bits } else { 0 };
        Shape { goal: self.goal.clone(), source, key_bits, payload_bits, stable: self.stable }
    }

    pub(crate) fn carries_payload(&self) -> bool {
        matches!(self.goal, Goal::Sort { .. } | Goal::Shuffle)
    }

    /// What the two sides compare.
    pub(crate) fn settings(&self) -> Settings {
        let either =
            |condition: bool, yes: &str, no: &str| if condition { yes } else { no }.to_owned();
        let order = [
            ("order", either(self.descending, "descending", "ascending")),
            ("equal keys", either(self.stable, "stable", "unstable")),
        ];
        let (name, details) = match &self.goal {
            Goal::Sort { most: None } => ("sort", order.to_vec()),
            Goal::Sort { most: Some(count) } => {
                ("top", [&order[..], &[("count", count.to_string())]].concat())
            }
            Goal::Quantiles { at, interpolate } => {
                let at = at.iter().map(|at| quantile_text(*at)).collect::<Vec<_>>().join(",");
                (
                    "quantile",
                    vec![("quantiles", at), ("interpolation", either(*interpolate, "on", "off"))],
                )
            }
            Goal::Histogram => ("histogram", Vec::new()),
            Goal::Rank => ("rank", Vec::new()),
            Goal::Shuffle => ("shuffle", Vec::new()),
        };
        [("job", name.to_owned())]
            .into_iter()
            .chain(details)
            .map(|(name, value)| (name.to_owned(), value))
            .collect()
    }

    /// What the result of `plan` is. Ranks are never kept, so they pass as rows.
    pub(crate) fn kind(&self, plan: &Plan, shape: &Shape) -> Kind {
        match &self.goal {
            Goal::Sort { .. } | Goal::Rank | Goal::Shuffle => Kind::Rows,
            Goal::Quantiles { at, interpolate } => {
                Kind::Quantiles { at: at.clone(), interpolated: *interpolate }
            }
            Goal::Histogram if plan.gives_counts(shape) => Kind::Counts,
            Goal::Histogram => Kind::Runs,
        }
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

/// A quantile in billionths, as the shortest decimal.
pub(crate) fn quantile_text(at: u32) -> String {
    let text = format!("{}.{:09}", u64::from(at) / BILLION, u64::from(at) % BILLION);
    text.trim_end_matches('0').trim_end_matches('.').to_owned()
}

/// What [`Job::over`] takes. It converts from [`Records`] and from [`Shared`].
#[derive(Debug)]
pub struct Input(Given);

#[derive(Debug)]
enum Given {
    Own(Records),
    Shared(Shared),
}

impl From<Records> for Input {
    fn from(records: Records) -> Self {
        Self(Given::Own(records))
    }
}

impl From<Shared> for Input {
    fn from(shared: Shared) -> Self {
        Self(Given::Shared(shared))
    }
}

/// A job with this side's input, ready for a [`Party`](super::Party).
pub struct Task {
    pub(crate) job: Job,
    pub(crate) rows: Rows,
}

pub(crate) enum Rows {
    Own(Own),
    Shared(Shared),
}

impl Task {
    pub(crate) fn key_bits(&self) -> usize {
        match &self.rows {
            Rows::Own(own) => own.keys.width(),
            Rows::Shared(shared) => shared.table.key_bits,
        }
    }

    pub(crate) fn labels(&self) -> &Labels {
        match &self.rows {
            Rows::Own(own) => &own.labels,
            Rows::Shared(shared) => &shared.table.labels,
        }
    }
}

/// Shows the job alone.
impl fmt::Debug for Task {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Task").field("job", &self.job).finish_non_exhaustive()
    }
}

/// Who learns a result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Recipients {
    /// Both sides.
    Both,
    /// The listener alone.
    Listener,
    /// The connector alone.
    Connector,
}

impl Recipients {
    pub(crate) fn includes(self, side: super::Side) -> bool {
        use super::Side::{Connector, Listener};
        matches!(
            (self, side),
            (Self::Both, _) | (Self::Listener, Listener) | (Self::Connector, Connector)
        )
    }

    /// The name on the command line, where no recipients are `nobody`.
    pub(crate) fn name(recipients: Option<Self>) -> &'static str {
        match recipients {
            Some(Self::Both) => "both",
            Some(Self::Listener) => "listener",
            Some(Self::Connector) => "connector",
            None => "nobody",
        }
    }
}
