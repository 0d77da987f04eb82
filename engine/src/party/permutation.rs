//! The order of some shared rows, as a secret that can move others. `jobs::permutation` says how it works.

use std::sync::Arc;

use obsort_circuits::sort::waksman::Network;
use obsort_protocols::Side;

use super::session::Session;
use crate::jobs::permutation::{finding, moving, opened_order};
use crate::request::Task;
use crate::rows::{Name, Schema, Shared, only_for_jobs};
use crate::settings::Settings;
use crate::stages::Source;
use crate::text::hex;
use crate::{Error, Result};

/// One side's share of a secret order, from [`Party::permutation`](crate::Party::permutation). Alone it says
/// nothing about the order. It can be used on any later connection, by the same side of it.
#[derive(Clone)]
pub struct Permutation {
    parts: Arc<Parts>,
    inverted: bool,
}

struct Parts {
    id: [u8; 16],
    side: Side,
    /// For each place of the sorted rows once they are shuffled, the row that is there. Both sides know it.
    sources: Vec<u32>,
    /// This side's network of that shuffle, and its inverse.
    networks: [Network; 2],
}

impl Permutation {
    /// The order that puts the rows back. It costs nothing.
    #[must_use]
    pub fn inverse(&self) -> Self {
        Self { parts: self.parts.clone(), inverted: !self.inverted }
    }

    /// How many rows it moves.
    pub fn len(&self) -> usize {
        self.parts.sources.len()
    }

    /// Whether that is none.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Refuses rows that it cannot move.
    #[doc(hidden)]
    pub fn check(&self, shared: &Shared, side: Side) -> Result<()> {
        shared.table.check_has_no_dummies()?;
        match (shared.len(), self.len()) {
            (rows, len) if rows != len => {
                Err(Error::input(format_args!("this permutation is of {len} rows, not of {rows}")))
            }
            _ if side != self.parts.side => Err(Error::input(
                "a permutation stays with the side that made it; swap listener and connector",
            )),
            _ => Ok(()),
        }
    }
}

crate::debug_only!(Permutation, it => len: it.len());

impl Session {
    /// Nothing ties a side to the network that it had when the order was found.
    fn check_may_permute(&self) -> Result<()> {
        match self.options.choices.is_malicious() {
            true => Err(Error::input(
                "a kept permutation does not hold against a peer that cheats; sort the rows with all their columns as payloads",
            )),
            false => Ok(()),
        }
    }

    /// The order of a `sort`.
    pub(super) fn permutation(&mut self, Task(mut request): Task) -> Result<Permutation> {
        self.check_may_permute()?;
        if request.bounds[0].has_dummies {
            return Err(only_for_jobs());
        }
        request.shares = request.shares.map(Shared::without_payloads);
        let (sort, _) = request.next(self.options.choices, self)?;
        // With a name of its own, the job cannot be mistaken for a sort, whose side would be given rows' numbers.
        let shape = self.agree_on_shape(&sort, None, Settings::of("job", "permutation"))?;
        let plan = self.choose(finding(&shape)?, shape.len(), Default::default())?;
        let side = self.engine.side();
        let (inputs, kept) = sort.into_inputs(&plan.chain, side, self.engine.private_rng());
        let sources = opened_order(
            &self.execute(&plan, inputs, shape.result_schema())?.take(Name::RowNumber),
        )?;
        let mut id = [0; 16];
        self.engine.mask_with_common(&mut id);
        self.end()?;

        let network = kept.network.expect("the chain has shuffled the numbers");
        let inverse = network.inverse();
        let parts = Arc::new(Parts { id, side, sources, networks: [network, inverse] });
        Ok(Permutation { parts, inverted: false })
    }

    pub(super) fn permute(&mut self, permutation: &Permutation, shared: Shared) -> Result<Shared> {
        self.check_may_permute()?;
        let Permutation { parts, inverted } = permutation;
        permutation.check(&shared, self.engine.side())?;
        let way = if *inverted { "inverse" } else { "forward" };
        let settings = Settings::of("job", "permute")
            .with("permutation", hex(parts.id))
            .with("direction", way);
        self.agree(settings, Some(&shared))?;

        // The shuffle takes sorted rows to the order of `sources`. So rows in that order go back through it to
        // be sorted, and sorted rows go through it and are then put at their sources.
        let (mut table, source) = (shared.table, |place: usize| parts.sources[place] as usize);
        let (first, network) = match inverted {
            false => (Side::Connector, &parts.networks[1]),
            true => (Side::Listener, &parts.networks[0]),
        };
        let plan = self.choose(vec![moving(&table, first)], table.len(), Default::default())?;
        if !inverted {
            table = table.pick(table.len(), source);
        }
        let inputs = plan.chain.shares_of_inputs(parts.side, |input| match input.source {
            Source::Switches => network.all_settings(),
            Source::Payloads => table.take(Name::Carried),
            _ => table.take_stacked(&[Name::Key, Name::Group]),
        });
        let mut moved = self.execute(&plan, inputs, Schema::clone(&table.schema))?;
        if *inverted {
            moved.columns_mut().for_each(|(_, column)| column.put(&column.clone(), source));
        }
        self.end_keeping(moved, None)
    }
}
