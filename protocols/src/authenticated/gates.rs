//! Inputs, AND gates and outputs, with the OTs and triples that they use up.

use super::batch::Batch;
use super::bit::Bit;
use super::openings::{Macs, Unchecked, packed, swap_bits, unpacked};
use super::triples::Triples;
use crate::hash::Tweaks;
use crate::ot::OtPairs;
use crate::ot::checked::{CheckedOts, Context, MAX_INPUT_PAIRS, Making};
use crate::{Block, Check, Demand, Error, Holder, Ot, Side};

/// A job that needs more than it announced gets this part of that again.
const TOP_UP: u64 = 32;
/// The gates that are worked on at a time.
const PART: usize = 1024;

/// What a job keeps between calls.
pub(super) struct Gates {
    ots: CheckedOts,
    pub(super) making: Making,
    tweaks: Tweaks,
    unchecked: Unchecked,
    triples: Triples,
    /// Random bits for inputs. They are taken from the end.
    random: OtPairs,
    /// A public one.
    pub(super) one: Bit,
    announced: Demand,
    /// What was announced and has not been made.
    unmade: Demand,
}

impl Gates {
    /// Makes the base OTs of a job that announces this `demand`.
    pub(super) fn start(context: &mut Context<'_>, ot: Ot, demand: Demand) -> Result<Self, Error> {
        let ots = CheckedOts::start(context, ot)?;
        Ok(Self {
            one: Bit::one(Side::Listener, context.channel.side(), ots.delta()),
            ots,
            making: Making(ot),
            tweaks: Tweaks::new(context.resources.path, Block::random(&mut context.toss()?)),
            unchecked: Unchecked::new(),
            triples: Triples::none(),
            random: OtPairs::default(),
            announced: demand,
            unmade: demand,
        })
    }

    pub(super) fn settle(&mut self, context: &mut Context<'_>) -> Result<(), Error> {
        self.unchecked.settle(context.channel)
    }

    /// A holder sends each of its bits under its share of a random one.
    pub(super) fn input(
        &mut self,
        context: &mut Context<'_>,
        holder: Holder,
        bits: &[u8],
        wires: &mut Vec<Bit>,
    ) -> Result<(), Error> {
        let side = context.channel.side();
        let [holds, other_holds] = [side, side.other()].map(|it| u8::from(holder.includes(it)));
        while wires.len() < bits.len() {
            if self.random.sent.is_empty() {
                let needed = (bits.len() - wires.len()) as u64;
                let wanted = self.unmade.pairs.max(needed).max(self.announced.pairs / TOP_UP);
                self.random =
                    OtPairs::zeros(self.making.rounded(MAX_INPUT_PAIRS.min(wanted as usize)));
                self.ots.fill(context, self.random.both_mut())?;
                self.unmade.pairs = self.unmade.pairs.saturating_sub(self.random.sent.len() as u64);
            }
            let rest = self.random.sent.len().saturating_sub(bits.len() - wires.len());
            let pairs = self.random.sent.drain(rest..).zip(self.random.received.drain(rest..));
            wires.extend(pairs.map(|(key, mac)| Bit {
                key: key.times_public(other_holds),
                mac: mac.times_public(holds),
            }));
        }
        let ours =
            Vec::from_iter(wires.iter().zip(bits).map(|(wire, bit)| (wire.share() ^ bit) & holds));
        let theirs = trade_bits(context, &ours, holder, &[])?.0;
        let [our_one, their_one] =
            [side, side.other()].map(|it| Bit::one(it, side, self.ots.delta()));
        for (wire, (ours, theirs)) in wires.iter_mut().zip(ours.iter().zip(theirs)) {
            *wire ^= our_one.times_public(*ours) ^ their_one.times_public(theirs);
        }
        Ok(())
    }

