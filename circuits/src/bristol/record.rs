//! The back end that keeps its gates, folding constants as they come.

use std::fmt;

use super::gate::{Gate, Kind};
use super::wire::{FIRST_GATE, Source, Wire};
use super::{Circuit, Error, MAX_GATES, MAX_INPUT_WIRES, portable};
use crate::circuit::Backend;

/// A back end that records a [`Circuit`].
///
/// A gate is left out if one of its wires is constant, or is the other or its negation, and so is
/// a double negation. Past [`MAX_GATES`] or [`MAX_INPUT_WIRES`], or when memory runs out, the
/// recorder [halts](Backend::halted) and [`finish`](Self::finish) gives the reason.
pub struct Recorder {
    input_widths: Vec<usize>,
    input_wires: usize,
    gates: Vec<Gate>,
    gate_limit: usize,
    failure: Option<Error>,
}

impl Recorder {
    /// A recorder with no inputs and no gates.
    pub fn new() -> Self {
        Self {
            input_widths: Vec::new(),
            input_wires: 0,
            gates: Vec::new(),
            gate_limit: MAX_GATES,
            failure: None,
        }
    }

    /// Adds an input value of `width` bits, and returns its wires in the file's order.
    pub fn input(&mut self, width: usize) -> Vec<Wire> {
        let first = self.input_wires;
        self.declare_input(width);
        if self.halted() {
            return vec![Wire::ZERO; width];
        }
        (first..first + width).map(Wire::input).collect()
    }

    /// The circuit with these output values, without the gates that lead to none of them.
    ///
    /// # Errors
    /// If the recorder has halted, or has no input wire.
    pub fn finish(self, outputs: &[Vec<Wire>]) -> Result<Circuit, Error> {
        if let Some(failure) = self.failure {
            return Err(failure);
        }
        if self.input_wires == 0 {
            return Err(Error::NoInputs);
        }
        let gates = portable::arrange(self.input_wires, self.gates, &outputs.concat())?;
        if gates.len() > self.gate_limit {
            return Err(Error::TooManyGates);
        }
        let output_widths = outputs.iter().map(Vec::len).collect();
        Ok(Circuit { input_widths: self.input_widths, output_widths, gates })
    }

    /// Adds an input value without listing its wires, which a file's header must not bring about.
    pub(super) fn declare_input(&mut self, width: usize) {
        if width > MAX_INPUT_WIRES - self.input_wires {
            self.halt(Error::TooManyInputs);
        } else {
            self.input_wires += width;
            self.input_widths.push(width);
        }
    }

    pub(super) fn xor_gate(&mut self, x: Wire, y: Wire) -> Wire {
        match (x, y) {
            (Wire::ZERO, other) | (other, Wire::ZERO) => other,
            (Wire::ONE, other) | (other, Wire::ONE) => self.not_gate(other),
            _ if x == y => Wire::ZERO,
            _ if self.opposite(x, y) => Wire::ONE,
            _ => self.push(Gate::new(Kind::Xor, x.0, y.0)),
        }
    }

    pub(super) fn and_gate(&mut self, x: Wire, y: Wire) -> Wire {
        match (x, y) {
            (Wire::ZERO, _) | (_, Wire::ZERO) => Wire::ZERO,
            (Wire::ONE, other) | (other, Wire::ONE) => other,
            _ if x == y => x,
            _ if self.opposite(x, y) => Wire::ZERO,
            _ => self.push(Gate::new(Kind::And, x.0, y.0)),
        }
    }

    pub(super) fn not_gate(&mut self, x: Wire) -> Wire {
        self.known_negation(x).unwrap_or_else(|| self.push(Gate::inv(x.0)))
    }

    fn opposite(&self, x: Wire, y: Wire) -> bool {
        self.known_negation(x) == Some(y) || self.known_negation(y) == Some(x)
    }

    /// The negation of `x`, if it takes no new gate.
    fn known_negation(&self, x: Wire) -> Option<Wire> {
        match x.source() {
            Source::Constant(bit) => Some(Wire(u32::from(!bit))),
            Source::Input(_) => None,
            Source::Gate(index) => {
                let gate = self.gates.get(index)?;
                (gate.kind() == Kind::Inv).then(|| Wire(gate.reads()[0]))
            }
        }
    }

    fn push(&mut self, gate: Gate) -> Wire {
        let index = self.gates.len();
        if index >= self.gate_limit {
            self.halt(Error::TooManyGates);
        } else if index == self.gates.capacity()
            // Doubling could ask for gigabytes that are never used.
            && self.gates.try_reserve_exact(index / 4 + 1024).is_err()
        {
            self.halt(Error::OutOfMemory);
        }
        if self.halted() {
            return Wire::ZERO;
        }
        self.gates.push(gate);
        Wire(FIRST_GATE + index as u32)
    }

    #[cold]
    fn halt(&mut self, failure: Error) {
        self.failure.get_or_insert(failure);
        (self.gates, self.gate_limit) = (Vec::new(), 0);
    }
}

