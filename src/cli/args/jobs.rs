//! Each job's own flags, and the job that they make. One list of them gives both the commands that run a
//! job and the flags of `cost`.

use clap::Args;

use super::any_job::Listing;
use super::flags::{By, MinCount, Plot};
use super::values;
use crate::table::values::{TypedBins, parse_quantile};
use crate::{Job, Statistic};

/// Every job, in the order of the help.
pub(super) const JOBS: &[Listing] = &[
    Listing::of::<Summary>(),
    Listing::of::<Quantile>(),
    Listing::of::<Top>(),
    Listing::of::<Histogram>(),
    Listing::of::<Bands>(),
    Listing::of::<Rank>(),
    Listing::of::<Sort>(),
    Listing::of::<Shuffle>(),
    Listing::of::<Join>(),
];

/// The flags of one job.
pub(super) trait JobFlags: Args {
    const NAME: &str;
    const ABOUT: &str;
    /// The arguments of an example, but for its secret.
    const EXAMPLE: &str;
    /// Who gets its result, unless `--reveal-to` says.
    const AUDIENCE: &str = "both";

    fn request(self) -> Request;
}

/// A job, with what its flags say besides.
pub(crate) struct Request {
    pub(crate) job: Job,
    pub(crate) bins: TypedBins,
    pub(crate) by: By,
    pub(crate) plot: Plot,
    pub(crate) cells: CarriedCells,
}

/// What becomes of carried cells.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum CarriedCells {
    /// They go into the job, if it takes them.
    Carried,
    /// They stay on this machine, to be printed beside the result.
    Kept,
    /// They are left out, even where share files have them.
    Dropped,
}

impl Request {
    fn of(job: Job) -> Self {
        let (bins, by, plot) = Default::default();
        Self { job, bins, by, plot, cells: CarriedCells::Carried }
    }
}

#[derive(Args)]
#[command(next_help_heading = "Job")]
struct Summary {
    /// The statistics to open, and no others [default: count,mean,median]
    #[arg(long, value_name = "NAME,...", value_delimiter = ',', value_parser = values::statistic())]
    show: Vec<Statistic>,
    #[command(flatten)]
    by: By,
    #[command(flatten)]
    least: MinCount,
}

impl JobFlags for Summary {
    const NAME: &str = "summary";
    const ABOUT: &str =
        "Open only a count, a mean, a median or the like, of all rows or of each group";
    const EXAMPLE: &str = "pay.csv --column salary --range=0..500000 --by gender=F,M --show mean,median \\\n      --min-count 5 --listen 0.0.0.0:7700";

    fn request(self) -> Request {
        let job = Job::summary(if self.show.is_empty() { &Statistic::USUAL } else { &self.show });
        Request { by: self.by, ..Request::of(self.least.on(job)) }
    }
}

#[derive(Args)]
#[command(next_help_heading = "Job")]
struct Quantile {
    /// From 0 to 1, with commas between; each gives the key of rank ceil(Q * rows)
    #[arg(long, required = true, value_name = "Q,...", value_delimiter = ',', allow_negative_numbers = true, value_parser = parse_quantile)]
    at: Vec<u32>,
    /// Interpolate between two keys as numpy does, opening only the result
    #[arg(long)]
    interpolate: bool,
    #[command(flatten)]
    by: By,
    #[command(flatten)]
    least: MinCount,
    #[command(flatten)]
    plot: Plot,
}

impl JobFlags for Quantile {
    const NAME: &str = "quantile";
    const ABOUT: &str = "Open only the keys at some quantiles, such as the median";
    const EXAMPLE: &str = "pay.csv --column salary --range=0..500000 --at 0.25,0.5,0.75 \\\n      --listen 0.0.0.0:7700";

    fn request(self) -> Request {
        let job = self.least.on(Job::billionths(self.at).with(self.interpolate, Job::interpolate));
        Request { by: self.by, plot: self.plot, ..Request::of(job) }
    }
}

#[derive(Args)]
#[command(next_help_heading = "Job")]
struct Top {
    /// How many rows, or bands
    #[arg(long, value_name = "C", allow_negative_numbers = true, value_parser = values::rows)]
    count: usize,
    /// Take the smallest keys instead
    #[arg(long)]
    smallest: bool,
    /// Leave the first S rows unopened
    #[arg(long, value_name = "S", default_value = "0", allow_negative_numbers = true, value_parser = values::rows)]
    skip: usize,
    /// Open only the carried cells
    #[arg(long)]
    hide_key: bool,
    /// Open only the keys, though the share files carry cells
    #[arg(long, conflicts_with_all = ["hide_key", "carry"])]
    hide_carried: bool,
    #[command(flatten)]
    by: By,
    #[command(flatten)]
    least: MinCount,
}

impl JobFlags for Top {
    const NAME: &str = "top";
    const ABOUT: &str = "Open only the rows with the largest keys";
    const EXAMPLE: &str = "bids.csv --column bid --range=0..10000 --carry bidder --count 3 \\\n      --connect 192.0.2.7:7700";

