//! What a plan will cost, found by running its circuit on wires of no size.

use obsort_protocols::{Demand, Engine, Holder, Ot, Picos, Traffic, cpu};

use super::{Choices, Mode, Plan, Shape};
use crate::backend::Cost;
use crate::circuit::Backend;
use crate::circuit::cargo::{Cargo, Carrier};
use crate::circuit::on_wires::CargoOnWires;
use crate::circuit::sharing::Sharing;

/// A back end that counts gates, traffic and time, as the engine would have them.
#[derive(Clone, Debug)]
pub(crate) struct Estimate {
    /// The garbled gates.
    pub(crate) gates: Cost,
    pub(crate) shared_and_gates: u64,
    shared_xor_gates: u64,
    pub(crate) traffic: Traffic,
}

/// How many OTs a circuit takes, and how they are made.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Supply {
    pub(crate) ot: Ot,
    pub(crate) demand: Demand,
}

impl Supply {
    /// The best for what `circuit` adds to an estimate, and that estimate. Making the OTs may take up
    /// to `room` bytes.
    pub(crate) fn best(
        choices: Choices,
        mode: Mode,
        room: u64,
        circuit: impl Fn(&mut Estimate),
    ) -> (Self, Estimate) {
        let count = |supply| {
            let mut estimate = Estimate::after(Traffic::new(choices.link), supply);
            circuit(&mut estimate);
            estimate
        };
        let demand = count(Self::default()).traffic.demand();
        // Each of Ferret's rounds waits for the one before, and a garbled run's round trips are fixed.
        let room = if mode == Mode::Garbled || choices.avoid_lpn { 0 } else { room };
        let supply = Self { ot: Ot::best(demand, choices.link, room), demand };
        (supply, count(supply))
    }

    pub(crate) fn memory(self) -> u64 {
        self.ot.memory(self.demand)
    }
}

impl Estimate {
    /// Counts on from `traffic`, for a circuit that has this `supply`.
    pub(crate) fn after(mut traffic: Traffic, supply: Supply) -> Self {
        traffic.supply(supply.ot, supply.demand);
        Self { gates: Cost::new(), shared_and_gates: 0, shared_xor_gates: 0, traffic }
    }

    /// All AND gates, garbled or on shares.
    pub(crate) fn and_gates(&self) -> u64 {
        self.gates.and_gates() + self.shared_and_gates
    }

    /// All XOR gates, garbled or on shares.
    pub(crate) fn xor_gates(&self) -> u64 {
        self.gates.xor_gates() + self.shared_xor_gates
    }

    /// Adds the circuit of `plan`, with its inputs.
    pub(crate) fn add(&mut self, plan: &Plan, shape: &Shape) {
        let inputs = plan.inputs(shape).into_iter();
        if plan.mode != Mode::Garbled {
            let inputs = inputs.map(|input| Cargo::filled((), input.len, input.width)).collect();
            plan.run_on_shares(self, shape, inputs, &mut |_| {});
        } else {
            let inputs = inputs.map(|input| {
                self.traffic.input(input.holder, input.len * input.width);
                Cargo::filled([()], input.len, input.width)
            });
            let inputs = inputs.collect();
            plan.run(&mut CargoOnWires(self), shape, inputs, &mut |_, _| {});
        }
    }
}

impl Backend for Estimate {
    type Wire = ();

    fn constant(&mut self, _: bool) {}

    fn xor(&mut self, acc: &mut [()], rhs: &[()]) {
        self.gates.xor(acc, rhs);
        self.traffic.work(acc.len() as Picos * cpu::WIRE);
    }

    fn and(&mut self, acc: &mut [()], rhs: &[()]) {
        self.gates.and(acc, rhs);
        self.traffic.and(acc.len());
    }

    fn not(&mut self, acc: &mut [()]) {
        self.gates.not(acc);
    }

    fn scan(&mut self, acc: &mut [()], stride: usize) {
        self.gates.scan(acc, stride);
    }
}

impl Carrier for Estimate {
    type Gates = Self;
    type Slot = ();
    type Beneath = Self;

    fn beneath(&mut self) -> &mut Self {
        self
    }

    fn gates(&mut self) -> &mut Self {
        self
    }

    fn stopped(&self) -> bool {
        false
    }

    fn zero(&mut self) {}

    fn one(&mut self) {}

    fn xor_slots(&mut self, acc: &mut [()], _: &[()]) {
        self.shared_xor_gates += 8 * acc.len() as u64;
        self.traffic.work(acc.len() as Picos * cpu::CELL);
    }

    fn scan_slots(&mut self, acc: &mut [()], stride: usize) {
        self.shared_xor_gates += 8 * acc.len().saturating_sub(stride) as u64;
        self.traffic.work(acc.len() as Picos * 3 * cpu::CELL);
    }

    fn mask(&mut self, controls: &[()], _: &mut [()], width: usize) {
        // Shapes too large to run in a test are still estimated there.
        debug_assert!(width <= 8 * Engine::MAX_ROW_LEN, "the engine takes no row of {width} bits");
        self.shared_and_gates += controls.len() as u64 * width as u64;
        self.traffic.multiply(controls.len(), width);
    }

    fn slots_of(&mut self, wires: Vec<()>) -> Vec<()> {
        wires
    }

    fn wires_of(&mut self, bits: Vec<()>) -> Vec<()> {
        self.traffic.input(Holder::Both, bits.len());
        bits
    }

    fn piece_slots(&self) -> usize {
        usize::MAX
    }

    fn sharing(&mut self) -> Option<&mut dyn Sharing<()>> {
        Some(self)
    }
}
