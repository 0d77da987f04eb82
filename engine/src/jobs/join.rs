//! `join`: the rows of a join with all their columns, to be kept for later jobs.

use super::shuffle::shuffled;
use super::{Ask, Job, JobKind, Leakage, Needs, Outline, Profile, Shape};
use crate::options::JOIN;
use crate::stages::Chain;
use crate::{Error, Result};

/// The rows of a join, with all their columns.
#[derive(Clone, Debug, PartialEq)]
pub struct KeepJoined;

impl Job {
    /// The rows of a [`Join`](crate::Join) with all their columns, in a random order that neither side knows.
    ///
    /// Keep them with [`Party::run`](crate::Party::run), and ask them many questions for the price of one join. How many
    /// there are stays secret: dummy rows make them as many as there could be.
    pub fn join() -> Self {
        Self::new(Ask::Join(KeepJoined))
    }
}

impl JobKind for KeepJoined {
    fn profile(&self) -> Profile {
        Profile { takes_groups: true, keeps_groups: true, ..Profile::of_rows("join", true) }
    }

    fn leakage(&self, _: &str) -> Leakage {
        Leakage::of_rows("every joined row, in a random order")
    }

    fn needs_key(&self, _: &Outline) -> bool {
        false
    }

    fn bind(&mut self, rows: &Outline, _: usize) -> Result<Needs> {
        match rows.matching {
            Some(_) => Ok(Needs::default()),
            None => Err(Error::input(format_args!(
                "a join takes rows with ids; name their column with {JOIN}"
            ))),
        }
    }

    fn chains(&self, shape: &Shape) -> Result<Vec<Chain>> {
        shuffled(shape)
    }
}