    fn request(self) -> Request {
        let job = Job::top(self.count).skip(self.skip);
        let job = job.with(self.smallest, Job::ascending).with(self.hide_key, Job::hide_key);
        let cells = if self.hide_carried { CarriedCells::Dropped } else { CarriedCells::Carried };
        Request { by: self.by, cells, ..Request::of(self.least.on(job)) }
    }
}

#[derive(Args)]
#[command(next_help_heading = "Job")]
struct Histogram {
    /// Count between these rising edges; a bin holds its lower edge, and the last also its upper one
    #[arg(long, value_name = "E0,E1,...", value_delimiter = ',', allow_hyphen_values = true)]
    bins: Vec<String>,
    /// Count in bins of this width, from the start of the range
    #[arg(long, value_name = "W", conflicts_with = "bins", allow_negative_numbers = true)]
    bin_width: Option<String>,
    #[command(flatten)]
    by: By,
    #[command(flatten)]
    least: MinCount,
    #[command(flatten)]
    plot: Plot,
}

impl JobFlags for Histogram {
    const NAME: &str = "histogram";
    const ABOUT: &str = "Open how often each key occurs, or how many fall in each bin";
    const EXAMPLE: &str = "answers/*.a --bin-width 10 --listen 0.0.0.0:7700";

    fn request(self) -> Request {
        let bins = TypedBins { edges: self.bins, width: self.bin_width };
        Request {
            bins,
            by: self.by,
            plot: self.plot,
            ..Request::of(self.least.on(Job::histogram()))
        }
    }
}

#[derive(Args)]
#[command(next_help_heading = "Job")]
struct Bands {
    /// How many bands
    #[arg(long, value_name = "C", allow_negative_numbers = true, value_parser = values::rows)]
    count: usize,
    #[command(flatten)]
    by: By,
    #[command(flatten)]
    least: MinCount,
}

impl JobFlags for Bands {
    const NAME: &str = "bands";
    const ABOUT: &str =
        "Open only how many rows of each group are in each quartile, or other equal band";
    const EXAMPLE: &str = "pay.csv --column salary --range=0..500000 --count 4 --by gender=F,M \\\n      --listen 0.0.0.0:7700";

    fn request(self) -> Request {
        Request { by: self.by, ..Request::of(self.least.on(Job::bands(self.count))) }
    }
}

#[derive(Args)]
#[command(next_help_heading = "Job")]
struct Rank {
    /// Put the largest key first, so that it has rank 1
    #[arg(long)]
    descending: bool,
    #[command(flatten)]
    by: By,
}

impl JobFlags for Rank {
    const NAME: &str = "rank";
    const ABOUT: &str = "Tell each side where its own rows rank among all; --carry prints its own cells beside them";
    const EXAMPLE: &str = "scores.txt --range=0..100 --listen 0.0.0.0:7700";

    fn request(self) -> Request {
        let job = if self.descending { Job::rank_descending() } else { Job::rank() };
        Request { by: self.by, cells: CarriedCells::Kept, ..Request::of(job) }
    }
}

#[derive(Args)]
#[command(next_help_heading = "Job")]
struct Sort {
    /// Put the largest key first
    #[arg(long)]
    descending: bool,
    /// Let equal keys come out in any order; that order tells something about the other keys
    #[arg(long)]
    unstable: bool,
    /// Open each key once, without how often it occurs or who has it
    #[arg(long)]
    unique: bool,
}

impl JobFlags for Sort {
    const NAME: &str = "sort";
    const ABOUT: &str = "Sort the rows of both sides";
    const EXAMPLE: &str =
        "ages.txt --key-bits 7 --reveal-to nobody -o sorted.share \\\n      --listen 0.0.0.0:7700";

    fn request(self) -> Request {
        let job =
            Job::sort().with(self.descending, Job::descending).with(self.unstable, Job::unstable);
        Request::of(job.with(self.unique, Job::unique))
    }
}

#[derive(Args)]
struct Shuffle {}

impl JobFlags for Shuffle {
    const NAME: &str = "shuffle";
    const ABOUT: &str = "Put the rows of both sides in a random order that neither knows";
    const EXAMPLE: &str =
        "answers/*.a --reveal-to nobody -o mixed.share \\\n      --listen 0.0.0.0:7700";

    fn request(self) -> Request {
        Request::of(Job::shuffle())
    }
}

#[derive(Args)]
struct Join {
    #[command(flatten)]
    by: By,
}

impl JobFlags for Join {
    const NAME: &str = "join";
    const ABOUT: &str =
        "Join two tables on an id, and keep the joined rows as share files for later jobs";
    const EXAMPLE: &str = "incomes.csv --join id --column income --range=0..500000 --by degree=Law,Art \\\n      -o joined.share --listen 0.0.0.0:7700";
    const AUDIENCE: &str = "nobody";

    fn request(self) -> Request {
        Request { by: self.by, ..Request::of(Job::join()) }
    }
}
