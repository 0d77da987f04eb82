//! The fraction of a quantile, as it is typed.

use obsort_engine::limits::BILLION;

use super::number::parse_bound;

/// A decimal from 0 to 1, exactly, in billionths.
pub(crate) fn parse_quantile(text: &str) -> Result<u32, String> {
    let value = parse_bound(text.trim(), 9).ok().and_then(|value| u32::try_from(value).ok());
    let value = value.filter(|value| u64::from(*value) <= BILLION);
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
            ("5e-1", 500_000_000),
        ] {
            assert_eq!(parse_quantile(text), Ok(value));
        }
        for text in ["", ".", "1.1", "-0.5", "50", "0.1234567891", "0.0000000001", "half"] {
            assert!(parse_quantile(text).is_err(), "{text}");
        }
    }
}
