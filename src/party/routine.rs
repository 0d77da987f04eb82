//! Steps that have one circuit and no planner: it is garbled, or computed on shares if that is faster.

use obsort_protocols::Holder;

use super::session::Session;
use super::yao::{Tables, Yao};
use crate::Result;
use crate::circuit::cargo::{Cargo, Carrier};
use crate::circuit::on_shares::OnShares;
use crate::circuit::on_wires::CargoOnWires;
use crate::data::Packed;
use crate::plan::{BASE_MEMORY, Estimate, Mode, Output, Rows, Supply};

/// A circuit from some tables to one.
pub(super) trait Routine {
    fn run<C: Carrier>(&self, c: &mut C, inputs: Vec<Rows<C>>) -> Rows<C>;
}

/// This side's share of each table that goes into a circuit, and who has any.
pub(super) type Inputs = Vec<(Holder, Packed)>;

impl Session {
    /// This side's share of what `routine` gives. It holds up to so many `wires` for each row of its first input.
    pub(super) fn perform(
        &mut self,
        name: &str,
        routine: &impl Routine,
        inputs: Inputs,
        wires: usize,
    ) -> Result<Packed> {
        let len = inputs[0].1.len();
        let circuit = |mode, estimate: &mut Estimate| match mode {
            Mode::Garbled => count_garbled(estimate, routine, &inputs),
            _ => {
                let blanks =
                    inputs.iter().map(|(_, rows)| Cargo::filled((), rows.len(), rows.width()));
                routine.run(&mut OnShares::new(estimate, len), blanks.collect());
            }
        };
        let mode =
            self.begin_best(name, len, &circuit, &|mode| mode.wire_len() * (len * wires) as u64)?;
        let yao = &mut Yao(&mut self.engine);
        let output = match mode {
            Mode::Garbled => garbled(yao, routine, inputs),
            _ => routine.run(
                &mut OnShares::new(yao, len),
                inputs.into_iter().map(|(_, rows)| rows).collect(),
            ),
        };
        self.engine.status()?;
        Ok(output)
    }

    /// Agrees on the fastest mode of `circuit` that both sides have the `memory` for, and sets about making its OTs.
    pub(super) fn begin_best(
        &mut self,
        name: &str,
        rows: usize,
        circuit: &dyn Fn(Mode, &mut Estimate),
        memory: &dyn Fn(Mode) -> u64,
    ) -> Result<Mode> {
        let choices = self.options.choices;
        let modes = [Mode::Garbled, Mode::Shares]
            .into_iter()
            .filter(|mode| *mode == Mode::Garbled || !choices.all_garbled);
        // Ferret's tables take memory, so each mode is weighed without them too.
        let ways = modes.flat_map(|mode| [(mode, u64::MAX), (mode, 0)]).map(|(mode, room)| {
            let (supply, estimate) =
                Supply::best(choices, mode, room, |estimate| circuit(mode, estimate));
            Way { mode, supply, estimate, memory: BASE_MEMORY + supply.memory() + memory(mode) }
        });
        let mut ways: Vec<_> = ways.collect();
        ways.sort_by_key(|way| way.estimate.traffic.time());
        ways.dedup_by(|slower, faster| slower.memory >= faster.memory);

        let describe = |Way { mode, supply, estimate, .. }: &Way| {
            format!("{name}, {} AND gates, {}, {}", estimate.and_gates(), mode.name(), supply.ot)
        };
        let needs: Vec<_> = ways.iter().map(|way| way.memory).collect();
        let way = &ways[self.choose(describe(&ways[0]), &needs)?];
        self.begin(describe(way), rows, way.supply, way.estimate.traffic.bytes());
        Ok(way.mode)
    }
}

struct Way {
    mode: Mode,
    supply: Supply,
    estimate: Estimate,
    memory: u64,
}

/// This side's share of what `routine` gives, with every bit garbled.
pub(super) fn garbled(yao: &mut Yao<'_>, routine: &impl Routine, inputs: Inputs) -> Packed {
    let inputs = inputs.into_iter().map(|(holder, share)| yao.input(holder, share)).collect();
    let rows = routine.run(&mut CargoOnWires(yao), inputs);
    let mut tables = Tables([Packed::filled(0, rows.len(), rows.width()), Packed::filled(0, 0, 0)]);
    tables.put_bits(
        &Output { table: 0, first_column: 0, rows: std::borrow::Cow::Owned(rows) },
        |[wire]| wire.colour(),
    );
    let [share, _] = tables.0;
    share
}

/// Adds the cost of [`garbled`].
pub(super) fn count_garbled(estimate: &mut Estimate, routine: &impl Routine, inputs: &Inputs) {
    let blanks = inputs.iter().map(|(holder, rows)| {
        estimate.traffic.input(*holder, rows.len() * rows.width());
        Cargo::filled([()], rows.len(), rows.width())
    });
    let blanks = blanks.collect();
    routine.run(&mut CargoOnWires(estimate), blanks);
}
