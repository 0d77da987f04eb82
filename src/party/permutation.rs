//! The order of some shared rows, as a secret that can move others.
//!
//! The rows are sorted with their numbers, and those numbers are shuffled and opened. What is opened is then
//! a uniformly random order, whatever the keys. With it, each side keeps its own network of the shuffle. So
//! moving more rows is a step that each side takes alone, and one pass through the two networks.

use std::fmt;
use std::sync::Arc;

use obsort_protocols::{Holder, Side};

use super::agree::Offer;
use super::foreign::held;
use super::routine::{Routine, count_garbled, garbled};
use super::session::{Session, settings};
use super::task::Rows as Given;
use super::yao::Yao;
use super::{Recipients, Task};
use crate::circuit::cargo::{Cargo, Carrier};
use crate::circuit::footprint::Footprint;
use crate::circuit::sharing::Sharing;
use crate::circuit::{ceil_log2, subtract};
use crate::data::{Labels, Packed, Shared, Table};
use crate::limits::MAX_KEY_BITS;
use crate::plan::{Estimate, Mode, Rows};
use crate::sort::runs::{equal_before, run_starts};
use crate::sort::waksman::{self, Network, switch_count};
use crate::{Error, ErrorKind, Job, Result};

/// One side's half of a secret order, from [`Party::permutation`](crate::Party::permutation). Alone it says
/// nothing about the order. It can be used on any later connection, by the same side of it.
#[derive(Clone)]
pub struct Permutation {
    secret: Arc<Secret>,
    inverted: bool,
}

struct Secret {
    id: [u8; 16],
    side: Side,
    /// For each place of the sorted rows once they are shuffled, the row that is there. Both sides know it.
    sources: Vec<u32>,
    /// This side's half of that shuffle, and its inverse.
    networks: [Network; 2],
}

impl Permutation {
    /// The order that puts the rows back. It costs nothing.
    #[must_use]
    pub fn inverse(&self) -> Self {
        Self { secret: self.secret.clone(), inverted: !self.inverted }
    }

    /// How many rows it moves.
    pub fn len(&self) -> usize {
        self.secret.sources.len()
    }

    /// Whether that is none.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Refuses rows that it cannot move.
    pub(crate) fn check(&self, shared: &Shared, side: Side) -> Result<()> {
        shared.table.check_is_rows()?;
        match (shared.len(), self.len()) {
            (rows, len) if rows != len => {
                Err(Error::input(format_args!("this permutation is of {len} rows, not of {rows}")))
            }
            _ if side != self.secret.side => Err(Error::input(
                "a permutation stays with the side that made it; swap listener and connector",
            )),
            _ => Ok(()),
        }
    }
}

/// Shows the public shape alone.
impl fmt::Debug for Permutation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Permutation({} rows)", self.len())
    }
}

impl Session {
    /// The order of a sort, and the sorted keys.
    pub(crate) fn permutation(
        &mut self,
        Task { job, rows }: Task,
    ) -> Result<(Permutation, Packed)> {
        let (Given::Shared(shared), true) = (rows, job.goal.is_whole_sort()) else {
            return Err(Error::input("a permutation comes from a sort of shared rows"));
        };
        let (len, side, width) = (shared.len(), self.engine.side(), ceil_log2(shared.len()).max(1));
        let mut shared = shared.without_payloads();
        // Telling the two jobs apart here keeps a side that only sorts from being given rows' numbers.
        self.agree_on_step(settings([("job", "permutation")]), Some(&shared))?;
        shared.table.payload = held(
            Side::Listener,
            side,
            Packed::from_numbers(0..len as u32, width.next_multiple_of(8)),
        )
        .1;
        let (Table { keys, payload, .. }, _) =
            self.compute(Task { job, rows: Given::Shared(shared) }, None)?;
        self.finish()?;

        let network = Network::random(len, self.engine.private_rng());
        let mut numbers = self.pass(payload.narrowed(width), Side::Listener, &network)?;
        self.open_and_finish(&mut [(&mut numbers, Some(Recipients::Both))])?;
        let sources: Vec<_> = (0..len).map(|i| numbers.number(i) as u32).collect();
        let mut seen = vec![false; len];
        if !sources.iter().all(|row| {
            seen.get_mut(*row as usize).is_some_and(|seen| !std::mem::replace(seen, true))
        }) {
            return Err(obsort_protocols::Error::Malformed("an order that no rows have").into());
        }
        let (mut id, inverse) = ([0; 16], network.inverse());
        self.engine.mask_with_common(&mut id);
        let secret = Arc::new(Secret { id, side, sources, networks: [network, inverse] });
        Ok((Permutation { secret, inverted: false }, keys))
    }

    pub(crate) fn permute(&mut self, permutation: &Permutation, shared: Shared) -> Result<Shared> {
        permutation.check(&shared, self.engine.side())?;
        let id = permutation.secret.id.map(|byte| format!("{byte:02x}")).concat();
        let way = if permutation.inverted { "inverse" } else { "forward" };
        self.agree_on_step(
            settings([("job", "permute"), ("permutation", &id), ("direction", way)]),
            Some(&shared),
        )?;

        let (payload_bits, table) = (shared.table.payload.width(), shared.table);
        let (payload, keys) =
            self.moved(permutation, table.payload.beside(table.keys))?.apart(payload_bits);
        let shared = self.keep(Table::of_rows(table.labels, keys, payload));
        self.finish()?;
        Ok(shared)
    }

