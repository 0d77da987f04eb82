//! The values that flags take.

use std::time::Duration;

use clap::ValueEnum;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use obsort_protocols::AesPath;

use super::circuits::Named;
use crate::limits::MAX_ROWS;
use crate::rows::side_name;
use crate::table::values::IdForm;
use crate::{Circuit, Recipients, Security, Side, Statistic};
use obsort_circuits::paper::Part;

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
    let all = Recipients::ALL.map(Some).into_iter().chain([None]);
    one_of(all.collect(), Recipients::name).map(Audience)
}

pub(crate) fn security() -> impl TypedValueParser<Value = Security> {
    one_of(Security::ALL.into(), Security::name)
}

pub(crate) fn side() -> impl TypedValueParser<Value = Side> {
    one_of(vec![Side::Listener, Side::Connector], side_name)
}

pub(crate) fn id_form() -> impl TypedValueParser<Value = IdForm> {
    one_of(IdForm::ALL.into(), IdForm::name)
}

pub(crate) fn sorter() -> impl TypedValueParser<Value = Circuit> {
    one_of(Circuit::ALL.into(), Circuit::name)
}

pub(crate) fn any_circuit() -> impl TypedValueParser<Value = Named> {
    let sorters = Circuit::ALL.map(Named::Sorter);
    one_of(sorters.into_iter().chain(Part::ALL.map(Named::Part)).collect(), Named::name)
}

pub(crate) fn statistic() -> impl TypedValueParser<Value = Statistic> {
    one_of(Statistic::ALL.into(), Statistic::name)
}

pub(crate) fn aes_path() -> impl TypedValueParser<Value = AesPath> {
    one_of(AesPath::available(), AesPath::name)
}

pub(crate) fn rows(text: &str) -> Result<usize, String> {
    let rows = text.parse().ok().filter(|rows| *rows <= MAX_ROWS);
    rows.ok_or_else(|| format!("expected a whole number, up to the limit of {MAX_ROWS} rows"))
}

pub(crate) fn seconds(text: &str) -> Result<Duration, String> {
    let seconds = text.parse().ok().filter(|seconds| (0.001..=1e9).contains(seconds));
    seconds
        .map(Duration::from_secs_f64)
        .ok_or_else(|| "expected seconds, from 0.001 to 10^9".to_owned())
}
