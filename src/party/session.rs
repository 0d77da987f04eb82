//! One side of the protocol, step by step, on a thread that may block.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Instant;

use obsort_protocols::{Engine, Side, Traffic};

use super::agree::{Offer, Verdict, count_exchange};
use super::own::Own;
use super::reveal::{count_reveal, reveal};
use super::task::{Rows, result};
use super::yao::Yao;
use super::{Event, Options, Recipients, Stats, Task};
use crate::data::{Half, Opened, Origin, Packed, Settings, Shared, Table, fold, not_added_up};
use crate::plan::{Choices, Estimate, Plan, Shape, Source, Supply, candidates, fallbacks, link};
use crate::{Error, Job, Result};

/// A connection between steps.
pub(crate) struct Session {
    pub(crate) engine: Engine,
    pub(super) options: Options,
    pub(super) started: Instant,
    /// The plan and the rows of the latest step.
    pub(super) latest: (String, u64),
    /// The bytes that the running call is expected to take, or 0 before that is known.
    pub(super) expected: Arc<AtomicU64>,
}

impl Session {
    /// Computes a job, and keeps its result shared.
    pub(crate) fn run(&mut self, task: Task) -> Result<Shared> {
        let (goal, side) = (task.job.goal.clone(), self.engine.side());
        let (table, own) = self.compute(task, None)?;
        let shared = self.keep(goal.kept(table, own, side));
        self.finish()?;
        Ok(shared)
    }

    /// Computes a job, and opens its result.
    pub(super) fn open(&mut self, task: Task, to: Recipients) -> Result<Option<Opened>> {
        let (goal, side) = (task.job.goal.clone(), self.engine.side());
        let (mut table, own) = self.compute(task, Some(to))?;
        let [first, second] = if own.is_some() { goal.recipients(to) } else { [Some(to); 2] };
        self.open_and_finish(&mut [(&mut table.keys, first), (&mut table.payload, second)])?;
        Ok(to.includes(side).then(|| goal.opened(table, own, side)))
    }

    /// Opens rows or a result that were kept shared.
    pub(super) fn reveal(&mut self, shared: Shared, to: Recipients) -> Result<Option<Opened>> {
        if shared.table.weight_bits().is_some() {
            return Err(not_added_up());
        }
        let settings = settings([("job", "reveal"), ("recipients", Recipients::name(Some(to)))]);
        Offer::for_shared(settings, &shared).agree(self.engine.channel(), Some(&shared))?;
        let mut table = shared.table;
        self.open_and_finish(&mut [(&mut table.keys, Some(to)), (&mut table.payload, Some(to))])?;
        Ok(to.includes(self.engine.side()).then(|| Opened::new(table)))
    }

    pub(super) fn stats(&mut self) -> Stats {
        let (garbled_gates, shared_gates) = self.engine.and_gates();
        let channel = self.engine.channel();
        Stats {
            plan: self.latest.0.clone(),
            rows: self.latest.1,
            and_gates: garbled_gates + shared_gates,
            garbled_gates,
            bytes_sent: channel.monitor().bytes_sent(),
            bytes_received: channel.monitor().bytes_received(),
            round_trips: channel.round_trips(),
            elapsed: self.started.elapsed(),
        }
    }

    /// Agrees on the first plan that both sides have room for. `needs` is the memory of the `fastest`,
    /// and of each that needs less than the one before.
    pub(crate) fn choose(&mut self, fastest: String, needs: &[u64]) -> Result<usize> {
        Verdict::new(fastest, needs, self.options.max_memory)
            .agree(self.engine.channel(), needs.len())
    }

    /// Announces the plan that was chosen, and sets about making its OTs.
    pub(crate) fn begin(&mut self, plan: String, rows: usize, supply: Supply, bytes: u64) {
        self.expected.fetch_add(bytes, Ordering::Relaxed);
        self.latest = (plan.clone(), rows as u64);
        self.options.notify(Event::Planned { plan, rows: rows as u64, bytes });
        let Options { choices, threads, .. } = self.options;
        self.engine.supply(supply.ot, supply.demand, choices.link, threads);
    }

