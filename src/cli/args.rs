//! The commands and their flags, with their help.

use std::path::PathBuf;
use std::time::Duration;

use clap::builder::RangedU64ValueParser;
use clap::{ArgGroup, Args, Parser, Subcommand};
use obsort_protocols::{AesPath, Speed};

use super::blueprint::Named;
use super::values::{self, Audience, FileFormat, Inputs, JobName, Layout};
use crate::limits::{MAX_KEY_BITS, MAX_PAYLOAD_BYTES};
use crate::plan::{Choices, link};
use crate::table::{self, DecimalMark};
use crate::{Circuit, Recipients};

/// Two parties sort their keys, or learn only a median or the top rows, and neither sees the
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
    /// Open only the keys at some quantiles, such as the median
    #[command(
        after_help = "Example:\n  obsort quantile pay.csv --column salary --range=0..500000 --at 0.25,0.5,0.75 \\\n      --listen 0.0.0.0:7700 --secret team.secret"
    )]
    Quantile {
        #[command(flatten)]
        common: Common,
        #[command(flatten)]
        to: RevealTo,
        /// From 0 to 1, with commas between; each gives the key of rank ceil(Q * rows)
        #[arg(long, required = true, value_name = "Q,...", value_delimiter = ',', allow_negative_numbers = true, value_parser = values::quantile, help_heading = "Job")]
        at: Vec<u32>,
        /// Interpolate between two keys as numpy does, opening only the result
        #[arg(long, help_heading = "Job")]
        interpolate: bool,
    },
    /// Open only the rows with the largest keys
    #[command(
        after_help = "Example:\n  obsort top bids.csv --column bid --range=0..10000 --carry bidder --count 3 \\\n      --connect 192.0.2.7:7700 --secret team.secret"
    )]
    Top {
        #[command(flatten)]
        common: Common,
        #[command(flatten)]
        to: RevealTo,
        /// How many rows
        #[arg(long, value_name = "C", allow_negative_numbers = true, value_parser = values::rows, help_heading = "Job")]
        count: usize,
        /// Take the smallest keys instead
        #[arg(long, help_heading = "Job")]
        smallest: bool,
    },
    /// Open how often each key occurs
    #[command(
        after_help = "Example:\n  obsort histogram answers/*.a --listen 0.0.0.0:7700 --secret team.secret"
    )]
    Histogram {
        #[command(flatten)]
        common: Common,
        #[command(flatten)]
        to: RevealTo,
    },
    /// Tell each side where its own rows rank among all
    #[command(
        after_help = "Example:\n  obsort rank scores.txt --range=0..100 --listen 0.0.0.0:7700 --secret team.secret"
    )]
    Rank {
        #[command(flatten)]
        common: Common,
    },
    /// Sort the rows of both sides
    #[command(
        after_help = "Example:\n  obsort sort ages.txt --key-bits 7 --reveal-to nobody -o sorted.share \\\n      --listen 0.0.0.0:7700 --secret team.secret"
    )]
    Sort {
        #[command(flatten)]
        common: Common,
        #[command(flatten)]
        to: RevealTo,
        /// Put the largest key first
        #[arg(long, help_heading = "Job")]
        descending: bool,
        /// Let equal keys come out in any order; that order tells something about the other keys
        #[arg(long, help_heading = "Job")]
        unstable: bool,
    },
    /// Put the rows of both sides in a random order that neither knows
    #[command(
        after_help = "Example:\n  obsort shuffle answers/*.a --reveal-to nobody -o mixed.share \\\n      --listen 0.0.0.0:7700 --secret team.secret"
    )]
    Shuffle {
        #[command(flatten)]
        common: Common,
        #[command(flatten)]
        to: RevealTo,
    },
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

/// What every job between two sides takes.
#[derive(Args)]
#[command(group(ArgGroup::new("side").required(true).args(["listen", "connect"])))]
pub(super) struct Common {
    /// Lists, CSV or TSV files, or share files, read one after another; - is standard input
    #[arg(required = true, value_name = "INPUT")]
    pub(super) inputs: Vec<PathBuf>,
    #[command(flatten)]
    pub(super) key: Key,
    #[command(flatten)]
    pub(super) peer: Peer,
    /// The construction; `obsort circuits` describes them
    #[arg(long, value_name = "NAME", default_value = "best", value_parser = values::sorter(), hide_possible_values = true, help_heading = "Plan")]
    pub(super) circuit: Circuit,
    #[command(flatten)]
    pub(super) planning: Planning,
    #[command(flatten)]
    pub(super) output: Output,
}

