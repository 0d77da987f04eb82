//! The groups of flags that several commands share, with their help.

use std::path::PathBuf;
use std::time::Duration;

use clap::builder::RangedU64ValueParser;
use clap::{ArgGroup, Args};
use obsort_protocols::{AesPath, Speed};

use super::values::{self, Audience};
use crate::limits::{MAX_KEY_BITS, MAX_PAYLOAD_BYTES};
use crate::planner::{Choices, link};
use crate::table::read::{Treatment, parse_delimiter, parse_encoding};
use crate::table::values::{
    DateOrder, DateSystem, DecimalMark, IdForm, parse_date_order, parse_date_system,
    parse_decimal_mark, parse_footnote_marks,
};
use crate::text::parse_bytes;
use crate::{Circuit, Job, Recipients, Security, ShareForm, Side};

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
        conflicts_with_all = ["common", "carry", "weight", "skip_missing", "missing", "round", "clip", "row_bytes", "headers", "conditions", "map"])]
    pub(crate) input_shares: Option<ShareForm>,
    /// With --reveal-to nobody, write such a list to -o in place of a share file
    #[arg(long, value_name = "FORM", help_heading = "Result")]
    pub(crate) output_shares: Option<ShareForm>,
    #[command(flatten)]
    pub(crate) join: JoinFlags,
    #[command(flatten)]
    pub(crate) key: Key,
    #[command(flatten)]
    pub(crate) files: FileFlags,
    #[command(flatten)]
    pub(crate) peer: Peer,
    /// The construction; `obsort circuits` describes them
    #[arg(long, value_name = "NAME", default_value = "best", value_parser = values::sorter(), hide_possible_values = true, help_heading = "Plan")]
    pub(crate) circuit: Circuit,
    #[command(flatten)]
    pub(crate) planning: Planning,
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
#[command(next_help_heading = "Joining two tables")]
pub(crate) struct JoinFlags {
    /// Work on the pairs of rows that have the same id in this column, and not on the rows of both sides; repeat it for an id of several columns
    #[arg(long, value_name = "NAME", conflicts_with_all = ["weight", "input_shares", "output_shares"])]
    pub(crate) join: Vec<String>,
    /// The one side that may have an id more than once
    #[arg(long, value_name = "SIDE", requires = "join", value_parser = values::side())]
    pub(crate) repeats: Option<Side>,
    /// What the ids are; once, or once for each --join. With auto, letter case does not count, and whole numbers and dates are compared by value [default: auto]
    #[arg(long, value_name = "FORM", requires = "join", value_parser = values::id_form())]
    pub(crate) id_form: Vec<IdForm>,
}

#[derive(Args, Clone, Default)]
#[command(next_help_heading = "Keys and columns (a share file carries its own)")]
pub(crate) struct Key {
    /// Keys are whole numbers from 0 to 2^K - 1
    #[arg(long, value_name = "K", conflicts_with = "range", value_parser = up_to(1, MAX_KEY_BITS))]
    pub(crate) key_bits: Option<usize>,
    /// The least and the largest key, as numbers, dates like 2000-01-01 or durations like 99:59; one for each --column
    #[arg(long, value_name = "MIN..MAX", allow_hyphen_values = true)]
    pub(crate) range: Vec<String>,
    /// Keys are these words, in this order
    #[arg(long, value_name = "A,B,C", allow_hyphen_values = true)]
    pub(crate) levels: Option<String>,
    /// Keys are any finite doubles; they take 64 bits
    #[arg(long)]
    pub(crate) float: bool,
    /// The most decimal places in a key; once, or once for each --column
    #[arg(long, value_name = "D")]
    pub(crate) decimals: Vec<u32>,
    /// What the keys measure, such as "GBP a year"; free text on which the sides must agree
    #[arg(long, value_name = "TEXT")]
    pub(crate) unit: Option<String>,
    /// The key column of a table, by its name or as '#3'; repeat it to sort on several. In a join, listener.NAME or connector.NAME says whose
    #[arg(long, value_name = "NAME")]
    pub(crate) column: Vec<String>,
    /// Columns that travel with the key; no others leave this machine
    #[arg(long, value_name = "NAME,...", value_delimiter = ',')]
    pub(crate) carry: Vec<String>,
    /// The column that says how many rows each stands for; for quantile, summary and histogram, on both sides
    #[arg(long, value_name = "NAME")]
    pub(crate) weight: Option<String>,
    /// Pad carried cells to this many bytes a row [default: the longest row, whose length is then public]
    #[arg(long, value_name = "B", value_parser = up_to(0, MAX_PAYLOAD_BYTES))]
    pub(crate) row_bytes: Option<usize>,
}

