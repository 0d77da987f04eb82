//! Finds a table's header and delimiter, by looking for the row that has the wanted names.

use std::cmp::Reverse;
use std::io::Read;

use super::decode::{Text, line_breaks};
use super::record::{Record, parse_delimiter};
use crate::table::error::{Error, counted, quoted};
use crate::table::values::number::{is_missing, is_number};
use crate::text::fold;

/// The header is among this many rows that hold something, and within this much text.
const SEARCH_ROWS: usize = 100;
const SEARCH_BYTES: usize = 1 << 20;
const DELIMITERS: [u8; 4] = *b",;\t|";

/// A table's header row.
pub(crate) struct Header {
    /// `None` for a single column, in which a comma can only be part of a number.
    pub(crate) delimiter: Option<u8>,
    pub(crate) names: Record,
    /// Where each wanted name is.
    pub(crate) positions: Vec<usize>,
    /// Says what was passed over above the header.
    pub(crate) notice: Option<String>,
}

/// Whether a cell could be a key.
type IsKey<'a> = &'a dyn Fn(&str) -> bool;

impl Header {
    /// Whether `row` is this header again, as where two exports were joined.
    pub(crate) fn is_repeated_by(&self, row: &Record) -> Result<bool, Error> {
        // A byte-order mark in front hides a cell's quotes.
        let name = |cell: &str| fold(cell.trim_start_matches('\u{feff}').trim_matches('"'));
        let in_place =
            |position: &usize| name(row.cell(*position)) == fold(self.names.cell(*position));
        if self.positions.iter().all(in_place) {
            return Ok(true);
        }
        let key = fold(self.names.cell(self.positions[0]));
        if row.cells().any(|cell| name(cell) == key) {
            let message = "another header starts here, with its columns in other places; give each table its own file";
            return Err(Error::new(message).at_line(row.line));
        }
        Ok(false)
    }

    /// A row is as wide as the header, since otherwise its cells may have slipped sideways. The
    /// exception is a delimiter at the end of the header alone, or of every row from the first on.
    pub(crate) fn check_width(&self, row: &Record, first_len: usize) -> Result<(), Error> {
        let (len, names) = (row.len(), &self.names);
        if len == names.len()
            || (len == first_len && len >= names.filled_len() && row.filled_len() <= names.len())
        {
            return Ok(());
        }
        let advice = if len > names.len() {
            "put quotes around any cell that holds the delimiter"
        } else {
            "add the missing cells, or remove the row if it is not data"
        };
        let message = format!(
            "this row has {}, and the header on line {} has {}; {advice}",
            counted(len, "cell"),
            names.line,
            names.len()
        );
        Err(Error::new(message).at_line(row.line))
    }
}

/// Consumes `text` up to and including the header. `None` if there is nothing but empty rows.
/// The first of `wanted` is a key column.
pub(crate) fn find(
    text: &mut Text<impl Read>,
    wanted: &[&str],
    delimiter: Option<u8>,
    is_key: IsKey<'_>,
) -> Result<Option<Header>, Error> {
    text.fill(SEARCH_BYTES)?;
    let declared = take_sep_line(text);
    let delimiter = delimiter.or(declared);
    let readings = readings(text, delimiter);
    let folded: Vec<String> = wanted.iter().map(|name| fold(name)).collect();
    let Some((reading, index)) = choose(&readings, &folded, is_key) else {
        if text.ended() && readings.iter().any(|r| r.rows.is_empty() && r.fault.is_none()) {
            return Ok(None);
        }
        return Err(not_found(readings, wanted));
    };
    let Row { record, end, next_line } = &reading.rows[index];
    let positions = wanted.iter().map(|name| position(record, name)).collect::<Result<_, _>>()?;
    let has_title = index > 0 || reading.fault.as_ref().is_some_and(|(at, _)| *at < record.line);
    let notice = has_title.then(|| {
        let above = counted(record.line as usize - 1, "line");
        format!("the header is on line {}; passed over {above} above it", record.line)
    });
    text.consume(*end, next_line - text.line());
    let delimiter = delimiter.or((record.len() > 1).then_some(reading.delimiter));
    Ok(Some(Header { delimiter, names: record.clone(), positions, notice }))
}

