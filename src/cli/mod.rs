//! The command line. It is public only so that the binary can call it, and is no part of the API.

mod args;
mod blueprint;
mod bristol;
mod circuits;
mod cleanup;
mod console;
mod cost;
mod demo;
mod destination;
mod flags;
mod inputs;
mod job;
mod peer;
pub(crate) mod results;
mod shares;
mod values;

use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use self::args::{Cli, Command};
use self::console::Console;
use self::destination::Destination;
use crate::{ErrorKind, Job, Result, Secret};

/// Runs the command in the process's arguments.
pub fn main() -> ExitCode {
    let cli = Cli::parse();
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
        Command::Sort { common, to, descending, unstable } => {
            let job = if descending { Job::sort().descending() } else { Job::sort() };
            job::run(if unstable { job.unstable() } else { job }, common, to.recipients(), console)
        }
        Command::Top { common, to, count, smallest } => {
            let job = if smallest { Job::top(count).ascending() } else { Job::top(count) };
            job::run(job, common, to.recipients(), console)
        }
        Command::Quantile { common, to, at, interpolate } => {
            let job =
                if interpolate { Job::billionths(at).interpolate() } else { Job::billionths(at) };
            job::run(job, common, to.recipients(), console)
        }
        Command::Histogram { common, to } => {
            job::run(Job::histogram(), common, to.recipients(), console)
        }
        Command::Rank { common } => {
            job::run(Job::rank(), common, Some(crate::Recipients::Both), console)
        }
        Command::Shuffle { common, to } => {
            job::run(Job::shuffle(), common, to.recipients(), console)
        }
        Command::Share(args) => shares::share(&args, console),
        Command::Reveal(args) => shares::reveal(&args, console),
        Command::Cost(args) => cost::run(&args),
        Command::Export(args) => bristol::export(&args, console),
        Command::Eval(args) => bristol::eval(&args, console),
        Command::Circuits => print(&circuits::catalogue()),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "obsort", &mut script);
            print(&String::from_utf8_lossy(&script))
        }
    }
}

/// Writes `text` to standard output.
fn print(text: &str) -> Result<()> {
    Destination::Stdout.write(|out| out.write_all(text.as_bytes()))
}