#[derive(Args)]
#[command(next_help_heading = "Reading a file")]
pub(crate) struct FileFlags {
    /// The column NAME is called HEADER in this side's file; '#3' is its third column
    #[arg(long = "as", value_name = "NAME=HEADER")]
    pub(crate) headers: Vec<String>,
    /// Keep only the rows that have one of these values, and say how many; that number is public
    #[arg(long = "where", value_name = "HEADER=A,B")]
    pub(crate) conditions: Vec<String>,
    /// Other spellings of a group or a level in this side's file
    #[arg(long, value_name = "NAME:FROM=TO,...")]
    pub(crate) map: Vec<String>,
    /// Leave out rows that have no key, and say how many
    #[arg(long)]
    pub(crate) skip_missing: bool,
    /// More spellings of a missing key, such as 0 or withheld
    #[arg(long, value_name = "TEXT,...", allow_hyphen_values = true)]
    pub(crate) missing: Vec<String>,
    /// Round keys to --decimals, half to even, and say how many changed
    #[arg(long)]
    pub(crate) round: bool,
    /// Move keys outside the range to its ends, and say how many
    #[arg(long)]
    pub(crate) clip: bool,
    /// Drop these footnote marks after a number, and say how many
    #[arg(long, value_name = "CHARS", value_parser = parse_footnote_marks)]
    pub(crate) ignore_marks: Option<String>,
    /// Read a workbook's cell that is shown as 12.5% as 12.5
    #[arg(long)]
    pub(crate) percent: bool,
    /// Read 12.5% as 0.125
    #[arg(long, conflicts_with = "percent")]
    pub(crate) fractions: bool,
    /// keep or skip rows that may be totals or averages. A labelled total that adds up is left out in any case
    #[arg(long, value_name = "WHAT", value_parser = Treatment::parse)]
    pub(crate) totals: Option<Treatment>,
    /// keep or skip a sheet's hidden and filtered rows
    #[arg(long, value_name = "WHAT", value_parser = Treatment::parse)]
    pub(crate) hidden_rows: Option<Treatment>,
    /// The first row is a header, though it could be data
    #[arg(long)]
    pub(crate) header: bool,
    /// The first row is data, and columns are picked by their places, as '#3'
    #[arg(long, conflicts_with = "header")]
    pub(crate) no_header: bool,
    /// dmy or mdy, for dates like 03/04/2021
    #[arg(long, value_name = "ORDER", value_parser = parse_date_order)]
    pub(crate) date_order: Option<DateOrder>,
    /// 1900 or 1904, for dates that a spreadsheet has saved as numbers like 44259
    #[arg(long, value_name = "YEAR", value_parser = parse_date_system)]
    pub(crate) date_system: Option<DateSystem>,
    /// Which sheet of a workbook, where it has several
    #[arg(long, value_name = "NAME")]
    pub(crate) sheet: Option<String>,
    /// The text encoding, where it cannot be told from the file
    #[arg(long, value_name = "NAME", value_parser = parse_encoding)]
    pub(crate) encoding: Option<&'static encoding_rs::Encoding>,
    /// What separates cells, where it cannot be told from the file
    #[arg(long, value_name = "CHAR", value_parser = parse_delimiter)]
    pub(crate) delimiter: Option<u8>,
    /// . or , where it cannot be told from the file
    #[arg(long, value_name = "MARK", value_parser = parse_decimal_mark)]
    pub(crate) decimal_mark: Option<DecimalMark>,
}

#[derive(Args, Default)]
#[command(next_help_heading = "Groups")]
pub(crate) struct By {
    /// A group column and its public list: NAME=A,B,C, NAME=LO..HI or NAME=@FILE, or for share files NAME alone; repeat it for every combination
    #[arg(long, value_name = "NAME=LIST")]
    pub(crate) by: Vec<String>,
}

