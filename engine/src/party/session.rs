//! One side of a connection between two calls, and the phases that every call goes through: agreeing on
//! settings, choosing a plan, executing it, and ending together. It runs on a thread that may block.

use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use obsort_circuits::circuit::Packed;
use obsort_protocols::Error::Malformed;
use obsort_protocols::net::measure;
use obsort_protocols::{Engine, Side, Speed, Traffic};

use super::agree::{Offer, Verdict};
use super::predict::add_step;
use super::{Event, Options, PrivateKey, PublicKey, Stats};
use crate::Result;
use crate::exec::authenticated::{self, Outcome};
use crate::exec::{Estimate, Plan, Yao, open};
use crate::planner::{Choices, fallbacks, link, link_matters};
use crate::query::Recipients;
use crate::rows::{Origin, Schema, Seal, Share, Shared, Table};
use crate::settings::Settings;
use crate::stages::{Chain, Mode};

/// A connection between steps.
pub struct Session {
    pub engine: Engine,
    pub(super) options: Options,
    /// This side's own key and the other side's, unless they hold one secret.
    pub keys: Option<(PrivateKey, PublicKey)>,
    pub(super) started: Instant,
    /// For a side on `auto`: the link that the other side has named, or the class that the two have measured.
    pub(super) found_link: Option<Speed>,
    /// How many own rows the other side has said that it will bring to every step.
    pub(super) promised_rows: Option<u64>,
    /// The plan and the rows of the latest step.
    pub(super) latest: (String, u64),
    /// The bytes that the running call is expected to take, or 0 before that is known.
    pub(super) expected: Arc<AtomicU64>,
}

/// The memory that a side needs besides that of one plan.
#[derive(Clone, Copy, Default)]
pub(super) struct Beside {
    /// The least of the steps that follow it.
    pub(super) later: u64,
    /// What it holds all the while for other steps.
    pub(super) held: u64,
}

impl Session {
    /// Agrees on a step that has these settings, and on the `shared` rows that it takes, if any.
    pub fn agree(&mut self, settings: Settings, shared: Option<&Shared>) -> Result<()> {
        self.trade(&Offer::new(settings.and(self.options.choices.settings()), shared), shared)
            .map(drop)
    }

    /// [`Offer::agree`], for an offer that has the link. A side on `auto` takes the one that the other names.
    pub(super) fn trade(&mut self, ours: &Offer, shared: Option<&Shared>) -> Result<Offer> {
        let (choices, mut ours) = (self.options.choices, ours.clone());
        if let Some(shared) = shared {
            choices.admit(shared)?;
            ours.settings = ours.settings.and(choices.seal_settings(shared));
        }
        let theirs = ours.agree(self.engine.channel(), shared)?;
        if shared.is_none() && self.promised_rows.is_some_and(|rows| rows != theirs.rows) {
            return Err(Malformed("another number of rows than it began with").into());
        }
        if self.options.choices.link_is_auto {
            self.found_link = theirs.link()?.or(self.found_link);
        }
        Ok(theirs)
    }

    /// This side's choices, with the link to plan `chains` for. If neither side names one, the two measure theirs,
    /// once, and only for a step whose plan depends on it.
    fn choices_for(&mut self, chains: &[Rc<Chain>]) -> Result<Choices> {
        let choices = self.options.choices;
        if !choices.link_is_auto {
            return Ok(choices);
        }
        if self.found_link.is_none() && link_matters(chains, choices) {
            let measured = measure(self.engine.channel())?;
            let class = *self.found_link.insert(link::class_of(measured));
            self.options.notify(Event::Measured {
                bits_per_second: measured.bits_per_second(),
                round_trip: Duration::from_micros(measured.round_trip_micros()),
                link: link::name(class),
            });
        }
        Ok(choices.on(self.found_link))
    }

