//! AES, and the loops around it, on the widest vectors that the CPU has.
//!
//! Each loop in [`kernels`] and [`ot`] is written once over [`Lanes`]. All paths give the same bits, so the
//! two sides need not use the same one.

pub(crate) mod kernels;
pub(crate) mod ot;
mod portable;
#[cfg(all(target_arch = "x86_64", not(feature = "portable")))]
mod x86;

use std::fmt;

use crate::Block;

/// One way to compute AES. A value exists only if this CPU can run it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct AesPath(Path);

#[derive(Clone, Copy, PartialEq, Eq)]
enum Path {
    Portable,
    #[cfg(all(target_arch = "x86_64", not(feature = "portable")))]
    X86(x86::Width),
}

impl AesPath {
    /// Every path that this CPU can run: the fastest first, and the portable one last.
    pub fn available() -> Vec<Self> {
        #[cfg(all(target_arch = "x86_64", not(feature = "portable")))]
        let native = x86::Width::available().map(Path::X86);
        #[cfg(not(all(target_arch = "x86_64", not(feature = "portable"))))]
        let native = std::iter::empty();
        native.chain([Path::Portable]).map(Self).collect()
    }

    /// The fastest path that this CPU can run.
    pub fn fastest() -> Self {
        Self::available()[0]
    }

    /// `vaes512`, `vaes256`, `aesni` or `portable`.
    pub fn name(self) -> &'static str {
        match self.0 {
            Path::Portable => "portable",
            #[cfg(all(target_arch = "x86_64", not(feature = "portable")))]
            Path::X86(width) => width.name(),
        }
    }
}

impl fmt::Debug for AesPath {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

/// AES-128 under one key.
pub(crate) enum Aes {
    Portable(Box<aes::Aes128Enc>),
    #[cfg(all(target_arch = "x86_64", not(feature = "portable")))]
    X86(x86::Width, x86::RoundKeys),
}

impl Aes {
    pub(crate) fn new(path: AesPath, key: Block) -> Self {
        match path.0 {
            Path::Portable => Self::Portable(Box::new(aes::cipher::KeyInit::new(&key.0.into()))),
            #[cfg(all(target_arch = "x86_64", not(feature = "portable")))]
            Path::X86(width) => Self::X86(width, width.expand(key)),
        }
    }

    /// Block `counter` of this key's stream.
    pub(crate) fn block(&self, counter: u64) -> Block {
        let mut block = [Block::default()];
        self.run(kernels::Stream(counter, &mut block));
        block[0]
    }

    pub(crate) fn run(&self, kernel: impl Kernel) {
        match self {
            Self::Portable(cipher) => kernel.run(portable::Portable(cipher)),
            #[cfg(all(target_arch = "x86_64", not(feature = "portable")))]
            Self::X86(width, keys) => width.run(keys, kernel),
        }
    }
}

/// A loop to run on some path. `run` must be `#[inline(always)]` and free of closures, so that all
/// of it is compiled with that path's instructions.
pub(crate) trait Kernel {
    fn run<L: Lanes>(self, lanes: L);
}

/// Vectors of `N` blocks, and AES on them under one key. A block is two 64-bit halves.
pub(crate) trait Lanes: Copy {
    type V: Copy;
    const N: usize;

    /// The first `N` of `blocks`.
    fn load(self, blocks: &[Block]) -> Self::V;
    /// Overwrites the first `N` of `blocks`.
    fn store(self, v: Self::V, blocks: &mut [Block]);
    fn splat(self, block: Block) -> Self::V;
    fn xor(self, a: Self::V, b: Self::V) -> Self::V;
    fn and(self, a: Self::V, b: Self::V) -> Self::V;
    /// Adds each half on its own.
    fn add(self, a: Self::V, b: Self::V) -> Self::V;
    /// Shifts each half towards its high bits.
    fn shift_up(self, v: Self::V, bits: u32) -> Self::V;
    /// Shifts each half towards its low bits.
    fn shift_down(self, v: Self::V, bits: u32) -> Self::V;
    /// Block by block: the low halves of `a` and `b`, and their high halves.
    fn zip_halves(self, a: Self::V, b: Self::V) -> (Self::V, Self::V);
    /// Fills each block with its lowest bit.
    fn colour_mask(self, v: Self::V) -> Self::V;
    /// `first & mask`, XOR `terms`, on two blocks at a time. Written out for each path, since the
    /// compiler would gather the terms of several sums word by word, which is far slower.
    fn sum_pairs<const TERMS: usize>(
        self,
        first: [Block; 2],
        mask: Block,
        terms: [&[Block; 2]; TERMS],
    ) -> [Block; 2];
    fn encrypt(self, vs: &mut [Self::V]);
    /// As `encrypt`, under another key, which was made for the same path.
    fn encrypt_under(self, aes: &Aes, vs: &mut [Self::V]);
}
