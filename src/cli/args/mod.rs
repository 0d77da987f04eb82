//! The commands and their flags, with their help. Nothing here connects, or reads any file but one of arguments.

mod any_job;
mod circuits;
mod commands;
mod files;
mod flags;
mod job_files;
mod jobs;
mod values;

pub(crate) use circuits::{Named, catalogue};
pub(crate) use commands::{CircuitSize, Cli, Command, Cost, Demo, Eval, Export, Reveal, Share};
pub(crate) use files::expand_files;
pub(crate) use flags::{By, Common, FileFlags, JoinFlags, Key, Output, Peer, Plot, Sifting};
pub(crate) use job_files::{Check, Explain, JobInput, Run, Verify};
pub(crate) use jobs::{CarriedCells, Request};
pub(crate) use values::{FileFormat, InputLayout, Inputs};
