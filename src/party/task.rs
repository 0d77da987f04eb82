//! A job with its input, and who gets its result.

use std::fmt;

use obsort_protocols::{Holder, Side};
use rand_core::RngCore;

use super::own::Own;
use crate::data::{Kind, Labels, Packed, Records, Shared, Table};
use crate::jobs::Arrangement;
use crate::limits::MAX_WEIGHT_BITS;
use crate::plan::{Part, Plan, Shape};
use crate::sort::waksman::Network;
use crate::{Error, Job, Result};

/// The most bytes of settings. They must fit in one message, with the job's own.
const MAX_LABEL_BYTES: usize = 40_000;

impl Job {
    /// Gives the job this side's input: its own [`Records`], or its half of [`Shared`] rows. Quantiles, a
    /// summary and a histogram also take histograms that stayed shared.
    ///
    /// Own rows are sorted here, in a time that depends on them. Call this before connecting, so
    /// that the other side cannot measure it.
    pub fn over(mut self, input: impl Into<Input>) -> Result<Task> {
        self.check()?;
        let rows = match input.into().0 {
            Given::Own(mut records) => {
                records.check()?;
                if records.weighted {
                    self.weigh(MAX_WEIGHT_BITS + 1, None)?;
                }
                let fields = self.fit(&records.labels)?;
                records.regroup(self.groups.clone(), &fields);
                Rows::Own(Own::new(records, &self))
            }
            Given::Shared(shared) => {
                let mut shared = shared.into_weighted();
                match (&shared.table.kind, shared.table.weight_bits()) {
                    (Kind::Weighted { bins, .. }, Some(bits)) => self.weigh(bits, bins.as_ref())?,
                    _ => shared.table.check_is_rows()?,
                }
                if self.goal.ranks_shares() {
                    shared = shared.without_payloads();
                }
                let fields = self.fit(&shared.table.labels)?;
                shared.table.regroup(self.groups.clone(), &fields);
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
    /// The shares that `side` has of the inputs of `plan`, and what is then left of its own rows.
    pub(crate) fn into_inputs(
        self,
        (plan, shape): (&Plan, &Shape),
        side: Side,
        rng: &mut impl RngCore,
    ) -> (Vec<(Holder, Packed)>, Option<Own>) {
        let (mut own, mut shared) = match self.rows {
            Rows::Own(own) => (Some(own), Vec::new().into_iter()),
            Rows::Shared(shared) => {
                (None, Vec::from(arranged(shared.table, shape, side)).into_iter())
            }
        };
        let inputs = plan.inputs(shape).into_iter().map(|input| {
            let share = match (input.holder, &mut own) {
                (Holder::Only(holder), _) if holder != side => {
                    Packed::filled(0, input.len, input.width)
                }
                _ if input.part == Part::Switches => Packed::from_bits(
                    Network::random(shape.source.len(), rng).settings(0..input.len),
                ),
                (_, Some(own)) => own.take(&input),
                (_, None) => shared.next().expect("shared rows are keys and a payload"),
            };
            (input.holder, share)
        });
        let inputs = inputs.collect();
        own.iter_mut().for_each(Own::forget_keys);
        (inputs, own)
    }

    pub(crate) fn labels(&self) -> &Labels {
        match &self.rows {
            Rows::Own(own) => &own.labels,
            Rows::Shared(shared) => &shared.table.labels,
        }
    }
}

/// The keys and the payloads that the circuit takes, from the share that `side` has of some rows.
fn arranged(Table { mut keys, payload, .. }: Table, shape: &Shape, side: Side) -> [Packed; 2] {
    keys.clear_padding();
    if shape.job.descending && side == Side::Listener {
        keys.complement(shape.value_bits);
    }
    match shape.arrangement() {
        _ if shape.job.is_weighted() => [keys, payload],
        Arrangement::Rows => [keys, payload],
        Arrangement::Groups | Arrangement::GroupsWithKeys => {
            [shape.value_bits..keys.width(), 0..shape.payload_bits].map(|range| keys.bits(range))
        }
        _ => [keys, Packed::filled(0, payload.len(), 0)],
    }
}

/// The share that `side` has of a result, from its shares of the outputs of `plan`.
pub(crate) fn result(
    (plan, shape): (&Plan, &Shape),
    mut labels: Labels,
    [mut keys, payload]: [Packed; 2],
    side: Side,
) -> Table {
    let (kind, layout) = shape.job.goal.kind(plan, shape);
    if shape.job.descending && side == Side::Listener && kind == Kind::Rows {
        keys.complement(shape.value_bits);
    }
    if !shape.job.carries_payload() {
        labels.forget_carried();
    }
    Table { kind, layout, labels, key_bits: shape.value_bits, keys, payload }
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
    pub(crate) fn includes(self, side: Side) -> bool {
        use Side::{Connector, Listener};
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
