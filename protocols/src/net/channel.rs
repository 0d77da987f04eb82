//! The blocking end of a connection.

use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use serde::Serialize;
use serde::de::DeserializeOwned;
use tokio::sync::mpsc::{self, Sender, UnboundedReceiver};
use tokio::sync::oneshot;

use super::frame::{FRAME_LEN, Frame, FramePool, MAX_WINDOW};
use super::pump::{Inbox, Pump};
use super::{Monitor, Secured};
use crate::{Error, Side};

/// The most bytes in a control message.
pub const MAX_MESSAGE_LEN: usize = 1 << 16;

const OUTGOING_FRAMES: usize = 4;
/// A long message is cut into parts of this many bytes, none of which spans two frames.
const PART_LEN: usize = FRAME_LEN / 4;
/// How long a reader polls for a frame before it sleeps.
const POLLING: Duration = Duration::from_micros(200);
const WRONG_SIZE: Error = Error::Malformed("a message of the wrong size");

/// What the making of OTs needs of a connection: the lane *aside*, whose messages may be read long
/// after they are sent.
pub trait Lane {
    /// Sends a message of 1 to 512 KiB. It is `awaited` if the other side reads it at once, and only
    /// then counts towards the round trips.
    fn send_aside(&mut self, message: &[u8], awaited: bool) -> Result<(), Error>;

    /// The other side's next message, which must have `len` bytes.
    fn take_aside(&mut self, len: usize) -> Result<Vec<u8>, Error>;
}

/// Where the chain of round trips stood when a transfer of many messages began.
#[derive(Clone, Copy)]
pub(crate) struct Chain(u32);

/// Sends and receives bytes from a thread that may block. A tokio task does the I/O.
///
/// Bytes gather into frames. A frame leaves when it is full or when this side reads, so the sizes
/// of frames follow from the sizes of the calls alone.
///
/// A second lane, *aside*, carries whole messages that are read long after they are sent: those that
/// make OTs ahead of their use. Each lane keeps its order, and neither waits for the other as long
/// as a side sends no more than a window ahead on either.
pub struct Channel {
    side: Side,
    timeout: Duration,
    monitor: Monitor,
    pool: FramePool,
    outgoing: Option<Sender<Frame>>,
    incoming: UnboundedReceiver<Frame>,
    aside: UnboundedReceiver<Frame>,
    writing: Frame,
    reading: Frame,
    read_len: usize,
    /// The longest chain of frames, each sent after the one before was read, that ends here.
    hops: u32,
    /// The longest chain of frames that ends in one which this side has sent.
    sent_hops: u32,
}

impl Channel {
    /// Starts the I/O task on the current tokio runtime. A wait fails after `timeout` without
    /// progress.
    pub fn open(secured: Secured, timeout: Duration) -> Self {
        let Secured { stream, side, monitor } = secured;
        let (outgoing, to_send) = mpsc::channel(OUTGOING_FRAMES);
        let ((main_inbox, incoming), (aside_inbox, aside)) = (Inbox::new(), Inbox::new());
        let pool = FramePool::default();
        let pump =
            Pump { monitor: monitor.clone(), pool: pool.clone(), timeout, got_data: false.into() };
        tokio::spawn(pump.run(stream, to_send, [main_inbox, aside_inbox]));
        let (writing, reading, outgoing) = (pool.take(0), pool.take(0), Some(outgoing));
        Self {
            side,
            timeout,
            monitor,
            pool,
            outgoing,
            incoming,
            aside,
            writing,
            reading,
            read_len: 0,
            hops: 0,
            sent_hops: 0,
        }
    }

    /// Which side this is.
    pub fn side(&self) -> Side {
        self.side
    }

    /// A handle on the byte counts.
    pub fn monitor(&self) -> &Monitor {
        &self.monitor
    }

    /// The round trips since the handshake: half the longest chain of frames in which each was sent
    /// after the one before had been read. Frames that are sent ahead, so that the link is never idle
    /// for them, do not lengthen a chain.
    pub fn round_trips(&self) -> u64 {
        u64::from(self.hops.max(self.sent_hops)).div_ceil(2)
    }

