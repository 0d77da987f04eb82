//! Undoing unfinished work, after an error, Ctrl-C and a hangup alike.

use std::collections::BTreeMap;
use std::io::Write;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::{Error, Result};

type Actions = BTreeMap<u64, Box<dyn FnOnce() + Send>>;

static PENDING: Mutex<Actions> = Mutex::new(BTreeMap::new());

/// An action that runs when this is dropped or the process is interrupted, unless it is dismissed.
pub(super) struct Undo(u64);

impl Undo {
    /// Takes `step`, and keeps the action that it gives for undoing it. No interruption comes
    /// between the two.
    pub(super) fn after<T, A: FnOnce() + Send + 'static>(
        step: impl FnOnce() -> std::io::Result<(T, A)>,
    ) -> std::io::Result<(T, Self)> {
        static NEXT: AtomicU64 = AtomicU64::new(0);
        let mut pending = pending();
        let ((value, action), id) = (step()?, NEXT.fetch_add(1, Ordering::Relaxed));
        pending.insert(id, Box::new(action));
        Ok((value, Self(id)))
    }

    pub(super) fn dismiss(self) {
        pending().remove(&self.0);
    }
}

impl Drop for Undo {
    fn drop(&mut self) {
        let mut pending = pending();
        if let Some(action) = pending.remove(&self.0) {
            action();
        }
    }
}

/// Starts a thread that, on an interruption, undoes what is pending and ends the process.
pub(super) fn watch_signals() -> Result<()> {
    let watch = || -> std::io::Result<()> {
        let runtime = tokio::runtime::Builder::new_current_thread().enable_io().build()?;
        let interrupted = {
            let _inside = runtime.enter();
            interruption()?
        };
        std::thread::Builder::new().stack_size(1 << 18).spawn(move || {
            runtime.block_on(interrupted);
            // The lock is held to the end, so that no new step starts.
            let mut pending = pending();
            std::mem::take(&mut *pending).into_values().rev().for_each(|action| action());
            let _ = writeln!(std::io::stderr(), "\nobsort: interrupted");
            std::process::exit(1);
        })?;
        Ok(())
    };
    watch().map_err(|error| Error::system(error).at("cannot watch for Ctrl-C"))
}

#[cfg(unix)]
fn interruption() -> std::io::Result<impl Future<Output = ()>> {
    use tokio::signal::unix::{SignalKind, signal};

    // With SIGXFSZ caught, passing the limit on file size is a write error like a full disk.
    #[cfg(not(any(target_arch = "mips", target_arch = "mips64")))]
    drop(signal(SignalKind::from_raw(25))?);
    let optional = [SignalKind::hangup(), SignalKind::quit()]
        .into_iter()
        .filter(|kind| !is_ignored(kind.as_raw_value()));
    let kinds = [SignalKind::interrupt(), SignalKind::terminate()].into_iter().chain(optional);
    let mut signals = kinds.map(signal).collect::<std::io::Result<Vec<_>>>()?;
    Ok(std::future::poll_fn(move |context| {
        let any = signals.iter_mut().any(|signal| signal.poll_recv(context).is_ready());
        if any { std::task::Poll::Ready(()) } else { std::task::Poll::Pending }
    }))
}

/// Whether the process was started with `signal` ignored, as `nohup` starts it.
#[cfg(unix)]
fn is_ignored(signal: i32) -> bool {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status
        .lines()
        .find_map(|line| u128::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
    // Where the system does not tell, `nohup` shows in that it takes the output off the terminal.
    mask.map_or_else(
        || !std::io::IsTerminal::is_terminal(&std::io::stderr()),
        |mask| mask >> (signal - 1) & 1 == 1,
    )
}

#[cfg(not(unix))]
fn interruption() -> std::io::Result<impl Future<Output = ()>> {
    Ok(async {
        if tokio::signal::ctrl_c().await.is_err() {
            std::future::pending().await
        }
    })
}

fn pending() -> MutexGuard<'static, Actions> {
    PENDING.lock().unwrap_or_else(PoisonError::into_inner)
}
