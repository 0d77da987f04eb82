//! The command line. It is public only so that the binary can call it, and is no part of the API.

mod args;
mod bars;
mod blueprint;
mod circuits;
mod cleanup;
mod console;
mod cost;
mod demo;
pub(crate) mod destination;
mod eval;
mod export;
mod flags;
mod foreign;
mod groups;
mod inputs;
mod job;
mod peer;
mod plot;
mod questions;
mod results;
mod shares;
mod store;
mod text;
mod unpack;
pub(crate) mod values;
mod workbook;

use std::ffi::OsString;
use std::process::ExitCode;
use std::sync::OnceLock;

use clap::error::{ContextKind, ContextValue};
use clap::{CommandFactory, Parser};

use self::args::{Cli, Command};
use self::console::Console;
use self::destination::Destination;
use crate::{ErrorKind, Result, Secret, Statistic, machine};

/// What starts this command again: a program, and its first arguments.
static LAUNCHER: OnceLock<Vec<OsString>> = OnceLock::new();

/// Runs the command in the process's arguments.
pub fn main() -> ExitCode {
    let program = std::env::current_exe().map_or_else(|_| "obsort".into(), OsString::from);
    ExitCode::from(start(vec![program], std::env::args_os().skip(1).collect()))
}

/// Runs the command with these `arguments`, and gives its exit code. It takes over the process's signals.
pub(crate) fn start(launcher: Vec<OsString>, arguments: Vec<OsString>) -> u8 {
    LAUNCHER.get_or_init(|| launcher);
    if arguments.first().is_some_and(|first| first == workbook::ROLE) {
        return workbook::serve(arguments);
    }
    // Under `ulimit -v`, arenas would take the address space that rows need, and the allocator reads its
    // settings only at the start. If this fails, `machine::memory` leaves room for them.
    #[cfg(unix)]
    if machine::arenas_take_address_space() {
        let _ = std::os::unix::process::CommandExt::exec(
            again().args(&arguments).env(machine::ARENAS, "1"),
        );
    }
    let all = std::iter::once("obsort".into()).chain(arguments);
    let cli = Cli::try_parse_from(all).unwrap_or_else(|error| pointed(error).exit());
    let console = Console::new(cli.quiet);
    let Err(error) = cleanup::watch_signals().and_then(|()| run(cli.command, &console)) else {
        return 0;
    };
    console.error(&error);
    match error.kind() {
        ErrorKind::Input | ErrorKind::Disagreement | ErrorKind::TooLarge => 2,
        ErrorKind::Peer => 3,
        ErrorKind::Cancelled | ErrorKind::System => 1,
    }
}

/// Another process of this command.
fn again() -> std::process::Command {
    let launcher = LAUNCHER.get().expect("the command has started");
    let mut command = std::process::Command::new(&launcher[0]);
    command.args(&launcher[1..]);
    command
}

fn run(command: Command, console: &Console) -> Result<()> {
    match command {
        Command::Demo(args) => demo::run(&args),
        Command::Keygen { file } => {
            Secret::generate()?.save(&file)?;
            console.say(format_args!(
                "wrote {}; get a copy to the other side by a way that you both trust",
                file.display()
            ));
            Ok(())
        }
        Command::Job(question) => question.run(console),
        Command::Share(args) => shares::share(&args, console),
        Command::Reveal(args) => shares::reveal(&args, console),
        Command::Cost(args) => cost::run(&args),
        Command::Export(args) => export::export(&args, console),
        Command::Eval(args) => eval::eval(&args, console),
        Command::Circuits => print(&circuits::catalogue()),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "obsort", &mut script);
            print(&String::from_utf8_lossy(&script))
        }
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
    Cli::command().error(error.kind(), message)
}

/// Writes `text` to standard output.
fn print(text: &str) -> Result<()> {
    Destination::Stdout.write(|out| out.write_all(text.as_bytes()))
}
