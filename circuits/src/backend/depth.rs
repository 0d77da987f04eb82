//! Measuring depth.

use crate::circuit::Backend;

/// Finds a circuit's depth. Give it `Level::default()` for every input, and read the outputs.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Depth;

/// The wire of [`Depth`]: the longest paths that lead to it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Level {
    gates: u32,
    and_gates: u32,
}

impl Depth {
    /// A back end whose wires are [`Level`]s.
    pub fn new() -> Self {
        Self
    }
}

impl Level {
    /// The deepest of `wires`, by each measure.
    pub fn deepest<'a>(wires: impl IntoIterator<Item = &'a Level>) -> Level {
        wires.into_iter().fold(Level::default(), |deepest, wire| deepest.join(*wire, 0, 0))
    }

    /// The most gates of any kind on a path to this wire.
    pub fn depth(self) -> u32 {
        self.gates
    }

    /// The most AND gates on a path to this wire.
    pub fn and_depth(self) -> u32 {
        self.and_gates
    }

    fn join(self, other: Self, gates: u32, and_gates: u32) -> Self {
        Self {
            gates: self.gates.max(other.gates).saturating_add(gates),
            and_gates: self.and_gates.max(other.and_gates).saturating_add(and_gates),
        }
    }
}

#[doc(hidden)]
impl From<u64> for Level {
    fn from(word: u64) -> Self {
        Self { gates: word as u32, and_gates: (word >> 32) as u32 }
    }
}

#[doc(hidden)]
impl From<Level> for u64 {
    fn from(level: Level) -> Self {
        Self::from(level.and_gates) << 32 | Self::from(level.gates)
    }
}

impl Backend for Depth {
    type Wire = Level;

    fn constant(&mut self, _: bool) -> Level {
        Level::default()
    }

    fn xor(&mut self, acc: &mut [Level], rhs: &[Level]) {
        acc.iter_mut().zip(rhs).for_each(|(a, b)| *a = a.join(*b, 1, 0));
    }

    fn and(&mut self, acc: &mut [Level], rhs: &[Level]) {
        acc.iter_mut().zip(rhs).for_each(|(a, b)| *a = a.join(*b, 1, 1));
    }

    fn not(&mut self, acc: &mut [Level]) {
        acc.iter_mut().for_each(|a| *a = a.join(*a, 1, 0));
    }
}
