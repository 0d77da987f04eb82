//! The constructions that a user can ask for by name.

/// Which construction to use.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Circuit {
    /// Whichever is fastest on the link.
    #[default]
    Best,
    /// Batcher's odd-even merge sort, or only its merge for own lists.
    Network,
    /// Count, then decompress: the paper's Theorem 1, tuned. For keys of up to 20 bits.
    Counting,
    /// One split for each key bit.
    Radix,
    /// The AKS network, in Seiferas's form.
    Aks,
    /// Theorem 1 as written.
    PaperSort,
    /// Theorem 2 as written. It is not stable.
    PaperPartialSort,
    /// The paper's PIPPENGER_SORT, for keys of one bit. It is not stable.
    PippengerSort,
    /// The paper's ITERATIVE_SORT, for keys of one bit. It is not stable.
    IterativeSort,
    /// Shuffle the rows, and then compare them in the open. It is a protocol on shares and not a
    /// circuit, so it can be neither all garbled nor exported.
    Shuffled,
}

impl Circuit {
    #[doc(hidden)]
    pub const ALL: [Self; 10] = [
        Self::Best,
        Self::Network,
        Self::Counting,
        Self::Radix,
        Self::Shuffled,
        Self::Aks,
        Self::PaperSort,
        Self::PaperPartialSort,
        Self::PippengerSort,
        Self::IterativeSort,
    ];

    /// The name on the command line.
    #[doc(hidden)]
    pub fn name(self) -> &'static str {
        match self {
            Self::Best => "best",
            Self::Network => "network",
            Self::Counting => "counting",
            Self::Radix => "radix",
            Self::Aks => "aks",
            Self::PaperSort => "paper-sort",
            Self::PaperPartialSort => "paper-partial-sort",
            Self::PippengerSort => "pippenger-sort",
            Self::IterativeSort => "iterative-sort",
            Self::Shuffled => "shuffled",
        }
    }
}
