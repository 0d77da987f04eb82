//! The two sides, and which of them knows a value.

// `obsort` re-exports this type, so unlike the rest of this crate it must stay as it is.
/// Which end of the connection this is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    /// Accepts the connection and garbles. Its rows count as coming first.
    Listener,
    /// Makes the connection and evaluates.
    Connector,
}

impl Side {
    /// The opposite side.
    pub fn other(self) -> Self {
        match self {
            Self::Listener => Self::Connector,
            Self::Connector => Self::Listener,
        }
    }

    /// Turns this side's and the other side's value into the listener's and the connector's.
    #[doc(hidden)]
    pub fn order<T>(self, ours: T, theirs: T) -> [T; 2] {
        match self {
            Self::Listener => [ours, theirs],
            Self::Connector => [theirs, ours],
        }
    }
}

/// Who knows the bits that go into a circuit, or is to know those that come out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Holder {
    /// One side knows them.
    Only(Side),
    /// Each side holds an XOR share.
    Both,
}

impl Holder {
    /// Whether `side` has a part in it.
    pub fn includes(self, side: Side) -> bool {
        self != Self::Only(side.other())
    }

    /// Those whose shares it needs.
    pub(crate) fn opposite(self) -> Self {
        match self {
            Self::Only(side) => Self::Only(side.other()),
            Self::Both => Self::Both,
        }
    }
}
