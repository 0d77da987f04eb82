//! The public builder of a query, with the settings that several jobs have.

use super::{Bound, Outline};
use crate::limits::MAX_ROWS;
use crate::query::{Ask, Order, Query, Sort, Top};
use crate::settings::Settings;
use crate::{Error, Result};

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
    pub(crate) query: Query,
    /// The first thing that was wrong with the arguments, to be reported by [`Job::over`].
    fault: Option<String>,
}

impl Job {
    /// Sorts from the largest key. Equal keys still keep their input order.
    pub fn descending(mut self) -> Self {
        let Some(order) = self.order() else {
            return self.refused(
                "only a sort or the top rows can be descending; ranks have `rank_descending`",
            );
        };
        order.descending = true;
        self
    }

    /// Sorts from the least key, so that [`Job::top`] gives the smallest rows.
    pub fn ascending(mut self) -> Self {
        self.order().into_iter().for_each(|order| order.descending = false);
        if let Ask::Rank(rank) = &mut self.query.ask {
            rank.descending = false;
        }
        self
    }

    /// Lets equal keys come out in any order. That is a little cheaper on shares, but the order
    /// depends on where the other keys were, and so tells something about them.
    pub fn unstable(mut self) -> Self {
        self.order().into_iter().for_each(|order| order.stable = false);
        self
    }

    /// Answers for each group of the column `name`, which [`Records::grouped`](crate::Records::grouped)
    /// gave the rows. Call it again for every combination of several columns, up to 4,096 groups.
    ///
    /// How many rows a side has in a group stays hidden, but for what the result shows. A job that opens
    /// all the rows refuses it.
    pub fn by(mut self, name: &str) -> Self {
        self.query.by.push(name.to_owned());
        let profile = self.query.profile();
        self.refused_if(!profile.takes_groups, &format!("a {} has no groups", profile.name))
    }

    /// Withholds a group or a bin unless *each side* has `count` rows in it, since a side can subtract its
    /// own. Of shares, it is `count` rows in all. Nothing is opened of the rest, though their rows in all
    /// may follow from the counts that are shown.
    ///
    /// It guards against an accident, and not against a side that makes up rows or runs again and again. A
    /// job that gives something for every row refuses it.
    pub fn min_count(mut self, count: usize) -> Self {
        self.query.min_count = count;
        let profile = self.query.profile();
        self.refused_if(!profile.takes_min_count, &format!("a {} has no least count", profile.name))
            .refused_if(
                !(1..=MAX_ROWS).contains(&count),
                &format!("a least count is from 1 to {MAX_ROWS}"),
            )
    }

    /// Withholds a group unless `count` submissions have rows in it. Only a job file has this, since its rows keep their
    /// submissions' numbers.
    pub(crate) fn min_sources(mut self, count: usize) -> Self {
        self.query.min_sources = count;
        let profile = self.query.profile();
        self.refused_if(!profile.takes_min_count, &format!("a {} withholds no group", profile.name))
    }

    /// This job, changed if a flag is `set`.
    pub(crate) fn with(self, set: bool, change: fn(Self) -> Self) -> Self {
        if set { change(self) } else { self }
    }

    /// Checks it against the `rows` that it is asked of.
    pub(crate) fn bind(self, rows: Outline) -> Result<Bound> {
        self.check()?;
        Bound::new(self.query, rows)
    }

    /// Reports what was wrong with the arguments.
    pub(crate) fn check(&self) -> Result<()> {
        self.fault.as_ref().map_or(Ok(()), |fault| Err(Error::input(fault)))
    }

    pub(super) fn new(ask: Ask) -> Self {
        Self { query: Query { ask, by: Vec::new(), min_count: 0, min_sources: 0 }, fault: None }
    }

    pub(super) fn refused(self, fault: &str) -> Self {
        self.refused_if(true, fault)
    }

    pub(super) fn refused_if(mut self, wrong: bool, fault: &str) -> Self {
        if wrong {
            self.fault.get_or_insert_with(|| fault.to_owned());
        }
        self
    }

    fn order(&mut self) -> Option<&mut Order> {
        match &mut self.query.ask {
            Ask::Sort(Sort { order, .. }) | Ask::Top(Top { order, .. }) => Some(order),
            _ => None,
        }
    }
}

impl Order {
    pub(super) fn settings(self) -> Settings {
        Settings::of("order", if self.descending { "descending" } else { "ascending" })
            .with("equal keys", if self.stable { "stable" } else { "unstable" })
    }
}
