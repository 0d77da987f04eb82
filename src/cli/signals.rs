//! Ending cleanly on Ctrl-C, a hangup and the like.

use std::io::Write;
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::files::undo_all_and;
use crate::{Cancel, Error, Result};

/// What stops the work in hand, while that has answers to keep.
static DEFERRED_TO: Mutex<Option<Cancel>> = Mutex::new(None);

/// While this lives, an interruption only cancels the work in hand, which then writes the answers that it has.
pub(crate) struct Deferral(());

/// Makes an interruption use `cancel`, and leaves ending to the command. Only a second Ctrl-C ends the process at once, since
/// a terminal that closes sends more than one hangup.
pub(crate) fn defer(cancel: &Cancel) -> Deferral {
    *deferred_to() = Some(cancel.clone());
    Deferral(())
}

impl Drop for Deferral {
    fn drop(&mut self) {
        *deferred_to() = None;
    }
}

/// Starts a thread that, on an interruption, undoes what is pending and ends the process.
pub(crate) fn watch_signals() -> Result<()> {
    let watch = || -> std::io::Result<()> {
        let runtime = tokio::runtime::Builder::new_current_thread().enable_io().build()?;
        let mut next_is_ctrl_c = {
            let _inside = runtime.enter();
            interruptions()?
        };
        std::thread::Builder::new().stack_size(1 << 18).spawn(move || {
            for count in 1.. {
                let is_insistent = runtime.block_on(next_is_ctrl_c()) && count > 1;
                let Some(cancel) = deferred_to().clone().filter(|_| !is_insistent) else { break };
                let _ = writeln!(
                    std::io::stderr(),
                    "\nobsort: interrupted; keeping the answers that are whole"
                );
                cancel.cancel();
            }
            undo_all_and(|| {
                let _ = writeln!(std::io::stderr(), "\nobsort: interrupted");
                std::process::exit(1);
            });
        })?;
        Ok(())
    };
    watch().map_err(|error| Error::system(error).at("cannot watch for Ctrl-C"))
}

fn deferred_to() -> MutexGuard<'static, Option<Cancel>> {
    DEFERRED_TO.lock().unwrap_or_else(PoisonError::into_inner)
}

/// What waits for the next interruption, and says whether that came from the keyboard.
#[cfg(unix)]
fn interruptions() -> std::io::Result<impl AsyncFnMut() -> bool> {
    use std::task::Poll;

    use tokio::signal::unix::{SignalKind, signal};

    // With SIGXFSZ caught, passing the limit on file size is a write error like a full disk.
    #[cfg(not(any(target_arch = "mips", target_arch = "mips64")))]
    drop(signal(SignalKind::from_raw(25))?);
    let optional = [SignalKind::hangup(), SignalKind::quit()]
        .into_iter()
        .filter(|kind| !is_ignored(kind.as_raw_value()));
    let kinds = [SignalKind::interrupt(), SignalKind::terminate()].into_iter().chain(optional);
    let mut signals = kinds.map(signal).collect::<std::io::Result<Vec<_>>>()?;
    Ok(async move || {
        let next = std::future::poll_fn(|context| {
            let place = signals.iter_mut().position(|signal| signal.poll_recv(context).is_ready());
            place.map_or(Poll::Pending, Poll::Ready)
        });
        next.await == 0
    })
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
fn interruptions() -> std::io::Result<impl AsyncFnMut() -> bool> {
    Ok(async || tokio::signal::ctrl_c().await.is_ok() || std::future::pending().await)
}
