//! The real binary, in scratch folders and over loopback.

#![cfg(unix)]

mod bristol;
mod cheating;
mod cost;
mod disclosure;
mod doubts;
mod faults;
mod files;
mod fitting;
mod foreign_shares;
mod groups;
mod ids;
mod job_files;
mod jobs;
mod joins;
mod kept_answers;
mod keys;
mod limits;
#[cfg(target_os = "linux")]
mod link;
mod machine;
#[cfg(target_os = "linux")]
mod memory;
mod misreads;
mod packed;
mod privacy;
mod receipts;
mod refusals;
mod servers;
mod statistics;
mod tables;
mod weights;
mod workbooks;
mod support {
    pub mod mock;
    pub mod relay;
    pub mod scratch;
}
