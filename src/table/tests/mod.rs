//! Tests of the module as its callers see it.

mod forms;
mod keys;
mod output;
mod properties;
mod refusals;
mod schemas;

use std::io::Read;
use std::iter::once;

use obsort_engine::options::{ALL, Given};
use obsort_engine::rows::Schema;

use super::fuzz::read_all;
use super::read::report::Report;
use super::read::*;
use super::values::*;
use super::write::results::Writer;
use super::write::{Csv, Escaped, Style};
use crate::Error;

type Rows = Vec<(u64, Vec<u8>)>;

/// Key options from flags like `--column=a --range=0..9`.
fn key_options(flags: &str) -> Given {
    let mut given = Given::default();
    for (name, value) in flags.split("--").skip(1).map(|flag| flag.trim().split_once('=').unwrap())
    {
        let option = ALL.iter().find(|it| it.name == name).unwrap();
        given.set(option, [given.all(option), &[value.to_owned()]].concat());
    }
    given
}

fn schema_of(given: &Given) -> crate::Result<Schema> {
    super::values::schema(given, Default::default())
}

fn schema(flags: &str) -> Schema {
    schema_of(&key_options(flags)).unwrap()
}

fn try_read(
    mut file: impl Read,
    flags: &str,
    options: &ReadOptions,
) -> Result<(Rows, Report), Error> {
    read_all(&schema(flags), options, |reader| reader.read_text(&mut file, "in.csv"))
}

fn keys(file: &str, flags: &str) -> Vec<u64> {
    let (rows, _) = try_read(file.as_bytes(), flags, &ReadOptions::default()).unwrap();
    rows.into_iter().map(|(key, _)| key).collect()
}

fn written(schema: &Schema, rows: &Rows, style: Style) -> (String, Escaped) {
    let mut out = Vec::new();
    let rows = rows.iter().map(|(key, payload)| (*key, &payload[..]));
    let escaped =
        Csv::write(&mut out, style, |sheet| Writer::new(sheet, schema).rows(true, once((0, rows))))
            .unwrap();
    (String::from_utf8(out).unwrap(), escaped)
}
