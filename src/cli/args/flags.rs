//! The groups of flags that several commands share, with their help.

use std::path::PathBuf;

use clap::builder::RangedU64ValueParser;
use clap::{ArgGroup, Args};
use obsort_protocols::AesPath;

use super::values::{self, Audience};
use crate::{Recipients, ShareForm};

/// What every job between two sides takes.
#[derive(Args)]
#[command(group(ArgGroup::new("side").required(true).args(["listen", "connect"])))]
#[command(mut_arg("common", |flag| flag.conflicts_with("join")))]
pub(crate) struct Common {
    /// Lists, CSV or TSV files, workbooks or share files, gzipped or not, or folders of them; - is standard input
    #[arg(required = true, value_name = "INPUT")]
    pub(crate) inputs: Vec<PathBuf>,
    #[command(flatten)]
    pub(crate) sifting: Sifting,
    /// The input is a list of another program's shares of the keys: xor:BITS or add:BITS
    #[arg(long, value_name = "FORM", help_heading = "Job",
        conflicts_with_all = ["common", "carry", "weight", "join", "skip-missing", "missing", "round", "clip", "row-bytes", "as", "where", "map"])]
    pub(crate) input_shares: Option<ShareForm>,
    /// With --reveal-to nobody, write such a list to -o in place of a share file
    #[arg(long, value_name = "FORM", conflicts_with = "join", help_heading = "Result")]
    pub(crate) output_shares: Option<ShareForm>,
    #[command(flatten)]
    pub(crate) peer: Peer,
    #[command(flatten)]
    pub(crate) to: RevealTo,
    #[command(flatten)]
    pub(crate) output: Output,
}

#[derive(Args)]
pub(crate) struct Sifting {
    /// Run on the share files that both sides hold, and list those of this side's that are left out
    #[arg(long, help_heading = "Job")]
    pub(crate) common: bool,
    /// With --common, let each side leave out up to N files, for any cause. More stop the run [default: 0, or a job file's]
    #[arg(long, value_name = "N", requires = "common", help_heading = "Job")]
    pub(crate) max_left_out: Option<usize>,
    /// Share files whose key columns have these names hold the same thing, and may be pooled
    #[arg(long, value_name = "NAME,...", value_delimiter = ',', help_heading = "Job")]
    pub(crate) same_columns: Vec<String>,
}

#[derive(Args)]
#[command(next_help_heading = "The other side")]
#[command(group(ArgGroup::new("proof").args(["secret", "key"])))]
pub(crate) struct Peer {
    /// Wait for the other side on HOST:PORT; this side's input counts as the first
    #[arg(long, value_name = "ADDR", requires = "proof")]
    pub(crate) listen: Option<String>,
    /// Connect to the other side at HOST:PORT, trying until it is there
    #[arg(long, value_name = "ADDR", requires = "proof")]
    pub(crate) connect: Option<String>,
    /// The file from `obsort keygen` that both sides hold
    #[arg(long, value_name = "FILE", requires = "side")]
    pub(crate) secret: Option<PathBuf>,
    /// In place of --secret: this side's own file from `obsort keygen --public`
    #[arg(long, value_name = "FILE", requires = "side")]
    pub(crate) key: Option<PathBuf>,
    /// With --key: the public line of the other side, in quotes, unless a job file has it
    #[arg(long, value_name = "LINE", requires = "key", conflicts_with = "secret")]
    pub(crate) peer: Option<String>,
    /// Write the plan, gates, bytes and time as JSON
    #[arg(long, value_name = "FILE", requires = "side")]
    pub(crate) stats: Option<PathBuf>,
    /// How this side computes AES [default: the fastest way]
    #[arg(long, value_name = "PATH", value_parser = values::aes_path(), hide_short_help = true)]
    pub(crate) aes: Option<AesPath>,
}

#[derive(Args)]
#[command(next_help_heading = "Result")]
pub(crate) struct RevealTo {
    /// Who learns the result; with nobody, each side keeps one share of it (a job's goes to -o)
    #[arg(long, value_name = "WHO", default_value = "both", value_parser = values::audience())]
    reveal_to: Audience,
}

impl RevealTo {
    pub(crate) fn recipients(&self) -> Option<Recipients> {
        self.reveal_to.0
    }
}

#[derive(Args)]
#[command(next_help_heading = "Result")]
pub(crate) struct Output {
    /// Write the result here instead of to standard output; as a workbook if the name ends in .xlsx
    #[arg(short, long = "output", value_name = "FILE")]
    pub(crate) output: Option<PathBuf>,
    /// Leave cells that a spreadsheet would run as formulas unescaped
    #[arg(long)]
    pub(crate) raw: bool,
}

pub(crate) fn up_to(least: usize, most: usize) -> RangedU64ValueParser<usize> {
    RangedU64ValueParser::new().range(least as u64..=most as u64)
}
