//! Other programs' shares, in and out. Each way is one addition, inside the protocol.

use std::fmt;
use std::ops::RangeInclusive;
use std::str::FromStr;

use obsort_protocols::{Holder, Side};
use rand_core::RngCore;

use super::Recipients;
use super::routine::Routine;
use super::session::{Session, settings};
use crate::circuit::add_in_place;
use crate::circuit::cargo::{Cargo, Carrier};
use crate::data::{
    Half, KEY_FORM, Kind, Labels, Layout, Origin, Packed, Shared, Table, check_rows,
};
use crate::plan::Rows;
use crate::{Error, Result};

/// How another program splits a key in two. A negative key is in two's complement.
///
/// It parses from `xor:BITS` and `add:BITS`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ShareForm {
    /// The key is the XOR of two numbers of so many bits, from 1 to 64.
    Xor(u32),
    /// The key is the sum of two numbers, modulo 2 to this power, from 1 to 64.
    Add(u32),
}

/// One side's shares of some keys, as another program has them.
pub(crate) struct Foreign {
    shares: Vec<u64>,
    form: ShareForm,
    labels: Labels,
    key_bits: usize,
    least: i128,
}

impl ShareForm {
    pub(crate) fn bits(self) -> usize {
        let (Self::Xor(bits) | Self::Add(bits)) = self;
        bits as usize
    }

    /// The range of the keys that have these `labels`, if such shares can hold them.
    pub(crate) fn range(self, labels: &Labels) -> Result<RangeInclusive<i128>> {
        self.to_string().parse::<Self>()?;
        let range = labels.key_range().filter(|_| labels.setting(KEY_FORM) != Some("float"));
        let range = range.ok_or_else(|| Error::input("other programs' shares hold one whole number a row; give one key column, with a range"))?;
        let (size, (start, end)) = (1i128 << self.bits(), (*range.start(), *range.end()));
        match start >= 0 && end < size || start >= -size / 2 && end < size / 2 {
            true => Ok(range),
            false => Err(Error::input(format_args!(
                "{self} cannot hold every key of {start}..{end}; use more bits, or a narrower range"
            ))),
        }
    }
}

impl FromStr for ShareForm {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text.split_once(':').map(|(name, bits)| (name, bits.parse())) {
            Some(("xor", Ok(bits @ 1..=64))) => Ok(Self::Xor(bits)),
            Some(("add", Ok(bits @ 1..=64))) => Ok(Self::Add(bits)),
            _ => Err(Error::input("a form of shares is xor:BITS or add:BITS, with 1 to 64 bits")),
        }
    }
}

impl fmt::Display for ShareForm {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", if let Self::Xor(_) = self { "xor" } else { "add" }, self.bits())
    }
}

impl Foreign {
    /// Shares of keys that have these `labels`.
    pub(crate) fn new(shares: Vec<u64>, form: ShareForm, labels: Labels) -> Result<Self> {
        let range = form.range(&labels)?;
        check_rows(shares.len() as u64)?;
        if let Some(row) = shares.iter().position(|share| u128::from(*share) >> form.bits() > 0) {
            return Err(Error::input(format_args!(
                "share {} has more bits than {form} allows",
                row + 1
            )));
        }
        let key_bits = (range.end() - range.start()).max(1).ilog2() as usize + 1;
        Ok(Self { shares, form, labels, key_bits, least: *range.start() })
    }

    /// Rows of the shape that these will have, to check a job against before connecting.
    pub(crate) fn outline(&self) -> Shared {
        let [keys, payload] =
            [self.key_bits, 0].map(|width| Packed::filled(0, self.shares.len(), width));
        Shared::new(
            Origin { id: [0; 16], half: Half::A },
            Table::of_rows(self.labels.clone(), keys, payload),
        )
    }
}