    /// Ends a step once both sides have all that was sent, so that both report the same outcome.
    pub(super) fn finish(&mut self) -> Result<()> {
        self.engine.rest();
        self.engine.status()?;
        Ok(self.engine.channel().exchange(&())?)
    }

    /// Makes this side's share of a result into a half of a new, uniformly random sharing.
    pub(super) fn keep(&mut self, mut table: Table) -> Shared {
        let mut id = [0; 16];
        table.keys.clear_padding();
        for bytes in [&mut id[..], &mut table.keys.slots, &mut table.payload.slots] {
            self.engine.mask_with_common(bytes);
        }
        let half = if self.engine.side() == Side::Listener { Half::A } else { Half::B };
        Shared::new(Origin { id, half }, table)
    }

    /// Ends a step by opening each of `shares` to its recipients.
    pub(crate) fn open_and_finish(
        &mut self,
        shares: &mut [(&mut Packed, Option<Recipients>)],
    ) -> Result<()> {
        self.engine.status()?;
        reveal(self.engine.channel(), shares)?;
        self.finish()
    }

    /// This side's share of a job's result, and what is left of its own rows.
    pub(super) fn compute(
        &mut self,
        task: Task,
        to: Option<Recipients>,
    ) -> Result<(Table, Option<Own>)> {
        let task = match task {
            Task { job, rows: Rows::Shared(shared) } if job.goal.ranks_shares() => {
                return Ok((self.ranks(&job, shared, to)?, None));
            }
            task => task,
        };
        let (labels, side, choices) =
            (task.labels().clone(), self.engine.side(), self.options.choices);
        let shape = self.agree_on_shape(&task, to)?.opened_to(to);
        let unguarded =
            to.is_some() && shape.job.goal.takes_min_count() && shape.job.min_count == 0;
        if let Source::Own(sides) = shape.source
            && unguarded
            && (sides[0] == 0) != (sides[1] == 0)
        {
            self.options.notify(Event::EmptySide { ours: sides[side as usize] == 0 });
        }
        let found = candidates(&shape, choices).map_err(Error::input)?;
        let (plans, needs): (Vec<_>, Vec<_>) = fallbacks(&found, &shape).into_iter().unzip();
        let plan = plans[self.choose(plans[0].to_string(), &needs)?];
        let bytes = estimate(&plan, &shape, to, Traffic::new(choices.link)).traffic.bytes();
        self.begin(plan.to_string(), shape.source.len(), plan.supply, bytes);

        let (inputs, own) = task.into_inputs((&plan, &shape), side, self.engine.private_rng());
        let outputs = Yao(&mut self.engine).run(&plan, &shape, inputs);
        self.engine.status()?;
        Ok((result((&plan, &shape), labels, outputs, side), own))
    }

    /// Agrees on a step that is no job, and on the `shared` rows that it takes, if any.
    pub(super) fn agree_on_step(&mut self, ours: Settings, shared: Option<&Shared>) -> Result<()> {
        let settings = [ours, planning(self.options.choices)].concat();
        let offer = match shared {
            Some(shared) => Offer::for_shared(settings, shared),
            None => Offer { settings, ..Offer::default() },
        };
        offer.agree(self.engine.channel(), shared).map(drop)
    }

    pub(super) fn settings_of(&self, job: &Job, own: bool, to: Option<Recipients>) -> Settings {
        job_settings(job, own, to, self.options.choices)
    }

