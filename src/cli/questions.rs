//! The commands that run a job, each with its own flags and the job that they make.

use clap::Subcommand;

use super::console::Console;
use super::flags::{By, Common, MinCount, Plot};
use super::job::{self, Cells, Request};
use super::values;
use crate::table::Schema;
use crate::{Job, Result, Statistic};

#[derive(Subcommand)]
pub(super) enum Question {
    /// Open only a count, a mean, a median or the like, of all rows or of each group
    #[command(
        after_help = "Example:\n  obsort summary pay.csv --column salary --range=0..500000 --by gender=F,M --show mean,median \\\n      --min-count 5 --listen 0.0.0.0:7700 --secret team.secret"
    )]
    Summary {
        #[command(flatten)]
        common: Common,
        /// The statistics to open, and no others [default: count,mean,median]
        #[arg(long, value_name = "NAME,...", value_delimiter = ',', value_parser = values::statistic(), help_heading = "Job")]
        show: Vec<Statistic>,
        #[command(flatten)]
        by: By,
        #[command(flatten)]
        least: MinCount,
    },
    /// Open only the keys at some quantiles, such as the median
    #[command(
        after_help = "Example:\n  obsort quantile pay.csv --column salary --range=0..500000 --at 0.25,0.5,0.75 \\\n      --listen 0.0.0.0:7700 --secret team.secret"
    )]
    Quantile {
        #[command(flatten)]
        common: Common,
        /// From 0 to 1, with commas between; each gives the key of rank ceil(Q * rows)
        #[arg(long, required = true, value_name = "Q,...", value_delimiter = ',', allow_negative_numbers = true, value_parser = values::quantile, help_heading = "Job")]
        at: Vec<u32>,
        /// Interpolate between two keys as numpy does, opening only the result
        #[arg(long, help_heading = "Job")]
        interpolate: bool,
        #[command(flatten)]
        by: By,
        #[command(flatten)]
        least: MinCount,
        #[command(flatten)]
        plot: Plot,
    },
    /// Open only the rows with the largest keys
    #[command(
        after_help = "Example:\n  obsort top bids.csv --column bid --range=0..10000 --carry bidder --count 3 \\\n      --connect 192.0.2.7:7700 --secret team.secret"
    )]
    Top {
        #[command(flatten)]
        common: Common,
        /// How many rows
        #[arg(long, value_name = "C", allow_negative_numbers = true, value_parser = values::rows, help_heading = "Job")]
        count: usize,
        /// Take the smallest keys instead
        #[arg(long, help_heading = "Job")]
        smallest: bool,
        /// Leave the first S rows unopened
        #[arg(long, value_name = "S", default_value = "0", allow_negative_numbers = true, value_parser = values::rows, help_heading = "Job")]
        skip: usize,
        /// Open only the carried cells
        #[arg(long, help_heading = "Job")]
        hide_key: bool,
        /// Open only the keys, though the share files carry cells
        #[arg(long, conflicts_with_all = ["hide_key", "carry"], help_heading = "Job")]
        hide_carried: bool,
        #[command(flatten)]
        by: By,
        #[command(flatten)]
        least: MinCount,
    },
    /// Open how often each key occurs, or how many fall in each bin
    #[command(
        after_help = "Example:\n  obsort histogram answers/*.a --bin-width 10 --listen 0.0.0.0:7700 --secret team.secret"
    )]
    Histogram {
        #[command(flatten)]
        common: Common,
        /// Count between these rising edges; a bin holds its lower edge, and the last also its upper one
        #[arg(
            long,
            value_name = "E0,E1,...",
            value_delimiter = ',',
            allow_hyphen_values = true,
            help_heading = "Job"
        )]
        bins: Vec<String>,
        /// Count in bins of this width, from the start of the range
        #[arg(
            long,
            value_name = "W",
            conflicts_with = "bins",
            allow_negative_numbers = true,
            help_heading = "Job"
        )]
        bin_width: Option<String>,
        #[command(flatten)]
        by: By,
        #[command(flatten)]
        least: MinCount,
        #[command(flatten)]
        plot: Plot,
    },
    /// Tell each side where its own rows rank among all; --carry prints its own cells beside them
    #[command(
        after_help = "Example:\n  obsort rank scores.txt --range=0..100 --listen 0.0.0.0:7700 --secret team.secret"
    )]
    Rank {
        #[command(flatten)]
        common: Common,
        /// Give the largest key rank 1
        #[arg(long, help_heading = "Job")]
        descending: bool,
        #[command(flatten)]
        by: By,
    },
    /// Sort the rows of both sides
    #[command(
        after_help = "Example:\n  obsort sort ages.txt --key-bits 7 --reveal-to nobody -o sorted.share \\\n      --listen 0.0.0.0:7700 --secret team.secret"
    )]
    Sort {
        #[command(flatten)]
        common: Common,
        /// Put the largest key first
        #[arg(long, help_heading = "Job")]
        descending: bool,
        /// Let equal keys come out in any order; that order tells something about the other keys
        #[arg(long, help_heading = "Job")]
        unstable: bool,
        /// Open each key once, without how often it occurs or who has it
        #[arg(long, help_heading = "Job")]
        unique: bool,
    },
    /// Put the rows of both sides in a random order that neither knows
    #[command(
        after_help = "Example:\n  obsort shuffle answers/*.a --reveal-to nobody -o mixed.share \\\n      --listen 0.0.0.0:7700 --secret team.secret"
    )]
    Shuffle {
        #[command(flatten)]
        common: Common,
    },
}

