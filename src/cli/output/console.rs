//! What a person sees on standard error: notices, the plan, and progress.

use std::fmt::Display;
use std::io::Write;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use indicatif::{ProgressBar, ProgressStyle};
use obsort_engine::options::{Dialect, spelled};
use obsort_engine::text::printable;

use crate::table::read::report::Report;
use crate::{Error, Event};

/// How many refused connections are reported. A port scan would otherwise fill the screen.
const MAX_REFUSALS_SHOWN: usize = 20;

#[derive(Clone)]
pub(crate) struct Console {
    quiet: bool,
    shows_plans: bool,
    bar: Arc<Mutex<Option<ProgressBar>>>,
    refusals: Arc<AtomicUsize>,
}

impl Console {
    pub(crate) fn new(quiet: bool) -> Self {
        Self { quiet, shows_plans: true, bar: Arc::default(), refusals: Arc::default() }
    }

    /// The same, which names each step and its plan only if it `shows_plans`.
    pub(crate) fn showing_plans(&self, shows_plans: bool) -> Self {
        Self { shows_plans, ..self.clone() }
    }

    /// Something about the progress of the command.
    pub(crate) fn say(&self, message: impl Display) {
        if !self.quiet {
            self.notice(message);
        }
    }

    /// Something about the data, which is shown even when quiet.
    pub(crate) fn notice(&self, message: impl Display) {
        self.bar().take().inspect(ProgressBar::finish_and_clear);
        let lines: Vec<_> =
            spelled(&message.to_string(), Dialect::Flags).split('\n').map(printable).collect();
        // With standard error closed there is nobody left to tell.
        let _ = std::io::stderr().write_all(format!("obsort: {}\n", lines.join("\n")).as_bytes());
    }

    /// Gives the notices of a `report` on the file called `name`.
    pub(crate) fn report(&self, report: &Report, name: &str) {
        report.notices.iter().for_each(|notice| self.notice(notice));
        if report.seen() == 0 {
            self.notice(format_args!("{name} has no rows"));
        }
    }

    pub(crate) fn error(&self, error: &Error) {
        self.notice(format_args!("error: {error}"));
    }

    pub(crate) fn show(&self, event: Event) {
        match event {
            Event::TurnedAway { .. } => match self.refusals.fetch_add(1, Ordering::Relaxed) {
                ..MAX_REFUSALS_SHOWN => self.notice(event),
                MAX_REFUSALS_SHOWN => {
                    self.notice("further connections are turned away without a word")
                }
                _ => {}
            },
            Event::EmptySide { .. } => self.notice(event),
            Event::Asking { .. } if !self.shows_plans => {}
            Event::Planned { bytes, .. } => {
                self.bar().take().inspect(ProgressBar::finish_and_clear);
                if self.shows_plans {
                    self.say(event);
                }
                if !self.quiet {
                    let template = "{wide_bar} {percent:>3}%  {decimal_bytes_per_sec}  {eta} left";
                    let style = ProgressStyle::with_template(template).expect("a valid template");
                    // It draws only on a terminal.
                    *self.bar() = Some(ProgressBar::new(bytes).with_style(style));
                }
            }
            Event::Progress { done, total, .. } if done == total => {
                drop(self.bar().take().inspect(ProgressBar::finish_and_clear))
            }
            Event::Progress { done, total, .. } => {
                if let Some(bar) = &*self.bar() {
                    bar.set_length(total);
                    bar.set_position(done);
                }
            }
            _ => self.say(event),
        }
    }

    fn bar(&self) -> MutexGuard<'_, Option<ProgressBar>> {
        self.bar.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
