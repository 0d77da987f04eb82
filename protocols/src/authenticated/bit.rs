//! One side's part of an authenticated bit.

use std::ops::{BitXor, BitXorAssign};

use crate::{Block, Side};

/// A secret bit is the XOR of two shares. This side's share is the colour of `mac`, which is the other side's
/// key for it, XOR the other side's offset if the share is 1. So it is one pair of OTs, and XOR of bits is XOR
/// of these. The default is a public zero.
#[derive(Clone, Copy, Default)]
#[repr(C, align(16))]
pub struct Bit {
    /// For the other side's share. Its colour is 0.
    pub(super) key: Block,
    pub(super) mac: Block,
}

impl Bit {
    /// This side's share of the bit.
    #[inline]
    pub fn share(self) -> u8 {
        self.mac.colour()
    }

    /// A public one that is all in the share of the `holder`, as the `side` with the offset `delta` has it.
    /// The colours alone change: the MAC stays as it is, and the key makes up for that.
    pub(super) fn one(holder: Side, side: Side, delta: Block) -> Self {
        match side == holder {
            true => Self { key: Block::default(), mac: 1.into() },
            false => Self { key: delta.uncoloured(), mac: Block::default() },
        }
    }

    /// This bit times a `bit` that is no secret.
    #[inline(always)]
    pub(super) fn times_public(self, bit: u8) -> Self {
        Self { key: self.key.times_public(bit), mac: self.mac.times_public(bit) }
    }
}

impl BitXor for Bit {
    type Output = Self;

    #[inline(always)]
    fn bitxor(self, rhs: Self) -> Self {
        Self { key: self.key ^ rhs.key, mac: self.mac ^ rhs.mac }
    }
}

impl BitXorAssign for Bit {
    #[inline(always)]
    fn bitxor_assign(&mut self, rhs: Self) {
        *self = *self ^ rhs;
    }
}
