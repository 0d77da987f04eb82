//! The list of jobs as clap sees it: a command for each, and the flags of them all for `cost`.

use clap::builder::PossibleValuesParser;
use clap::parser::ValueSource;
use clap::{Arg, ArgMatches, Args, Command, FromArgMatches, Subcommand};

use super::flags::Common;
use super::jobs::{JOBS, JobFlags, Request};
use crate::text::listed;
use crate::{Error, Job, Result};

/// One job's flags, without their type.
pub(super) struct Listing {
    name: &'static str,
    about: &'static str,
    example: &'static str,
    audience: &'static str,
    add_flags: fn(Command) -> Command,
    request: fn(&ArgMatches) -> Result<Request, clap::Error>,
}

/// A command that runs a job.
pub(crate) struct JobCommand {
    pub(crate) request: Request,
    pub(crate) common: Common,
}

/// `--job`, and the flags of every job. Only those of the one that it names may be given.
pub(crate) struct AnyJob(ArgMatches);

impl Listing {
    pub(super) const fn of<T: JobFlags>() -> Self {
        let request = |matches: &ArgMatches| T::from_arg_matches(matches).map(T::request);
        Self {
            name: T::NAME,
            about: T::ABOUT,
            example: T::EXAMPLE,
            audience: T::AUDIENCE,
            add_flags: T::augment_args,
            request,
        }
    }

    fn named(name: &str) -> Option<&'static Self> {
        JOBS.iter().find(|job| job.name == name)
    }

    fn flags(&self) -> Vec<Arg> {
        (self.add_flags)(Command::new(self.name)).get_arguments().cloned().collect()
    }
}

impl Subcommand for JobCommand {
    fn augment_subcommands(command: Command) -> Command {
        command.subcommands(JOBS.iter().map(
            |Listing { name, about, example, audience, add_flags, .. }| {
                let example = format!("Example:\n  obsort {name} {example} --secret team.secret");
                add_flags(Common::augment_args(Command::new(name)))
                    .mut_arg("reveal_to", |flag| flag.default_value(audience))
                    .about(about)
                    .long_about(None)
                    .after_help(example)
            },
        ))
    }

    fn augment_subcommands_for_update(command: Command) -> Command {
        Self::augment_subcommands(command)
    }

    fn has_subcommand(name: &str) -> bool {
        Listing::named(name).is_some()
    }
}

impl FromArgMatches for JobCommand {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let named =
            matches.subcommand().and_then(|(name, matches)| Some((Listing::named(name)?, matches)));
        let (job, matches) =
            named.ok_or_else(|| clap::Error::new(clap::error::ErrorKind::InvalidSubcommand))?;
        Ok(Self { request: (job.request)(matches)?, common: Common::from_arg_matches(matches)? })
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|new| *self = new)
    }
}

impl AnyJob {
    /// The job that the flags describe. `--unstable` goes with any.
    pub(crate) fn request(&self) -> Result<Request> {
        let job = self
            .0
            .get_one::<String>("job")
            .and_then(|name| Listing::named(name))
            .expect("a listed name");
        for (flag, takers) in
            flags_with_takers().into_iter().filter(|(flag, _)| flag.get_id() != "unstable")
        {
            let is_given =
                self.0.value_source(flag.get_id().as_str()) == Some(ValueSource::CommandLine);
            if is_given && !takers.contains(&job.name) {
                let (flag, takers) = (flag.get_long().unwrap_or_default(), listed(takers, " or "));
                return Err(Error::input(format_args!(
                    "--{flag} goes with --job {takers}, not {}",
                    job.name
                )));
            }
        }
        let request = (job.request)(&self.0).map_err(Error::input)?;
        Ok(Request { job: request.job.with(self.is_unstable(), Job::unstable), ..request })
    }

    pub(crate) fn is_unstable(&self) -> bool {
        self.0.get_flag("unstable")
    }
}

impl Args for AnyJob {
    fn augment_args(command: Command) -> Command {
        let names = PossibleValuesParser::new(JOBS.iter().map(|job| job.name));
        let job =
            Arg::new("job").long("job").value_name("JOB").value_parser(names).default_value("sort");
        let flags = flags_with_takers().into_iter().map(|(flag, takers)| {
            let help = format!(
                "For {}: {}",
                listed(&takers, ", "),
                flag.get_help().cloned().unwrap_or_default()
            );
            let needed_by =
                takers.into_iter().filter(|_| flag.is_required_set()).map(|name| ("job", name));
            // A picture costs nothing, so that flag is only let through.
            let (needed_by, is_hidden) = (Vec::from_iter(needed_by), flag.get_id() == "plot");
            flag.help(help)
                .help_heading("Job")
                .required(false)
                .required_if_eq_any(needed_by)
                .hide(is_hidden)
        });
        command
            .arg(job.help("What to compute").help_heading("Job"))
            .args(flags.map(|flag| flag.display_order(100)))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for AnyJob {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        Ok(Self(matches.clone()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|new| *self = new)
    }
}

/// Each flag that some job has, once, with the names of the jobs that have it.
fn flags_with_takers() -> Vec<(Arg, Vec<&'static str>)> {
    let mut all: Vec<(Arg, Vec<_>)> = Vec::new();
    for (job, flag) in
        JOBS.iter().flat_map(|job| job.flags().into_iter().map(move |flag| (job, flag)))
    {
        match all.iter_mut().find(|(known, _)| known.get_id() == flag.get_id()) {
            Some((_, takers)) => takers.push(job.name),
            None => all.push((flag, vec![job.name])),
        }
    }
    all
}
