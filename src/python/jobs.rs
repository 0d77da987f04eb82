//! Jobs, and giving one its input.

use pyo3::prelude::*;

use super::join::JoinRows;
use super::rows::{Records, Shared};
use crate::rows::Schema;
use crate::table::values::TypedBins;
use crate::{Error, Result, Side, Statistic, Task};

#[pyclass(frozen, module = "obsort._native")]
pub(super) struct Job {
    job: crate::Job,
    bins: TypedBins,
}

#[derive(FromPyObject)]
pub(super) enum Input {
    Own(Py<Records>),
    Shared(Py<Shared>),
    Join(Py<JoinRows>),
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
    fn join() -> Self {
        Self::of(crate::Job::join())
    }

    #[staticmethod]
    fn top(count: usize, skip: usize, smallest: bool, hide_key: bool) -> Self {
        use crate::Job;
        Self::of(Job::top(count).skip(skip))
            .with(smallest, Job::ascending)
            .with(hide_key, Job::hide_key)
    }

    #[staticmethod]
    fn bands(count: usize) -> Self {
        Self::of(crate::Job::bands(count))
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
        Self { bins: TypedBins { edges, width }, ..Self::of(crate::Job::histogram()) }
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
        }
    }
}

impl Job {
    /// The work before connecting, to be done on another thread. Rows may serve many jobs, so their carried
    /// cells are dropped where a job has no use for them.
    pub(super) fn over(
        &self,
        input: Input,
        side: Side,
    ) -> impl FnOnce() -> Result<Task> + Send + use<> {
        let (job, bins) = (self.job.clone(), self.bins.clone());
        move || {
            let carries = job.query.profile().carries;
            let settled = |schema: &Schema| {
                schema.check_shows_something(&job)?;
                schema.binned(job, &bins)
            };
            match &input {
                Input::Own(own) => {
                    let own = &*own.get().records;
                    let mut records = own.clone();
                    if !carries && !records.weighted {
                        records.take_payloads();
                    }
                    settled(&own.schema)?.over(records)
                }
                Input::Shared(shared) => {
                    let shared = &shared.get().0;
                    settled(&shared.table.schema)?.over(shared.clone())
                }
                Input::Join(rows) => {
                    let rows = rows.get().on(side)?;
                    settled(&rows.join.schema)?.over_on(rows.into(), Some(side))
                }
            }
        }
    }

    fn of(job: crate::Job) -> Self {
        Self { job, bins: Default::default() }
    }

    fn with(self, set: bool, change: fn(crate::Job) -> crate::Job) -> Self {
        Self { job: self.job.with(set, change), ..self }
    }
}
