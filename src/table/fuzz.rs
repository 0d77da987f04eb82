//! Drives the schema, the reader and the writers from arbitrary bytes.

use std::iter::once;

use super::read::cell::Stored;
use super::read::sheet::{self, SheetItem};
use super::read::{ReadOptions, Treatment, Wanted, parse_list, read, read_list};
use super::values::{DateOrder, DecimalMark, KeyOptions};
use super::write::results::Writer;
use super::write::{Csv, Style};
use crate::rows::stored::Labels;
use crate::rows::{Groups, Schema};
use crate::settings::Settings;
use crate::text::{fold, is_control};

type Rows = Vec<(u64, Vec<u8>)>;

const RAW: Style = Style { raw: true, terminal: false };

/// Panics if `data` makes the table code panic, lose a row on the way out and back in, or let a
/// control character through to a terminal.
///
/// The first byte picks a schema and the second the options. The rest serves as a file or a sheet, as a share
/// file's labels, as a list of groups, and as keys and payloads from the peer.
pub(crate) fn fuzz(data: &[u8]) {
    let [shape, flags, body @ ..] = data else { return };
    let options = ReadOptions {
        skip_missing: flags & 1 != 0,
        row_bytes: (flags & 2 != 0).then_some(8),
        encoding: (flags & 12 == 12).then_some(encoding_rs::SHIFT_JIS),
        delimiter: (flags & 48 == 48).then_some(b';'),
        decimal_mark: [None, None, Some(DecimalMark::Point), Some(DecimalMark::Comma)]
            [usize::from(flags >> 6)],
        date_order: [None, None, Some(DateOrder::DayFirst), Some(DateOrder::MonthFirst)]
            [usize::from(flags >> 6)],
        totals: (flags & 9 == 9).then_some(Treatment::Skip),
        hidden_rows: (flags & 8 != 0).then_some(Treatment::Skip),
        has_header: (flags & 6 == 6).then_some(flags & 1 == 1),
        percent: flags & 5 == 4,
        fractions: flags & 5 == 5,
        round: shape & 16 != 0,
        clip: shape & 32 != 0,
        missing: Vec::from_iter((shape & 64 != 0).then(|| "0".to_owned())),
        weight: (flags & 20 == 20).then(|| "c".to_owned()).filter(|_| shape % 16 == 2),
        footnote_marks: if flags & 3 == 3 { "*†".to_owned() } else { String::new() },
        ..ReadOptions::default()
    };
    let (stock, labelled) = (stock_schema(*shape), labelled_schema(body, *shape));
    for schema in stock.iter().chain(&labelled) {
        assert_eq!(Labels::of(schema).schema(schema.key_bits()).as_ref(), Some(schema));
        write_untrusted(body, schema);
    }
    let is_sheet = shape & 128 != 0;
    stock.iter().for_each(|schema| round_trip(body, is_sheet, schema, &options));
    let lists =
        [parse_list(&String::from_utf8_lossy(body)), read_list(body, "fuzz"), parse_list("a,7,")];
    for list in lists
        .into_iter()
        .filter_map(|list| list.inspect_err(|it| assert_printable(&it.to_string())).ok())
    {
        let mut groups = Groups::default();
        if let (Ok(()), Some(schema)) = (groups.push("c", list), stock_schema(3)) {
            rows_of(body, is_sheet, &schema.grouped(groups), &options);
        }
    }
}

fn stock_schema(shape: u8) -> Option<Schema> {
    let (ranges, decimals, columns, carry) = match shape % 16 {
        0 => ("0..18446744073709551615", 0, "", ""),
        1 => ("-1000..1000", 3, "", ""),
        2 => ("-9223372036854775808..9223372036854775807", 0, "a", ""),
        3 => ("-1000..1000", 1, "a", "b"),
        4 => ("0..99999", 0, "b", "c a"),
        6 => ("1950-01-01..2049-12-31", 0, "", ""),
        7 => ("0001-01-01..9999-12-31T23:59:59", 0, "a", "b"),
        8 => ("2000-01-01T00:00..2030-12-31 0..9", 1, "a b", ""),
        13 => ("-1:00..99:59", 0, "", ""),
        14 => ("0:00..9999:00:00", 0, "a", "b"),
        15 => ("0..99999", 0, "#2", "#1"),
        9 | 10 => ("", 0, "", ""),
        11 | 12 => ("", 0, "a", "b"),
        _ => ("-99..99 0..9999", 2, "a b", "c"),
    };
    let words = |text: &str| text.split_whitespace().map(str::to_owned).collect();
    let (ranges, columns, carry) = (words(ranges), words(columns), words(carry));
    let (float, listed) = (matches!(shape % 16, 9 | 11), matches!(shape % 16, 10 | 12));
    let (levels, decimals) =
        (listed.then(|| words("low Mid 7")), Vec::from_iter((decimals > 0).then_some(decimals)));
    Schema::from_options(&KeyOptions {
        unit: None,
        key_bits: None,
        ranges,
        decimals,
        float,
        levels,
        columns,
        carry,
    })
    .ok()
}

