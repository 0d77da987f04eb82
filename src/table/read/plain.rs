//! The fast path through a list: lines that hold a plain number in the range, and nothing else.
//!
//! It stops at any other line and leaves it to the general path, which alone decides what is an
//! error. Line ends are found a block at a time, so that no line waits for the one before it.

use super::record::Extent;
use crate::rows::KeyType;
use crate::table::values::digits::{self, POWERS};

const BLOCK: usize = 64;

/// Gives `sink` the keys of the plain lines that start `text`, and says how much it accepted.
/// Fractions count as plain once the decimal mark is known to be a `point`.
#[inline(never)]
pub(crate) fn take_lines(
    text: &[u8],
    range: &KeyType,
    point: bool,
    mut sink: impl FnMut(u64) -> Result<(), String>,
) -> (Extent, Result<(), String>) {
    let mut taken = Extent { bytes: 0, lines: 0 };
    for (index, block) in text.as_chunks::<BLOCK>().0.iter().enumerate() {
        let mut ends = line_feeds(block);
        // No plain line is this long, and a file with CR line ends must not be searched to its end.
        if ends == 0 {
            break;
        }
        while ends != 0 {
            let end = index * BLOCK + ends.trailing_zeros() as usize;
            ends &= ends - 1;
            let value = value(&text[taken.bytes..], end - taken.bytes, range.decimals, point);
            let Some(key) = value.and_then(|value| range.key(value)) else {
                return (taken, Ok(()));
            };
            if let Err(message) = sink(key) {
                return (taken, Err(message));
            }
            taken = Extent { bytes: end + 1, lines: taken.lines + 1 };
        }
    }
    (taken, Ok(()))
}

/// A bit for each byte that is LF.
#[inline(always)]
fn line_feeds(block: &[u8; BLOCK]) -> u64 {
    let flags: [u8; BLOCK] = std::array::from_fn(|i| u8::from(block[i] == b'\n'));
    flags.as_chunks().0.iter().rev().fold(0, |mask, &word| {
        // The product gathers the low bits of eight bytes in its top byte.
        mask << 8 | u64::from_le_bytes(word).wrapping_mul(0x0102_0408_1020_4080) >> 56
    })
}

/// The number in the first `len` bytes of `text`, times 10^decimals.
#[inline(always)]
fn value(text: &[u8], len: usize, decimals: u32, point: bool) -> Option<i128> {
    let len = len - usize::from(*text.get(len.wrapping_sub(1))? == b'\r');
    let negative = text[0] == b'-';
    let (text, len) = (&text[usize::from(negative)..], len - usize::from(negative));
    let magnitude = match decimals {
        0 => digits::parse(text, len)?.into(),
        _ => scaled(text, len, decimals as usize, point)?,
    };
    Some(if negative { -magnitude } else { magnitude })
}

fn scaled(text: &[u8], len: usize, decimals: usize, point: bool) -> Option<i128> {
    let (whole_len, fraction) = match text[..len].iter().rposition(|&b| b == b'.') {
        Some(at) if point => {
            let digits = len - at - 1;
            (at, POWERS[decimals.checked_sub(digits)?] * digits::parse(&text[at + 1..], digits)?)
        }
        _ => (len, 0),
    };
    let whole = digits::parse(text, whole_len)?;
    Some(i128::from(whole) * i128::from(POWERS[decimals]) + i128::from(fraction))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::rows::Schema;
    use crate::table::values::KeyOptions;

    #[test]
    fn plain_lines_are_taken_up_to_the_first_that_is_not() {
        let ranges = vec!["-10..10".to_owned()];
        let options = KeyOptions { ranges, decimals: vec![2], ..KeyOptions::default() };
        let range = &Schema::from_options(&options).unwrap().keys[0];
        let plain = "1\n-0.25\r\n9.5\n";
        for other in ["", "\r", "-", "11", "1.", ".5", "1.234", "1.2.3", "1,5", "1\r2", " 1"] {
            let (text, mut keys) = (format!("{plain}{other}\n{}", "1\n".repeat(BLOCK)), Vec::new());
            let (taken, _) = take_lines(text.as_bytes(), range, true, |key| {
                keys.push(key);
                Ok(())
            });
            assert_eq!(keys, [1100, 975, 1950], "{other:?}");
            assert_eq!((taken.bytes, taken.lines), (plain.len(), 3));
        }
    }
}
