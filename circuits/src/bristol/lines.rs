//! A file as numbered lines of words, each line of bounded length.

use std::io::{BufRead, Read};

use super::{Error, MAX_LINE_BYTES};

const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();

/// A cursor over the lines that are not blank, without their comments.
pub(super) struct Lines<R> {
    source: R,
    text: Vec<u8>,
    number: u64,
}

impl<R: BufRead> Lines<R> {
    /// A cursor before the first line.
    pub(super) fn new(source: R) -> Self {
        Self { source, text: Vec::new(), number: 0 }
    }

    /// Moves to the next line that has a word, or to the end.
    pub(super) fn advance(&mut self) -> Result<(), Error> {
        loop {
            self.text.clear();
            let mut bounded = self.source.by_ref().take(MAX_LINE_BYTES as u64 + 1);
            if bounded.read_until(b'\n', &mut self.text)? == 0 {
                return Ok(());
            }
            self.number += 1;
            if self.text.len() > MAX_LINE_BYTES {
                return Err(self.error(format!("longer than the limit of {MAX_LINE_BYTES} bytes")));
            }
            if self.number == 1 && self.text.starts_with(BYTE_ORDER_MARK) {
                self.text.drain(..BYTE_ORDER_MARK.len());
            }
            if self.text.contains(&b'#') {
                self.text.truncate(self.text.iter().take_while(|byte| **byte != b'#').count());
            }
            if !self.text.trim_ascii_start().is_empty() {
                return Ok(());
            }
        }
    }

    pub(super) fn at_end(&self) -> bool {
        self.text.is_empty()
    }

    /// The number of this line. At the end it is that of the last one.
    pub(super) fn number(&self) -> u64 {
        self.number.max(1)
    }

    /// Every word of the line as a number.
    pub(super) fn numbers(&self) -> Result<Vec<usize>, Error> {
        let mut numbers = Vec::new();
        parse_numbers(&self.text, &mut numbers).map_err(|cause| self.error(cause))?;
        Ok(numbers)
    }

    /// The text before the line's last word, and that word.
    pub(super) fn split_last(&self) -> (&[u8], &[u8]) {
        let text = self.text.trim_ascii_end();
        text.split_at(text.iter().rposition(u8::is_ascii_whitespace).map_or(0, |at| at + 1))
    }

    /// An error on this line.
    pub(super) fn error(&self, cause: impl Into<String>) -> Error {
        Error::Malformed { line: self.number(), cause: cause.into() }
    }
}

/// Replaces `numbers` with those in `text`. Each is below 2^32, so sums in `u64` cannot overflow.
pub(super) fn parse_numbers(text: &[u8], numbers: &mut Vec<usize>) -> Result<(), String> {
    numbers.clear();
    for word in text.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty()) {
        let number = word.iter().try_fold(0u32, |number, byte| {
            number.checked_mul(10)?.checked_add(char::from(*byte).to_digit(10)?)
        });
        numbers.push(number.ok_or_else(|| not_a_number(word))? as usize);
    }
    Ok(())
}

#[cold]
fn not_a_number(word: &[u8]) -> String {
    if word.iter().all(u8::is_ascii_digit) {
        format!("the number {} is too large", quoted(word))
    } else {
        format!("expected a number, found {}", quoted(word))
    }
}

/// A word for a message: short, and with nothing in it that a terminal would act on.
pub(super) fn quoted(word: &[u8]) -> String {
    const SHOWN: usize = 24;
    let more = if word.len() > SHOWN { "..." } else { "" };
    format!("`{}{more}`", word[..word.len().min(SHOWN)].escape_ascii())
}

#[cfg(test)]
mod tests {
    use std::io::{self, BufReader};

    use super::*;

    #[test]
    fn blank_lines_are_skipped_but_counted() {
        let mut lines = Lines::new("\u{feff}\r\n 1\t02 \r\n \n\n3 AND".as_bytes());
        lines.advance().unwrap();
        assert_eq!((lines.number(), lines.numbers().unwrap()), (2, vec![1, 2]));
        lines.advance().unwrap();
        assert_eq!((lines.number(), lines.split_last()), (5, (&b"3 "[..], &b"AND"[..])));
        lines.advance().unwrap();
        assert!(lines.at_end());
    }

    #[test]
    fn an_endless_line_is_cut_off() {
        let error = Lines::new(BufReader::new(io::repeat(b'1'))).advance().unwrap_err();
        assert_eq!(error.to_string(), "line 1: longer than the limit of 16777216 bytes");
    }

    #[test]
    fn quoted_words_are_short_and_harmless() {
        assert_eq!(quoted(b"\x1b[2J"), r"`\x1b[2J`");
        assert_eq!(quoted(&[b'a'; 99]), format!("`{}...`", "a".repeat(24)));
    }
}
