//! Jobs, and giving one its input.

use pyo3::prelude::*;

use super::rows::{Records, Shared};
use crate::table::Schema;
use crate::{Error, Result, Statistic, Task};

#[pyclass(frozen, module = "obsort._native")]
pub(super) struct Job {
    job: crate::Job,
    /// The edges or the width of bins, which are read once the keys are known.
    bins: (Vec<String>, Option<String>),
    hides_key: bool,
}

#[derive(FromPyObject)]
pub(super) enum Input {
    Own(Py<Records>),
    Shared(Py<Shared>),
}

#[pymethods]
impl Job {
    #[staticmethod]
    fn sort(descending: bool, unstable: bool, unique: bool) -> Self {
        use crate::Job;
        Self::of(Job::sort())
            .with(descending, Job::descending)
            .with(unstable, Job::unstable)
            .with(unique, Job::unique)
    }

    #[staticmethod]
    fn shuffle() -> Self {
        Self::of(crate::Job::shuffle())
    }

    #[staticmethod]
    fn top(count: usize, skip: usize, smallest: bool, hide_key: bool) -> Self {
        use crate::Job;
        Self { hides_key: hide_key, ..Self::of(Job::top(count).skip(skip)) }
            .with(smallest, Job::ascending)
            .with(hide_key, Job::hide_key)
    }

    #[staticmethod]
    fn quantiles(at: Vec<f64>, interpolate: bool) -> Self {
        Self::of(crate::Job::quantiles(&at)).with(interpolate, crate::Job::interpolate)
    }

    #[staticmethod]
    fn summary(show: Vec<String>) -> Result<Self> {
        let statistic = |name: &String| {
            let known = Statistic::ALL.map(Statistic::name).join(", ");
            let found = Statistic::ALL.into_iter().find(|it| it.name() == name);
            found.ok_or_else(|| {
                Error::input(format_args!("there is no statistic {name:?}; choose from {known}"))
            })
        };
        Ok(Self::of(crate::Job::summary(&show.iter().map(statistic).collect::<Result<Vec<_>>>()?)))
    }

    #[staticmethod]
    fn histogram(edges: Vec<String>, width: Option<String>) -> Self {
        Self { bins: (edges, width), ..Self::of(crate::Job::histogram()) }
    }

    #[staticmethod]
    fn rank(descending: bool) -> Self {
        Self::of(if descending { crate::Job::rank_descending() } else { crate::Job::rank() })
    }

    fn grouped(&self, by: Vec<String>, min_count: Option<usize>) -> Self {
        let job = by.iter().fold(self.job.clone(), |job, name| job.by(name));
        Self {
            job: min_count.into_iter().fold(job, crate::Job::min_count),
            bins: self.bins.clone(),
            ..*self
        }
    }
}

impl Job {
    /// The work before connecting, to be done on another thread. Rows may serve many jobs, so their carried
    /// cells are dropped where a job has no use for them.
    pub(super) fn over(&self, input: Input) -> impl FnOnce() -> Result<Task> + Send + use<> {
        let (job, (edges, width), hides_key) =
            (self.job.clone(), self.bins.clone(), self.hides_key);
        move || {
            let carries = job.carries_payload();
            let settled = |labels, key_bits| {
                let schema = Schema::of(labels, key_bits)?;
                schema.check_shows_something(hides_key)?;
                Ok::<_, Error>(schema.binned(job, &edges, width.as_deref())?)
            };
            match &input {
                Input::Own(own) => {
                    let own = &*own.get().records;
                    let mut records = own.clone();
                    if !carries && !records.weighted {
                        records.take_payloads();
                    }
                    settled(&own.labels, own.key_bits)?.over(records)
                }
                Input::Shared(shared) => {
                    let shared = &shared.get().0;
                    settled(&shared.table.labels, shared.table.key_bits)?.over(shared.clone())
                }
            }
        }
    }

    fn of(job: crate::Job) -> Self {
        Self { job, bins: Default::default(), hides_key: false }
    }

    fn with(self, set: bool, change: fn(crate::Job) -> crate::Job) -> Self {
        Self { job: self.job.with(set, change), ..self }
    }
}
