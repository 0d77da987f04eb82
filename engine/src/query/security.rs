//! What the other side is trusted to do.

/// What a run holds against. Both sides must choose the same.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Security {
    /// A side that studies all that it sees, but runs the protocol as it is.
    #[default]
    SemiHonest,
    /// A side that departs from the protocol in any way. It can choose its own rows and can stop the run, and
    /// any other cheating is caught. It costs about 100 bytes for each AND gate.
    Malicious,
}

impl Security {
    #[doc(hidden)]
    pub const ALL: [Self; 2] = [Self::SemiHonest, Self::Malicious];

    /// The name on the command line.
    #[doc(hidden)]
    pub fn name(self) -> &'static str {
        match self {
            Self::SemiHonest => "semi-honest",
            Self::Malicious => "malicious",
        }
    }
}
