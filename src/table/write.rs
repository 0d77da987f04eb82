//! Results as text: a list, or CSV with the group columns first.

use std::io::{self, Write};

use super::escape::{Escaped, Style};
use super::range::Form;
use super::schema::Schema;
use super::sheet::Sheet;
use crate::data::{Figure, Kind, Section, Statistic, Table};
use crate::jobs::quantile_text;
use crate::limits::BILLION;

/// Writes a table that is in the clear, and is not ranks.
pub(crate) fn write_table(
    out: impl Write,
    table: &Table,
    schema: &Schema,
    style: Style,
) -> io::Result<Escaped> {
    let (sheet, sections) = (Sheet::new(out, schema, style), table.sections());
    let sections = sections.iter();
    match &table.kind {
        Kind::Rows | Kind::Ranks { .. } => {
            write_rows(sheet, sections.map(|it| (it.group, it.rows())))
        }
        Kind::Payloads => {
            let groups = sections.map(|it| (it.group, it.rows()));
            sheet.table(&names(&schema.carried), groups, |sheet, (_, payload)| {
                sheet.carried(payload)
            })
        }
        Kind::Counts | Kind::Runs | Kind::Weighted { .. } => {
            write_histogram(sheet, sections.map(|it| (it.group, it.histogram())))
        }
        Kind::Quantiles { at, .. } => {
            let at: Vec<_> = at.iter().map(|at| quantile_text(*at)).collect();
            let groups = sections.map(|it| {
                let values = it.billionths().map(Some).chain(std::iter::repeat(None));
                (it.group, at.iter().map(String::as_str).zip(values))
            });
            write_quantiles(sheet, groups)
        }
        Kind::Bins(_) => write_bins(sheet, sections),
        Kind::Summary(fields) => {
            let names: Vec<_> =
                fields.iter().map(|(it, _)| Statistic::ALL[usize::from(*it)].name()).collect();
            write_summary(sheet, &names, sections)
        }
    }
}

/// Writes a line for each of `ranks`, which has its group and its carried cells. One that was skipped
/// gets an empty line, to stay beside the input. With groups or cells it is a table, with a header.
pub(crate) fn write_ranks<'a>(
    out: impl Write,
    schema: &Schema,
    ranks: impl Iterator<Item = Option<(u32, u64, &'a [u8])>>,
    style: Style,
) -> io::Result<Escaped> {
    let (mut sheet, names) =
        (Sheet::new(out, schema, style), [vec!["rank"], names(&schema.carried)].concat());
    let columns = schema.groups.columns().count() + names.len();
    if columns > 1 {
        sheet.header(&names)?;
    }
    for rank in ranks {
        let Some((group, rank, carried)) = rank else {
            sheet.blanks(columns);
            sheet.end_row()?;
            continue;
        };
        sheet.row(&schema.groups.values(group), |sheet| {
            sheet.number(rank.into(), 0);
            sheet.carried(carried);
        })?;
    }
    sheet.finish()
}

/// Writes a list one key a line, or a table with a header: key columns, then carried ones.
/// Payloads may be padded with zeros.
pub(super) fn write_rows<'a>(
    mut sheet: Sheet<'_, impl Write>,
    groups: impl Iterator<Item = (u32, impl Iterator<Item = (u64, &'a [u8])>)>,
) -> io::Result<Escaped> {
    let schema = sheet.schema;
    if !schema.is_table() {
        let range = &schema.ranges[0];
        for (_, rows) in groups {
            for (key, _) in rows {
                match range.form {
                    Form::Number => sheet.number(range.min + i128::from(key), range.decimals),
                    _ => sheet.key(key.into()),
                }
                sheet.end_row()?;
            }
        }
        return sheet.finish();
    }
    sheet.table(
        &[names(&schema.names), names(&schema.carried)].concat(),
        groups,
        |sheet, (key, carried)| {
            sheet.key(key.into());
            sheet.carried(carried);
        },
    )
}

/// Writes `value,count` for each key and its count.
pub(super) fn write_histogram(
    sheet: Sheet<'_, impl Write>,
    groups: impl Iterator<Item = (u32, Vec<(u64, u64)>)>,
) -> io::Result<Escaped> {
    let names = [value_names(sheet.schema), vec!["count"]].concat();
    sheet.table(&names, groups, |sheet, (key, count)| {
        sheet.key(key.into());
        sheet.number(count.into(), 0);
    })
}

/// Writes `quantile,value` for each quantile and its key times 10^9, if it has one. A value has its
/// column's decimals, and more only where it would not be exact without them.
pub(super) fn write_quantiles<'a>(
    sheet: Sheet<'_, impl Write>,
    groups: impl Iterator<Item = (u32, impl Iterator<Item = (&'a str, Option<u128>)>)>,
) -> io::Result<Escaped> {
    let (schema, billion) = (sheet.schema, u128::from(BILLION));
    sheet.table(
        &[vec!["quantile"], value_names(schema)].concat(),
        groups,
        |sheet, (quantile, scaled)| {
            sheet.text(quantile);
            let Some(scaled) = scaled else { return sheet.blanks(schema.key_columns()) };
            for (index, (whole, range)) in schema.values(scaled / billion).enumerate() {
                let billionths =
                    if index + 1 == schema.key_columns() { (scaled % billion) as u64 } else { 0 };
                sheet.value(range, Figure { whole, billionths }, 0);
            }
        },
    )
}

/// Writes `from,to,count`. A group with no rows has no counts.
fn write_bins<'a>(
    sheet: Sheet<'_, impl Write>,
    sections: impl Iterator<Item = &'a Section<'a>>,
) -> io::Result<Escaped> {
    let (range, grouped) = (&sheet.schema.ranges[0], sheet.schema.has_groups());
    let groups = sections.map(|section| {
        let mut bins = section.bins();
        if grouped && bins.iter().all(|(.., count)| *count == Some(0)) {
            bins.iter_mut().for_each(|(.., count)| *count = None);
        }
        (section.group, bins)
    });
    sheet.table(&["from", "to", "count"], groups, |sheet, (from, to, count)| {
        [from, to]
            .into_iter()
            .for_each(|whole| sheet.value(range, Figure { whole, billionths: 0 }, 0));
        match count {
            Some(count) => sheet.number(count.into(), 0),
            None => sheet.blanks(1),
        }
    })
}

fn write_summary<'a>(
    sheet: Sheet<'_, impl Write>,
    names: &[&str],
    sections: impl Iterator<Item = &'a Section<'a>>,
) -> io::Result<Escaped> {
    let range = &sheet.schema.ranges[0];
    sheet.table(names, sections.map(|it| (it.group, [it.summary(range.min)])), |sheet, figures| {
        for (statistic, figure) in figures {
            match (statistic, figure) {
                (_, None) => sheet.blanks(1),
                (Statistic::Count, Some(figure)) => sheet.number(figure.whole, 0),
                // Of dates, these two are in days or seconds.
                (Statistic::Sum, Some(figure)) => sheet.figure(figure, range.decimals, 0),
                (Statistic::Stddev, Some(figure)) => sheet.figure(figure, range.decimals, 2),
                (Statistic::Mean, Some(figure)) => sheet.value(range, figure, 2),
                (_, Some(figure)) => sheet.value(range, figure, 0),
            }
        }
    })
}

fn names(names: &[String]) -> Vec<&str> {
    names.iter().map(String::as_str).collect()
}

/// With several key columns, their names take the place of `value`.
fn value_names(schema: &Schema) -> Vec<&str> {
    if schema.key_columns() == 1 { vec!["value"] } else { names(&schema.names) }
}
