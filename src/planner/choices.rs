//! What a user may tell the planner.

use obsort_protocols::Speed;

use super::{Link, link};
use crate::query::{Circuit, Security};
use crate::settings::Settings;
use crate::{Error, Result};

/// The construction, the link, the security, and what to do without.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Choices {
    pub(crate) circuit: Circuit,
    pub(crate) link: Speed,
    /// Whether `link` only stands in until the sides have found out theirs.
    pub(crate) link_is_auto: bool,
    pub(crate) all_garbled: bool,
    pub(crate) avoid_lpn: bool,
    pub(crate) security: Security,
    /// Whether nobody has named it, so that sealed shares may raise it.
    pub(crate) security_is_auto: bool,
    /// Whether shares without a seal are taken from a peer that may cheat.
    pub(crate) unsealed: bool,
}

/// The setting that has the link.
pub(crate) const LINK: &str = "link";

impl Choices {
    /// These choices with a `link` that was named, or else with `auto`.
    pub(crate) fn on(self, link: Option<Speed>) -> Self {
        Self { link: link.unwrap_or(Link::Auto.speed()), link_is_auto: link.is_none(), ..self }
    }

    /// These choices with the `security` that was named, if any was.
    pub(crate) fn under(self, security: Option<Security>) -> Self {
        Self {
            security: security.unwrap_or_default(),
            security_is_auto: security.is_none(),
            ..self
        }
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
            .and(self.security_settings())
    }

    /// What the other side is trusted with. Every step compares this, so that neither side can lower it.
    pub(crate) fn security_settings(self) -> Settings {
        Settings::of("security", self.security.name())
            .with_some("unsealed", (self.is_malicious() && self.unsealed).then_some("on"))
    }

    pub(crate) fn is_malicious(self) -> bool {
        self.security == Security::Malicious
    }

    /// Refuses choices that contradict each other.
    pub(crate) fn check(self) -> Result<()> {
        if self.is_malicious() && self.all_garbled {
            return Err(Error::input(
                "nothing is garbled under --security malicious, since a garbler could cheat; leave out --all-garbled",
            ));
        }
        if self.unsealed && !self.is_malicious() {
            return Err(Error::input(
                "--unsealed only loosens --security malicious, without which the other side is trusted; give both, or neither",
            ));
        }
        Ok(())
    }

    /// Refuses shares without a seal, which are called `what`, unless those may be used.
    pub(crate) fn allow_unsealed(self, what: &str) -> Result<()> {
        if self.is_malicious() && !self.unsealed {
            return Err(Error::input(format_args!(
                "{what}, so a side could change its half unnoticed; under --security malicious, that takes --unsealed \
                 on both sides"
            )));
        }
        Ok(())
    }
}

impl Default for Choices {
    fn default() -> Self {
        let (circuit, link) = (Circuit::default(), Link::default().speed());
        Self {
            circuit,
            link,
            link_is_auto: false,
            all_garbled: false,
            avoid_lpn: false,
            security: Security::default(),
            security_is_auto: true,
            unsealed: false,
        }
    }
}
