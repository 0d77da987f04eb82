//! Opening shares. A side that is not to learn a column is sent nothing of it.

use obsort_circuits::backend::xor_into;
use obsort_circuits::circuit::Packed;
use obsort_protocols::net::Channel;
use obsort_protocols::{Side, Traffic};

use super::Plan;
use crate::Result;
use crate::query::Recipients;
use crate::stages::Mode;

/// About how much is sent at a time. Its rows are a multiple of 8, so their bits fill whole bytes.
const BATCH_BYTES: usize = 1 << 16;

/// Turns this side's share of each column into the column itself, if this side is among its recipients.
pub fn open(channel: &mut Channel, shares: &mut [(&mut Packed, Option<Recipients>)]) -> Result<()> {
    let mut message = Vec::new();
    shares.iter_mut().for_each(|(share, _)| share.clear_padding());
    // One direction after the other, so that the two sides never both wait to send.
    for from in [Side::Listener, Side::Connector] {
        for (share, to) in
            shares.iter_mut().filter(|(share, to)| share.width() > 0 && gets(*to, from.other()))
        {
            let width = share.width();
            let batch_len =
                share.row_slots() * (BATCH_BYTES / share.row_slots()).next_multiple_of(8);
            for rows in share.slots.chunks_mut(batch_len) {
                if from == channel.side() {
                    channel.send(pack(rows, width, &mut message))?;
                    continue;
                }
                if from == Side::Connector && gets(*to, from) {
                    // By now the connector has the column itself, and sends that.
                    rows.fill(0);
                }
                message.resize((rows.len() / width.div_ceil(8) * width).div_ceil(8), 0);
                channel.receive(&mut message)?;
                xor_unpacked(rows, width, &message);
            }
        }
    }
    Ok(())
}

/// Adds the traffic of [`open`] on the outputs of `plan`. One on authenticated shares opens its own as it ends.
pub fn count_opening(traffic: &mut Traffic, Plan { chain, mode, .. }: &Plan) {
    if *mode == Mode::Authenticated {
        return;
    }
    for from in [Side::Listener, Side::Connector] {
        for output in chain.outputs.iter().filter(|output| gets(output.to, from.other())) {
            traffic.send(from, (output.column.len as u64 * output.column.width as u64).div_ceil(8));
        }
    }
}

fn gets(recipients: Option<Recipients>, side: Side) -> bool {
    recipients.is_some_and(|recipients| recipients.includes(side))
}

/// The bits of `rows`, with no padding between them.
fn pack<'a>(rows: &'a [u8], width: usize, message: &'a mut Vec<u8>) -> &'a [u8] {
    if width.is_multiple_of(8) {
        return rows;
    }
    message.clear();
    let (mut held, mut count) = (0u16, 0);
    for (byte, bits) in rows.iter().zip(bits_in_bytes(width)) {
        (held, count) = (held | u16::from(*byte) << count, count + bits);
        if count >= 8 {
            message.push(held as u8);
            (held, count) = (held >> 8, count - 8);
        }
    }
    message.extend((count > 0).then_some(held as u8));
    message
}

/// XORs into `rows` what [`pack`] made of others like them.
fn xor_unpacked(rows: &mut [u8], width: usize, message: &[u8]) {
    if width.is_multiple_of(8) {
        return xor_into(rows, message);
    }
    let (mut source, mut held, mut count) = (message.iter(), 0u16, 0);
    for (byte, bits) in rows.iter_mut().zip(bits_in_bytes(width)) {
        if count < bits {
            (held, count) =
                (held | source.next().map_or(0, |next| u16::from(*next)) << count, count + 8);
        }
        *byte ^= (held & ((1 << bits) - 1)) as u8;
        (held, count) = (held >> bits, count - bits);
    }
}

/// How many bits are in use in each byte of rows of `width` bits.
fn bits_in_bytes(width: usize) -> impl Iterator<Item = usize> {
    (0..width).step_by(8).map(move |start| (width - start).min(8)).cycle()
}