    /// Agrees on the fastest plan for `chains` that both sides have room for, announces it as one on so many
    /// `rows`, and sets about making its OTs. It is refused too if the steps that will follow need more
    /// memory than a side allows.
    pub(super) fn choose(
        &mut self,
        chains: Vec<Chain>,
        rows: usize,
        Beside { later, held }: Beside,
    ) -> Result<Plan> {
        let Options { threads, max_memory, .. } = self.options;
        let chains = Vec::from_iter(chains.into_iter().map(Rc::new));
        let choices = self.choices_for(&chains)?;
        let (mut plans, needs): (Vec<_>, Vec<_>) = fallbacks(&chains, choices)?
            .into_iter()
            .map(|(plan, needs)| (plan, needs.max(later) + held))
            .unzip();
        let chosen = Verdict::new(&plans[0], &needs, max_memory)
            .agree(self.engine.channel(), needs.len())?;
        let plan = plans.swap_remove(chosen);

        let mut estimate = Estimate::after(Traffic::new(choices.link));
        add_step(&mut estimate, &plan);
        let (text, rows, bytes) = (plan.to_string(), rows as u64, estimate.traffic.bytes());
        self.expected.fetch_add(bytes, Ordering::Relaxed);
        self.latest = (text.clone(), rows);
        self.options.notify(Event::Planned { plan: text, rows, bytes });
        if plan.mode != Mode::Authenticated {
            self.engine.supply(plan.supply.ot, plan.supply.demand, choices.link, threads);
        }
        Ok(plan)
    }

    /// Runs `plan` on this side's shares of its `inputs`, and opens each output to its recipients. The table
    /// has the outputs that this side is among those of, and its shares of the rest.
    pub(super) fn execute(
        &mut self,
        plan: &Plan,
        inputs: Vec<Packed>,
        schema: Schema,
    ) -> Result<Table> {
        Ok(self.execute_sealed(plan, (inputs, Vec::new()), schema)?.table)
    }

    /// [`Session::execute`], for a plan that may check the `seals` on its inputs, and seal its result.
    pub(super) fn execute_sealed(
        &mut self,
        plan: &Plan,
        (inputs, seals): (Vec<Packed>, Vec<Seal>),
        schema: Schema,
    ) -> Result<Outcome> {
        if plan.mode == Mode::Authenticated {
            let means = (self.link(), self.options.threads);
            return authenticated::run(&mut self.engine, means, plan, (inputs, seals), schema);
        }
        drop(seals);
        let chain = &plan.chain;
        let mut columns = plan.run(chain.stages.len(), &mut Yao(&mut self.engine), inputs);
        self.open(columns.iter_mut().zip(chain.outputs.iter().map(|output| output.to)))?;
        Ok(Outcome { table: chain.table_of(columns, schema), seal: None, broken: Vec::new() })
    }

    /// Opens each of these shares to its recipients, unless the run has failed.
    pub(super) fn open<'a>(
        &mut self,
        shares: impl Iterator<Item = (&'a mut Packed, Option<Recipients>)>,
    ) -> Result<()> {
        self.engine.status()?;
        open(self.engine.channel(), &mut Vec::from_iter(shares))
    }

    /// Ends a step once both sides have all that was sent, so that both report the same outcome.
    pub(super) fn end(&mut self) -> Result<()> {
        self.engine.rest();
        self.engine.status()?;
        Ok(self.engine.channel().exchange(&())?)
    }

    /// Ends a step whose result stays shared. It is masked into a new, uniformly random
    /// sharing. That leaves the result as it is, and so any `seal` on it too.
    pub(super) fn end_keeping(&mut self, mut table: Table, seal: Option<Seal>) -> Result<Shared> {
        let mut id = [0; 16];
        self.engine.mask_with_common(&mut id);
        for (_, column) in table.columns_mut() {
            column.clear_padding();
            self.engine.mask_with_common(&mut column.slots);
        }
        self.end()?;
        let share = if self.engine.side() == Side::Listener { Share::A } else { Share::B };
        Ok(Shared { seals: seal.into_iter().collect(), ..Shared::new(Origin { id, share }, table) })
    }

    /// The link that the latest plan was made for.
    fn link(&self) -> Speed {
        self.found_link.unwrap_or(self.options.choices.link)
    }

    pub fn stats(&mut self) -> Stats {
        let link = link::name(self.link());
        let (garbled_gates, shared_gates) = self.engine.and_gates();
        let channel = self.engine.channel();
        Stats {
            plan: self.latest.0.clone(),
            link,
            rows: self.latest.1,
            and_gates: garbled_gates + shared_gates,
            garbled_gates,
            bytes_sent: channel.monitor().bytes_sent(),
            bytes_received: channel.monitor().bytes_received(),
            round_trips: channel.round_trips(),
            elapsed: self.started.elapsed(),
        }
    }
}
