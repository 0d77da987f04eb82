//! Checks on what a side brings, against a peer that cheats.
//!
//! The rule is that whatever passes is what some honest rows of that public number would give. A check looks at the inputs
//! of one side and at nothing else. It works out some *faults*, which are bits that are all 0 for an honest side, and opens
//! them. So it tells nothing of an honest side's rows, and a cheater nothing that it did not know.

mod answers;
mod counts;
mod keys;
mod totals;

pub(super) use answers::Answers;
pub use keys::Order;
pub use totals::Claims;

use obsort_circuits::circuit::{Backend, Carrier, Wire, Word, plane};

use super::{Column, Declaration, Gates, Mode};
use crate::rows::Domain;

/// What is public about one side's rows.
#[derive(Clone)]
pub struct Owner {
    /// How many of them enter the chain.
    pub rows: usize,
    pub domain: Domain,
}

/// The declaration of a check on these `inputs`.
fn checking(inputs: impl IntoIterator<Item = Column>) -> Declaration {
    Gates::Wide.on(inputs).only_in(Mode::NOT_ALL_GARBLED)
}

/// The faults of one check, to be opened together.
struct Faults<W> {
    bits: Vec<W>,
    /// Where the faults of each kind end, and what one of them means.
    causes: Vec<(usize, &'static str)>,
}

impl<W: Copy + Default> Faults<W> {
    fn new() -> Self {
        Self { bits: Vec::new(), causes: Vec::new() }
    }

    fn add(&mut self, cause: &'static str, bits: &[W]) {
        self.bits.extend_from_slice(bits);
        self.causes.push((self.bits.len(), cause));
    }

    /// Adds a fault for each bit of `word`.
    fn unless_zero(&mut self, cause: &'static str, word: &Word<W>) {
        self.add(cause, &word.planes().concat());
    }

    /// Adds a fault for each bit in which two words of one size differ.
    fn unless_equal<B: Backend<Wire = W>>(
        &mut self,
        b: &mut B,
        cause: &'static str,
        [x, y]: [&Word<W>; 2],
    ) {
        self.unless_zero(cause, &changes(b, x, y));
    }

    /// Adds a fault for each bit of those numbers of `word` that `must_be_zero`.
    fn unless_zero_at<B: Backend<Wire = W>>(
        &mut self,
        b: &mut B,
        (cause, word): (&'static str, &Word<W>),
        must_be_zero: impl Fn(usize) -> bool,
    ) {
        let (len, mut padded) = (word.len(), word.clone());
        padded.append(&Word::constant(b, 0, 1, word.width()));
        self.unless_zero(cause, &padded.pick(len, |i| if must_be_zero(i) { i } else { len }));
    }

    /// Opens them, and stops the run if any is set.
    fn require_none<C: Carrier<Wire = W>>(self, c: &mut C) {
        let bits: Vec<Wire<C>> = self.bits;
        let (bits, shares) = (c.slots_of(bits), c.sharing().expect("it is never all garbled"));
        if let Some(first) = shares.open(&bits).into_iter().position(|fault| fault) {
            shares.fail(self.causes[self.causes.partition_point(|(end, _)| *end <= first)].1);
        }
    }
}

/// `x ^ y`, for words of one size.
fn changes<B: Backend>(b: &mut B, x: &Word<B::Wire>, y: &Word<B::Wire>) -> Word<B::Wire> {
    Word::new(
        x.len(),
        x.planes().iter().zip(y.planes()).map(|(x, y)| plane::xor(b, x, y)).collect(),
    )
}