    /// Sends `bytes`. The other side must [`receive`](Self::receive) the same number.
    pub fn send(&mut self, bytes: &[u8]) -> Result<(), Error> {
        for part in bytes.chunks(PART_LEN) {
            self.reserve(part.len())?.copy_from_slice(part);
        }
        Ok(())
    }

    /// Fills `bytes` with what one [`send`](Self::send) sent.
    pub fn receive(&mut self, bytes: &mut [u8]) -> Result<(), Error> {
        for part in bytes.chunks_mut(PART_LEN) {
            self.flush()?;
            self.poll_briefly();
            part.copy_from_slice(self.take(part.len())?);
        }
        Ok(())
    }

    /// Sends `ours`, and gives as many bytes that the other side sent at the same time. They may be any
    /// number: neither side sends more than a window ahead.
    pub(crate) fn swap(&mut self, ours: &[u8]) -> Result<Vec<u8>, Error> {
        let mut theirs = vec![0; ours.len()];
        for (ours, theirs) in ours.chunks(MAX_WINDOW).zip(theirs.chunks_mut(MAX_WINDOW)) {
            self.send(ours)?;
            self.receive(theirs)?;
        }
        Ok(theirs)
    }

    /// Sends a control message, and gives the one that the other side sent at the same time.
    /// By then ours has left, so the process may end.
    pub fn exchange<T: Serialize + DeserializeOwned>(&mut self, ours: &T) -> Result<T, Error> {
        let bytes = encode(ours).ok_or(Error::Malformed("a message over the limit of 64 KiB"))?;
        self.send(&(bytes.len() as u32).to_le_bytes())?;
        self.send(&bytes)?;
        let (written, on_the_way) = oneshot::channel();
        self.writing.written = Some(written);
        let mut len = [0; 4];
        self.receive(&mut len)?;
        let len = u32::from_le_bytes(len) as usize;
        if len > MAX_MESSAGE_LEN {
            return Err(Error::Malformed("a message over the limit of 64 KiB"));
        }
        let theirs =
            decode(self.take(len)?).ok_or(Error::Malformed("a message that cannot be read"))?;
        self.wait(|_| on_the_way.blocking_recv().ok())?;
        Ok(theirs)
    }

    /// Sends the frame that has been begun.
    pub fn flush(&mut self) -> Result<(), Error> {
        self.flush_in(self.chain(), 0)
    }

    /// Sends what is left, and waits a moment for the other side to close too. It takes no longer than the timeout.
    pub fn close(&mut self) {
        self.monitor.0.closing.store(true, Relaxed);
        // Whatever fails now, there is nothing left to lose.
        let _ = self.flush();
        self.outgoing = None;
        self.aside.close();
        while self.aside.try_recv().is_ok() {}
        while self.wait(|channel| channel.incoming.blocking_recv()).is_ok() {}
    }

    /// Room for `len` bytes to send, all in one frame. The caller overwrites all of it.
    pub(crate) fn reserve(&mut self, len: usize) -> Result<&mut [u8], Error> {
        if self.writing.body().len() + len > FRAME_LEN {
            self.flush()?;
        }
        Ok(self.writing.grow(len))
    }

    /// The `len` bytes that the other side wrote into one [`reserve`](Self::reserve), not copied.
    pub(crate) fn take(&mut self, len: usize) -> Result<&[u8], Error> {
        #[cfg(test)]
        crate::tests::audit::tossed(None);
        self.flush()?;
        if self.read_len == self.reading.body().len() && len > 0 {
            let frame = self.wait(|channel| channel.incoming.blocking_recv())?;
            self.hops = self.hops.max(frame.hops);
            self.pool.give(std::mem::replace(&mut self.reading, frame));
            self.read_len = 0;
        }
        self.read_len += len;
        self.reading.body().get(self.read_len - len..self.read_len).ok_or(WRONG_SIZE)
    }

    /// When the frame that was last read from had arrived, which may be well before it was read.
    pub(super) fn arrival(&self) -> Instant {
        self.reading.arrived.expect("a frame has been read")
    }

    /// Marks the start of a transfer that keeps many messages under way at once.
    pub(crate) fn chain(&self) -> Chain {
        Chain(self.hops)
    }

