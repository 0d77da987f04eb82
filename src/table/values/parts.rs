//! The parts of one number, once its decimal mark is known.

use super::fault::Fault;
use super::marks::DecimalMark;

/// A well-formed number. `whole` may still hold its thousands separators.
pub(super) struct Parts<'a> {
    pub(super) negative: bool,
    pub(super) whole: &'a str,
    pub(super) fraction: &'a str,
    pub(super) exponent: i32,
}

impl<'a> Parts<'a> {
    pub(super) fn split(text: &'a str, mark: DecimalMark, spaces_group: bool) -> Option<Self> {
        let (negative, text) = match text.strip_prefix(['-', '−']) {
            Some(rest) => (true, rest),
            None => (false, text.strip_prefix('+').unwrap_or(text)),
        };
        if text.starts_with(|c: char| c.is_ascii_alphabetic()) {
            return None;
        }
        let (mantissa, exponent) = match text.split_once(['e', 'E']) {
            Some((mantissa, exponent)) => (mantissa, exponent.parse().ok()?),
            None => (text, 0),
        };
        let (whole, fraction) = mantissa.split_once(mark.symbol()).unwrap_or((mantissa, ""));
        let grouped = match whole.chars().find(|c| !c.is_ascii_digit()) {
            None => true,
            Some(' ') => spaces_group && is_grouped(whole, ' '),
            Some(c @ ('\'' | '’' | '_' | '\u{a0}' | '\u{2009}' | '\u{202f}')) => {
                is_grouped(whole, c)
            }
            // Nobody separates thousands and writes an exponent, so 1.234e5 is not in doubt.
            Some(c) => c == mark.other().symbol() && mantissa == text && is_grouped(whole, c),
        };
        let has_digit = !whole.is_empty() || !fraction.is_empty();
        let parts = Self { negative, whole, fraction, exponent };
        (grouped && has_digit && all_digits(fraction)).then_some(parts)
    }

    /// The number times 10^decimals. If that is not whole, it may `round`: to the nearest, and at a tie to even.
    pub(super) fn scale(&self, decimals: u32, round: bool) -> Result<i128, Fault> {
        let digits = self.whole.bytes().chain(self.fraction.bytes()).filter(u8::is_ascii_digit);
        // Zeros at the end go into the exponent, so that any number of them fits.
        let zeros = digits.clone().rev().take_while(|&digit| digit == b'0').count();
        let significant = digits.clone().count() - zeros;
        if significant == 0 {
            return Ok(0);
        }
        let exponent = i64::from(self.exponent) + zeros as i64 - self.fraction.len() as i64;
        let shift = exponent + i64::from(decimals);
        if shift < 0 && !round {
            return Err(Fault::NeedsDecimals(exponent.unsigned_abs()));
        }
        let Ok(kept) = usize::try_from(significant as i64 + shift.min(0)) else { return Ok(0) };
        // The last significant digit is not 0, so a 5 is a tie only if it is that one.
        let rounds_up = |n: u128| match digits.clone().take(significant).nth(kept) {
            Some(b'5') => kept + 1 < significant || n % 2 == 1,
            next => next > Some(b'5'),
        };
        let magnitude = digits
            .clone()
            .take(kept)
            .try_fold(0u128, |n, digit| n.checked_mul(10)?.checked_add((digit - b'0').into()))
            .and_then(|n| n.checked_add(rounds_up(n).into()))
            .and_then(|n| n.checked_mul(10u128.checked_pow(shift.max(0).try_into().ok()?)?))
            .and_then(|n| i128::try_from(n).ok())
            .ok_or(Fault::TooLarge)?;
        Ok(if self.negative { -magnitude } else { magnitude })
    }
}

/// In threes, or as in India in twos before the last three.
fn is_grouped(whole: &str, separator: char) -> bool {
    let mut groups = whole.split(separator);
    let (first, last) = (groups.next().unwrap_or_default(), groups.next_back());
    let in_groups_of = |len| {
        (1..=len).contains(&first.len())
            && groups.clone().all(|group| group.len() == len && all_digits(group))
    };
    all_digits(first)
        && !first.starts_with('0')
        && last.is_none_or(|group| group.len() == 3 && all_digits(group))
        && (in_groups_of(3) || separator == ',' && in_groups_of(2))
}

fn all_digits(text: &str) -> bool {
    text.bytes().all(|b| b.is_ascii_digit())
}
