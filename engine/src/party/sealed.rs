//! What a side does with the seals on shared rows, against a peer that cheats.

use obsort_protocols::Holder;
use ring::digest;

use super::session::Session;
use crate::exec::authenticated::Outcome;
use crate::options::{ALL_GARBLED, SECURITY, SHARE_SEALED};
use crate::planner::Choices;
use crate::query::{Recipients, Security};
use crate::rows::{Name, Schema, Seal, Shared, Table};
use crate::settings::Settings;
use crate::stages::{Chain, Extent, Sealing, Source};
use crate::text::hex;
use crate::{Error, Result};

impl Choices {
    /// These choices for a step on `shared` rows. Whoever seals rows wants them checked, so seals raise the security unless
    /// that was named.
    pub fn for_shares(self, shared: &Shared) -> Result<Self> {
        match self.security_is_auto && !shared.seals.is_empty() {
            true if self.all_garbled => Err(Error::input(format_args!(
                "these shares are sealed, and {ALL_GARBLED} cannot check seals; leave it out, or give both sides {SECURITY:#} semi-honest"
            ))),
            true => Ok(Self { security: Security::Malicious, ..self }),
            false => Ok(self),
        }
    }

    /// Refuses `shared` rows that need a seal and lack one.
    pub fn admit(self, shared: &Shared) -> Result<()> {
        let mut submissions = shared.submissions.iter().zip(shared.rows_of_submissions());
        let Some((unsealed, _)) =
            submissions.find(|(_, rows)| shared.seals_on(rows.clone()).is_none())
        else {
            return Ok(());
        };
        let name = if unsealed.name.is_empty() { "this share" } else { &unsealed.name };
        self.allow_unsealed(&format!(
            "{name} has no seal from {SHARE_SEALED} or from a job with {SECURITY:#} malicious"
        ))
    }

    /// Which rows the seals on `shared` cover, for the two sides to compare if they check those.
    pub(super) fn seal_settings(self, shared: &Shared) -> Settings {
        let describe = || format!("{} ({})", shared.seals.len(), hex(layout(&shared.seals, 0)));
        Settings::default().with_some("seals", self.is_malicious().then(describe))
    }
}

/// The bytes of a [`layout`].
pub(super) const LAYOUT_LEN: usize = 16;

/// A hash of the rows that `seals` cover, counted from the `first`.
pub(super) fn layout(seals: &[Seal], first: usize) -> [u8; LAYOUT_LEN] {
    let ends = seals.iter().flat_map(|seal| [seal.rows.start, seal.rows.end]);
    let ends = Vec::from_iter(ends.flat_map(|row| ((row - first) as u32).to_le_bytes()));
    let hash = digest::digest(&digest::SHA256, &ends);
    std::array::from_fn(|i| hash.as_ref()[i])
}

impl Session {
    /// This session with [`Choices::for_shares`], until the end of the call that it is in.
    pub fn heeding_seals(&mut self, shared: Option<&Shared>) -> Result<&mut Self> {
        let choices = self.options.choices;
        self.options.choices = shared.map_or(Ok(choices), |shared| choices.for_shares(shared))?;
        Ok(self)
    }

    /// Checks the seals on `shared`, and then opens it `to` its recipients.
    pub(super) fn open_sealed(&mut self, shared: Shared, to: Recipients) -> Result<Table> {
        let kind = shared.table.kind.clone();
        let mut table = self.check_seals(shared, Some(to))?.table;
        table.kind = kind;
        Ok(table)
    }

    /// The places of the submissions of `shared` that have a seal which fails. Nothing else is opened.
    pub(super) fn with_broken_seals(&mut self, shared: &Shared) -> Result<Vec<usize>> {
        self.agree(Settings::of("job", "checking seals"), Some(shared))?;
        let broken = self.check_seals(shared.clone(), None)?.broken;
        self.end()?;
        let rows = shared.rows_of_submissions();
        let submission =
            |seal: usize| rows.partition_point(|rows| rows.end <= shared.seals[seal].rows.start);
        Ok(broken.into_iter().map(submission).collect())
    }

    /// Runs a chain that only takes in `shared`, and either opens it `to` some recipients or sifts its seals.
    fn check_seals(
        &mut self,
        Shared { mut table, seals, .. }: Shared,
        to: Option<Recipients>,
    ) -> Result<Outcome> {
        let columns = table.layout();
        let extent =
            Extent { len: table.len(), row_bits: columns.iter().map(|(_, width)| width).sum() };
        let mut chain: Chain = Chain::new(extent, to, self.options.choices.security);
        chain.sealing = Sealing { checked: seals.len(), sifts: to.is_none(), seals_result: false };
        for (name, width) in &columns {
            let column = chain.input(Holder::Both, Source::Column(*name), table.len(), *width);
            to.filter(|_| *name != Name::Source).inspect(|_| chain.output(*name, column));
        }
        let plan = self.choose(vec![chain], table.len(), Default::default())?;
        let inputs = columns.into_iter().map(|(name, _)| table.take(name)).collect();
        self.execute_sealed(&plan, (inputs, seals), Schema::clone(&table.schema))
    }
}
