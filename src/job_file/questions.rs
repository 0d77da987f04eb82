//! The questions of a job file with one side's input: all that the side checks and prepares before it connects.

use std::fmt;
use std::path::Path;

use super::dataset::{OwnRows, joins_no_shares};
use super::folder::Folder;
use super::{Dataset, Inputs, JobFile};
use crate::planner::Choices;
use crate::rows::side_name;
use crate::settings::Settings;
use crate::text::{counted, fold};
use crate::{Error, Job, Records, Result, Shared, Side, Task};

/// A [`JobFile`] with this side's input, ready for [`Party::answer`](crate::Party::answer).
pub struct Questions {
    pub(super) job: JobFile,
    pub(super) rows: Rows,
    /// How many rows this side brings.
    pub(super) len: usize,
    /// The job file's, unless seals have raised the security.
    pub(super) choices: Choices,
    /// The currencies that this side's own rows showed.
    pub(super) currencies: Settings,
    pub(super) folder: Option<Folder>,
}

#[allow(clippy::large_enum_variant, reason = "a side has one")]
pub(super) enum Rows {
    /// A task for each question, with the rows that it prints beside its ranks if it gives any.
    Pooled(Vec<(Task, Option<Records>)>),
    /// The task of the join, and the side that its rows were read for if that was known.
    Joined(Box<Task>, Option<Side>),
    Shares(Shared),
}

impl JobFile {
    /// Gives it this side's own `rows`. They are sorted here for each question, in a time that depends on them. Call this before
    /// connecting, so that the other side cannot measure it.
    pub fn over(&self, dataset: &Dataset) -> Result<Questions> {
        dataset.check_is_for(&self.0).and(self.check_takes_tables())?;
        let rows = match &dataset.rows {
            OwnRows::Joined(rows, side) => {
                Rows::Joined(Job::join().over_on(rows.clone().into(), *side)?.into(), *side)
            }
            OwnRows::Pooled(records) => {
                let tasks = self.0.questions.iter().map(|question| {
                    let task = question
                        .selection
                        .of_own(records)
                        .and_then(|rows| question.job.clone().over(rows));
                    Ok((
                        task.map_err(|error| question.blame(error))?,
                        question.rows_beside_ranks(records)?,
                    ))
                });
                Rows::Pooled(tasks.collect::<Result<_>>()?)
            }
        };
        let currencies = match &dataset.rows {
            OwnRows::Pooled(records) => records.schema.currency_settings(),
            OwnRows::Joined(..) => Settings::default(),
        };
        Ok(Questions {
            job: self.clone(),
            rows,
            len: dataset.len(),
            choices: self.0.choices,
            currencies,
            folder: None,
        })
    }

    /// Gives it this side's half of rows that were shared with a job file that has its columns. Put the halves of many
    /// submissions together with [`Shared::concat`]. Sealed ones are checked, unless the job file has `security = "semi-honest"`.
    pub fn over_shares(&self, shares: Shared) -> Result<Questions> {
        self.0.choices.for_shares(&shares)?.admit(&shares)?;
        self.over_unchecked_shares(shares)
    }

    /// [`JobFile::over_shares`], where some may lack the seals that it needs.
    pub(crate) fn over_unchecked_shares(&self, shares: Shared) -> Result<Questions> {
        self.admit(&shares).and_then(|()| self.check_takes_shares())?;
        Ok(Questions {
            job: self.clone(),
            len: shares.len(),
            choices: self.0.choices.for_shares(&shares)?,
            currencies: Settings::default(),
            rows: Rows::Shares(shares),
            folder: None,
        })
    }

    /// Refuses it if it runs only on share files.
    pub(crate) fn check_takes_tables(&self) -> Result<()> {
        match self.usual_inputs() {
            Inputs::Shares => Err(Error::input(
                "this job file counts sources, so it runs on share files; make those with `obsort share --job`",
            )),
            _ => Ok(()),
        }
    }

