//! The real binary, in scratch folders and over loopback.

#![cfg(unix)]

mod backend;
mod bristol;
mod faults;
mod files;
mod groups;
mod jobs;
mod limits;
#[cfg(target_os = "linux")]
mod machine;
#[cfg(target_os = "linux")]
mod memory;
mod packed;
mod privacy;
mod questions;
mod refusals;
mod servers;
mod tables;
mod support {
    pub mod mock;
    pub mod relay;
    pub mod scratch;
}
