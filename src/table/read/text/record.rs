//! Text split into records and cells.
//!
//! The `csv` crate does not serve here: it accepts an unclosed quote, grows a record without limit,
//! and does not say which cells were quoted, which decides whether their spaces are kept.

use super::decode::{Text, line_breaks};
use crate::table::error::Error;
use crate::table::read::columns::cell::{Cell, Stored};

/// Bytes of UTF-8 in a line, or in a record that spans lines.
pub(crate) const MAX_RECORD_BYTES: usize = 16 << 20;
/// Cells in a record.
pub(crate) const MAX_CELLS: usize = 1 << 16;

/// Reads the value of `--delimiter`.
pub(crate) fn parse_delimiter(text: &str) -> Result<u8, String> {
    match text.as_bytes() {
        b"tab" | b"\\t" | b"\t" => Ok(b'\t'),
        b"space" | b" " => Ok(b' '),
        b"comma" => Ok(b','),
        b"semicolon" => Ok(b';'),
        &[byte] if byte.is_ascii_punctuation() && byte != b'"' => Ok(byte),
        _ => Err("give tab, space, comma, semicolon or one punctuation character".to_owned()),
    }
}

/// One record's cells, without their quotes or the spaces around them.
#[derive(Clone, Default)]
pub(crate) struct Record {
    text: String,
    ends: Vec<usize>,
    /// How each cell was stored. It is empty for a record of text.
    stored: Vec<Stored>,
    any_quoted: bool,
    /// The physical line on which the record starts.
    pub(crate) line: u64,
    /// Whether it is a sheet's row that is hidden or filtered out.
    pub(crate) is_hidden: bool,
    /// The encoding that its text was read in, if that was a guess.
    pub(crate) guessed_encoding: Option<&'static encoding_rs::Encoding>,
}

/// How much text a record took, its line end included.
#[derive(Clone, Copy, Default)]
pub(crate) struct Extent {
    pub(crate) bytes: usize,
    pub(crate) lines: u64,
}

impl Record {
    /// Becomes the next record of `text`. False at the end of the file.
    pub(crate) fn read(
        &mut self,
        text: &mut Text<'_>,
        delimiter: Option<u8>,
    ) -> Result<bool, Error> {
        loop {
            let rest = text.rest();
            if rest.is_empty() && text.ended() {
                return Ok(false);
            }
            let extent = self.split(rest, text.ended(), delimiter, text.line())?;
            let len = extent.as_ref().map_or(rest.len(), |extent| extent.bytes);
            if len > MAX_RECORD_BYTES {
                let cause = match line_breaks(&rest[..len]) {
                    0 | 1 => "check that the file is text, with one row a line",
                    _ => "look for a quote that is never closed",
                };
                let limit = MAX_RECORD_BYTES >> 20;
                let message = format!("this row is longer than the limit of {limit} MiB; {cause}");
                return Err(Error::new(message).at_line(self.line));
            }
            if let Some(Extent { bytes, lines }) = extent {
                text.consume(bytes, lines);
                return Ok(true);
            }
            // Doubling keeps the work of starting a long record again linear in its length.
            text.fill((2 * len).min(MAX_RECORD_BYTES) + 1)?;
        }
    }

    /// Adds a cell that was `stored` in some way, and whose text `write` appends.
    pub(crate) fn push(&mut self, stored: Stored, write: impl FnOnce(&mut String)) {
        write(&mut self.text);
        self.ends.push(self.text.len());
        self.stored.push(stored);
    }

    /// Becomes the row of a sheet that is on `line`.
    pub(crate) fn fill(&mut self, line: u64, cells: Vec<(String, Stored)>) {
        self.clear(line);
        cells.into_iter().for_each(|(cell, stored)| self.push(stored, |text| *text += &cell));
    }

    /// Becomes a record of no cells, on `line`.
    pub(crate) fn clear(&mut self, line: u64) {
        self.text.clear();
        self.ends.clear();
        self.stored.clear();
        (self.any_quoted, self.line) = (false, line);
    }

