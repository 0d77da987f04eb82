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
    pub(crate) all_garbled: bool,
    pub(crate) avoid_lpn: bool,
}

impl Choices {
    /// The choices that the messages of every step depend on. Only jobs also depend on the circuit.
    pub(crate) fn settings(self) -> Settings {
        Settings::of("link", link::name(self.link))
            .with_switch("no-lpn", self.avoid_lpn)
            .with_switch("all-garbled", self.all_garbled)
    }
}

impl Default for Choices {
    fn default() -> Self {
        let (circuit, link) = (Circuit::default(), Link::default().speed());
        Self { circuit, link, all_garbled: false, avoid_lpn: false }
    }
}