impl Default for Recorder {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Recorder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Recorder")
            .field("input_widths", &self.input_widths)
            .field("gates", &self.gates.len())
            .field("failure", &self.failure)
            .finish()
    }
}

impl Backend for Recorder {
    type Wire = Wire;

    fn constant(&mut self, bit: bool) -> Wire {
        Wire(u32::from(bit))
    }

    fn xor(&mut self, acc: &mut [Wire], rhs: &[Wire]) {
        assert_eq!(acc.len(), rhs.len(), "batches of unequal length");
        acc.iter_mut().zip(rhs).for_each(|(a, b)| *a = self.xor_gate(*a, *b));
    }

    fn and(&mut self, acc: &mut [Wire], rhs: &[Wire]) {
        assert_eq!(acc.len(), rhs.len(), "batches of unequal length");
        acc.iter_mut().zip(rhs).for_each(|(a, b)| *a = self.and_gate(*a, *b));
    }

    fn not(&mut self, acc: &mut [Wire]) {
        acc.iter_mut().for_each(|a| *a = self.not_gate(*a));
    }

    fn halted(&self) -> bool {
        self.failure.is_some()
    }
}

/// About the most bytes of memory that it takes to record and write a circuit with this many input
/// wires and gates, as [`Cost`](crate::backend::Cost) counts them.
pub fn estimate_memory(inputs: u64, and: u64, xor: u64, not: u64) -> u64 {
    // A gate, a quarter more as room to grow, and its new number in `finish`.
    const PER_GATE: u64 = 8 + 2 + 4;
    // The planes that a circuit function holds, and as many outputs as inputs.
    const PER_INPUT: u64 = 64;
    let gates = and.saturating_add(xor).saturating_add(not);
    gates.saturating_mul(PER_GATE).saturating_add(inputs.saturating_mul(PER_INPUT))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::backend::Plain;
    use crate::bristol::testing::sort_records;

    #[test]
    fn gates_whose_result_is_known_are_left_out() {
        let mut r = Recorder::new();
        let x = r.input(1)[0];
        let not_x = r.not_gate(x);
        let (zero, one) = (r.constant(false), r.constant(true));
        for (left, right, xor, and) in [
            (x, zero, x, zero),
            (not_x, one, x, not_x),
            (x, x, zero, x),
            (x, not_x, one, zero),
            (one, one, zero, one),
            (zero, one, one, zero),
        ] {
            assert_eq!([r.xor_gate(left, right), r.xor_gate(right, left)], [xor; 2]);
            assert_eq!([r.and_gate(left, right), r.and_gate(right, left)], [and; 2]);
        }
        assert_eq!(r.not_gate(not_x), x);
        assert_eq!(r.gates.len(), 1);
    }

    #[test]
    fn an_input_may_follow_gates() {
        let mut r = Recorder::new();
        let mut x = r.input(2);
        r.not(&mut x);
        let y = r.input(2);
        r.and(&mut x, &y);
        let inputs = vec![vec![false, true], vec![true, true]];
        assert_eq!(r.finish(&[x]).unwrap().run(&mut Plain::new(), inputs), [[true, false]]);
    }

    #[test]
    fn it_halts_past_the_gate_limit() {
        let mut r = Recorder { gate_limit: 100, ..Recorder::new() };
        let keys = r.input(64);
        assert!(!r.halted());
        let sorted = sort_records(&mut r, &keys, 4, 0);
        assert!(r.halted() && r.gates.is_empty());
        assert!(matches!(r.finish(&[sorted]), Err(Error::TooManyGates)));
    }

    #[test]
    fn the_gates_that_copy_outputs_count_towards_the_limit() {
        let copy = |gate_limit| {
            let mut r = Recorder { gate_limit, ..Recorder::new() };
            let x = r.input(5);
            r.finish(&[x])
        };
        assert_eq!(copy(10).unwrap().gates(), 10);
        assert!(matches!(copy(9), Err(Error::TooManyGates)));
    }

    #[test]
    fn too_many_inputs_or_none_are_refused() {
        let mut r = Recorder::new();
        r.declare_input(MAX_INPUT_WIRES);
        assert!(!r.halted());
        let extra = r.input(1);
        assert!(matches!(r.finish(&[extra]), Err(Error::TooManyInputs)));
        assert!(matches!(Recorder::new().finish(&[vec![Wire::ONE]]), Err(Error::NoInputs)));
    }

    #[test]
    fn the_memory_estimate_covers_the_gate_list_and_saturates() {
        let mut r = Recorder::new();
        let keys = r.input(200 * 8);
        sort_records(&mut r, &keys, 8, 0);
        let held = r.gates.capacity() * size_of::<Gate>() + r.gates.len() * size_of::<u32>();
        let estimate = estimate_memory(1600, 0, r.gates.len() as u64, 0) as usize;
        assert!((held..2 * held).contains(&estimate), "{estimate} for {held}");
        assert_eq!(estimate_memory(1, u64::MAX, u64::MAX, 1), u64::MAX);
    }
}
