//! Tests of the module as its callers see it.

mod forms;
mod keys;
mod output;
mod properties;
mod refusals;
mod schemas;

use std::io::Read;
use std::iter::once;

use super::error::Error;
use super::read::report::Report;
use super::read::*;
use super::values::*;
use super::write::results::Writer;
use super::write::{Csv, Escaped, Style};
use crate::rows::Schema;

type Rows = Vec<(u64, Vec<u8>)>;

/// Key options from flags like `--column=a --range=0..9`.
fn key_options(flags: &str) -> KeyOptions {
    let mut options = KeyOptions::default();
    for flag in flags.split("--").skip(1) {
        match flag.trim().split_once('=').unwrap() {
            ("key-bits", value) => options.key_bits = Some(value.parse().unwrap()),
            ("range", value) => options.ranges.push(value.into()),
            ("decimals", value) => options.decimals.push(value.parse().unwrap()),
            ("column", value) => options.columns.push(value.into()),
            ("carry", value) => options.carry.push(value.into()),
            other => panic!("unknown flag {other:?}"),
        }
    }
    options
}

fn schema(flags: &str) -> Schema {
    Schema::from_options(&key_options(flags)).unwrap()
}

fn try_read(file: impl Read, flags: &str, options: &ReadOptions) -> Result<(Rows, Report), Error> {
    let mut rows = Vec::new();
    let report = read(
        file,
        Wanted { name: "in.csv", schema: &schema(flags), options },
        |key, _, payload: &[u8]| {
            rows.push((key, payload.to_vec()));
            Ok(())
        },
    )?;
    Ok((rows, report))
}

fn keys(file: &str, flags: &str) -> Vec<u64> {
    let (rows, _) = try_read(file.as_bytes(), flags, &ReadOptions::default()).unwrap();
    rows.into_iter().map(|(key, _)| key).collect()
}

fn written(schema: &Schema, rows: &Rows, style: Style) -> (String, Escaped) {
    let mut out = Vec::new();
    let rows = rows.iter().map(|(key, payload)| (*key, &payload[..]));
    let escaped =
        Csv::write(&mut out, style, |sheet| Writer { sheet, schema }.rows(true, once((0, rows))))
            .unwrap();
    (String::from_utf8(out).unwrap(), escaped)
}