    /// Becomes the record that starts `text`. `None` if it may go on past the end of `text`, which
    /// cannot be when the file has `ended`.
    pub(crate) fn split(
        &mut self,
        text: &str,
        ended: bool,
        delimiter: Option<u8>,
        line: u64,
    ) -> Result<Option<Extent>, Error> {
        self.clear(line);
        let delimiter = delimiter.unwrap_or(b'\n');
        let (mut rest, mut lines) = (text, 0);
        loop {
            let refuse = |message: &str| Err(Error::new(message).at_line(line + lines));
            rest = skip_blanks(rest, delimiter);
            if let Some(inside) = rest.strip_prefix('"') {
                let Some(len) = self.push_quoted(inside) else {
                    let message = "a quote opens here and is never closed; close or remove it";
                    return if ended { refuse(message) } else { Ok(None) };
                };
                rest = skip_blanks(&inside[len + 1..], delimiter);
                if rest.bytes().next().is_some_and(|b| !ends_cell(b, delimiter)) {
                    return refuse(
                        "a quoted cell starts here and has text after its closing quote; \
                         quote the whole cell, and double the quotes inside it",
                    );
                }
                lines += line_breaks(&inside[..len]);
            } else {
                let len = rest.bytes().position(|b| ends_cell(b, delimiter)).unwrap_or(rest.len());
                self.text.push_str(rest[..len].trim());
                rest = &rest[len..];
            }
            if self.ends.len() == MAX_CELLS {
                let message = format!(
                    "this row has more than the limit of {MAX_CELLS} cells; put one row on a line"
                );
                return Err(Error::over_limit(message).at_line(line));
            }
            self.ends.push(self.text.len());
            let line_end = match rest.as_bytes() {
                [] | [b'\r'] if !ended => return Ok(None),
                [] => 0,
                [b'\r', b'\n', ..] => 2,
                [b'\r' | b'\n', ..] => 1,
                _ => {
                    rest = &rest[1..];
                    continue;
                }
            };
            let bytes = text.len() - rest.len() + line_end;
            return Ok(Some(Extent { bytes, lines: lines + 1 }));
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.ends.len()
    }

    /// The cell at `index`, empty past the record's end.
    #[inline]
    pub(crate) fn cell(&self, index: usize) -> &str {
        let Some(&end) = self.ends.get(index) else { return "" };
        &self.text[index.checked_sub(1).map_or(0, |before| self.ends[before])..end]
    }

    /// The cell at `index`, with how it was stored.
    #[inline]
    pub(crate) fn at(&self, index: usize) -> Cell<'_> {
        let stored = self.stored.get(index).unwrap_or(&Stored::Text);
        Cell { text: self.cell(index), stored, line: self.line }
    }

    /// Whether its cells are all plain text, as a file's are.
    pub(crate) fn is_text(&self) -> bool {
        self.stored.is_empty()
    }

    /// About how much memory it takes.
    pub(crate) fn bytes(&self) -> usize {
        size_of::<Self>() + self.text.len() + size_of_val(&*self.ends) + size_of_val(&*self.stored)
    }

    pub(crate) fn cells(&self) -> impl Iterator<Item = &str> {
        (0..self.len()).map(|index| self.cell(index))
    }

    /// The number of cells up to the last one that holds something.
    pub(crate) fn filled_len(&self) -> usize {
        (0..self.len()).rfind(|&index| !self.cell(index).is_empty()).map_or(0, |last| last + 1)
    }

    /// A lone `""` is not blank: it is how CSV writers mark a missing value in a single column.
    pub(crate) fn is_blank(&self) -> bool {
        self.text.trim_start().is_empty() && !(self.any_quoted && self.len() == 1)
    }

    /// The line on which the cell at `index` starts. Only in text does a line break in a cell start a line.
    pub(crate) fn line_of(&self, index: usize) -> u64 {
        let above = self.cells().take(if self.is_text() { index } else { 0 });
        self.line + above.map(line_breaks).sum::<u64>()
    }

    /// Copies a quoted cell, given what follows its opening quote, and finds its closing quote.
    fn push_quoted(&mut self, inside: &str) -> Option<usize> {
        self.any_quoted = true;
        let mut from = 0;
        loop {
            let quote = from + inside.bytes().skip(from).position(|b| b == b'"')?;
            self.text.push_str(&inside[from..quote]);
            if !inside[quote + 1..].starts_with('"') {
                return Some(quote);
            }
            self.text.push('"');
            from = quote + 2;
        }
    }
}

fn ends_cell(byte: u8, delimiter: u8) -> bool {
    byte == delimiter || byte == b'\n' || byte == b'\r'
}

fn skip_blanks(text: &str, delimiter: u8) -> &str {
    &text[text.bytes().take_while(|&b| matches!(b, b' ' | b'\t') && b != delimiter).count()..]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_quoted_cells_keep_their_spaces() {
        let mut record = Record::default();
        let text = " a b , \" c,\"\"d\"\"\r\n\" ,5\" nail,\r\nnext";
        let extent = record.split(text, false, Some(b','), 7).unwrap().unwrap();
        assert_eq!(record.cells().collect::<Vec<_>>(), ["a b", " c,\"d\"\r\n", "5\" nail", ""]);
        assert_eq!((&text[extent.bytes..], extent.lines), ("next", 2));
        assert_eq!((record.line_of(1), record.line_of(2), record.filled_len()), (7, 8, 3));
    }

    #[test]
    fn no_prefix_of_a_record_passes_for_the_whole() {
        let text = "a\t\t\"b\"\"\r\"\r\n";
        let mut record = Record::default();
        for len in 0..text.len() {
            assert!(record.split(&text[..len], false, Some(b'\t'), 1).unwrap().is_none(), "{len}");
        }
        assert!(record.split(text, false, Some(b'\t'), 1).unwrap().is_some());
        assert_eq!(record.cells().collect::<Vec<_>>(), ["a", "", "b\"\r"]);
    }

    #[test]
    fn delimiters_are_single_ascii_characters() {
        assert_eq!(parse_delimiter("tab"), Ok(b'\t'));
        assert_eq!(parse_delimiter(":"), Ok(b':'));
        for text in ["", "\"", "\n", "a", ",,", "§"] {
            assert!(parse_delimiter(text).is_err(), "{text}");
        }
    }
}
