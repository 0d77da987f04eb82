//! The product of a bit and a row, both held as XOR shares, in one exchange: the multiplication of
//! Goldreich, Micali and Wigderson, with each cross term from one random OT (Gilboa; Beaver).
//!
//! With `c = c1 ^ c2` and `d = d1 ^ d2`, the terms `c1·d1` and `c2·d2` are local. For `c2·d1`, side 1
//! has the pads `m0` and `m1 = m0 ^ a`, and side 2 has a random bit `r` and `m0 ^ r·a`. Side 2 sends
//! the flip `f = c2 ^ r` while side 1 sends `e = d1 ^ a`. Then side 1 keeps `m0 ^ f·a`, and side 2
//! keeps `m0 ^ r·a ^ c2·e`. The same runs the other way at the same time, so a product costs a pair of
//! OTs, and each side sends the row and one bit. With a row of one bit it is an AND gate.

use std::collections::VecDeque;
use std::ops::Range;

use crate::net::Chain;
use crate::pads::{self, Pads, add_masked, append_rows, masks};
use crate::{Engine, Error, bits};

/// The most rows in one message, and the most bytes of them.
const PARCEL: (usize, usize) = (1 << 15, 1 << 17);

/// How many rows of `width` bits go in one message.
pub(crate) fn parcel_len(width: usize) -> usize {
    (PARCEL.1 / width.div_ceil(8)).min(PARCEL.0)
}

/// The length of each side's message for `count` products.
pub(crate) fn message_len(count: usize, width: usize) -> usize {
    count.div_ceil(8) + bits::packed_len(count, width)
}

impl Engine {
    /// The most bytes in a row of [`Engine::multiply`].
    pub const MAX_ROW_LEN: usize = PARCEL.1 / 8;

    /// Replaces this side's share of each row by its share of the row times its control, the lowest
    /// bit of a byte of `controls`. A row has `width` bits and starts in a new byte. The bits that pad
    /// it come out as noise.
    pub fn multiply(&mut self, controls: &[u8], rows: &mut [u8], width: usize) {
        let row_len = width.div_ceil(8);
        assert!(row_len <= Self::MAX_ROW_LEN, "a row must fit a message");
        assert_eq!(controls.len() * row_len, rows.len(), "one control for each row");
        self.shared_gates += controls.len() as u64 * width as u64;
        if !rows.is_empty() {
            let mut scratch = std::mem::take(&mut self.scratch);
            self.attempt(|engine| scratch.multiply(engine, controls, rows, width));
            self.scratch = scratch;
        }
    }
}

/// Buffers that are kept from one call to the next.
#[derive(Default)]
pub(crate) struct Scratch {
    pub(crate) pads: Pads,
    pub(crate) message: Vec<u8>,
    pub(crate) flips: Vec<u8>,
    pub(crate) rows: Vec<u8>,
    pub(crate) masks: Vec<u8>,
    /// The pads `a` of a message that has been answered.
    spare: Vec<u8>,
}

impl Scratch {
    fn multiply(
        &mut self,
        engine: &mut Engine,
        controls: &[u8],
        rows: &mut [u8],
        width: usize,
    ) -> Result<(), Error> {
        let (step, row_len, chain) = (parcel_len(width), width.div_ceil(8), engine.channel.chain());
        let window = engine.window.div_ceil(message_len(step, width));
        let bytes = |parcel: &Range<usize>| parcel.start * row_len..parcel.end * row_len;
        let mut unsent =
            (0..controls.len()).step_by(step).map(|at| at..controls.len().min(at + step));
        let mut under_way = VecDeque::new();
        loop {
            for parcel in unsent.by_ref().take(window - under_way.len()) {
                let (controls, rows) = (&controls[parcel.clone()], &mut rows[bytes(&parcel)]);
                under_way.push_back((parcel, self.send(engine, chain, controls, rows, width)?));
            }
            let Some((parcel, pads)) = under_way.pop_front() else { return Ok(()) };
            self.receive(
                engine,
                &controls[parcel.clone()],
                &mut rows[bytes(&parcel)],
                width,
                pads,
            )?;
        }
    }

    /// Leaves in `rows` all of this side's share that needs nothing from the other, and gives `a`.
    fn send(
        &mut self,
        engine: &mut Engine,
        chain: Chain,
        controls: &[u8],
        rows: &mut [u8],
        width: usize,
    ) -> Result<Vec<u8>, Error> {
        let (count, row_len, blocks) = (controls.len(), width.div_ceil(8), width.div_ceil(128));
        let (mut differences, mut kept) = (std::mem::take(&mut self.spare), &mut self.rows);
        [&mut differences, &mut kept, &mut self.flips].into_iter().for_each(|bytes| bytes.clear());
        for controls in controls.chunks(pads::batch_len(blocks)) {
            engine.draw(controls.len(), [blocks; 2], &mut self.pads)?;
            let Pads { zeros, ones, choices, chosen } = &self.pads;
            append_rows(engine.vectors(), &mut differences, row_len, [zeros, ones]);
            append_rows(engine.vectors(), kept, row_len, [zeros, chosen]);
            self.flips
                .extend(controls.iter().zip(choices).map(|(control, choice)| control ^ choice));
        }
        let masks = masks(&mut self.masks, controls, row_len);
        for ((row, kept), (difference, mask)) in
            rows.iter_mut().zip(kept.iter_mut()).zip(differences.iter().zip(masks))
        {
            (*row, *kept) = (*row & mask ^ *kept, *row ^ difference);
        }

        self.message.resize(message_len(count, width), 0);
        let (flips, masked) = self.message.split_at_mut(count.div_ceil(8));
        bits::pack(&self.flips, 1, flips);
        bits::pack(kept, width, masked);
        engine.channel.send_in(chain, 0, &self.message)?;
        Ok(differences)
    }

    fn receive(
        &mut self,
        engine: &mut Engine,
        controls: &[u8],
        rows: &mut [u8],
        width: usize,
        differences: Vec<u8>,
    ) -> Result<(), Error> {
        let (count, row_len) = (controls.len(), width.div_ceil(8));
        self.message.resize(message_len(count, width), 0);
        engine.channel.receive(&mut self.message)?;
        let (flips, masked) = self.message.split_at(count.div_ceil(8));
        self.flips.resize(count, 0);
        self.rows.resize(rows.len(), 0);
        bits::unpack(flips, 1, &mut self.flips);
        bits::unpack(masked, width, &mut self.rows);
        add_masked(rows, &self.rows, masks(&mut self.masks, controls, row_len));
        add_masked(rows, &differences, masks(&mut self.masks, &self.flips, row_len));
        self.spare = differences;
        Ok(())
    }
}
