//! What the blocking thread, the socket's task and an onlooker all know about a connection.

use std::io;
use std::pin::Pin;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::sync::{Arc, OnceLock};
use std::task::{Context, Poll, ready};

use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::sync::Notify;

use crate::Error;

/// Watches a connection, and can end it, from any thread.
#[derive(Clone, Debug, Default)]
pub struct Monitor(pub(super) Arc<State>);

#[derive(Debug, Default)]
pub(super) struct State {
    pub(super) sent: AtomicU64,
    pub(super) received: AtomicU64,
    /// Goes up whenever a wait begins, a frame of data leaves, or bytes arrive that TLS has
    /// verified. Any change restarts the timeout.
    pub(super) steps: AtomicU64,
    /// Whether the blocking thread is waiting for the other side.
    pub(super) waiting: AtomicBool,
    /// Whether this side is closing. Nothing then restarts the timeout, so that the other cannot hold it up.
    pub(super) closing: AtomicBool,
    /// Whether the application is in the middle of a job.
    pub(super) working: AtomicBool,
    /// How often to show signs of life, in milliseconds. Zero until the other side has said.
    pub(super) beat_millis: AtomicU64,
    /// The first failure.
    pub(super) failure: OnceLock<Error>,
    pub(super) cancelled: Notify,
}

impl Monitor {
    /// The bytes written to the stream, TLS included.
    pub fn bytes_sent(&self) -> u64 {
        self.0.sent.load(Relaxed)
    }

    /// The bytes read from the stream, TLS included.
    pub fn bytes_received(&self) -> u64 {
        self.0.received.load(Relaxed)
    }

    /// Drops the connection. Whatever uses it fails with [`Error::Cancelled`].
    pub fn cancel(&self) {
        self.fail(Error::Cancelled);
        self.0.cancelled.notify_one();
    }

    /// Says whether this side is in the middle of a job. While it is, and is not itself waiting,
    /// the other side is told so, and does not time out.
    pub fn set_working(&self, working: bool) {
        self.0.working.store(working, Relaxed);
    }

    /// Fails if the connection has. A long stretch of work without messages asks this now and then.
    pub(crate) fn check(&self) -> Result<(), Error> {
        self.0.failure.get().cloned().map_or(Ok(()), Err)
    }

    /// Keeps `error` unless an earlier failure is known, and gives the one kept.
    pub(super) fn fail(&self, error: Error) -> Error {
        self.0.failure.get_or_init(|| error).clone()
    }
}

/// A stream that counts its bytes.
pub(super) struct Metered<S> {
    stream: S,
    state: Arc<State>,
}

impl<S> Metered<S> {
    pub(super) fn new(stream: S, monitor: &Monitor) -> Self {
        Self { stream, state: monitor.0.clone() }
    }

    fn count_sent(&self, written: Poll<io::Result<usize>>) -> Poll<io::Result<usize>> {
        let len = ready!(written)?;
        self.state.sent.fetch_add(len as u64, Relaxed);
        Poll::Ready(Ok(len))
    }
}

impl<S: AsyncRead + Unpin> AsyncRead for Metered<S> {
    fn poll_read(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buf: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let before = buf.filled().len();
        ready!(Pin::new(&mut self.stream).poll_read(cx, buf))?;
        self.state.received.fetch_add((buf.filled().len() - before) as u64, Relaxed);
        Poll::Ready(Ok(()))
    }
}

impl<S: AsyncWrite + Unpin> AsyncWrite for Metered<S> {
    fn poll_write(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buf: &[u8],
    ) -> Poll<io::Result<usize>> {
        let written = Pin::new(&mut self.stream).poll_write(cx, buf);
        self.count_sent(written)
    }

    fn poll_write_vectored(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        bufs: &[io::IoSlice<'_>],
    ) -> Poll<io::Result<usize>> {
        let written = Pin::new(&mut self.stream).poll_write_vectored(cx, bufs);
        self.count_sent(written)
    }

    fn is_write_vectored(&self) -> bool {
        self.stream.is_write_vectored()
    }

    fn poll_flush(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_flush(cx)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_shutdown(cx)
    }
}