    fn agree_on_shape(
        &mut self,
        Task { job, rows }: &Task,
        to: Option<Recipients>,
    ) -> Result<Shape> {
        let settings = self.settings_of(job, matches!(rows, Rows::Own(_)), to);
        let (side, channel) = (self.engine.side(), self.engine.channel());
        match rows {
            Rows::Own(own) => {
                let settings = [settings, own.labels.with_key_bits(own.value_bits)].concat();
                let payload_bytes = own.payload.row_slots() as u64;
                let theirs = Offer { settings, rows: own.len as u64, payload_bytes, origin: None }
                    .agree(channel, None)?;
                let source = Source::Own(side.order(own.len, theirs.rows as usize));
                Ok(job.shape(
                    source,
                    own.value_bits,
                    8 * payload_bytes.max(theirs.payload_bytes) as usize,
                ))
            }
            Rows::Shared(shared) => {
                Offer::for_shared(settings, shared).agree(channel, Some(shared))?;
                Ok(job.shape(
                    Source::Shares(shared.len()),
                    shared.table.key_bits,
                    shared.table.payload.width(),
                ))
            }
        }
    }
}

/// What a whole connection costs that runs a job by `plan`, on a list of numbers.
pub(crate) fn predict(
    plan: &Plan,
    shape: &Shape,
    to: Option<Recipients>,
    choices: Choices,
) -> Estimate {
    use crate::data::Labels;

    let job = &shape.job;
    let labels = Labels {
        groups: job.groups.clone(),
        ..Labels::for_range(&(0..=(1 << shape.value_bits) - 1))
    };
    let settings = job_settings(job, matches!(shape.source, Source::Own(_)), to, choices);
    let offer = match shape.source {
        Source::Own([rows, _]) => Offer {
            settings: [settings, labels.with_key_bits(shape.value_bits)].concat(),
            rows: rows as u64,
            ..Offer::default()
        },
        Source::Shares(_) => {
            let [keys, payload] = [shape.value_bits + job.groups.bits(), shape.payload_bits]
                .map(|width| Packed::filled(0, 0, width));
            let table = Table::of_rows(labels, keys, payload);
            Offer::for_shared(settings, &Shared::new(Origin { id: [0; 16], half: Half::A }, table))
        }
    };
    let mut traffic = Traffic::start(choices.link);
    count_exchange(&mut traffic, &offer);
    let mut estimate = estimate(plan, shape, to, traffic);
    if to.is_none() {
        // The command line confirms that each half is written, and then that it is in place.
        (0..2).for_each(|_| count_exchange(&mut estimate.traffic, &true));
    }
    estimate
}

/// `traffic`, and then a job from its verdict to its end.
fn estimate(plan: &Plan, shape: &Shape, to: Option<Recipients>, mut traffic: Traffic) -> Estimate {
    count_exchange(&mut traffic, &Verdict::new(plan.to_string(), &[0], 0));
    let mut estimate = Estimate::after(traffic, plan.supply);
    estimate.add(plan, shape);
    let recipients = to.map_or([None; 2], |to| shape.job.goal.recipients(to));
    count_reveal(&mut estimate.traffic, plan.outputs(shape), recipients);
    count_exchange(&mut estimate.traffic, &());
    estimate
}

fn job_settings(job: &Job, own: bool, to: Option<Recipients>, choices: Choices) -> Settings {
    let common = settings([
        ("inputs", if own { "own rows" } else { "shares" }),
        ("recipients", Recipients::name(to)),
        ("circuit", choices.circuit.name()),
    ]);
    // Two shared columns can have the same values, so of shares even a lone one is named.
    let names = job.by.iter().filter(|_| !own).map(|name| ("grouped by".to_owned(), fold(name)));
    let by = names.reduce(|(name, first), (_, next)| (name, format!("{first}, {next}")));
    [job.settings(), common, planning(choices), Vec::from_iter(by)].concat()
}

/// The choices that every step's messages depend on.
fn planning(choices: Choices) -> Settings {
    settings([
        ("link", &link::name(choices.link)),
        ("no-lpn", if choices.avoid_lpn { "on" } else { "off" }),
        ("all-garbled", if choices.all_garbled { "on" } else { "off" }),
    ])
}

pub(crate) fn settings<const N: usize>(pairs: [(&str, &str); N]) -> Settings {
    pairs.map(|(name, value)| (name.to_owned(), value.to_owned())).into()
}
