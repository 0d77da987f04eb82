//! What each command does.

mod connection;
mod cost;
mod demo;
mod eval;
mod export;
mod job;
mod job_file;
mod keygen;

mod shares;
mod sifting;

use clap::CommandFactory;

use crate::Result;
use crate::cli::args::{Cli, Command, catalogue};
use crate::cli::output::{Console, print};

pub(crate) fn run(command: Command, console: &Console) -> Result<()> {
    match command {
        Command::Demo(args) => demo::run(&args),
        Command::Keygen { file, public: false } => keygen::secret(&file, console),
        Command::Keygen { file, public: true } => keygen::key(&file, console),
        Command::Explain(args) => job_file::explain(&args),
        Command::Check(args) => job_file::check(&args, console),
        Command::Run(args) => job_file::run(&args, console),
        Command::Verify(args) => job_file::verify(&args),
        Command::Job(command) => job::run(command.request, command.common, console),
        Command::Share(args) => shares::share(&args, console),
        Command::Reveal(args) => shares::reveal(&args, console),
        Command::Cost(args) => cost::run(&args),
        Command::Export(args) => export::export(&args, console),
        Command::Eval(args) => eval::eval(&args, console),
        Command::Circuits => print(&catalogue()),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "obsort", &mut script);
            print(&String::from_utf8_lossy(&script))
        }
    }
}