#[derive(Args)]
#[command(next_help_heading = "Groups")]
pub(crate) struct MinCount {
    /// Leave a group or a bin empty unless each side has K rows in it; for shares, K rows in all
    #[arg(long, value_name = "K", allow_negative_numbers = true, value_parser = values::rows)]
    min_count: Option<usize>,
}

impl MinCount {
    pub(crate) fn on(&self, job: Job) -> Job {
        self.min_count.into_iter().fold(job, Job::min_count)
    }
}

#[derive(Args, Default)]
#[command(next_help_heading = "Result")]
pub(crate) struct Plot {
    /// Also draw a histogram, or quantiles by group
    #[arg(long, value_name = "FILE.svg")]
    pub(crate) plot: Option<PathBuf>,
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
    /// Give up after this long without progress [default: 60]
    #[arg(long, value_name = "SECONDS", allow_negative_numbers = true, value_parser = values::seconds)]
    pub(crate) timeout: Option<Duration>,
    /// Give up if the other side has not turned up by then [default: --timeout if given, or 600]
    #[arg(long, value_name = "SECONDS", allow_negative_numbers = true, value_parser = values::seconds)]
    pub(crate) wait: Option<Duration>,
    /// Write the plan, gates, bytes and time as JSON
    #[arg(long, value_name = "FILE", requires = "side")]
    pub(crate) stats: Option<PathBuf>,
    /// Take no plan that needs more, such as 2GB [default: what the machine allows]
    #[arg(long, value_name = "SIZE", value_parser = parse_bytes)]
    pub(crate) max_memory: Option<u64>,
    /// The most threads that compute; the sides need not agree [default: the cores less one, from 1 to 4]
    #[arg(long, value_name = "N", value_parser = RangedU64ValueParser::<usize>::new().range(1..))]
    pub(crate) threads: Option<usize>,
    /// How this side computes AES [default: the fastest way]
    #[arg(long, value_name = "PATH", value_parser = values::aes_path(), hide_short_help = true)]
    pub(crate) aes: Option<AesPath>,
}

#[derive(Args)]
#[command(next_help_heading = "Plan")]
pub(crate) struct Planning {
    /// Keep every bit in the garbled circuit: more bytes, but a fixed number of round trips
    #[arg(long)]
    all_garbled: bool,
    /// The link to plan for: a rate and a round trip such as 10Mbit,5ms, lan (1Gbit,1ms), wan (100Mbit,80ms), or auto, which takes the other side's or measures it. For `cost`, auto is lan
    #[arg(long, value_name = "RATE,DELAY", default_value = link::AUTO, value_parser = |text: &str| link::parse(text).map(NamedLink))]
    link: NamedLink,
    /// Make OTs without the assumption of learning parity with noise; large jobs then send more
    #[arg(long)]
    no_lpn: bool,
    #[command(flatten)]
    trust: Trust,
}

#[derive(Args)]
#[command(next_help_heading = "Security")]
pub(crate) struct Trust {
    /// What the run holds against: a side that follows the protocol, or one that may cheat in any way. Both must give the same [default: malicious for sealed share files, and else semi-honest]
    #[arg(long, value_name = "PEER", value_parser = values::security())]
    security: Option<Security>,
    /// With --security malicious, allow shares that have no seal. A side can change its half of those unnoticed
    #[arg(long)]
    unsealed: bool,
}

impl Trust {
    /// `choices`, with this security.
    pub(crate) fn given(&self, choices: Choices) -> Choices {
        Choices { unsealed: self.unsealed, ..choices.under(self.security) }
    }
}

/// The speed of a link, unless it is `auto`.
#[derive(Clone, Copy)]
struct NamedLink(Option<Speed>);

impl Planning {
    pub(crate) fn choices(&self, circuit: Circuit) -> Choices {
        let (all_garbled, avoid_lpn) = (self.all_garbled, self.no_lpn);
        self.trust.given(
            Choices { circuit, all_garbled, avoid_lpn, ..Choices::default() }.on(self.link.0),
        )
    }
}

#[derive(Args)]
#[command(next_help_heading = "Result")]
pub(crate) struct RevealTo {
    /// Who learns the result; with nobody, each side keeps one half of it (a job's goes to -o)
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
