//! The fast path through a list: lines that hold a plain number in the range, and nothing else.
//!
//! It stops at any other line and leaves it to the general path, which alone decides what is an
//! error.

use atoi::FromRadix10Checked;
use obsort_engine::rows::KeyType;

use super::record::Extent;
/// No plain line is longer, and a file with CR line ends must not be searched to its end.
const MAX_LINE: usize = 48;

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
    while let Some((value, len)) = first_line(&text[taken.bytes..], range.decimals, point) {
        let Some(key) = range.key(value) else { break };
        if let Err(message) = sink(key) {
            return (taken, Err(message));
        }
        taken = Extent { bytes: taken.bytes + len, lines: taken.lines + 1 };
    }
    (taken, Ok(()))
}

/// The number on the first line of `text` times 10^decimals, and the bytes of that line.
#[inline(always)]
fn first_line(text: &[u8], decimals: u32, point: bool) -> Option<(i128, usize)> {
    let digits = |from: usize| {
        Some(u64::from_radix_10_checked(&text[from..text.len().min(MAX_LINE)]))
            .filter(|it| it.1 > 0)
            .and_then(|(number, len)| Some((i128::from(number?), from + len)))
    };
    let is_negative = text.first() == Some(&b'-');
    let (mut value, mut end) = digits(is_negative.into())?;
    value = if decimals > 0 { value * 10i128.pow(decimals) } else { value };
    if point && text.get(end) == Some(&b'.') && end + 1 < MAX_LINE {
        let (fraction, after) = digits(end + 1)?;
        (value, end) =
            (value + fraction * 10i128.pow(decimals.checked_sub((after - end - 1) as u32)?), after);
    }
    end += usize::from(text.get(end) == Some(&b'\r'));
    (text.get(end) == Some(&b'\n')).then_some((if is_negative { -value } else { value }, end + 1))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::table::values::parse_range;

    #[test]
    fn plain_lines_are_taken_up_to_the_first_that_is_not() {
        let range = &parse_range("-10..10", 2).unwrap();
        let plain = "1\n-0.25\r\n9.5\n";
        for other in ["", "\r", "-", "11", "1.", ".5", "1.234", "1.2.3", "1,5", "1\r2", " 1"] {
            let (text, mut keys) = (format!("{plain}{other}\n{}", "1\n".repeat(64)), Vec::new());
            let (taken, _) = take_lines(text.as_bytes(), range, true, |key| {
                keys.push(key);
                Ok(())
            });
            assert_eq!(keys, [1100, 975, 1950], "{other:?}");
            assert_eq!((taken.bytes, taken.lines), (plain.len(), 3));
        }
    }
}
