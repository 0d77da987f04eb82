//! Answering a query with the other side, and opening a result that was kept shared.

use super::agree::Offer;
use super::session::Session;
use super::{Event, Task};
use crate::exec::authenticated::Outcome;
use crate::jobs::conversion::Conversion;
use crate::jobs::{Bound, Kept, Prepared, Shape, Sizes};
use crate::planner::{Choices, least_memory};
use crate::query::{Recipients, ShareForm};
use crate::rows::{Opened, Shared, not_added_up};
use crate::settings::Settings;
use crate::stages::Sealing;
use crate::{Error, Result};

impl Session {
    /// Computes a job, and keeps its result shared. If that is then to be `exported`, the job is refused at
    /// once unless there is room for both.
    pub(crate) fn run(&mut self, task: Task, exported: Option<ShareForm>) -> Result<Shared> {
        let (shape, Outcome { table, seal, .. }, kept) = self.answer(task, None, exported)?;
        let seal = seal.map(|seal| shape.finish_seal(seal, self.engine.side())).transpose()?;
        self.end_keeping(shape.finish(table, kept)?, seal)
    }

    /// Computes a job, and opens its result.
    pub(super) fn run_and_open(&mut self, task: Task, to: Recipients) -> Result<Option<Opened>> {
        self.open_unfinished(task, to)?.map(|finish| finish()).transpose()
    }

    /// Computes a job and opens its result. A side that is among its recipients gets the work that it has yet to do alone. The
    /// time of that may depend on the result, so the other side must not be waiting for it.
    pub(crate) fn open_unfinished(
        &mut self,
        task: Task,
        to: Recipients,
    ) -> Result<Option<impl FnOnce() -> Result<Opened> + use<>>> {
        let (shape, Outcome { table, .. }, kept) = self.answer(task, Some(to), None)?;
        self.end()?;
        let finish = move || shape.finish(table, kept).map(Opened::new);
        Ok(to.includes(self.engine.side()).then_some(finish))
    }

    /// Opens rows or a result that were kept shared.
    pub(super) fn reveal(&mut self, shared: Shared, to: Recipients) -> Result<Option<Opened>> {
        if shared.table.weights().is_some() {
            return Err(not_added_up());
        }
        if shared.table.is_padded() && shared.submissions.len() > 1 {
            return Err(Error::input(
                "these are the rows of several joins, and opening them would show how many each has; shuffle them first",
            ));
        }
        let settings = Settings::of("job", "reveal").with("recipients", Recipients::name(Some(to)));
        let table = if self.options.choices.is_malicious() {
            self.agree(settings, Some(&shared))?;
            self.open_sealed(shared, to)?
        } else {
            let settings = settings.and(self.options.choices.security_settings());
            Offer::new(settings, Some(&shared)).agree(self.engine.channel(), Some(&shared))?;
            let mut table = shared.table;
            let mut columns = Vec::from_iter(table.columns_mut());
            // A half from a file may have its columns in another order than one from a job.
            columns.sort_by_key(|(name, _)| name.text());
            self.open(columns.into_iter().map(|(_, column)| (column, Some(to))))?;
            table
        };
        self.end()?;
        Ok(to.includes(self.engine.side()).then(|| Opened::new(table)))
    }

    /// Checks that the other side has the same query and `more` settings, and trades sizes with it.
    pub(super) fn agree_on_shape(
        &mut self,
        task: &Task,
        to: Option<Recipients>,
        more: Settings,
    ) -> Result<Shape> {
        let (Task { bound, rows }, choices) = (task, self.options.choices);
        let (settings, side) = (more.and(job_settings(bound, to, choices)), self.engine.side());
        task.check_for(Some(side))?;
        let (sizes, payload_bits, sealing) = match rows {
            Prepared::Join(own) => return self.agree_on_join((bound, own), settings, to),
            Prepared::Own(own) => {
                // Payloads that only a cheater knew of would show it which rows of a result are its own.
                let payload_bytes = rows.payload_bits() / 8;
                let carries = bound.query.profile().carries
                    && (payload_bytes > 0 || bound.schema.has_carried());
                let settings = settings
                    .with_some("payloads", (choices.is_malicious() && carries).then_some("on"));
                let ours = Offer::of_own(settings, &bound.schema, own.len, payload_bytes);
                let theirs = self.trade(&ours, None)?;
                let fault = match carries {
                    _ if !choices.is_malicious() || theirs.payload_bytes == ours.payload_bytes => {
                        None
                    }
                    false => Some("payloads in a job that has none"),
                    true => (!bound.schema.declared.is_empty())
                        .then_some("more or fewer bytes than its cells have"),
                };
                fault.map_or(Ok(()), |fault| Err(obsort_protocols::Error::Malformed(fault)))?;
                let payload_bytes = ours.payload_bytes.max(theirs.payload_bytes) as usize;
                (
                    Sizes::Own(side.order(own.len, theirs.rows as usize)),
                    8 * payload_bytes,
                    Sealing::OWN,
                )
            }
            Prepared::Shared(shared) => {
                self.trade(&Offer::new(settings, Some(shared)), Some(shared))?;
                (Sizes::Shared(shared.len()), rows.payload_bits(), Sealing::of(shared))
            }
        };
        Ok(bound.shape(sizes, payload_bits, to, choices.circuit).under(choices.security, sealing))
    }

    /// Runs a job up to its outputs, which [`Shape::finish`] makes into the result or this side's share of it.
    fn answer(
        &mut self,
        mut task: Task,
        to: Option<Recipients>,
        exported: Option<ShareForm>,
    ) -> Result<(Shape, Outcome, Kept)> {
        let (shape, side) =
            (self.agree_on_shape(&task, to, Settings::default())?, self.engine.side());
        let query = &shape.bound.query;
        let is_unguarded = to.is_some() && query.profile().takes_min_count && query.min_count == 0;
        if let Sizes::Own(sides) = shape.sizes
            && is_unguarded
            && (sides[0] == 0) != (sides[1] == 0)
        {
            self.options.notify(Event::EmptySide { ours: sides[side as usize] == 0 });
        }

        let later = export_memory(&shape, exported, self.options.choices)?;
        let plan = self.choose(shape.chains()?, shape.rows_brought(), later)?;
        let seals = task.rows.take_seals(&shape.bound);
        let (inputs, kept) =
            task.rows.into_inputs(&shape.bound, &plan.chain, side, self.engine.private_rng());
        let outcome = self.execute_sealed(&plan, (inputs, seals), shape.result_schema())?;
        Ok((shape, outcome, kept))
    }
}

/// All that the two sides compare of a job, but for its rows.
pub(crate) fn job_settings(bound: &Bound, to: Option<Recipients>, choices: Choices) -> Settings {
    let common =
        Settings::of("recipients", Recipients::name(to)).with("circuit", choices.circuit.name());
    bound.settings().and(common).and(choices.settings())
}

/// The least memory in which the result of a job of this `shape` can be `exported`, if it is to be.
pub(super) fn export_memory(
    shape: &Shape,
    exported: Option<ShareForm>,
    choices: Choices,
) -> Result<u64> {
    let conversion = exported.map(|form| Conversion::of_result(shape, form)).transpose()?;
    conversion
        .and_then(|it| it.chain(choices.security))
        .map_or(Ok(0), |chain| least_memory(vec![chain], choices))
}
