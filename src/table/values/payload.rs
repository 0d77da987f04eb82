//! The carried cells of a row as one string of bytes.
//!
//! UTF-8 never uses the bytes 0xFE and 0xFF. One stands for NUL and the other separates cells, so a
//! payload needs no lengths and any zeros at its end are padding.

use std::borrow::Cow;

const SEPARATOR: u8 = 0xFF;
const NUL: u8 = 0xFE;

/// The length that [`encode`] would give.
pub(crate) fn encoded_len<'a>(cells: impl Iterator<Item = &'a str>) -> usize {
    cells.map(|cell| cell.len() + 1).sum::<usize>().saturating_sub(1)
}

/// Replaces `payload` with the encoding of `cells`.
pub(crate) fn encode<'a>(cells: impl Iterator<Item = &'a str>, payload: &mut Vec<u8>) {
    payload.clear();
    for cell in cells {
        payload.extend(cell.bytes().map(|b| if b == 0 { NUL } else { b }));
        payload.push(SEPARATOR);
    }
    payload.pop();
}

/// Exactly `count` cells, whatever the peer sent: bytes that are not text become U+FFFD.
pub(crate) fn decode(payload: &[u8], count: usize) -> impl Iterator<Item = Cow<'_, str>> {
    split(payload, count).map(decode_cell)
}

/// Exactly `count` cells, each as it is encoded.
pub(crate) fn split(payload: &[u8], count: usize) -> impl Iterator<Item = &[u8]> {
    payload.splitn(count, |&b| b == SEPARATOR).chain(std::iter::repeat(&[][..])).take(count)
}

/// One cell, which may be padded.
pub(crate) fn decode_cell(cell: &[u8]) -> Cow<'_, str> {
    let cell = &cell[..cell.iter().rposition(|&b| b != 0).map_or(0, |last| last + 1)];
    if let Ok(text) = str::from_utf8(cell) {
        return text.into();
    }
    let bytes: Vec<u8> = cell.iter().map(|&b| if b == NUL { 0 } else { b }).collect();
    String::from_utf8_lossy(&bytes).into_owned().into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cells_survive_padding() {
        let cells = ["é", "", "a\0"];
        let mut payload = vec![1];
        encode(cells.into_iter(), &mut payload);
        assert_eq!(payload, b"\xc3\xa9\xff\xffa\xfe");
        assert_eq!(encoded_len(cells.into_iter()), 6);
        payload.resize(16, 0);
        assert_eq!(decode(&payload, 3).collect::<Vec<_>>(), cells);
    }

    #[test]
    fn a_malformed_payload_still_gives_the_right_number_of_cells() {
        assert_eq!(decode(b"a\x80", 3).collect::<Vec<_>>(), ["a\u{fffd}", "", ""]);
        assert_eq!(decode(b"a\xffb\xffc", 2).collect::<Vec<_>>(), ["a", "b\u{fffd}c"]);
        assert_eq!(decode(b"abc", 0).count(), 0);
    }
}
