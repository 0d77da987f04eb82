//! What a cell's number format says of the meaning of its number.

use crate::table::values::money::unit;

/// Formats with lower numbers are built in, and take their currency from the reader's system.
const FIRST_CUSTOM_FORMAT: u32 = 164;
/// The built-in formats `0%` and `0.00%`, whose codes a workbook need not have.
const PERCENT_FORMATS: [u32; 2] = [9, 10];

/// How a cell is shown.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) enum Shown {
    #[default]
    Plainly,
    AsPercentage,
    /// With this currency sign or code.
    AsMoney(Box<str>),
    /// With a day or a year.
    AsDate,
    /// With hours, minutes or seconds, and no date.
    AsClock {
        with_seconds: bool,
    },
    /// It is a formula that may never have been worked out, so what it shows is no value.
    Unworked,
}

impl Shown {
    /// By the `number` of one of Excel's formats, and its `code`.
    pub(super) fn by_format(number: Option<u32>, code: &str) -> Self {
        match (Self::by_code(code), number) {
            (_, Some(number)) if PERCENT_FORMATS.contains(&number) => Self::AsPercentage,
            (Self::AsMoney(_), Some(..FIRST_CUSTOM_FORMAT)) => Self::Plainly,
            (shown, _) => shown,
        }
    }

    /// By a format `code` such as `0.0%` or `[h]:mm`. Only its first section counts, which is for positive numbers.
    pub(super) fn by_code(code: &str) -> Self {
        let (mut symbols, mut literal, mut rest) = (String::new(), String::new(), code.chars());
        while let Some(c) = rest.next() {
            match c {
                ';' => break,
                '"' => literal.extend(rest.by_ref().take_while(|c| *c != '"')),
                '\\' => literal.extend(rest.next()),
                // These pad with the width of the next character, or with repeats of it.
                '_' | '*' => drop(rest.next()),
                '[' => {
                    let inside: String = rest.by_ref().take_while(|c| *c != ']').collect();
                    match inside.strip_prefix('$') {
                        Some(money) => literal += money.split('-').next().unwrap_or_default(),
                        None if inside.chars().all(|c| "hmsHMS".contains(c)) => symbols += &inside,
                        None => {}
                    }
                }
                _ if c == '$' || !c.is_ascii() => literal.push(c),
                _ => symbols.push(c),
            }
        }
        let (symbols, literal) = (symbols.to_ascii_lowercase(), literal.trim());
        match unit(literal) {
            _ if symbols.contains('%') => Self::AsPercentage,
            _ if symbols.contains(['y', 'd']) => Self::AsDate,
            _ if symbols.contains(['h', 's']) => {
                Self::AsClock { with_seconds: symbols.contains('s') }
            }
            Some(_) => Self::AsMoney(literal.into()),
            None => Self::Plainly,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Shown::{self, AsClock, AsDate, AsMoney, AsPercentage, Plainly};

    #[test]
    fn only_symbols_outside_quotes_and_brackets_count() {
        for (code, shown) in [
            ("General", Plainly),
            ("0.0%;[Red]-0.0%", AsPercentage),
            ("0\"%\"", AsMoney("%".into())),
            ("0 \"days\"", Plainly),
            ("[Red]#,##0_%", Plainly),
            ("#,##0.00\\ [$€-407]", AsMoney("€".into())),
            ("\"$\"#,##0", AsMoney("$".into())),
            ("[$-409]d-mmm-yy", AsDate),
            ("[h]:mm", AsClock { with_seconds: false }),
            ("mm:ss", AsClock { with_seconds: true }),
        ] {
            assert_eq!(Shown::by_code(code), shown, "{code}");
        }
    }
}
