//! Numbers and names as people read them, and text that is safe to show.

use std::borrow::Cow;
use std::fmt;

/// A number of bytes, shown with a unit such as MB.
pub(crate) struct Bytes(pub(crate) u64);

impl fmt::Display for Bytes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let power = self.0.max(1).ilog(1000).min(5);
        let unit = ["B", "kB", "MB", "GB", "TB", "PB"][power as usize];
        let value = self.0 as f64 / 1000f64.powi(power as i32);
        f.pad(&format!("{value:.*} {unit}", usize::from(power > 0)))
    }
}

/// A number of bytes, written with a unit such as `MB` (10^6), or `MiB` or `M` (2^20).
pub(crate) fn parse_bytes(text: &str) -> Result<u64, String> {
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let unit = unit.to_ascii_lowercase();
    let scale = (1..).zip(["k", "m", "g", "t"]).find_map(|(power, prefix)| {
        match unit.strip_prefix(prefix)? {
            "" | "ib" => Some(1024f64.powi(power)),
            "b" => Some(1000f64.powi(power)),
            _ => None,
        }
    });
    let scale = scale.or(matches!(unit.as_str(), "" | "b").then_some(1.0));
    let bytes = number.trim().parse::<f64>().ok().zip(scale).map(|(number, scale)| number * scale);
    bytes
        .filter(|bytes| *bytes >= 1.0)
        .map(|bytes| bytes as u64)
        .ok_or_else(|| "expected a size such as 500MB or 2GiB".to_owned())
}

/// `number` with commas between its thousands.
pub(crate) fn thousands(number: u64) -> String {
    match number {
        ..1000 => number.to_string(),
        _ => format!("{},{:03}", thousands(number / 1000), number % 1000),
    }
}

/// A number with its noun, such as `1 row` or `2,000 rows`.
pub(crate) fn counted(number: u64, noun: &str) -> String {
    format!("{} {noun}{}", thousands(number), if number == 1 { "" } else { "s" })
}

/// `items` with `separator` between them.
pub(crate) fn listed(items: impl IntoIterator<Item = impl ToString>, separator: &str) -> String {
    Vec::from_iter(items.into_iter().map(|item| item.to_string())).join(separator)
}

/// `items` as a sentence has them: `a, b and c`.
pub(crate) fn and_listed(items: impl IntoIterator<Item = impl ToString>) -> String {
    match &Vec::from_iter(items.into_iter().map(|item| item.to_string()))[..] {
        [first @ .., last] if !first.is_empty() => format!("{} and {last}", first.join(", ")),
        only => only.concat(),
    }
}

/// Two lower-case hexadecimal digits for each byte.
pub(crate) fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

/// Fills `bytes` from just twice as many hexadecimal `digits`, if that is what they are.
pub(crate) fn unhex(digits: &[u8], bytes: &mut [u8]) -> Option<()> {
    (digits.len() == 2 * bytes.len()).then_some(())?;
    for (i, digit) in digits.iter().enumerate() {
        bytes[i / 2] = bytes[i / 2] << 4 | char::from(*digit).to_digit(16)? as u8;
    }
    Some(())
}

/// A name without what does not tell names apart: letter case and the kind of spacing.
pub(crate) fn fold(name: &str) -> String {
    // Upper case first, so that "Größe" meets "GRÖSSE".
    let name = name.to_lowercase().to_uppercase().to_lowercase().replace('\u{feff}', "");
    listed(name.split_whitespace(), " ")
}

/// Whether two names [`fold`] to the same. It allocates nothing for ASCII, and so may be asked of every cell.
#[cfg(feature = "tables")]
pub(crate) fn are_alike(first: &str, second: &str) -> bool {
    if !(first.is_ascii() && second.is_ascii()) {
        return fold(first) == fold(second);
    }
    let mut others = second.split_whitespace();
    first
        .split_whitespace()
        .all(|word| others.next().is_some_and(|it| it.eq_ignore_ascii_case(word)))
        && others.next().is_none()
}

/// A cell of CSV, in quotes if a reader could otherwise split or trim it.
pub(crate) fn csv_cell(cell: &str) -> Cow<'_, str> {
    let splits = cell.bytes().any(|b| matches!(b, b',' | b';' | b'\t' | b'"' | b'\r' | b'\n'));
    if splits || cell.trim().len() != cell.len() {
        format!("\"{}\"", cell.replace('"', "\"\"")).into()
    } else {
        cell.into()
    }
}

/// `text` with each of its control characters spelled out as an escape.
pub(crate) fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for c in text.chars() {
        if is_control(c) {
            shown.extend(c.escape_default());
        } else {
            shown.push(c);
        }
    }
    shown
}

/// Whether `c` would move the cursor, start an escape sequence or reorder text.
pub(crate) fn is_control(c: char) -> bool {
    c.is_control()
        || matches!(c, '\u{61c}' | '\u{200e}' | '\u{200f}')
        || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

#[cfg(test)]
mod tests {
    use super::parse_bytes;

    #[test]
    fn sizes_have_units() {
        for (text, value) in [
            ("4096", 4096),
            ("2GiB", 2 << 30),
            ("1.5 gb", 1_500_000_000),
            ("64M", 64 << 20),
            ("9B", 9),
        ] {
            assert_eq!(parse_bytes(text), Ok(value));
        }
        for text in ["", "0", "-1", "MB", "3 apples"] {
            assert!(parse_bytes(text).is_err(), "{text}");
        }
    }
}
