//! What this machine allows a process.

mod cgroup;

use std::fs::{self, File};
use std::io;
use std::path::Path;
use std::process::Command;

/// With this variable at 1, glibc's allocator has one arena for all threads.
pub const ARENAS: &str = "MALLOC_ARENA_MAX";
/// The address space that it reserves otherwise, for the threads of a job and while it aligns the last.
const ARENA_SPACE: u64 = 3 * (64 << 20);
const STACKS: u64 = 8 << 20;

/// How many threads to compute on. A core is left for the socket, and one thread can use the OTs of
/// about three others.
pub fn threads() -> usize {
    // The allocator reserves far more address space for a thread than the thread uses.
    if address_space().is_some() {
        return 1;
    }
    std::thread::available_parallelism().map_or(1, |cores| (cores.get() - 1).clamp(1, 4))
}

/// The resident memory that this process may use. On Linux that is the least that the machine, its control
/// groups and its limits on address space and data leave it. Where none is known, 8 GiB.
pub fn memory() -> u64 {
    // Those two limits also count what is reserved and not touched: now, and later in buffers that grow.
    let resident = |limit: u64, [reserved, touched]: [&str; 2], more: u64| {
        let idle = status(reserved).unwrap_or(0).saturating_sub(status(touched).unwrap_or(0));
        limit.saturating_sub(idle + more + STACKS) / 4 * 3
    };
    let arenas = if arenas_take_address_space() { ARENA_SPACE } else { 0 };
    let limits = [
        number_after("/proc/meminfo", "MemTotal:").map(|kib| kib.saturating_mul(1024)),
        cgroup::memory_limit(Path::new("/")),
        address_space().map(|limit| resident(limit, ["VmSize:", "VmRSS:"], arenas)),
        number_after("/proc/self/limits", "Max data size")
            .map(|limit| resident(limit, ["VmData:", "RssAnon:"], 0)),
    ];
    limits.into_iter().flatten().min().unwrap_or(8 << 30)
}

/// Whether address space is limited, and each thread would reserve some for an arena of its own.
pub fn arenas_take_address_space() -> bool {
    cfg!(target_env = "gnu")
        && address_space().is_some()
        && std::env::var_os(ARENAS).is_none_or(|most| most != "1")
}

/// The most memory that this process has held so far, where the system tells.
pub fn peak_memory() -> Option<u64> {
    status("VmHWM:")
}

/// Waits until `file` is on its disk. Some network drives answer that they cannot tell, and the file is as safe as they make it.
pub fn sync(file: &File) -> io::Result<()> {
    file.sync_all().or_else(|error| match error.kind() {
        io::ErrorKind::Unsupported | io::ErrorKind::InvalidInput => Ok(()),
        _ => Err(error),
    })
}

/// Creates a file that only its owner can read, if its file system has owners.
pub fn create_private(path: &Path) -> io::Result<File> {
    let mut options = File::options();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    let file = options.write(true).create_new(true).open(path)?;
    if let Some(system) = std::env::var_os("SystemRoot").filter(|_| cfg!(windows)) {
        // It drops what the file has from its folder. S-1-3-4 stands for the owner, in any language.
        let mut command = Command::new(Path::new(&system).join(r"System32\icacls.exe"));
        let _ = command.arg(path).args(["/inheritance:r", "/grant:r", "*S-1-3-4:F"]).output();
    }
    Ok(file)
}

fn address_space() -> Option<u64> {
    number_after("/proc/self/limits", "Max address space")
}

fn status(label: &str) -> Option<u64> {
    number_after("/proc/self/status", label).map(|kib| kib * 1024)
}

/// The number that follows `label` at the start of a line of the file.
fn number_after(path: impl AsRef<Path>, label: &str) -> Option<u64> {
    let text = fs::read_to_string(path).ok()?;
    text.lines().find_map(|line| line.strip_prefix(label))?.split_whitespace().next()?.parse().ok()
}

/// Whether `path` is a file that others than its owner may read. That is known only on Unix.
pub fn is_readable_by_others(path: &std::path::Path) -> bool {
    #[cfg(unix)]
    let is_open = |file: std::fs::Metadata| {
        file.is_file() && std::os::unix::fs::MetadataExt::mode(&file) & 0o044 != 0
    };
    #[cfg(not(unix))]
    let is_open = |_| false;
    std::fs::metadata(path).is_ok_and(is_open)
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    #[test]
    fn a_file_that_cannot_be_synced_is_no_failure() {
        let null = std::fs::File::create("/dev/null").unwrap();
        assert!(null.sync_all().is_err() && super::sync(&null).is_ok());
    }
}
