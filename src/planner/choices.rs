//! What a user may tell the planner.

use obsort_protocols::Speed;

use super::{Link, link};
use crate::query::Circuit;
use crate::settings::Settings;

/// The construction, the link, and what to do without.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Choices {
    pub(crate) circuit: Circuit,
    pub(crate) link: Speed,
    /// Whether `link` only stands in until the sides have found out theirs.
    pub(crate) link_is_auto: bool,
    pub(crate) all_garbled: bool,
    pub(crate) avoid_lpn: bool,
}

/// The setting that has the link.
pub(crate) const LINK: &str = "link";

impl Choices {
    /// These choices with a `link` that was named, or else with `auto`.
    pub(crate) fn on(self, link: Option<Speed>) -> Self {
        Self { link: link.unwrap_or(Link::Auto.speed()), link_is_auto: link.is_none(), ..self }
    }

    /// The link as it was asked for.
    pub(crate) fn link_setting(self) -> Settings {
        Settings::of(
            LINK,
            if self.link_is_auto { link::AUTO.to_owned() } else { link::name(self.link) },
        )
    }

    /// The choices that the messages of every step depend on. Only jobs also depend on the circuit.
    pub(crate) fn settings(self) -> Settings {
        self.link_setting()
            .with_switch("no-lpn", self.avoid_lpn)
            .with_switch("all-garbled", self.all_garbled)
    }
}

impl Default for Choices {
    fn default() -> Self {
        let (circuit, link) = (Circuit::default(), Link::default().speed());
        Self { circuit, link, link_is_auto: false, all_garbled: false, avoid_lpn: false }
    }
}
