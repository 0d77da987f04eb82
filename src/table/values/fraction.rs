//! The fraction of a quantile, as it is typed.

use crate::limits::BILLION;

/// A decimal from 0 to 1, exactly, in billionths.
pub(crate) fn parse_quantile(text: &str) -> Result<u32, String> {
    let (whole, fraction) = text.trim().split_once('.').unwrap_or((text.trim(), ""));
    let digits = format!("{whole}{:0<9}", fraction.trim_end_matches('0'));
    let plain =
        digits.bytes().all(|digit| digit.is_ascii_digit()) && whole.len() + fraction.len() > 0;
    let value = digits
        .parse()
        .ok()
        .filter(|value| plain && digits.len() == whole.len() + 9 && u64::from(*value) <= BILLION);
    value.ok_or_else(|| {
        "expected a number from 0 to 1 with at most 9 decimals, such as 0.5".to_owned()
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quantiles_are_exact() {
        for (text, value) in [
            ("0", 0),
            ("1", 1_000_000_000),
            (".07", 70_000_000),
            ("0.1234567890", 123_456_789),
            (" 1.0", 1_000_000_000),
        ] {
            assert_eq!(parse_quantile(text), Ok(value));
        }
        for text in
            ["", ".", "1.1", "-0.5", "+.5", "50", "0.1234567891", "0.0000000001", "1e-1", "half"]
        {
            assert!(parse_quantile(text).is_err(), "{text}");
        }
    }
}