    pub(super) fn and(
        &mut self,
        context: &mut Context<'_>,
        mut acc: &mut [Bit],
        mut rhs: &[Bit],
    ) -> Result<(), Error> {
        while !acc.is_empty() {
            self.unchecked.are_any = true;
            if self.triples.are_used_up() {
                let more = (acc.len() as u64).max(self.announced.triples / TOP_UP);
                let batch =
                    Batch::next(if self.unmade.triples > 0 { self.unmade.triples } else { more });
                self.unmade.triples = self.unmade.triples.saturating_sub(batch.len as u64);
                let (ots, hashes) =
                    ((&mut self.ots, self.making), (&mut self.tweaks, &mut self.unchecked));
                self.triples.make(context, ots, hashes, batch)?;
            }
            let (triples, delta) = (self.triples.take(acc.len()), self.ots.delta());
            let (len, taken) = (triples.len(), "no more triples than gates");
            let (a, b) =
                (acc.split_off_mut(..len).expect(taken), rhs.split_off(..len).expect(taken));

            // The two inputs of a few gates are taken together, while their triples are in cache.
            let parts = || (0..len).step_by(PART).map(|start| start..len.min(start + PART));
            let mut ours = Vec::with_capacity(2 * len);
            for part in parts() {
                for (inputs, masks) in
                    [&a[part.clone()], &b[part.clone()]].into_iter().zip(triples.macs)
                {
                    let masks = &masks[part.clone()];
                    self.unchecked.ours.show(inputs.len(), |i| inputs[i].mac ^ masks[i], &mut ours);
                }
            }
            #[cfg(test)]
            crate::tests::cheat::at(Check::Gates, &mut ours[..1]);
            let theirs = swap_bits(context.channel, &ours)?;
            for (part, (ours, theirs)) in
                parts().zip(ours.chunks(2 * PART).zip(theirs.chunks(2 * PART)))
            {
                let (a, b, triples) = (&mut a[part.clone()], &b[part.clone()], triples.part(part));
                for ((inputs, masks), shares) in
                    [&*a, b].into_iter().zip(triples.keys).zip(theirs.chunks(b.len()))
                {
                    self.unchecked.theirs.expect(shares, |i| inputs[i].key ^ masks[i], delta);
                }
                // With d = a ^ x and e = b ^ y opened, ab = z ^ dy ^ ex ^ de.
                for (i, product) in a.iter_mut().enumerate() {
                    let ([x, y, z], [d, e]) =
                        (triples.get(i), [i, b.len() + i].map(|at| ours[at] ^ theirs[at]));
                    *product =
                        z ^ y.times_public(d) ^ x.times_public(e) ^ self.one.times_public(d & e);
                }
            }
        }
        Ok(())
    }

    /// The caller must [settle](Self::settle) first.
    pub(super) fn open(
        &mut self,
        context: &mut Context<'_>,
        wires: &[Bit],
        to: Holder,
    ) -> Result<Vec<u8>, Error> {
        let (mut bits, mut macs, side) = (Vec::new(), Macs::new(), context.channel.side());
        macs.show(wires.len(), |i| wires[i].mac, &mut bits);
        #[cfg(test)]
        crate::tests::cheat::at(Check::Output, &mut bits[..wires.len().min(1)]);
        let (theirs, claimed) = trade_bits(context, &bits, to.opposite(), &macs.take())?;
        if to.includes(side) {
            macs.expect(&theirs, |i| wires[i].key, self.ots.delta());
            Check::Output.require_equal(&claimed, &macs.take())?;
            bits.iter_mut().zip(theirs).for_each(|(bit, theirs)| *bit ^= theirs);
        }
        Ok(bits)
    }
}

/// Each of the `senders` sends its `bits`, and then its `digest` if there is one. It gives those of the other side, or
/// zeros if that sends nothing.
fn trade_bits(
    context: &mut Context<'_>,
    bits: &[u8],
    senders: Holder,
    digest: &[u8],
) -> Result<(Vec<u8>, Vec<u8>), Error> {
    let ours = [&packed(bits), digest].concat();
    let mut theirs = vec![0; ours.len()];
    match senders {
        Holder::Both => theirs = context.channel.swap(&ours)?,
        Holder::Only(sender) if sender == context.channel.side() => context.channel.send(&ours)?,
        Holder::Only(_) => context.channel.receive(&mut theirs)?,
    }
    let digest = theirs.split_off(bits.len().div_ceil(8));
    Ok((unpacked(&theirs, bits.len()), digest))
}
