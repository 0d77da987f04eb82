//! The checks that catch a side which departs from the protocol.

use subtle::ConstantTimeEq;

use crate::Error;

/// A check that never fails between honest sides.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[allow(missing_docs)]
pub enum Check {
    #[error("the other side did not open what it had committed to")]
    Commitment,
    #[error("the other side's challenge in the base OTs was false")]
    BaseChallenge,
    #[error("the other side's response in the base OTs was false")]
    BaseResponse,
    #[error("the other side's seeds for extending OTs do not fit together")]
    Seeds,
    #[error("the other side's choices in the extended OTs do not fit together")]
    Choices,
    #[error("the other side's trees in the silent OTs do not fit together")]
    Trees,
    #[error("an AND triple is false")]
    Triples,
    #[error("the other side opened a false share inside a gate")]
    Gates,
    #[error("the other side sent a false share of a result")]
    Output,
    /// A check that is part of the circuit, with what its failure means.
    #[error("{0}")]
    InCircuit(&'static str),
}

impl Check {
    /// Fails unless the two are equal, in a time that does not depend on where they differ.
    pub(crate) fn require_equal(self, left: &[u8], right: &[u8]) -> Result<(), Error> {
        if left.ct_eq(right).into() { Ok(()) } else { Err(Error::Cheating(self)) }
    }
}