fn labelled_schema(body: &[u8], shape: u8) -> Option<Schema> {
    let names = [
        "key range",
        "decimals",
        "carried columns",
        "key columns",
        "key form",
        "key levels",
        "key header",
        "carried header",
    ];
    let text = String::from_utf8_lossy(body);
    let labels = |names: &[&str], first_line: usize| {
        let pairs = names.iter().zip(text.lines().skip(first_line));
        pairs.fold(Settings::default(), |all, (name, value)| all.with(name, value))
    };
    Labels { settings: labels(&names[..6], 0), notes: labels(&names[6..], 6) }
        .schema(usize::from(shape % 66))
}

fn round_trip(body: &[u8], is_sheet: bool, schema: &Schema, options: &ReadOptions) {
    let Some((rows, _)) = rows_of(body, is_sheet, schema, options) else { return };
    let mut text = Vec::new();
    let groups = once((0, rows.iter().map(|(key, payload)| (*key, &payload[..]))));
    let written = Csv::write(&mut text, RAW, |sheet| Writer { sheet, schema }.rows(true, groups));
    assert!(written.is_ok());
    // Weights are not written, and a key column that is also carried comes out under one name twice, which cannot be read back.
    let is_key = |name: &String| schema.key_names.iter().any(|key| fold(key) == fold(name));
    if options.weight.is_none() && !schema.carried.iter().any(is_key) {
        let options = ReadOptions {
            encoding: Some(encoding_rs::UTF_8),
            delimiter: Some(b','),
            decimal_mark: Some(DecimalMark::Point),
            totals: Some(Treatment::Keep),
            ..ReadOptions::default()
        };
        let (again, notices) = rows_of(&text, false, schema, &options).expect("output can be read");
        // Without the columns that were not carried, a row can look like a total.
        assert!(again == rows || notices.iter().any(|notice| notice.contains("total")));
    }
}

/// The rows of a file, and its notices.
fn rows_of(
    file: &[u8],
    is_sheet: bool,
    schema: &Schema,
    options: &ReadOptions,
) -> Option<(Rows, Vec<String>)> {
    let mut rows = Vec::new();
    let sink = |key: u64, group, payload: &[u8]| {
        assert!(schema.groups.codes().contains(&group));
        assert_eq!(key.unbounded_shr(schema.key_bits() as u32), 0);
        rows.push((key, payload.to_vec()));
        Ok(())
    };
    let wanted = Wanted { name: "fuzz", schema, options };
    let result =
        if is_sheet { sheet::read(as_sheet(file), wanted, sink) } else { read(file, wanted, sink) };
    let report = result.inspect_err(|error| assert_printable(&error.to_string())).ok()?;
    assert_eq!(report.rows, rows.len());
    assert_eq!(
        report.skipped.count,
        report.skipped_rows.iter().map(|run| run.len()).sum::<usize>()
    );
    report.notices.iter().for_each(|notice| assert_printable(notice));
    Some((rows, report.notices))
}

/// Each line is a row with commas between its cells, and a cell's first character may say how it is stored.
fn as_sheet(file: &[u8]) -> impl Iterator<Item = std::io::Result<SheetItem>> {
    let cell = |text: &str| {
        let stored = match text.bytes().next() {
            Some(b'n') => Stored::Number,
            Some(b'e') => Stored::Money("€".into()),
            Some(b'p') => Stored::Percent,
            Some(b'x') => Stored::Exact,
            Some(b'z') => Stored::EarlyDate,
            Some(b'd') => Stored::Date,
            Some(b't') => Stored::Duration,
            Some(b'm') => Stored::Merged,
            Some(b'=') => Stored::Unworked,
            _ => return (text.to_owned(), Stored::Text),
        };
        (text[1..].to_owned(), stored)
    };
    let rows = (1..).zip(file.split(|byte| *byte == b'\n')).filter(|(_, line)| !line.is_empty());
    rows.map(move |(number, line)| {
        let cells = String::from_utf8_lossy(line).split(',').map(cell).collect();
        Ok(SheetItem::Row { number, cells, is_hidden: line.ends_with(b" ") })
    })
}

fn write_untrusted(body: &[u8], schema: &Schema) {
    let number = |bytes: &[u8]| bytes.iter().fold(0u128, |n, &b| n << 8 | u128::from(b));
    let rows = body.chunks(24).map(|bytes| (number(bytes) as u64, bytes));
    let counts = rows.clone().map(|(key, _)| (key, key)).collect();
    let quantiles = body.chunks(24).map(|bytes| (500_000_000, Some(number(bytes))));
    let (mut text, style) = (Vec::new(), Style { raw: true, terminal: true });
    assert!(
        Csv::write(&mut text, style, |sheet| Writer { sheet, schema }
            .rows(true, once((0, rows.clone()))))
        .is_ok()
    );
    assert!(
        Csv::write(&mut text, style, |sheet| Writer { sheet, schema }.histogram(once((0, counts))))
            .is_ok()
    );
    assert!(
        Csv::write(&mut text, style, |sheet| Writer { sheet, schema }
            .quantiles(true, once((0, quantiles))))
        .is_ok()
    );
    let text = String::from_utf8(text).expect("output is UTF-8");
    assert_eq!(text.lines().count(), 3 * rows.len() + 2 + usize::from(schema.is_table()));
    text.split('\n').for_each(assert_printable);
}

fn assert_printable(text: &str) {
    assert!(!text.contains(is_control), "{text:?}");
}
