//! Choosing a back end at run time, and running kernels on it.

use std::fmt;

use super::kernels::Keystream;
use super::portable::Portable;
use super::vectors::{ExpandedKey, Kernel};
#[cfg(all(target_arch = "x86_64", not(feature = "portable")))]
use super::{vectors::RoundKeys, x86};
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
    X86(x86::Width, RoundKeys),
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
        self.run(Keystream(counter, &mut block));
        block[0]
    }

    pub(crate) fn run(&self, kernel: impl Kernel) {
        match self {
            Self::Portable(cipher) => kernel.run(Portable(cipher)),
            #[cfg(all(target_arch = "x86_64", not(feature = "portable")))]
            Self::X86(width, keys) => width.run(keys, kernel),
        }
    }

    /// This key, for a kernel that runs under another key of the same path.
    #[inline(always)]
    pub(super) fn expanded(&self) -> ExpandedKey<'_> {
        match self {
            Self::Portable(cipher) => ExpandedKey::Portable(cipher),
            #[cfg(all(target_arch = "x86_64", not(feature = "portable")))]
            Self::X86(_, keys) => ExpandedKey::X86(keys),
        }
    }
}
