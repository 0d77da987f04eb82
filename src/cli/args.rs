//! The commands and their arguments, with their help.

use std::path::PathBuf;

use clap::{ArgGroup, Args, Parser, Subcommand};

use super::circuits::Named;
use super::flags::{By, Key, MinCount, Output, Peer, Planning, Plot, RevealTo, up_to};
use super::questions::Question;
use super::values::{self, FileFormat, Inputs, JobName, Layout};
use crate::Statistic;
use crate::limits::{MAX_GROUPS, MAX_KEY_BITS, MAX_PAYLOAD_BYTES};

/// Two parties sort their keys, or learn only a median, a summary for each group or the top rows, and neither sees the
/// other's data.
#[derive(Parser)]
#[command(
    name = "obsort",
    version,
    after_help = "\
Example: a median between two machines that both hold team.secret, from `obsort keygen`
  obsort quantile ours.csv --column pay --range=0..500000 --at 0.5 --listen 0.0.0.0:7700 --secret team.secret
  obsort quantile theirs.csv --column pay --range=0..500000 --at 0.5 --connect HOST:7700 --secret team.secret

Exit codes: 0 done; 2 bad usage, input or settings; 3 the other side or the network; 1 anything else."
)]
pub(super) struct Cli {
    #[command(subcommand)]
    pub(super) command: Command,
    /// Print no progress on standard error, only errors and notices about the data
    #[arg(long, short, global = true, display_order = 900)]
    pub(super) quiet: bool,
}

#[derive(Subcommand)]
pub(super) enum Command {
    /// Sort between two processes on this machine, and show what each learned
    #[command(after_help = "Example:\n  obsort demo --n 100000 --key-bits 10")]
    Demo(Demo),
    /// Make the secret that both sides hold
    #[command(after_help = "Example:\n  obsort keygen team.secret")]
    Keygen {
        /// A new file; only its owner can read it
        file: PathBuf,
    },
    #[command(flatten)]
    Job(Box<Question>),
    /// Split a file into two share files, one for each side
    #[command(
        after_help = "Example:\n  obsort share answers.csv mine.a mine.b --column age --range=0..120"
    )]
    Share(Share),
    /// Join two share files
    #[command(after_help = "Example:\n  obsort reveal sorted.a sorted.b -o sorted.csv")]
    Reveal(Reveal),
    /// Show what a job would cost, and why its plan wins
    #[command(
        after_help = "Example:\n  obsort cost --n 1000000 --key-bits 8 --inputs shares --link wan"
    )]
    Cost(Cost),
    /// Write a circuit as a Bristol file
    #[command(
        after_help = "Example:\n  obsort export --n 64 --key-bits 4 --circuit counting -o sort64.txt"
    )]
    Export(Export),
    /// Run a Bristol file, in the clear or garbled between two processes
    #[command(
        after_help = "Example:\n  obsort eval adder.txt --input 2a --input 01\n  obsort eval adder.txt --input 2a --listen 0.0.0.0:7700 --secret team.secret"
    )]
    Eval(Eval),
    /// List every circuit's name and parameters
    #[command(after_help = "Example:\n  obsort circuits")]
    Circuits,
    /// Print a completion script for a shell
    #[command(after_help = "Example:\n  source <(obsort completions bash)")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

#[derive(Args)]
pub(super) struct Demo {
    /// Keys on both sides together
    #[arg(long, default_value = "65536", value_parser = values::rows)]
    pub(super) n: usize,
    /// Bits in a key
    #[arg(long, value_name = "K", default_value = "8", value_parser = up_to(1, MAX_KEY_BITS))]
    pub(super) key_bits: usize,
}

#[derive(Args)]
pub(super) struct Share {
    /// A list, a CSV or TSV file, or a workbook; - is standard input
    pub(super) input: PathBuf,
    /// The share file for one side
    pub(super) a: PathBuf,
    /// The share file for the other side
    pub(super) b: PathBuf,
    #[command(flatten)]
    pub(super) key: Key,
    #[command(flatten)]
    pub(super) by: By,
}

#[derive(Args)]
pub(super) struct Reveal {
    /// One half
    pub(super) a: PathBuf,
    /// The other half
    pub(super) b: PathBuf,
    #[command(flatten)]
    pub(super) output: Output,
    #[command(flatten)]
    pub(super) plot: Plot,
}

