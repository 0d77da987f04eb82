//! Circuits that an application writes, run on shared rows.

use obsort_protocols::Holder;

use super::session::{Session, settings};
use super::yao::Yao;
use crate::backend::Cost;
use crate::circuit::cargo::Carrier;
use crate::circuit::on_shares::OnShares;
use crate::circuit::{Backend, Word};
use crate::data::{Groups, Labels, Packed, Shared, Table};
use crate::limits::{MAX_KEY_BITS, MAX_PAYLOAD_BYTES, MAX_ROWS};
use crate::plan::{Estimate, Mode};
use crate::{Error, Result};

/// A circuit of your own, for [`Party::apply`](super::Party::apply).
///
/// The circuit sees each key as its distance from the start of the keys' range, and each payload as
/// one number, first byte lowest. It sees no group columns. The keys that it gives are unsigned numbers of 1 to 64 bits.
///
/// It is garbled, or computed on shares if that is faster on the link: when its AND gates come in few
/// and long batches.
///
/// ```
/// use obsort::Step;
/// use obsort::circuit::{Backend, Word, sum};
///
/// /// The sum of the first three keys.
/// struct Podium;
///
/// impl Step for Podium {
///     fn name(&self) -> String {
///         "podium total".into()
///     }
///
///     fn apply<B: Backend>(
///         &self,
///         b: &mut B,
///         keys: Word<B::Wire>,
///         _payloads: Word<B::Wire>,
///     ) -> (Word<B::Wire>, Word<B::Wire>) {
///         (sum(b, &keys.slice(0..3)), Word::new(1, Vec::new()))
///     }
/// }
/// ```
pub trait Step: Send + 'static {
    /// What the two sides compare, to be sure that they run the same circuit. Put any public
    /// parameters in it.
    fn name(&self) -> String;

    /// New keys and as many new payloads, which may have no bits. Its gates must follow from the
    /// sizes of its inputs and from what is in its name, and from nothing else.
    fn apply<B: Backend>(
        &self,
        b: &mut B,
        keys: Word<B::Wire>,
        payloads: Word<B::Wire>,
    ) -> (Word<B::Wire>, Word<B::Wire>);
}

impl Session {
    pub(super) fn apply(&mut self, step: impl Step, mut input: Shared) -> Result<Shared> {
        input.table.check_is_rows()?;
        input.table.regroup(Groups::default(), &[]);
        let (name, len) = (step.name(), input.len());
        self.agree_on_step(settings([("job", "custom circuit"), ("name", &name)]), Some(&input))?;

        let Table { keys, payload, .. } = input.table;
        let bits = len * (keys.width() + payload.width());
        let blank = |rows: &Packed| Word::filled((), len, rows.width());
        let (new_keys, new_payload) = step.apply(&mut Cost::new(), blank(&keys), blank(&payload));
        let (new_len, key_bits, payload_bits) =
            (new_keys.len(), new_keys.width(), new_payload.width());
        let fits = (1..=MAX_KEY_BITS).contains(&key_bits)
            && payload_bits <= 8 * MAX_PAYLOAD_BYTES
            && new_len <= MAX_ROWS;
        if !fits || new_payload.len() != new_len {
            return Err(Error::input(format_args!(
                "the circuit {name:?} must give keys of 1 to {MAX_KEY_BITS} bits, and as many payloads of at most {MAX_PAYLOAD_BYTES} bytes"
            )));
        }
        let circuit = |mode, estimate: &mut Estimate| {
            if mode == Mode::Garbled {
                estimate.traffic.input(Holder::Both, bits);
                step.apply(estimate, blank(&keys), blank(&payload));
            } else {
                step.apply(&mut OnShares::new(estimate, len), blank(&keys), blank(&payload));
            }
        };
        let name = format!("{name} (giving {new_len} rows of {key_bits} + {payload_bits} bits)");
        let mode =
            self.begin_best(&name, len, &circuit, &|mode| 2 * mode.wire_len() * bits as u64)?;

        let yao = &mut Yao(&mut self.engine);
        let (keys, payload) = match mode {
            Mode::Garbled => run(yao, &step, keys, payload),
            _ => run(&mut OnShares::new(yao, len), &step, keys, payload),
        };
        let labels = Labels::for_range(&(0..=(1 << key_bits) - 1));
        let shared = self.keep(Table::of_rows(labels, keys, payload));
        self.finish()?;
        Ok(shared)
    }
}

/// This side's shares of what `step` gives. Its payloads are padded to whole bytes.
fn run<C: Carrier<Slot = u8>>(
    c: &mut C,
    step: &impl Step,
    keys: Packed,
    payload: Packed,
) -> (Packed, Packed) {
    let (keys, payload) = (keys.into_word(c), payload.into_word(c));
    let (keys, payload) = step.apply(c.gates(), keys, payload);
    let width = payload.width().next_multiple_of(8);
    let payload = payload.resized(c.gates(), width);
    (Packed::from_word(c, keys), Packed::from_word(c, payload))
}