#[derive(Args)]
#[command(next_help_heading = "Keys and columns (a share file carries its own)")]
pub(super) struct Key {
    /// Keys are whole numbers from 0 to 2^K - 1
    #[arg(long, value_name = "K", conflicts_with = "range", value_parser = up_to(1, MAX_KEY_BITS))]
    pub(super) key_bits: Option<usize>,
    /// The least and the largest key; one for each --column
    #[arg(long, value_name = "MIN..MAX", allow_hyphen_values = true)]
    pub(super) range: Vec<String>,
    /// The most decimal places in a key; once, or once for each --column
    #[arg(long, value_name = "D")]
    pub(super) decimals: Vec<u32>,
    /// The key column of a table; repeat it to sort on several
    #[arg(long, value_name = "NAME")]
    pub(super) column: Vec<String>,
    /// Columns that travel with the key; no others leave this machine
    #[arg(long, value_name = "NAME,...", value_delimiter = ',')]
    pub(super) carry: Vec<String>,
    /// Pad carried cells to this many bytes a row [default: the longest row, whose length is then public]
    #[arg(long, value_name = "B", value_parser = up_to(0, MAX_PAYLOAD_BYTES))]
    pub(super) row_bytes: Option<usize>,
    /// Leave out rows that have no key, and say how many
    #[arg(long)]
    pub(super) skip_missing: bool,
    /// The text encoding, where it cannot be told from the file
    #[arg(long, value_name = "NAME", value_parser = table::parse_encoding)]
    pub(super) encoding: Option<&'static encoding_rs::Encoding>,
    /// What separates cells, where it cannot be told from the file
    #[arg(long, value_name = "CHAR", value_parser = table::parse_delimiter)]
    pub(super) delimiter: Option<u8>,
    /// . or , where it cannot be told from the file
    #[arg(long, value_name = "MARK", value_parser = table::parse_decimal_mark)]
    pub(super) decimal_mark: Option<DecimalMark>,
}

#[derive(Args)]
#[command(next_help_heading = "The other side")]
pub(super) struct Peer {
    /// Wait for the other side on HOST:PORT; this side's input counts as the first
    #[arg(long, value_name = "ADDR", requires = "secret")]
    pub(super) listen: Option<String>,
    /// Connect to the other side at HOST:PORT, trying until it is there
    #[arg(long, value_name = "ADDR", requires = "secret")]
    pub(super) connect: Option<String>,
    /// The file from `obsort keygen` that both sides hold
    #[arg(long, value_name = "FILE", requires = "side")]
    pub(super) secret: Option<PathBuf>,
    /// Give up after this long without progress [default: 60]
    #[arg(long, value_name = "SECONDS", allow_negative_numbers = true, value_parser = values::seconds)]
    pub(super) timeout: Option<Duration>,
    /// Give up if the other side has not turned up by then [default: --timeout if given, or 600]
    #[arg(long, value_name = "SECONDS", allow_negative_numbers = true, value_parser = values::seconds)]
    pub(super) wait: Option<Duration>,
    /// Write the plan, gates, bytes and time as JSON
    #[arg(long, value_name = "FILE", requires = "side")]
    pub(super) stats: Option<PathBuf>,
    /// Take no plan that needs more, such as 2GB [default: what the machine allows]
    #[arg(long, value_name = "SIZE", value_parser = values::size)]
    pub(super) max_memory: Option<u64>,
    /// The most threads that compute; the sides need not agree [default: the cores less one, from 1 to 4]
    #[arg(long, value_name = "N", value_parser = RangedU64ValueParser::<usize>::new().range(1..))]
    pub(super) threads: Option<usize>,
    /// How this side computes AES [default: the fastest way]
    #[arg(long, value_name = "PATH", value_parser = values::aes_path(), hide_short_help = true)]
    pub(super) aes: Option<AesPath>,
}

#[derive(Args)]
#[command(next_help_heading = "Plan")]
pub(super) struct Planning {
    /// Keep every bit in the garbled circuit: more bytes, but a fixed number of round trips
    #[arg(long)]
    all_garbled: bool,
    /// The link to plan for: a rate and a round trip such as 10Mbit,5ms, lan (1Gbit,1ms) or wan (100Mbit,80ms)
    #[arg(long, value_name = "RATE,DELAY", default_value = "lan", value_parser = link::parse)]
    link: Speed,
    /// Make OTs without the assumption of learning parity with noise; large jobs then send more
    #[arg(long)]
    no_lpn: bool,
}

impl Planning {
    pub(super) fn choices(&self, circuit: Circuit) -> Choices {
        Choices { circuit, link: self.link, all_garbled: self.all_garbled, avoid_lpn: self.no_lpn }
    }
}

#[derive(Args)]
#[command(next_help_heading = "Result")]
pub(super) struct RevealTo {
    /// Who learns the result; with nobody, each side writes a share file to -o
    #[arg(long, value_name = "WHO", default_value = "both", value_parser = values::audience())]
    reveal_to: Audience,
}

impl RevealTo {
    pub(super) fn recipients(&self) -> Option<Recipients> {
        self.reveal_to.0
    }
}

#[derive(Args)]
#[command(next_help_heading = "Result")]
pub(super) struct Output {
    /// Write the result here instead of to standard output
    #[arg(short, long = "output", value_name = "FILE")]
    pub(super) output: Option<PathBuf>,
    /// Leave cells that a spreadsheet would run as formulas unescaped
    #[arg(long)]
    pub(super) raw: bool,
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
    /// A list, or a CSV or TSV file; - is standard input
    pub(super) input: PathBuf,
    /// The share file for one side
    pub(super) a: PathBuf,
    /// The share file for the other side
    pub(super) b: PathBuf,
    #[command(flatten)]
    pub(super) key: Key,
}

#[derive(Args)]
pub(super) struct Reveal {
    /// One half
    pub(super) a: PathBuf,
    /// The other half
    pub(super) b: PathBuf,
    #[command(flatten)]
    pub(super) output: Output,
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
    /// An input value, whose lowest bit is its first wire; the listener gives the first, the connector the second
    #[arg(long, value_name = "HEX", num_args = 1..)]
    pub(super) input: Vec<String>,
    #[command(flatten)]
    pub(super) peer: Peer,
}

fn up_to(least: usize, most: usize) -> RangedU64ValueParser<usize> {
    RangedU64ValueParser::new().range(least as u64..=most as u64)
}
