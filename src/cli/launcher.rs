//! Starting another process of this command, whether it is a binary or part of the Python package.

use std::ffi::OsString;
use std::process::Command;
use std::sync::OnceLock;

/// A program, and its first arguments.
static LAUNCHER: OnceLock<Vec<OsString>> = OnceLock::new();

/// Notes the program and the first arguments that start this command.
pub(crate) fn remember(launcher: Vec<OsString>) {
    LAUNCHER.get_or_init(|| launcher);
}

/// Another process of this command, without its arguments.
pub(crate) fn again() -> Command {
    let launcher = LAUNCHER.get().expect("the command has started");
    let mut command = Command::new(&launcher[0]);
    command.args(&launcher[1..]);
    command
}