/// Stops a file that was to be a list, if its first row is not a key, and names its columns.
pub(crate) fn refuse_table(
    text: &Text<impl Read>,
    delimiter: Option<u8>,
    is_key: IsKey<'_>,
) -> Result<(), Error> {
    let is_key = |cell: &str| is_key(cell) || is_missing(cell.trim());
    let start = text.rest().trim_start_matches(|c: char| c.is_whitespace() || c == '\u{feff}');
    let (first, _) = first_line(start);
    if is_key(first.trim().trim_matches('"')) {
        return Ok(());
    }
    let readings = readings(text, delimiter);
    let advice = match likeliest(&readings, &[]) {
        None => return Ok(()),
        Some(header) if header.cells().all(is_key) => {
            "a list has one key a line, and a table needs a header and --column".to_owned()
        }
        Some(header) => format!(
            "if this is a table, choose its key with --column; its columns are {}",
            list(header)
        ),
    };
    let line = text.line() + line_breaks(&text.rest()[..text.rest().len() - start.len()]);
    Err(Error::new(format!("this is not a key; {advice}")).at_line(line))
}

/// The first rows of a file, as one delimiter splits them.
struct Reading {
    delimiter: u8,
    rows: Vec<Row>,
    /// The first line that did not split, and why.
    fault: Option<(u64, Error)>,
}

struct Row {
    record: Record,
    end: usize,
    next_line: u64,
}

fn readings(text: &Text<impl Read>, delimiter: Option<u8>) -> Vec<Reading> {
    let delimiters = if delimiter.is_some() { delimiter.as_slice() } else { &DELIMITERS };
    delimiters.iter().map(|&delimiter| reading(text, delimiter)).collect()
}

fn reading(text: &Text<impl Read>, delimiter: u8) -> Reading {
    let mut reading = Reading { delimiter, rows: Vec::new(), fault: None };
    let (window, mut record) = (text.rest(), Record::default());
    let (mut end, mut line, mut tried) = (0, text.line(), 0);
    while end < window.len() && tried < SEARCH_ROWS {
        match record.split(&window[end..], text.ended(), Some(delimiter), line) {
            Ok(None) => break,
            Ok(Some(extent)) => {
                end += extent.bytes;
                line += extent.lines;
                if !record.is_blank() {
                    reading.rows.push(Row { record: record.clone(), end, next_line: line });
                    tried += 1;
                }
            }
            // A title need not be well-formed CSV.
            Err(error) => {
                reading.fault.get_or_insert((line, error));
                end += first_line(&window[end..]).1;
                line += 1;
                tried += 1;
            }
        }
    }
    reading
}

/// The first line, and its length with its line end.
fn first_line(text: &str) -> (&str, usize) {
    match text.find(['\r', '\n']) {
        Some(end) => (&text[..end], end + if text[end..].starts_with("\r\n") { 2 } else { 1 }),
        None => (text, text.len()),
    }
}

/// Consumes Excel's `sep=;` line, if there is one.
fn take_sep_line(text: &mut Text<impl Read>) -> Option<u8> {
    let (line, len) = first_line(text.rest());
    let (word, value) = line.trim_matches('"').split_at_checked(4)?;
    let delimiter = parse_delimiter(value).ok().filter(|_| word.eq_ignore_ascii_case("sep="))?;
    text.consume(len, 1);
    Some(delimiter)
}

