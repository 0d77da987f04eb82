//! Decimal digits to and from integers, eight at a time in a 64-bit word.
//!
//! A loop over single digits mispredicts its exit once a line, which costs more than all the rest
//! of reading or writing a list.

use crate::limits::BILLION;
use crate::rows::Figure;

const ZEROS: u64 = u64::from_le_bytes([b'0'; 8]);
const EIGHT_DIGITS: u64 = 100_000_000;

/// The powers of ten that fit in 64 bits.
pub(crate) const POWERS: [u64; 20] = {
    let mut powers = [1; 20];
    let mut i = 1;
    while i < powers.len() {
        powers[i] = powers[i - 1] * 10;
        i += 1;
    }
    powers
};

/// The four digits of each number below 10^4, one a byte, the most significant in the lowest byte.
static FOUR_DIGITS: [u32; 10_000] = {
    let mut table = [0; 10_000];
    let mut i = 0;
    while i < 10_000 {
        table[i as usize] = (i / 1000) | (i / 100 % 10) << 8 | (i / 10 % 10) << 16 | (i % 10) << 24;
        i += 1;
    }
    table
};

/// The value of the first `len` bytes of `text`. `None` unless they are 1 to 20 digits that fit in
/// 64 bits, and `text` is long enough to load a whole word.
#[inline(always)]
pub(crate) fn parse(text: &[u8], len: usize) -> Option<u64> {
    match len {
        1..=8 => parse_word(text, 0, len),
        9..=16 => {
            Some(parse_word(text, 0, len - 8)? * EIGHT_DIGITS + parse_word(text, len - 8, 8)?)
        }
        17..=20 => {
            let low = parse_word(text, len - 16, 8)? * EIGHT_DIGITS + parse_word(text, len - 8, 8)?;
            parse_word(text, 0, len - 16)?.checked_mul(POWERS[16])?.checked_add(low)
        }
        _ => None,
    }
}

#[inline(always)]
fn parse_word(text: &[u8], from: usize, len: usize) -> Option<u64> {
    let bytes = *text.get(from..)?.first_chunk()?;
    let ones = (u64::from_le_bytes(bytes) ^ ZEROS) << (64 - 8 * len);
    // Adding 0x76 sets the top bit of a byte above 9.
    if (ones.wrapping_add(0x7676_7676_7676_7676) | ones) & 0x8080_8080_8080_8080 != 0 {
        return None;
    }
    // Each product adds every lane, times its weight, to the next one.
    let twos = (ones.wrapping_mul(10 << 8 | 1) >> 8) & 0x00ff_00ff_00ff_00ff;
    let fours = (twos.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_ffff_0000_ffff;
    Some(fours.wrapping_mul(10_000 << 32 | 1) >> 32)
}

/// Appends `value / 10^decimals` with exactly `decimals` digits after the point.
#[inline(always)]
pub(crate) fn push_decimal(out: &mut Vec<u8>, value: i128, decimals: u32) {
    if value < 0 {
        out.push(b'-');
    }
    let start = out.len();
    match u64::try_from(value.unsigned_abs()) {
        Ok(magnitude) => push_whole(out, magnitude),
        Err(_) => out.extend_from_slice(value.unsigned_abs().to_string().as_bytes()),
    }
    if decimals > 0 {
        insert_point(out, start, decimals as usize);
    }
}

/// [`push_decimal`] with at least so many `more` digits, and as many as make the figure exact.
pub(crate) fn push_figure(out: &mut Vec<u8>, figure: Figure, decimals: u32, more: usize) {
    let Figure { mut whole, mut billionths } = figure;
    // The two parts are written apart, since together they may not fit in one number.
    if whole < 0 && billionths > 0 {
        out.push(b'-');
        (whole, billionths) = (-(whole + 1), BILLION - billionths);
    }
    push_decimal(out, whole, decimals);
    if billionths == 0 && more == 0 {
        return;
    }
    let digits = format!("{billionths:09}");
    let digits = &digits[..digits.trim_end_matches('0').len().max(more)];
    if decimals == 0 && !digits.is_empty() {
        out.push(b'.');
    }
    out.extend_from_slice(digits.as_bytes());
}

fn insert_point(out: &mut Vec<u8>, start: usize, decimals: usize) {
    while out.len() - start <= decimals {
        out.insert(start, b'0');
    }
    out.insert(out.len() - decimals, b'.');
}

#[inline(always)]
fn push_whole(out: &mut Vec<u8>, value: u64) {
    if value < EIGHT_DIGITS {
        return push_unpadded(out, value);
    }
    let high = value / EIGHT_DIGITS;
    if high < EIGHT_DIGITS {
        push_unpadded(out, high);
    } else {
        push_unpadded(out, high / EIGHT_DIGITS);
        out.extend_from_slice(&(spread(high % EIGHT_DIGITS) | ZEROS).to_le_bytes());
    }
    out.extend_from_slice(&(spread(value % EIGHT_DIGITS) | ZEROS).to_le_bytes());
}

#[inline(always)]
fn push_unpadded(out: &mut Vec<u8>, value: u64) {
    let digits = spread(value);
    let padding = (digits | 1 << 56).trailing_zeros() / 8;
    // A store of fixed size and a cut are cheaper than a copy of variable size.
    out.extend_from_slice(&((digits | ZEROS) >> (8 * padding)).to_le_bytes());
    out.truncate(out.len() - padding as usize);
}

/// The eight digits of `value < 10^8`, one a byte, the most significant in the lowest byte.
#[inline(always)]
fn spread(value: u64) -> u64 {
    let four = |value: u32| u64::from(FOUR_DIGITS[value as usize]);
    four(value as u32 / 10_000) | four(value as u32 % 10_000) << 32
}

#[cfg(test)]
mod tests {
    use super::*;

    fn decimal(value: i128, decimals: u32) -> String {
        let mut out = Vec::new();
        push_decimal(&mut out, value, decimals);
        String::from_utf8(out).unwrap()
    }

    #[test]
    fn digits_agree_with_the_standard_library() {
        let edges = POWERS.into_iter().flat_map(|power| [power - 1, power, power + 1]);
        let scattered = (0..20_000u64).map(|i| i.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (i % 64));
        for value in (0..20_000).chain(edges).chain(scattered).chain([u64::MAX]) {
            let text = value.to_string();
            assert_eq!(decimal(value.into(), 0), text);
            assert_eq!(parse(format!("{text}1234567").as_bytes(), text.len()), Some(value));
        }
    }

    #[test]
    fn any_other_byte_anywhere_is_refused() {
        for byte in (0..=255u8).filter(|b| !b.is_ascii_digit()) {
            for at in 0..20 {
                let mut text = [b'1'; 20];
                text[at] = byte;
                assert!((at + 1..=20).all(|len| parse(&text, len).is_none()));
            }
        }
        assert_eq!(parse(b"18446744073709551616", 20), None);
    }

    #[test]
    fn the_point_goes_in_with_leading_zeros() {
        assert_eq!(decimal(-5, 3), "-0.005");
        assert_eq!(decimal(0, 1), "0.0");
        assert_eq!(decimal(1250, 2), "12.50");
        assert_eq!(decimal(i128::MIN, 0), i128::MIN.to_string());
    }
}
