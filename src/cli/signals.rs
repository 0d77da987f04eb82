//! Ending cleanly on Ctrl-C, a hangup and the like.

use std::io::Write;

use crate::files::undo_all_and;
use crate::{Error, Result};

/// Starts a thread that, on an interruption, undoes what is pending and ends the process.
pub(crate) fn watch_signals() -> Result<()> {
    let watch = || -> std::io::Result<()> {
        let runtime = tokio::runtime::Builder::new_current_thread().enable_io().build()?;
        let interrupted = {
            let _inside = runtime.enter();
            interruption()?
        };
        std::thread::Builder::new().stack_size(1 << 18).spawn(move || {
            runtime.block_on(interrupted);
            undo_all_and(|| {
                let _ = writeln!(std::io::stderr(), "\nobsort: interrupted");
                std::process::exit(1);
            });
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
