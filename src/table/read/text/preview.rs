//! The first rows of a source, among which its header is. Text is split by each delimiter that it may have.

use super::decode::{Text, line_breaks};
use super::record::{Extent, Record, parse_delimiter};
use crate::table::error::Error;

/// The header is among this many rows that hold something, and within this much text.
pub(crate) const SEARCH_ROWS: usize = 100;
pub(crate) const SEARCH_BYTES: usize = 1 << 20;
const DELIMITERS: [u8; 4] = *b",;\t|";

/// The first rows of a sheet, or of text as one delimiter splits it.
#[derive(Default)]
pub(crate) struct Preview {
    /// A sheet has none.
    pub(crate) delimiter: Option<u8>,
    /// Each row that holds something, with how much text there is up to its end.
    pub(crate) rows: Vec<(Record, Extent)>,
    /// The first line that did not split, and why.
    pub(crate) fault: Option<(u64, Error)>,
    /// Whether these are all the rows.
    pub(crate) is_whole: bool,
}

/// Reads as far as a header can be. If the text starts with Excel's `sep=;` line, this consumes that and gives
/// its delimiter.
pub(crate) fn prepare(text: &mut Text<'_>) -> Result<Option<u8>, Error> {
    text.fill(SEARCH_BYTES)?;
    let (line, len) = first_line(text.rest());
    let declared =
        line.trim_matches('"').split_at_checked(4).filter(|it| it.0.eq_ignore_ascii_case("sep="));
    let delimiter = declared.and_then(|(_, value)| parse_delimiter(value).ok());
    Ok(delimiter.inspect(|_| text.consume(len, 1)))
}

/// A preview for the given `delimiter`, or for each of the usual ones.
pub(crate) fn of_text(text: &Text<'_>, delimiter: Option<u8>) -> Vec<Preview> {
    let delimiters = if delimiter.is_some() { delimiter.as_slice() } else { &DELIMITERS };
    delimiters.iter().map(|&delimiter| split_by(text, delimiter)).collect()
}

/// The first line that holds something, without quotes, and its number.
pub(crate) fn first_cell<'t>(text: &'t Text<'_>) -> (&'t str, u64) {
    let start = text.rest().trim_start_matches(|c: char| c.is_whitespace() || c == '\u{feff}');
    let line = text.line() + line_breaks(&text.rest()[..text.rest().len() - start.len()]);
    (first_line(start).0.trim().trim_matches('"'), line)
}

fn split_by(text: &Text<'_>, delimiter: u8) -> Preview {
    let mut preview = Preview { delimiter: Some(delimiter), ..Preview::default() };
    let (window, mut record) = (text.rest(), Record::default());
    let (mut bytes, mut lines, mut tried) = (0, 0, 0);
    while bytes < window.len() && tried < SEARCH_ROWS {
        match record.split(&window[bytes..], text.ended(), Some(delimiter), text.line() + lines) {
            Ok(None) => break,
            Ok(Some(extent)) => {
                (bytes, lines) = (bytes + extent.bytes, lines + extent.lines);
                if !record.is_blank() {
                    preview.rows.push((record.clone(), Extent { bytes, lines }));
                    tried += 1;
                }
            }
            // A title need not be well-formed CSV.
            Err(error) => {
                preview.fault.get_or_insert((text.line() + lines, error));
                (bytes, lines, tried) =
                    (bytes + first_line(&window[bytes..]).1, lines + 1, tried + 1);
            }
        }
    }
    Preview { is_whole: text.ended() && bytes == window.len(), ..preview }
}

/// The first line, and its length with its line end.
fn first_line(text: &str) -> (&str, usize) {
    match text.find(['\r', '\n']) {
        Some(end) => (&text[..end], end + if text[end..].starts_with("\r\n") { 2 } else { 1 }),
        None => (text, text.len()),
    }
}
