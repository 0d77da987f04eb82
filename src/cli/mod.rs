//! The command line. It is public only so that the binary can call it, and is no part of the API.

mod args;
mod bars;
mod blueprint;
mod circuits;
mod cleanup;
mod console;
mod cost;
mod demo;
mod destination;
mod eval;
mod export;
mod flags;
mod groups;
mod inputs;
mod job;
mod peer;
mod plot;
mod questions;
pub(crate) mod results;
mod shares;
mod text;
mod unpack;
mod values;
mod workbook;

use std::process::ExitCode;

use clap::error::{ContextKind, ContextValue};
use clap::{CommandFactory, Parser};

use self::args::{Cli, Command};
use self::console::Console;
use self::destination::Destination;
use crate::{ErrorKind, Result, Secret, Statistic, machine};

/// Runs the command in the process's arguments.
pub fn main() -> ExitCode {
    if std::env::args_os().nth(1).is_some_and(|first| first == workbook::ROLE) {
        return workbook::serve(std::env::args_os().skip(1));
    }
    restart_with_one_arena();
    let cli = Cli::try_parse().unwrap_or_else(|error| pointed(error).exit());
    let console = Console::new(cli.quiet);
    let Err(error) = cleanup::watch_signals().and_then(|()| run(cli.command, &console)) else {
        return ExitCode::SUCCESS;
    };
    console.error(&error);
    ExitCode::from(match error.kind() {
        ErrorKind::Input | ErrorKind::Disagreement | ErrorKind::TooLarge => 2,
        ErrorKind::Peer => 3,
        ErrorKind::Cancelled | ErrorKind::System => 1,
    })
}

/// Under `ulimit -v`, arenas would take the address space that rows need. The allocator reads its settings
/// only at the start. If this fails, `machine::memory` leaves room for them.
fn restart_with_one_arena() {
    #[cfg(unix)]
    if let Some(program) =
        machine::arenas_take_address_space().then(std::env::current_exe).and_then(Result::ok)
    {
        use std::os::unix::process::CommandExt;
        let (mut arguments, mut command) =
            (std::env::args_os(), std::process::Command::new(program));
        let _ = command
            .arg0(arguments.next().unwrap_or_default())
            .args(arguments)
            .env(machine::ARENAS, "1")
            .exec();
    }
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
