//! Values in hexadecimal. The least significant bit is the first wire.

/// The `width` bits of a number in hex, with or without `0x` and leading zeros.
///
/// The value may be a party's secret, so an error never quotes it.
pub fn parse_hex(text: &str, width: usize) -> Result<Vec<bool>, String> {
    let digits = text.strip_prefix("0x").or(text.strip_prefix("0X")).unwrap_or(text);
    if digits.is_empty() && width > 0 {
        return Err("the value has no hex digits".into());
    }
    if let Some(at) = digits.find(|digit: char| !digit.is_ascii_hexdigit()) {
        let position = text.len() - digits.len() + at + 1;
        return Err(format!("character {position} of the value is not a hex digit"));
    }
    let nibbles = digits.chars().rev().filter_map(|digit| digit.to_digit(16));
    let mut bits: Vec<_> =
        nibbles.flat_map(|nibble| (0..4).map(move |j| nibble >> j & 1 == 1)).collect();
    if let Some(excess) = bits.iter().skip(width).rposition(|bit| *bit) {
        let needed = width + excess + 1;
        return Err(format!("the value needs {needed} bits, but the input has {width}"));
    }
    bits.resize(width, false);
    Ok(bits)
}

/// The bits as a number in lower-case hex, with a digit for every four of them.
pub fn to_hex(bits: &[bool]) -> String {
    let digit = |nibble: &[bool]| {
        let value = nibble.iter().rev().fold(0, |value, bit| 2 * value + usize::from(*bit));
        char::from(b"0123456789abcdef"[value])
    };
    bits.chunks(4).rev().map(digit).collect()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::bristol::testing::seeded;

    #[test]
    fn bad_values_are_refused() {
        for (text, width, cause) in [
            ("20", 5, "the value needs 6 bits, but the input has 5"),
            ("1", 0, "the value needs 1 bits, but the input has 0"),
            ("0x", 8, "the value has no hex digits"),
            ("0x1g", 8, "character 4 of the value is not a hex digit"),
            ("é", 8, "character 1 of the value is not a hex digit"),
        ] {
            assert_eq!(parse_hex(text, width).unwrap_err(), cause);
        }
    }

    #[test]
    fn an_input_without_wires_takes_zero_or_nothing() {
        assert_eq!([parse_hex("", 0), parse_hex("0", 0)], [Ok(vec![]), Ok(vec![])]);
    }

    proptest! {
        #![proptest_config(seeded(200))]

        #[test]
        fn hex_matches_the_standard_library(value: u128, width in 1..=128usize) {
            let value = value >> (128 - width);
            let bits: Vec<_> = (0..width).map(|j| value >> j & 1 == 1).collect();
            for text in [format!("{value:x}"), format!("{value:#040X}")] {
                assert_eq!(parse_hex(&text, width).unwrap(), bits);
            }
            assert_eq!(to_hex(&bits), format!("{value:0digits$x}", digits = width.div_ceil(4)));
        }
    }
}