impl Question {
    pub(super) fn run(self, console: &Console) -> Result<()> {
        let request = match self {
            Self::Summary { common, show, by, least } => {
                Request { by, ..Request::new(least.on(summary(&show)), common) }
            }
            Self::Quantile { common, at, interpolate, by, least, plot } => {
                let job = Job::billionths(at).with(interpolate, Job::interpolate);
                let grouped = !by.by.is_empty();
                let settle = move |job, schema: &Schema| {
                    if schema.key_columns() > 1 && !grouped {
                        console.notice(SEVERAL_COLUMNS);
                    }
                    Ok(job)
                };
                Request {
                    by,
                    plot,
                    settle: Box::new(settle),
                    ..Request::new(least.on(job), common)
                }
            }
            Self::Top { common, count, smallest, skip, hide_key, hide_carried, by, least } => {
                let job = Job::top(count)
                    .skip(skip)
                    .with(smallest, Job::ascending)
                    .with(hide_key, Job::hide_key);
                let settle = move |job, schema: &Schema| {
                    schema.check_shows_something(hide_key).map(|()| job)
                };
                let cells = if hide_carried { Cells::Dropped } else { Cells::Carried };
                Request {
                    by,
                    cells,
                    settle: Box::new(settle),
                    ..Request::new(least.on(job), common)
                }
            }
            Self::Histogram { common, bins, bin_width, by, least, plot } => {
                let settle = move |job, schema: &Schema| {
                    Ok(schema.binned(job, &bins, bin_width.as_deref())?)
                };
                Request {
                    by,
                    plot,
                    settle: Box::new(settle),
                    ..Request::new(least.on(Job::histogram()), common)
                }
            }
            Self::Rank { common, descending, by } => Request {
                by,
                cells: Cells::Kept,
                ..Request::new(
                    if descending { Job::rank_descending() } else { Job::rank() },
                    common,
                )
            },
            Self::Sort { common, descending, unstable, unique } => {
                let job =
                    Job::sort().with(descending, Job::descending).with(unstable, Job::unstable);
                Request::new(job.with(unique, Job::unique), common)
            }
            Self::Shuffle { common } => Request::new(Job::shuffle(), common),
        };
        job::run(request, console)
    }
}

const SEVERAL_COLUMNS: &str = "note: several --column make one key, so this gives whole rows in that order; \
    for a quantile of each group, name the one key with --column and the groups with --by NAME=A,B,C";

pub(super) fn summary(show: &[Statistic]) -> Job {
    Job::summary(if show.is_empty() {
        &[Statistic::Count, Statistic::Mean, Statistic::Median]
    } else {
        show
    })
}
