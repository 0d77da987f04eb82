//! The wires of a recording, and what drives each.

use super::gate::WIRE_BITS;
use super::{MAX_GATES, MAX_INPUT_WIRES};

/// The wire of a [`Recorder`](super::Recorder). Giving it to another recorder yields a wrong circuit or a panic.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Wire(pub(super) u32);

/// What drives a wire.
pub(super) enum Source {
    Constant(bool),
    Input(u32),
    Gate(usize),
}

// Inputs and gates are numbered apart, so that an input may be declared at any time.
const FIRST_INPUT: u32 = 2;
pub(super) const FIRST_GATE: u32 = 1 << (WIRE_BITS - 1);
const _: () = assert!(FIRST_INPUT as usize + MAX_INPUT_WIRES <= FIRST_GATE as usize);
const _: () = assert!(FIRST_GATE as usize + MAX_GATES <= 1 << WIRE_BITS);

impl Wire {
    pub(super) const ZERO: Self = Self(0);
    pub(super) const ONE: Self = Self(1);

    /// The input wire numbered `index`, counting through all values.
    pub(super) fn input(index: usize) -> Self {
        Self(FIRST_INPUT + index as u32)
    }

    pub(super) fn source(self) -> Source {
        match self.0 {
            ..FIRST_INPUT => Source::Constant(self == Self::ONE),
            FIRST_INPUT..FIRST_GATE => Source::Input(self.0 - FIRST_INPUT),
            FIRST_GATE.. => Source::Gate((self.0 - FIRST_GATE) as usize),
        }
    }
}

#[doc(hidden)]
impl From<u64> for Wire {
    fn from(word: u64) -> Self {
        Self(word as u32)
    }
}

#[doc(hidden)]
impl From<Wire> for u64 {
    fn from(wire: Wire) -> Self {
        wire.0.into()
    }
}
