//! The task that owns the stream: it moves frames both ways at once, and watches for silence.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tokio::sync::Semaphore;
use tokio::sync::mpsc::{self, Receiver, UnboundedReceiver, UnboundedSender};
use tokio::time::{Instant, sleep};

use super::Monitor;
use super::frame::{FRAME_LEN, Frame, FramePool, HEADER_LEN, LEAST_LEN, MAX_WINDOW, WRITE_LEN};
use super::tls::Stream;
use crate::Error;

/// How long to go on reading once nothing more will be written. Closing a socket with unread data
/// resets it, and that could cost the other side our last message.
const LINGER: Duration = Duration::from_secs(1);

/// The frames of one lane that have arrived and are not yet read, up to a number of bytes.
pub(super) struct Inbox {
    frames: UnboundedSender<Frame>,
    room: Arc<Semaphore>,
}

impl Inbox {
    /// A side that sends a window ahead of what it has read can be two windows ahead of what the
    /// other has read. There is room for that, so two sides that both send cannot block each other.
    const BYTES: usize = 2 * MAX_WINDOW + 4 * FRAME_LEN;

    pub(super) fn new() -> (Self, UnboundedReceiver<Frame>) {
        let (frames, receiver) = mpsc::unbounded_channel();
        (Self { frames, room: Arc::new(Semaphore::new(Self::BYTES)) }, receiver)
    }

    async fn put(&self, mut frame: Frame) {
        let charge = frame.body().len().max(LEAST_LEN) as u32;
        frame.room = self.room.clone().acquire_many_owned(charge).await.ok();
        // Once the channel is gone, frames are read only to be thrown away.
        let _ = self.frames.send(frame);
    }
}

pub(super) struct Pump {
    pub(super) monitor: Monitor,
    pub(super) pool: FramePool,
    pub(super) timeout: Duration,
    /// Whether data has arrived since the last sign of life went out.
    pub(super) got_data: AtomicBool,
}

impl Pump {
    /// Runs until the connection ends. The queues close only after its cause is known.
    pub(super) async fn run(
        self,
        stream: impl Stream,
        mut outgoing: Receiver<Frame>,
        incoming: [Inbox; 2],
    ) {
        let (reader, mut writer) = tokio::io::split(stream);
        let read = async {
            let Err(error) = self.read(reader, &incoming).await;
            error
        };
        let write = async {
            let outcome = self.write(&mut writer, &mut outgoing).await;
            sleep(LINGER).await;
            outcome.map_or_else(|error| Error::from_io(&error), |()| Error::Closed)
        };
        let cause = tokio::select! {
            () = self.monitor.0.cancelled.notified() => Error::Cancelled,
            cause = self.watch() => cause,
            cause = read => cause,
            cause = write => cause,
        };
        if let Error::Closed = self.monitor.fail(cause) {
            // TLS's closing alert gets one in return, whichever side was first. It may well not
            // arrive.
            let _ = tokio::time::timeout(LINGER / 10, writer.shutdown()).await;
        }
    }

    async fn read(
        &self,
        mut reader: impl AsyncRead + Unpin,
        incoming: &[Inbox; 2],
    ) -> Result<std::convert::Infallible, Error> {
        loop {
            let mut header = [0; HEADER_LEN];
            reader.read_exact(&mut header).await.map_err(|error| Error::from_io(&error))?;
            self.monitor.0.steps.fetch_add(1, Relaxed);
            let (len, hops, aside) = Frame::parse_header(header);
            if len > FRAME_LEN {
                return Err(Error::Malformed("a frame over the limit of 512 KiB"));
            }
            if len == 0 {
                continue;
            }
            let mut frame = self.pool.take(len);
            frame.hops = hops;
            let mut body = frame.grow(len);
            while !body.is_empty() {
                let read = reader.read(body).await.map_err(|error| Error::from_io(&error))?;
                if read == 0 {
                    return Err(Error::Closed);
                }
                body = &mut body[read..];
                self.monitor.0.steps.fetch_add(1, Relaxed);
                // After a wrong length, signs of life arrive as the frame's body. Answering them as
                // if they were data would keep two waiting sides alive.
                self.got_data.fetch_or(read > HEADER_LEN || body.is_empty(), Relaxed);
            }
            frame.arrived = Some(std::time::Instant::now());
            incoming[usize::from(aside)].put(frame).await;
        }
    }

    async fn write(
        &self,
        mut writer: impl AsyncWrite + Unpin,
        outgoing: &mut Receiver<Frame>,
    ) -> std::io::Result<()> {
        let state = &self.monitor.0;
        loop {
            let beat = state.beat_millis.load(Relaxed);
            let pause = Duration::from_millis(if beat == 0 { 50 } else { beat });
            match tokio::time::timeout(pause, outgoing.recv()).await {
                Ok(Some(mut frame)) => {
                    for part in frame.with_header().chunks(WRITE_LEN) {
                        writer.write_all(part).await?;
                        writer.flush().await?;
                    }
                    frame.written.take().map(|written| written.send(()));
                    self.pool.give(frame);
                    state.steps.fetch_add(1, Relaxed);
                }
                Ok(None) => return writer.shutdown().await,
                Err(_quiet) => {
                    // Two sides that both wait send nothing, so a deadlock times out as well.
                    let busy = state.working.load(Relaxed) && !state.waiting.load(Relaxed);
                    if beat > 0 && (self.got_data.swap(false, Relaxed) || busy) {
                        writer.write_all(&[0; HEADER_LEN]).await?;
                        writer.flush().await?;
                    }
                }
            }
        }
    }

    /// Ends when this side has waited for `timeout` with nothing happening.
    async fn watch(&self) -> Error {
        let state = &self.monitor.0;
        let tick = (self.timeout / 32).clamp(Duration::from_millis(1), Duration::from_millis(250));
        let (mut seen, mut since) = (0, Instant::now());
        loop {
            sleep(tick).await;
            let now = state.steps.load(Relaxed);
            let is_well = now != seen || !state.waiting.load(Relaxed);
            if is_well && !state.closing.load(Relaxed) {
                (seen, since) = (now, Instant::now());
            } else if since.elapsed() + 2 * tick >= self.timeout {
                // The silence began up to a tick before it was seen, and the next tick is too late.
                return Error::TimedOut(self.timeout);
            }
        }
    }
}
