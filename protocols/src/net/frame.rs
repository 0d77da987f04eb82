//! Frames, and the memory that they are kept in.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::Instant;

use tokio::sync::{OwnedSemaphorePermit, oneshot};

/// The most bytes in a frame.
pub(crate) const FRAME_LEN: usize = 1 << 19;
/// The bytes of a header: 32 bits of the frame's length, 31 of its count of hops, and one that is
/// set for the lane aside. A frame of length 0 is a sign of life.
pub(crate) const HEADER_LEN: usize = 8;
/// The most bytes that a side may send on one lane beyond those to which it has read the answer.
pub(crate) const MAX_WINDOW: usize = 4 << 20;
/// How much is encrypted at a time: a whole number of TLS records, which are still in cache when
/// the kernel copies them.
pub(super) const WRITE_LEN: usize = 1 << 18;

/// The least that an unread frame counts for against the limit on unread bytes.
pub(super) const LEAST_LEN: usize = 1 << 10;

const ASIDE: u32 = 1 << 31;

/// A header and up to [`FRAME_LEN`] bytes.
pub(super) struct Frame {
    /// The header and the body. The buffer only grows, and is not cleared between uses.
    bytes: Vec<u8>,
    len: usize,
    pub(super) hops: u32,
    pub(super) aside: bool,
    /// When its last byte was read from the stream.
    pub(super) arrived: Option<Instant>,
    /// Told once the frame is on the stream.
    pub(super) written: Option<oneshot::Sender<()>>,
    /// This frame's share of the limit on unread bytes, given back when it is dropped.
    pub(super) room: Option<OwnedSemaphorePermit>,
}

impl Frame {
    pub(super) fn body(&self) -> &[u8] {
        &self.bytes[HEADER_LEN..][..self.len]
    }

    /// Adds `len` bytes to the body, for the caller to overwrite.
    pub(super) fn grow(&mut self, len: usize) -> &mut [u8] {
        self.len += len;
        if self.bytes.len() < HEADER_LEN + self.len {
            let size = HEADER_LEN + self.len.next_power_of_two();
            self.bytes.reserve_exact(size - self.bytes.len());
            self.bytes.resize(size, 0);
        }
        &mut self.bytes[HEADER_LEN..][self.len - len..self.len]
    }

    pub(super) fn with_header(&mut self) -> &[u8] {
        let tag = self.hops.min(!ASIDE) | if self.aside { ASIDE } else { 0 };
        let header = self.len as u64 | u64::from(tag) << 32;
        self.bytes[..HEADER_LEN].copy_from_slice(&header.to_le_bytes());
        &self.bytes[..HEADER_LEN + self.len]
    }

    /// The length, the hops, and whether the frame is aside.
    pub(super) fn parse_header(header: [u8; HEADER_LEN]) -> (usize, u32, bool) {
        let header = u64::from_le_bytes(header);
        let tag = (header >> 32) as u32;
        (header as u32 as usize, tag & !ASIDE, tag & ASIDE != 0)
    }
}

/// Frames to use again, the most recent first, since it is the likeliest to be in cache.
#[derive(Clone, Default)]
pub(super) struct FramePool(Arc<Mutex<Vec<Vec<u8>>>>);

impl FramePool {
    /// The most buffers kept: as many full frames as the queues hold. Any short frame may grow to a
    /// full one, so keeping all of a long queue of short ones could take far more.
    const MOST: usize = 28;

    /// An empty frame, whose memory is no more than twice what `len` bytes need. Otherwise a queue of
    /// short frames could hold on to far more than it counts.
    pub(super) fn take(&self, len: usize) -> Frame {
        let mut kept = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let fits = |bytes: &Vec<u8>| bytes.len() <= HEADER_LEN + 2 * len.max(LEAST_LEN);
        let used = kept.iter().rposition(fits).map(|at| kept.remove(at));
        let bytes = used.unwrap_or_else(|| vec![0; HEADER_LEN]);
        Frame { bytes, len: 0, hops: 0, aside: false, arrived: None, written: None, room: None }
    }

    pub(super) fn give(&self, frame: Frame) {
        let mut kept = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if kept.len() == Self::MOST {
            kept.remove(0);
        }
        kept.push(frame.bytes);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_short_frame_does_not_get_a_long_ones_memory() {
        let pool = FramePool::default();
        let mut long = pool.take(FRAME_LEN);
        long.grow(FRAME_LEN);
        pool.give(long);
        assert_eq!(pool.take(1).bytes.capacity(), HEADER_LEN);
        assert_eq!(pool.take(FRAME_LEN / 2).bytes.capacity(), HEADER_LEN + FRAME_LEN);
    }
}
