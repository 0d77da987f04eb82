//! What one side brings to a chain.

use obsort_protocols::{Holder, Side};
use rand_core::RngCore;

use super::own::Own;
use super::{Bound, Job, Outline, OwnJoin, Presorted, Selected};
use crate::limits::MAX_WEIGHT_BITS;
use crate::rows::{Join, JoinRows, Name, Records, Schema, Seal, Shared, Weights};
use crate::stages::{Chain, Input, Source};
use crate::{Error, Result};
use obsort_circuits::circuit::packed::Packed;
use obsort_circuits::sort::waksman::Network;

/// One side's rows, ready for a job.
pub(crate) enum Prepared {
    Own(Own),
    Shared(Shared),
    Join(OwnJoin),
}

/// What a side keeps back from a chain, to finish its result with.
pub(crate) struct Kept {
    pub(super) side: Side,
    /// For ranks of own rows, where each was in the input.
    pub(super) places: Option<Packed>,
    /// This side's permutation, if the chain takes one.
    pub(crate) network: Option<Network>,
}

impl Job {
    /// Binds it to a side's own `records`, and sorts and counts those as it needs.
    pub(crate) fn prepare_own(self, mut records: Records) -> Result<(Bound, Prepared)> {
        self.check().and(records.check())?;
        let outline = Outline::of_own(records.schema.clone(), records.weighted);
        let bound = self.bind(Outline { is_padded: records.padding.is_some(), ..outline })?;
        records.regroup(bound.schema.groups.clone());
        let own = Own::new(records, &bound);
        Ok((bound, Prepared::Own(own)))
    }

    /// Binds it to `shared` rows, or to histograms that stayed shared.
    pub(crate) fn prepare_shared(self, shared: Shared) -> Result<(Bound, Prepared)> {
        self.check()?;
        if shared.table.schema.is_dataset() {
            return Err(Error::input(
                "these rows were shared with a job file, and have all its columns; give them to `obsort run`",
            ));
        }
        let mut shared = shared.into_weighted();
        let weights = shared.table.weights().cloned();
        if weights.is_none() {
            shared.table.check_is_rows()?;
        }
        if !self.query.profile().carries {
            shared = shared.without_payloads();
        }
        let outline = Outline::of_shares(shared.table.schema.clone(), weights);
        let bound = self.bind(Outline { is_padded: shared.table.is_padded(), ..outline })?;
        shared.tables_mut().for_each(|table| table.regroup(bound.schema.groups.clone()));
        Ok((bound, Prepared::Shared(shared)))
    }

    /// Binds it to the `shared` rows that a question has selected, which may be `presorted`.
    pub(crate) fn prepare_selected(
        self,
        shared: Shared,
        presorted: Option<Presorted>,
    ) -> Result<(Bound, Prepared)> {
        let [padding_bits, submission_bits] =
            [Name::Padding, Name::Submission].map(|name| shared.table.width(name));
        let selected = Some(Selected { padding_bits, submission_bits, presorted });
        let outline = Outline::of_shares(shared.table.schema.clone(), None);
        let bound = self.bind(Outline { is_padded: true, selected, ..outline })?;
        Ok((bound, Prepared::Shared(shared)))
    }

    /// Binds it to a side's `rows` for a join, and sorts those by their ids.
    pub(crate) fn prepare_join(self, rows: &JoinRows) -> Result<(Bound, Prepared)> {
        let bound = self.bind_join(rows.join.clone())?;
        let own = OwnJoin::new(rows, &bound);
        Ok((bound, Prepared::Join(own)))
    }

    /// Binds it to the rows that a `join` gives. Columns that it has no use for are left out of the join.
    pub(crate) fn bind_join(self, Join { mut schema, matching }: Join) -> Result<Bound> {
        if !self.query.profile().carries {
            schema.drop_carried();
        }
        let outline = Outline::of_shares(schema, None);
        self.bind(Outline { is_padded: true, matching: Some(matching), ..outline })
    }
}

impl Outline {
    /// The outline of each side's own rows, which may be `weighted`.
    pub(crate) fn of_own(schema: Schema, weighted: bool) -> Self {
        // The weights of two sides add up to twice the limit of one.
        let weights = weighted.then_some(Weights { total_bits: MAX_WEIGHT_BITS + 1, bins: None });
        Self { are_own: true, ..Self::of_shares(schema, weights) }
    }

    /// The outline of shared rows without padding, which may have `weights`.
    pub(crate) fn of_shares(schema: Schema, weights: Option<Weights>) -> Self {
        Self { schema, are_own: false, weights, is_padded: false, selected: None, matching: None }
    }
}

impl Prepared {
    /// The bits of each payload or weight that this side has. Those of a join follow from both sides' columns.
    pub(crate) fn payload_bits(&self) -> usize {
        match self {
            Self::Own(own) => own.payloads.width(),
            Self::Shared(Shared { table, .. }) => {
                table.width(Name::Carried) + table.width(Name::Weight)
            }
            Self::Join(_) => 0,
        }
    }

    /// Takes out the seals on shared rows, as they fit what [`Prepared::into_inputs`] gives.
    pub(crate) fn take_seals(&mut self, bound: &Bound) -> Vec<Seal> {
        let Self::Shared(shared) = self else { return Vec::new() };
        shared.seals.iter_mut().filter(|_| bound.needs.descending).for_each(Seal::complement_keys);
        std::mem::take(&mut shared.seals)
    }

    /// The share that `side` has of each input of `chain`. The rest of its rows are freed.
    pub(crate) fn into_inputs(
        mut self,
        bound: &Bound,
        chain: &Chain,
        side: Side,
        rng: &mut impl RngCore,
    ) -> (Vec<Packed>, Kept) {
        let mut kept = Kept { side, places: None, network: None };
        match &mut self {
            Self::Own(own) => kept.places = own.places.take(),
            Self::Join(_) => {}
            Self::Shared(shared) => {
                for (name, column) in shared.table.columns_mut() {
                    column.clear_padding();
                    if name == Name::Key && bound.needs.descending && side == Side::Listener {
                        column.complement(column.width());
                    }
                }
            }
        }
        let inputs = chain.shares_of_inputs(side, |input| match (input.source, &mut self) {
            (Source::Switches, _) => {
                kept.network.insert(Network::random(chain.extent.len, rng)).all_settings()
            }
            (source, Self::Own(own)) => own.take(source, input.column),
            (source, Self::Join(own)) => own.take(source, input.column),
            (source, Self::Shared(shared)) => shared.table.take_stacked(source.columns()),
        });
        (inputs, kept)
    }
}

impl Chain {
    /// The share that `side` has of each input: what it `brings`, or zeros for one that is the other side's alone.
    pub(crate) fn shares_of_inputs(
        &self,
        side: Side,
        mut brings: impl FnMut(&Input) -> Packed,
    ) -> Vec<Packed> {
        let share = |input: &Input| match input.holder == Holder::Only(side.other()) {
            true => Packed::zeros(input.column.len, input.column.width),
            false => brings(input),
        };
        self.inputs.iter().map(share).collect()
    }
}