    /// The ranks of shared rows: they are found in sorted order, and moved back.
    pub(super) fn ranks(
        &mut self,
        job: &Job,
        shared: Shared,
        to: Option<Recipients>,
    ) -> Result<Table> {
        let ours = self.settings_of(job, false, to);
        Offer::for_shared(ours, &shared).agree(self.engine.channel(), Some(&shared))?;
        let (origin, Table { mut keys, key_bits, .. }) = (shared.origin(), shared.table);
        let (len, width) = (keys.len(), keys.width());
        if width > MAX_KEY_BITS {
            let message = format_args!(
                "for ranks of shares, a key and its group may have {MAX_KEY_BITS} bits together"
            );
            return Err(Error::new(ErrorKind::TooLarge, message));
        }
        if job.descending && self.engine.side() == Side::Listener {
            keys.complement(key_bits);
        }
        let rows = Table::of_rows(
            Labels::for_range(&(0..=(1 << width) - 1)),
            keys,
            Packed::filled(0, len, 0),
        );
        let (order, sorted) = self.permutation(Job::sort().over(Shared::new(origin, rows))?)?;

        let rank_bits = ceil_log2(len).max(1);
        let routine = SmallerKeys { key_bits, width: rank_bits };
        let smaller = self.perform(
            "ranks in order",
            &routine,
            vec![(Holder::Both, sorted)],
            4 * width + 8 * rank_bits,
        )?;
        self.finish()?;
        let smaller = self.moved(&order.inverse(), smaller)?;
        Ok(Table::of_rows(Labels::for_ranks(len), smaller, Packed::filled(0, len, 0)))
    }

    fn moved(
        &mut self,
        Permutation { secret, inverted }: &Permutation,
        mut rows: Packed,
    ) -> Result<Packed> {
        let source = |place: usize| secret.sources[place] as usize;
        if !*inverted {
            return self.pass(rows.pick(rows.len(), source), Side::Connector, &secret.networks[1]);
        }
        rows = self.pass(rows, Side::Listener, &secret.networks[0])?;
        rows.put(&rows.clone(), source);
        Ok(rows)
    }

    /// Moves `rows` through the network of the `first` side, and then through the other's.
    fn pass(&mut self, rows: Packed, first: Side, network: &Network) -> Result<Packed> {
        let (len, width, side) = (rows.len(), rows.width(), self.engine.side());
        let switches = [first, first.other()]
            .map(|holder| (Holder::Only(holder), Packed::filled(0, switch_count(len), 1)));
        let mut inputs = vec![(Holder::Both, rows)];
        inputs.extend(switches);
        let circuit = |mode, estimate: &mut Estimate| match mode {
            Mode::Garbled => count_garbled(estimate, &Networks, &inputs),
            _ => drop(estimate.shuffle(Cargo::filled((), len, width), 0)),
        };
        let memory = |mode: Mode| {
            let size = Footprint {
                len,
                key_bits: width,
                payload_bits: 0,
                wire_len: mode.wire_len(),
                cargo_on_wires: mode == Mode::Garbled,
            };
            waksman::memory(size, width) + 3 * size.packed(width)
        };
        let mode = self.begin_best("two permutation networks", len, &circuit, &memory)?;
        let yao = &mut Yao(&mut self.engine);
        let rows = if mode == Mode::Garbled {
            inputs[1 + usize::from(side != first)].1.slots = network.settings(0..switch_count(len));
            garbled(yao, &Networks, inputs)
        } else {
            let rows = inputs.swap_remove(0).1;
            drop(inputs);
            yao.permute(rows, 0, first, network)
        };
        self.engine.status()?;
        Ok(rows)
    }
}

/// Rows, through a network for each further input.
struct Networks;

impl Routine for Networks {
    fn run<C: Carrier>(&self, c: &mut C, mut inputs: Vec<Rows<C>>) -> Rows<C> {
        let mut rows = inputs.remove(0);
        inputs.iter().for_each(|settings| waksman::permute(c, &mut rows, &settings.slots));
        rows
    }
}

/// For each of some sorted keys, which have their groups above them: how many of its group are smaller.
struct SmallerKeys {
    key_bits: usize,
    width: usize,
}

impl Routine for SmallerKeys {
    fn run<C: Carrier>(&self, c: &mut C, inputs: Vec<Rows<C>>) -> Rows<C> {
        let (keys, width) = (&inputs[0], self.width);
        let mut starts = |lowest: usize| {
            let same = equal_before(c, &keys.bits(lowest..keys.width()), 1);
            run_starts(c, &same, width)
        };
        let (mut smaller, groups) =
            (starts(0), (keys.width() > self.key_bits).then(|| starts(self.key_bits)));
        if let Some(groups) = groups {
            smaller = subtract(c.gates(), &smaller, &groups, width);
        }
        Cargo::from_word(c, smaller)
    }
}