    /// Refuses it if it runs only on the sides' own tables.
    pub(super) fn check_takes_shares(&self) -> Result<()> {
        if self.usual_inputs() == Inputs::Joined {
            return Err(joins_no_shares());
        }
        let mut questions = self.0.questions.iter();
        questions.try_for_each(|it| {
            it.check(Inputs::Shares, self.0.choices).map_err(|error| it.blame(error))
        })
    }

    /// Refuses `shares` that lack any of its columns, or have a submission that is too large.
    pub(crate) fn admit(&self, shares: &Shared) -> Result<()> {
        let (contents, schema) = (&self.0, &shares.table.schema);
        if self.usual_inputs() == Inputs::Joined {
            return Err(joins_no_shares());
        }
        if !schema.is_dataset() || shares.table.check_is_unpadded_rows().is_err() {
            return Err(Error::input(
                "these shares were not made for a job file; make them with `obsort share --job`",
            ));
        }
        for column in &contents.columns {
            let found = schema.declared.iter().find(|it| fold(&it.name) == fold(&column.name));
            let (ours, theirs) = (column.description(), found.map(|it| it.description()));
            if theirs.as_ref() != Some(&ours) {
                return Err(Error::input(format_args!(
                    "the column {:?} is ({ours}) in the job file, and ({}) in these shares; share the rows again with this job file",
                    column.name,
                    theirs.as_deref().unwrap_or("not there")
                )));
            }
        }
        shares.submissions.iter().try_for_each(|it| {
            match contents.check_rows_of_source(it.rows as usize) {
                Err(error) if !it.name.is_empty() => Err(error.at(&it.name)),
                outcome => outcome,
            }
        })
    }

    /// Refuses so many `rows` of one `side`, if it asks for more.
    pub(crate) fn check_min_rows(&self, side: Side, rows: u64) -> Result<()> {
        match self.0.sides[side as usize].min_rows {
            least if rows < least as u64 => Err(Error::input(format_args!(
                "{} has {}, and the job file has min-rows = {least} for it, so no question was asked",
                self.0.name_of(side),
                counted(rows, "row")
            ))),
            _ => Ok(()),
        }
    }
}

impl Questions {
    /// Has the answers and the receipt written as they come, as `obsort run -o` does: into the folder at `path`, or into
    /// a workbook if that ends in `.xlsx`.
    pub fn saving_to(self, path: impl AsRef<Path>) -> Result<Self> {
        self.saving_beside(path.as_ref(), &[])
    }

    /// [`Questions::saving_to`], where none of the files that are `kept` may be replaced.
    pub(crate) fn saving_beside(self, path: &Path, kept: &[&Path]) -> Result<Self> {
        Ok(Self { folder: Some(Folder::check(path, &self.job.0, kept)?), ..self })
    }

    /// Refuses what this `side` cannot bring.
    pub(crate) fn check_for(&self, side: Side) -> Result<()> {
        if let Rows::Joined(task, read_for) = &self.rows {
            if *read_for == Some(side.other()) {
                return Err(Error::input(format_args!(
                    "these rows were read for the {}",
                    side_name(side.other())
                )));
            }
            task.check_for(Some(side))?;
        }
        self.job.check_min_rows(side, self.len as u64)
    }

    pub(crate) fn choices(&self) -> Choices {
        self.choices
    }

    pub(crate) fn inputs(&self) -> Inputs {
        match self.rows {
            Rows::Pooled(_) => Inputs::Pooled,
            Rows::Joined(..) => Inputs::Joined,
            Rows::Shares(_) => Inputs::Shares,
        }
    }

    /// These questions on what `sift` leaves of their shares.
    pub(crate) fn sifted(self, sift: impl FnOnce(Shared) -> Result<Shared>) -> Result<Self> {
        let Rows::Shares(shares) = self.rows else { return Ok(self) };
        sift(shares).map(|shares| Self { len: shares.len(), rows: Rows::Shares(shares), ..self })
    }
}

/// Shows the job file alone.
impl fmt::Debug for Questions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Questions").field("job", &self.job).finish_non_exhaustive()
    }
}