impl Session {
    /// A key's distance from the start of its range fits in its bits, so the higher bits of its shares are
    /// not needed.
    pub(crate) fn import(
        &mut self,
        Foreign { shares, form, labels, key_bits, least }: Foreign,
    ) -> Result<Shared> {
        let (len, side, start) = (shares.len(), self.engine.side(), least as u64);
        let ours = settings([
            ("job", "taking in shares"),
            ("input shares", &form.to_string()),
            ("rows", &len.to_string()),
        ]);
        self.agree_on_step([ours, labels.with_key_bits(key_bits)].concat(), None)?;

        let table = |number: &dyn Fn(u64) -> u64| {
            Packed::from_numbers(shares.iter().map(|share| number(*share)), key_bits)
        };
        let terms = match form {
            ShareForm::Xor(_) => [
                (Holder::Both, table(&|share| share)),
                held(Side::Listener, side, table(&|_| start.wrapping_neg())),
            ],
            ShareForm::Add(_) => [
                held(Side::Listener, side, table(&|share| share.wrapping_sub(start))),
                held(Side::Connector, side, table(&|share| share)),
            ],
        };
        let keys =
            self.add("taking in shares", terms, matches!(form, ShareForm::Xor(_)) && start == 0)?;
        let shared = self.keep(Table::of_rows(labels, keys, Packed::filled(0, len, 0)));
        self.finish()?;
        Ok(shared)
    }

    /// For additive shares the listener draws its own, and the connector is shown the key less that.
    pub(crate) fn export(&mut self, shared: Shared, form: ShareForm) -> Result<Vec<u64>> {
        check_exportable(&shared.table.kind, shared.table.layout)?;
        let (start, side, len) =
            (*form.range(&shared.table.labels)?.start() as u64, self.engine.side(), shared.len());
        let ours = settings([("job", "giving out shares"), ("output shares", &form.to_string())]);
        self.agree_on_step(ours, Some(&shared))?;

        let (is_additive, rng) = (matches!(form, ShareForm::Add(_)), self.engine.private_rng());
        let masks: Vec<u64> =
            (0..len).map(|_| if is_additive { rng.next_u64() } else { 0 }).collect();
        let shift =
            Packed::from_numbers(masks.iter().map(|mask| start.wrapping_sub(*mask)), form.bits());
        // Only a forged file has more bits than its range needs.
        let keys = shared.table.keys.bits(0..shared.table.key_bits.min(form.bits()));
        let terms = [(Holder::Both, keys), held(Side::Listener, side, shift)];
        let mut share = self.add("giving out shares", terms, !is_additive && start == 0)?;
        self.engine.mask_with_common(&mut share.slots);
        self.open_and_finish(&mut [(&mut share, is_additive.then_some(Recipients::Connector))])?;

        let number = |i: usize| {
            if is_additive && side == Side::Listener { masks[i] } else { share.number(i) as u64 }
        };
        Ok((0..len).map(|i| number(i) & u64::MAX >> (64 - form.bits())).collect())
    }

    /// The sum of two `terms`, as wide as the second. That one may be known to be all `zeros`.
    fn add(&mut self, name: &str, terms: [(Holder, Packed); 2], zeros: bool) -> Result<Packed> {
        let (first, width) = (&terms[0].1, terms[1].1.width());
        match zeros {
            true => Ok(first.stack(&Packed::filled(0, first.len(), width - first.width()))),
            false => self.perform(name, &Sum, terms.into(), 4 * width),
        }
    }
}

/// Refuses a result that is not a plain list of keys.
pub(crate) fn check_exportable(kind: &Kind, layout: Layout) -> Result<()> {
    match (kind, layout) {
        (Kind::Rows | Kind::Quantiles { interpolated: false, .. }, Layout::Plain) => Ok(()),
        _ => Err(Error::input(
            "other programs' shares can hold only a list of keys of a public length: a sort, a shuffle, top rows, \
             ranks of shares, or quantiles; without weights, interpolation, or a result by group",
        )),
    }
}

/// A `table` that is the `holder`'s alone, as this `side` has it.
pub(super) fn held(holder: Side, side: Side, table: Packed) -> (Holder, Packed) {
    (
        Holder::Only(holder),
        if side == holder { table } else { Packed::filled(0, table.len(), table.width()) },
    )
}

struct Sum;

impl Routine for Sum {
    fn run<C: Carrier>(&self, c: &mut C, inputs: Vec<Rows<C>>) -> Rows<C> {
        let mut terms: Vec<_> = inputs.into_iter().map(|rows| rows.into_word(c)).collect();
        let (second, first) = (terms.remove(1), terms.remove(0));
        let width = second.width();
        let sum = add_in_place(c.gates(), first, second, width);
        Cargo::from_word(c, sum)
    }
}
