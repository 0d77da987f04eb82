//! The engine's authenticated shares as a back end.

use obsort_protocols::{Authenticated, Bit, Engine, Holder, Speed, Tags};
use rand_chacha::ChaCha20Rng;

use super::{Authenticating, Outcome, Rows, piece_len};
use crate::Result;
use crate::backend::{scan_in_place, xor_into};
use crate::circuit::Backend;
use crate::circuit::packed::Packed;
use crate::exec::Plan;
use crate::rows::{Schema, Seal};
use crate::stages::Stage;

/// Runs `plan` with the other side, on this side's shares of its inputs and the seals on those. The result has this `schema`.
pub(crate) fn run<S: Stage>(
    engine: &mut Engine,
    (link, threads): (Speed, usize),
    plan: &Plan<S>,
    brought: (Vec<Packed>, Vec<Seal>),
    schema: Schema,
) -> Result<Outcome> {
    let job = engine.authenticate((plan.supply.ot, plan.supply.demand), link, threads)?;
    let mut live = Live { job, piece_len: piece_len(plan.chain.extent.len) };
    let (outputs, broken) = plan.run_checked(&mut live, plan.chain.stages.len(), brought);
    let (table, seal) =
        plan.finish_checked(&mut live, outputs, schema).expect("its wires have values");
    drop(live);
    engine.status()?;
    Ok(Outcome { table, seal, broken })
}

struct Live<'a> {
    job: Authenticated<'a>,
    piece_len: usize,
}

impl Backend for Live<'_> {
    type Wire = Bit;

    fn constant(&mut self, bit: bool) -> Bit {
        self.job.constant(bit)
    }

    #[inline]
    fn xor(&mut self, acc: &mut [Bit], rhs: &[Bit]) {
        xor_into(acc, rhs);
    }

    fn and(&mut self, acc: &mut [Bit], rhs: &[Bit]) {
        self.job.and(acc, rhs);
    }

    fn not(&mut self, acc: &mut [Bit]) {
        let one = self.job.constant(true);
        acc.iter_mut().for_each(|wire| *wire ^= one);
    }

    fn scan(&mut self, acc: &mut [Bit], stride: usize) {
        scan_in_place(acc, stride);
    }

    fn piece_len(&self) -> usize {
        self.piece_len
    }

    fn halted(&self) -> bool {
        self.job.halted()
    }

    fn waits(&self) -> bool {
        true
    }
}

impl Authenticating for Live<'_> {
    fn input(
        &mut self,
        holder: Holder,
        (len, width): (usize, usize),
        share: impl FnOnce(&mut ChaCha20Rng) -> Packed,
    ) -> Rows<Self> {
        let bits = match holder.includes(self.job.side()) {
            true => share(self.job.private_rng()).into_bits(),
            false => vec![0; len * width],
        };
        Rows::<Self>::new(
            len,
            width,
            self.job.input(holder, &bits).into_iter().map(|wire| [wire]).collect(),
        )
    }

    fn settle(&mut self) {
        self.job.settle();
    }

    fn open(&mut self, wires: &[Bit], to: Holder) -> Vec<u8> {
        self.job.open(wires, to)
    }

    fn share_of(wire: Bit) -> u8 {
        wire.share()
    }

    fn fail(&mut self, cause: &'static str) {
        self.job.fail(cause);
    }

    fn toss(&mut self) -> ChaCha20Rng {
        self.job.toss()
    }

    fn subset_sums(&mut self, _: usize, terms: impl Iterator<Item = (Bit, u64)>) -> Vec<Bit> {
        Authenticated::subset_sums(terms)
    }

    fn tags(&mut self, _: usize, shares: impl FnOnce(&mut ChaCha20Rng) -> Vec<u64>) -> Tags {
        let shares = shares(self.job.private_rng());
        self.job.tags(&shares)
    }
}

#[cfg(test)]
mod tests {
    use obsort_protocols::{Demand, Ot, Side};

    use super::super::seals;
    use super::*;
    use crate::rows::{Kind, Name, Table};
    use crate::{ErrorKind, Link, Options, Party};

    /// Seals some shared rows. This side adds a `change` to its first share, once that is on wires.
    async fn seal(party: &mut Party, change: u8) -> Result<()> {
        let work = party.with_session(move |session| {
            let (demand, link) = (Demand::default(), Link::Lan.speed());
            let supply = (Ot::best_checked(demand, link, false), demand);
            let mut live =
                Live { job: session.engine.authenticate(supply, link, 1)?, piece_len: 64 };
            let rows = live.input(Holder::Both, (70, 1), |_| Packed::zeros(70, 1));
            let bits = Vec::from_iter(rows.slots.iter().map(|[wire]| wire.share()));
            let mut shares = Packed::from_rows_of_bits(&bits, (70, 1));
            shares.slots[0] ^= change;
            let mut table = Table::new(Schema::of_bits(1), Kind::Rows, 70);
            table.put(Name::Key, shares);
            seals::make(&mut live, &[(&[Name::Key], &rows)], Some(&table));
            drop(live);
            Ok(session.engine.status()?)
        });
        work.await
    }

    #[tokio::test]
    async fn a_side_cannot_have_other_shares_sealed_than_those_of_the_result() {
        for cheater in [None, Some(Side::Listener), Some(Side::Connector)] {
            let (mut left, mut right) = Party::pair(Options::new()).await.unwrap();
            let change = |side| u8::from(cheater == Some(side));
            let outcomes = tokio::join!(
                seal(&mut left, change(Side::Listener)),
                seal(&mut right, change(Side::Connector))
            );
            let [_, honest] = cheater.unwrap_or(Side::Listener).order(outcomes.0, outcomes.1);
            assert_eq!(honest.err().map(|it| it.kind()), cheater.map(|_| ErrorKind::CheckFailed));
        }
    }
}