/// Picks the last row that has every name and comes before any data. An earlier one is a title
/// such as "Salary, 2024"; a later one would hide the rows above it.
fn choose<'a>(
    readings: &'a [Reading],
    wanted: &[String],
    is_key: IsKey<'_>,
) -> Option<(&'a Reading, usize)> {
    let mut candidates = Vec::new();
    for reading in readings {
        for (index, Row { record, .. }) in reading.rows.iter().enumerate() {
            let names: Vec<String> = record.cells().map(fold).collect();
            if wanted.iter().all(|name| names.contains(name)) {
                let key = names.iter().position(|name| Some(name) == wanted.first())?;
                let data = reading.rows[index + 1..].iter().map(|row| &row.record).find(|row| {
                    let cell = row.cell(key);
                    is_key(cell) || (row.len() == record.len() && is_missing(cell))
                });
                candidates.push((record, data.map_or(u64::MAX, |row| row.line), reading, index));
            }
        }
    }
    candidates.sort_by_key(|(record, ..)| (record.line, Reverse(record.len())));
    let (.., reading, index) = candidates.into_iter().reduce(|best, next| {
        let (header, first_data, ..) = best;
        if header.line < next.0.line && next.0.line < first_data { next } else { best }
    })?;
    Some((reading, index))
}

/// A name spelled exactly as asked wins over one in another letter case.
fn position(header: &Record, name: &str) -> Result<usize, Error> {
    let folded = fold(name);
    let alike: Vec<usize> = (0..header.len()).filter(|&i| fold(header.cell(i)) == folded).collect();
    let exact: Vec<usize> = alike.iter().copied().filter(|&i| header.cell(i) == name).collect();
    if let ([only], _) | ([], [only]) = (&exact[..], &alike[..]) {
        return Ok(*only);
    }
    let places: Vec<String> = alike.iter().take(5).map(|i| (i + 1).to_string()).collect();
    let message = format!(
        "columns {} have the same name, {}; rename all but one of them",
        places.join(" and "),
        quoted(name)
    );
    Err(Error::new(message).at_line(header.line))
}

fn not_found(readings: Vec<Reading>, wanted: &[&str]) -> Error {
    let header = likeliest(&readings, wanted).cloned();
    let line = header.as_ref().map_or(u64::MAX, |header| header.line);
    // A line above that splits with no delimiter at all is likely to be the header, broken.
    let faults: Option<Vec<_>> =
        readings.into_iter().map(|r| r.fault.filter(|(at, _)| *at < line)).collect();
    if let Some((_, fault)) = faults.and_then(|faults| faults.into_iter().next()) {
        return fault;
    }
    let Some(header) = header else {
        let limit = SEARCH_BYTES >> 20;
        let message = format!(
            "no header ends within the limit of {limit} MiB; check that the file is text, \
             with one row a line and every quote closed"
        );
        return Error::new(message).at_line(1);
    };
    let absent = wanted.iter().find(|name| !has_name(&header, name)).copied().unwrap_or_default();
    let advice = match (header.cells().all(is_number), header.len()) {
        (true, 1) => "the file has no header, so leave out --column to read it as a list".into(),
        (true, _) => "the file has no header, so add a first line that names its columns".into(),
        (false, 1) => {
            format!("the only one is {}; if that is several, pass --delimiter", list(&header))
        }
        (false, _) => format!("choose from {}", list(&header)),
    };
    Error::new(format!("no column is named {}; {advice}", quoted(absent))).at_line(line)
}

/// For messages only: the first row that has the most wanted names, and then the most cells.
fn likeliest<'a>(readings: &'a [Reading], wanted: &[&str]) -> Option<&'a Record> {
    let top = readings.iter().filter_map(|r| r.rows.first()).map(|row| row.record.line).min()?;
    let rows = readings.iter().flat_map(|reading| &reading.rows).map(|row| &row.record);
    // Decimal commas split the data into more cells than the header, so data does not compete.
    rows.filter(|record| record.line == top || !record.cells().any(is_number)).min_by_key(
        |record| {
            let found = wanted.iter().filter(|name| has_name(record, name)).count();
            let names = record.cells().filter(|cell| !cell.is_empty()).count();
            (Reverse((found, names)), record.line)
        },
    )
}

fn has_name(header: &Record, name: &str) -> bool {
    let name = fold(name);
    header.cells().any(|cell| fold(cell) == name)
}

fn list(header: &Record) -> String {
    const SHOWN: usize = 30;
    let names: Vec<String> = header.cells().take(SHOWN).map(quoted).collect();
    match header.len() - names.len() {
        0 => names.join(", "),
        more => format!("{} and {more} more", names.join(", ")),
    }
}
