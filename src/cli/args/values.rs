//! The values that flags take.

use clap::ValueEnum;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use obsort_circuits::paper::Part;
use obsort_engine::limits::MAX_ROWS;
use obsort_engine::rows::side_name;
use obsort_protocols::AesPath;

use super::circuits::Named;
use crate::jobs::{JOBS, Listing};
use crate::{Circuit, Recipients, Side};

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(crate) enum Inputs {
    /// Each side holds its own rows
    Own,
    /// Each side holds one XOR share of all the rows
    Shares,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(crate) enum InputLayout {
    /// The inputs are the first half of the records and the rest
    Halves,
    /// The inputs are two XOR shares of all the records
    Shares,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(crate) enum FileFormat {
    /// Bristol Fashion
    Fashion,
    /// The older Bristol Format
    Old,
}

/// A parser for `values`, each known by `name`.
fn one_of<T: Copy + Send + Sync + 'static>(
    values: Vec<T>,
    name: fn(T) -> &'static str,
) -> impl TypedValueParser<Value = T> {
    let names =
        PossibleValuesParser::new(values.iter().map(|value| name(*value)).collect::<Vec<_>>());
    names.map(move |given| {
        *values.iter().find(|value| name(**value) == given).expect("a listed name")
    })
}

/// Who gets a result: `None` for nobody.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Audience(pub(crate) Option<Recipients>);

pub(crate) fn audience() -> impl TypedValueParser<Value = Audience> {
    one_of(Recipients::ANY.into(), Recipients::name).map(Audience)
}

pub(crate) fn job() -> impl TypedValueParser<Value = &'static Listing> {
    one_of(JOBS.iter().collect(), |job| job.name)
}

pub(crate) fn side() -> impl TypedValueParser<Value = Side> {
    one_of(vec![Side::Listener, Side::Connector], side_name)
}

pub(crate) fn any_circuit() -> impl TypedValueParser<Value = Named> {
    let sorters = Circuit::ALL.map(Named::Sorter);
    one_of(sorters.into_iter().chain(Part::ALL.map(Named::Part)).collect(), Named::name)
}

pub(crate) fn aes_path() -> impl TypedValueParser<Value = AesPath> {
    one_of(AesPath::available(), AesPath::name)
}

pub(crate) fn rows(text: &str) -> Result<usize, String> {
    let rows = text.parse().ok().filter(|rows| *rows <= MAX_ROWS);
    rows.ok_or_else(|| format!("expected a whole number, up to the limit of {MAX_ROWS} rows"))
}