    /// Sends `message` at once, as one that had to wait for `earlier` others since `chain` began.
    /// The other side must [`receive`](Self::receive) it.
    pub(crate) fn send_in(
        &mut self,
        chain: Chain,
        earlier: usize,
        message: &[u8],
    ) -> Result<(), Error> {
        for part in message.chunks(PART_LEN) {
            if self.writing.body().len() + part.len() > FRAME_LEN {
                self.flush_in(chain, earlier)?;
            }
            self.writing.grow(part.len()).copy_from_slice(part);
        }
        self.flush_in(chain, earlier)
    }

    pub(crate) fn timeout(&self) -> Duration {
        self.timeout
    }

    /// Makes signs of life frequent enough for the other side's timeout.
    pub(crate) fn set_peer_timeout(&self, timeout: Duration) {
        let millis = (timeout / 4).as_millis().clamp(10, 60_000);
        self.monitor.0.beat_millis.store(millis as u64, Relaxed);
    }

    /// Yields to other threads for a moment, if there is nothing to read. Over a fast link an
    /// answer is there by then, and waking a core that sleeps takes longer than the link does.
    fn poll_briefly(&self) {
        if self.read_len == self.reading.body().len() {
            let start = Instant::now();
            while self.incoming.is_empty() && start.elapsed() < POLLING {
                std::thread::yield_now();
            }
        }
    }

    fn flush_in(&mut self, chain: Chain, earlier: usize) -> Result<(), Error> {
        if self.writing.body().is_empty() {
            return Ok(());
        }
        let frame = std::mem::replace(&mut self.writing, self.pool.take(FRAME_LEN));
        self.post(frame, chain.0.saturating_add(earlier as u32 + 1))
    }

    fn post(&mut self, mut frame: Frame, hops: u32) -> Result<(), Error> {
        (frame.hops, self.sent_hops) = (hops, self.sent_hops.max(hops));
        self.wait(|channel| channel.outgoing.as_ref()?.blocking_send(frame).ok())
    }

    /// Runs a queue operation that may block, under the timeout. It gives `None` once the I/O task
    /// has ended.
    fn wait<T>(&mut self, operation: impl FnOnce(&mut Self) -> Option<T>) -> Result<T, Error> {
        self.monitor.0.steps.fetch_add(1, Relaxed);
        self.monitor.0.waiting.store(true, Relaxed);
        let outcome = operation(self);
        self.monitor.0.waiting.store(false, Relaxed);
        outcome.ok_or_else(|| self.monitor.fail(Error::Closed))
    }
}

impl Lane for Channel {
    fn send_aside(&mut self, message: &[u8], awaited: bool) -> Result<(), Error> {
        let mut frame = self.pool.take(message.len());
        frame.aside = true;
        frame.grow(message.len()).copy_from_slice(message);
        self.post(frame, if awaited { self.hops.saturating_add(1) } else { 0 })
    }

    fn take_aside(&mut self, len: usize) -> Result<Vec<u8>, Error> {
        self.flush()?;
        let frame = self.wait(|channel| channel.aside.blocking_recv())?;
        self.hops = self.hops.max(frame.hops);
        let message = (frame.body().len() == len).then(|| frame.body().to_vec());
        self.pool.give(frame);
        message.ok_or(WRONG_SIZE)
    }
}

/// `value` in bincode, unless that is over [`MAX_MESSAGE_LEN`].
pub fn encode<T: Serialize>(value: &T) -> Option<Vec<u8>> {
    let bytes = bincode::serde::encode_to_vec(value, bincode::config::standard()).ok()?;
    (bytes.len() <= MAX_MESSAGE_LEN).then_some(bytes)
}

/// The value that is exactly `bytes` in bincode. No length in them makes it allocate past a limit.
pub fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Option<T> {
    // bincode charges each integer at its full width, which is up to eight times its encoding.
    let config = bincode::config::standard().with_limit::<{ 8 * MAX_MESSAGE_LEN }>();
    let (value, len) = bincode::serde::decode_from_slice(bytes, config).ok()?;
    (len == bytes.len()).then_some(value)
}