/// A circuit and its size.
#[derive(Args)]
pub(super) struct Shape {
    /// Rows on both sides together
    #[arg(long, value_parser = values::rows)]
    pub(super) n: usize,
    /// Bits in a key; a range of R values takes ceil(log2 R)
    #[arg(long, value_name = "K")]
    pub(super) key_bits: usize,
    /// Bits that travel with each key
    #[arg(long, value_name = "P", default_value = "0", value_parser = up_to(0, 8 * MAX_PAYLOAD_BYTES))]
    pub(super) payload_bits: usize,
    /// Let equal keys come out in any order
    #[arg(long)]
    pub(super) unstable: bool,
    /// A construction, or one of the paper's parts; `obsort circuits` describes them
    #[arg(long, value_name = "NAME", default_value = "best", value_parser = values::any_circuit(), hide_possible_values = true)]
    pub(super) circuit: Named,
}

#[derive(Args)]
pub(super) struct Cost {
    #[command(flatten)]
    pub(super) shape: Shape,
    /// Where the rows are
    #[arg(long, value_enum, default_value = "own")]
    pub(super) inputs: Inputs,
    /// How many of the own rows are the listener's [default: half]
    #[arg(long, value_name = "ROWS", value_parser = values::rows)]
    pub(super) listener_rows: Option<usize>,
    /// What to compute
    #[arg(long, value_enum, default_value = "sort")]
    pub(super) job: JobName,
    /// For top: how many rows
    #[arg(long, value_name = "C", required_if_eq("job", "top"), value_parser = values::rows)]
    pub(super) count: Option<usize>,
    /// For quantile: which
    #[arg(long, value_name = "Q,...", required_if_eq("job", "quantile"), value_delimiter = ',', allow_negative_numbers = true, value_parser = values::quantile)]
    pub(super) at: Vec<u32>,
    /// For quantile: interpolate
    #[arg(long)]
    pub(super) interpolate: bool,
    /// For top: leave so many rows unopened first
    #[arg(long, value_name = "S", value_parser = values::rows)]
    pub(super) skip: Option<usize>,
    /// For top: open only the payloads
    #[arg(long)]
    pub(super) hide_key: bool,
    /// For sort: each key once
    #[arg(long)]
    pub(super) unique: bool,
    /// For summary: which statistics [default: count,mean,median]
    #[arg(long, value_name = "NAME,...", value_delimiter = ',', value_parser = values::statistic())]
    pub(super) show: Vec<Statistic>,
    /// For histogram: the keys in a bin
    #[arg(long, value_name = "W")]
    pub(super) bin_width: Option<u64>,
    /// Answer for each of so many groups
    #[arg(long, value_name = "G", value_parser = up_to(1, MAX_GROUPS))]
    pub(super) groups: Option<usize>,
    #[command(flatten)]
    pub(super) least: MinCount,
    /// Also measure the depth, which takes as long as a run in the clear
    #[arg(long)]
    pub(super) depth: bool,
    /// Print JSON
    #[arg(long)]
    pub(super) json: bool,
    #[command(flatten)]
    pub(super) planning: Planning,
    #[command(flatten)]
    pub(super) to: RevealTo,
}

#[derive(Args)]
pub(super) struct Export {
    #[command(flatten)]
    pub(super) shape: Shape,
    /// What the two input values of a sorting circuit are
    #[arg(long, value_enum, default_value = "halves")]
    pub(super) layout: Layout,
    /// Which Bristol format
    #[arg(long, value_enum, default_value = "fashion")]
    pub(super) format: FileFormat,
    /// Write the circuit here instead of to standard output
    #[arg(short, long, value_name = "FILE")]
    pub(super) output: Option<PathBuf>,
}

#[derive(Args)]
#[command(group(ArgGroup::new("side").args(["listen", "connect"])))]
#[command(override_usage = "obsort eval <CIRCUIT> --input <HEX>... [OPTIONS]")]
pub(super) struct Eval {
    /// A file in either Bristol format; - is standard input
    pub(super) circuit: PathBuf,
    /// An input value: N=HEX is value N, from 0; of values without N, the listener gives the first and the connector the second
    #[arg(long, value_name = "[N=]HEX", num_args = 1..)]
    pub(super) input: Vec<String>,
    /// The first wire of each input and output value is its highest bit, and not its lowest
    #[arg(long)]
    pub(super) msb_first: bool,
    #[command(flatten)]
    pub(super) peer: Peer,
    #[command(flatten)]
    pub(super) to: RevealTo,
}
