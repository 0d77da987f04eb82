//! The command line. It is public only so that the binary and the Python package can call it, and is no part
//! of the API.
//!
//! `args` parses the flags, and `commands` acts on them, reading through `input` and writing through `output`.

mod args;
mod commands;
mod input;
mod launcher;
mod output;
mod signals;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::error::{ContextKind, ContextValue};
use obsort_engine::machine;

use self::output::Console;
use crate::table::read::workbook;
use crate::{ErrorKind, Statistic};

/// What the command needs before it reads a row. Past that, memory is counted before it is taken.
const LEAST_MEMORY: u64 = 16 << 20;

/// Runs the command in the process's arguments.
pub fn main() -> ExitCode {
    let program = std::env::current_exe().map_or_else(|_| "obsort".into(), OsString::from);
    ExitCode::from(start(vec![program], std::env::args_os().skip(1).collect()))
}

/// Runs the command with these `arguments`, and gives its exit code. It takes over the process's signals.
/// `launcher` is the program and the first arguments that would start it again.
pub fn start(launcher: Vec<OsString>, arguments: Vec<OsString>) -> u8 {
    launcher::remember(launcher);
    if arguments.first().is_some_and(|first| first == workbook::ROLE) {
        return workbook::serve();
    }
    // Under `ulimit -v`, arenas would take the address space that rows need, and the allocator reads its
    // settings only at the start. If this fails, `machine::memory` leaves room for them.
    #[cfg(unix)]
    if machine::arenas_take_address_space() {
        let _ = std::os::unix::process::CommandExt::exec(
            launcher::again().args(&arguments).env(machine::ARENAS, "1"),
        );
    }
    if machine::memory() < LEAST_MEMORY {
        eprintln!(
            "obsort: error: this process may use too little memory to start; raise its `ulimit`"
        );
        return 2;
    }
    let arguments = args::expand_files(arguments)
        .unwrap_or_else(|error| args::command().error(clap::error::ErrorKind::Io, error).exit());
    let all = std::iter::once("obsort".into()).chain(arguments);
    let matches =
        args::command().try_get_matches_from(all).unwrap_or_else(|error| pointed(error).exit());
    // The writer of workbooks panics on a full disk. That is caught, and reported as the error that it is.
    let report_panic = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if !panic.location().is_some_and(|place| place.file().contains("rust_xlsxwriter")) {
            report_panic(panic);
        }
    }));
    let console = Console::new(matches.get_flag("quiet"));
    let Err(error) = signals::watch_signals().and_then(|()| commands::run(&matches, &console))
    else {
        return 0;
    };
    console.error(&error);
    match error.kind() {
        ErrorKind::Input | ErrorKind::Disagreement | ErrorKind::TooLarge => 2,
        ErrorKind::Peer => 3,
        ErrorKind::CheckFailed => 4,
        _ => 1,
    }
}

/// People look for a statistic by its name. That error then points to `summary`.
fn pointed(error: clap::Error) -> clap::Error {
    let Some(ContextValue::String(given)) = error.get(ContextKind::InvalidSubcommand) else {
        return error;
    };
    let name = match given.to_lowercase().as_str() {
        "average" | "avg" => "mean".to_owned(),
        "total" => "sum".to_owned(),
        "std" | "stdev" | "sd" => "stddev".to_owned(),
        name => name.to_owned(),
    };
    if !Statistic::ALL.iter().any(|statistic| statistic.name() == name) {
        return error;
    }
    let message = format!(
        "there is no command '{given}'; use `obsort summary --show {name}`, with --by for each group"
    );
    args::command().error(error.kind(), message)
}
