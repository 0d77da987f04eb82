//! One gate in eight bytes.

/// Wire numbers fit in this many bits, which leaves room for the kind.
pub(super) const WIRE_BITS: u32 = 30;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    And,
    Xor,
    Inv,
}

/// A gate and the wires that it reads. The wire that it writes follows from its place in a list.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Gate {
    kind_and_left: u32,
    right: u32,
}

impl Gate {
    pub(super) fn new(kind: Kind, left: u32, right: u32) -> Self {
        debug_assert!((left | right) >> WIRE_BITS == 0);
        Self { kind_and_left: (kind as u32) << WIRE_BITS | left, right }
    }

    /// An INV gate names its wire twice, so that code that walks the wires needs no special case.
    pub(super) fn inv(wire: u32) -> Self {
        Self::new(Kind::Inv, wire, wire)
    }

    pub(super) fn kind(self) -> Kind {
        match self.kind_and_left >> WIRE_BITS {
            0 => Kind::And,
            1 => Kind::Xor,
            _ => Kind::Inv,
        }
    }

    pub(super) fn reads(self) -> [u32; 2] {
        [self.kind_and_left & ((1 << WIRE_BITS) - 1), self.right]
    }

    /// The same gate on other wires.
    pub(super) fn rewired(self, number: impl Fn(u32) -> u32) -> Self {
        let [left, right] = self.reads().map(number);
        Self::new(self.kind(), left, right)
    }

    pub(super) fn to_bytes(self) -> [u8; 8] {
        (u64::from(self.kind_and_left) << 32 | u64::from(self.right)).to_le_bytes()
    }
}
