//! A whole run in which a relay that holds the secret changes frames between two honest sides.

use std::time::Duration;

use obsort_protocols::net;
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt, duplex, split};

use super::calls::Call;
use crate::{Options, Party, Secret, Side};

/// A changed length can leave both sides waiting.
const TIMEOUT: Duration = Duration::from_millis(150);

/// The first two bytes pick a [`Call`]. The rest is edits of five bytes each: a direction and a frame, an
/// offset of two bytes, a mask to XOR in there, and whether to cut or repeat the frame. Whatever they do,
/// both sides must come to an end without a panic. Without edits, both must succeed.
pub fn session(data: &[u8]) {
    let [call, settings, edits @ ..] = data else { return };
    let edits = edits.as_chunks::<5>().0;
    let timeout = if edits.is_empty() { 100 * TIMEOUT } else { TIMEOUT };
    let (options, [first, second]) =
        Call::pair(*call, *settings, Options::new().max_memory(40 << 20).timeout(timeout));

    let runtime =
        tokio::runtime::Builder::new_current_thread().enable_time().build().expect("a runtime");
    let outcomes = runtime.block_on(async {
        let ((listener, from_listener), (connector, from_connector)) =
            (duplex(1 << 16), duplex(1 << 16));
        let side = async |stream, side, call: Call| {
            let mut party =
                Party::over(stream, side, &Secret::from_bytes([7; 32]), options.clone()).await?;
            call.make(&mut party).await
        };
        let relay = async {
            let secret = net::Secret::from_bytes([7; 32]);
            let (left, right) = tokio::try_join!(
                net::secure(from_listener, Side::Connector, &secret, timeout),
                net::secure(from_connector, Side::Listener, &secret, timeout)
            )
            .ok()?;
            let ((left_in, left_out), (right_in, right_out)) =
                (split(left.into_stream()), split(right.into_stream()));
            tokio::join!(
                forward(left_in, right_out, 0, edits),
                forward(right_in, left_out, 1, edits)
            );
            Some(())
        };
        let (left, right, _) = tokio::join!(
            side(listener, Side::Listener, first),
            side(connector, Side::Connector, second),
            relay
        );
        [left, right]
    });
    if edits.is_empty() {
        assert!(outcomes.iter().all(Result::is_ok), "an untouched run failed: {outcomes:?}");
    }
}

async fn forward(
    mut from: impl AsyncRead + Unpin,
    mut to: impl AsyncWrite + Unpin,
    direction: u8,
    edits: &[[u8; 5]],
) {
    let mut pass = async |index: u8| -> std::io::Result<()> {
        let mut frame = from.read_u64_le().await?.to_le_bytes().to_vec();
        frame.resize(8 + u32::from_le_bytes([frame[0], frame[1], frame[2], frame[3]]) as usize, 0);
        from.read_exact(&mut frame[8..]).await?;
        // Most runs have under 16 frames each way, and low numbers are the likeliest to be meant.
        let aimed = |target: u8| {
            target & 1 == direction
                && index == if target < 192 { target >> 1 & 7 } else { target >> 1 & 31 }
        };
        for &[_, low, high, mask, how] in edits.iter().filter(|edit| aimed(edit[0])) {
            let at = usize::from(u16::from_le_bytes([low, high])) % frame.len();
            frame[at] ^= mask;
            match how {
                0xE0..0xF0 => frame = frame.repeat(2)[..frame.len().min(1 << 18) + at].to_vec(),
                0xF0.. => {
                    frame.truncate(at.max(8));
                    let len = frame.len() as u32 - 8;
                    frame[..4].copy_from_slice(&len.to_le_bytes());
                }
                _ => {}
            }
        }
        to.write_all(&frame).await?;
        to.flush().await
    };
    let mut index = 0;
    while pass(index).await.is_ok() {
        index = index.saturating_add(1);
    }
    // The other end may be gone already.
    let _ = to.shutdown().await;
}
