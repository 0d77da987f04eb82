//! The largest sizes that obsort accepts. Anything larger is refused before it is allocated.

/// Rows in one job, both sides together.
pub const MAX_ROWS: usize = 1 << 28;
/// Bits in a key.
pub const MAX_KEY_BITS: usize = 64;
/// Bytes in the payload of one row.
pub const MAX_PAYLOAD_BYTES: usize = 4096;
/// Quantiles in one job.
pub const MAX_QUANTILES: usize = 1024;
/// Groups in one job.
pub const MAX_GROUPS: usize = 4096;
/// Edges in a list of bins.
pub const MAX_BIN_EDGES: usize = 1024;
/// Rows in a result that has some for each group: the groups times their bins, quantiles or top rows.
pub const MAX_RESULT_ROWS: usize = 1 << 20;
/// The denominator of a quantile, and of an interpolated key.
pub(crate) const BILLION: u64 = 1_000_000_000;
/// The widest keys that are counted: there is a counter for every value.
pub(crate) const MAX_COUNTED_BITS: usize = 20;
/// Threads that compute on one side.
pub(crate) const MAX_THREADS: usize = 64;

/// How many threads to compute on. A core is left for the socket, and one thread can use the OTs of
/// about three others.
pub(crate) fn machine_threads() -> usize {
    // The allocator reserves far more address space for a thread than the thread uses.
    if address_space().is_some() {
        return 1;
    }
    std::thread::available_parallelism().map_or(1, |cores| (cores.get() - 1).clamp(1, 4))
}

/// The memory that this process may use: on Linux the least of the machine's, its control group's
/// and its own limit on address space. Where none is known, 8 GiB.
pub(crate) fn machine_memory() -> u64 {
    let limits = [
        number_after("/proc/meminfo", "MemTotal:").map(|kib| kib.saturating_mul(1024)),
        number_after("/sys/fs/cgroup/memory.max", ""),
        number_after("/sys/fs/cgroup/memory/memory.limit_in_bytes", ""),
        address_space(),
    ];
    limits.into_iter().flatten().min().unwrap_or(8 << 30)
}

/// The most memory that this process has held so far, where the system tells.
pub(crate) fn peak_memory() -> Option<u64> {
    number_after("/proc/self/status", "VmHWM:").map(|kib| kib * 1024)
}

fn address_space() -> Option<u64> {
    number_after("/proc/self/limits", "Max address space")
}

/// The number that follows `label` at the start of a line of the file.
fn number_after(path: &str, label: &str) -> Option<u64> {
    let text = std::fs::read_to_string(path).ok()?;
    text.lines().find_map(|line| line.strip_prefix(label))?.split_whitespace().next()?.parse().ok()
}
