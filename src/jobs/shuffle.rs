//! `shuffle`: all the rows, in a uniformly random order.

use obsort_protocols::Side;

use super::method::{Method, Sorting};
use super::{Job, JobKind, Needs, Outline, Profile, Shape, Told};
use crate::query::{Ask, Circuit, Shuffle};
use crate::rows::Name;
use crate::settings::Settings;
use crate::stages::{Chain, Source};
use crate::{Error, Result};

impl Job {
    /// All rows, in a uniformly random order that neither side knows.
    ///
    /// Opened, that says what a sort would, but not which of two equal keys came first. Kept shared,
    /// it cuts the tie between a row and its place in the input.
    pub fn shuffle() -> Self {
        Self::new(Ask::Shuffle(Shuffle))
    }
}

impl JobKind for Shuffle {
    fn profile(&self) -> Profile {
        Profile { name: "shuffle", carries: true, opens_all_keys: true, ..Profile::default() }
    }

    fn settings(&self) -> Settings {
        Settings::default()
    }

    fn reveals(&self, rows: Told<'_>) -> String {
        format!("all the {}s, in a random order", rows.noun)
    }

    fn bind(&mut self, _: &Outline, _: usize) -> Result<Needs> {
        Ok(Needs::default())
    }

    fn chains(&self, shape: &Shape) -> Result<Vec<Chain>> {
        if shape.circuit != Circuit::Best {
            let name = shape.circuit.name();
            return Err(Error::input(format_args!(
                "{name} sorts, and a shuffle does not; leave out --circuit"
            )));
        }
        Ok(Sorting::of(shape).chains(vec![Method::Unsorted], |draft| {
            let chain = &mut draft.chain;
            let [keys, payloads] =
                [Source::GroupedKeys, Source::Payloads].map(|it| shape.of_all(chain, it));
            let shuffled = chain.permute(&[payloads, keys], Side::Listener);
            chain.output(Name::Key, shuffled[1]);
            chain.output(Name::Carried, shuffled[0]);
        }))
    }
}
