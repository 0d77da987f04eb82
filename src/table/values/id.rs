//! Ids as people write them, brought into one spelling so that equal ones have equal bytes.

use unicode_normalization::UnicodeNormalization;

use super::number::is_missing;
use crate::rows::EXACT;

/// The digits of an international phone number, by E.164.
const PHONE_DIGITS: std::ops::RangeInclusive<usize> = 7..=15;

/// What does not count when two ids are compared.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum IdForm {
    /// Letter case, outer spaces and Unicode form.
    #[default]
    Text,
    /// Nothing.
    Exact,
    /// How a number is written: `007` is `7.0`.
    Number,
    /// As for text. It must look like an email address.
    Email,
    /// All but the digits after its `+`.
    Phone,
}

impl IdForm {
    pub(crate) const ALL: [Self; 5] =
        [Self::Text, Self::Exact, Self::Number, Self::Email, Self::Phone];

    /// Its name in `--id-form`, and in the settings that the sides compare.
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Text => "text",
            Self::Exact => EXACT,
            Self::Number => "number",
            Self::Email => "email",
            Self::Phone => "phone",
        }
    }

    #[cfg(feature = "python")]
    pub(crate) fn parse(name: &str) -> Result<Self, String> {
        let found = Self::ALL.into_iter().find(|form| form.name() == name);
        found.ok_or_else(|| format!("expected one of {}", Self::ALL.map(Self::name).join(", ")))
    }

    /// The one spelling of the id in `cell`, which is empty if it has none. The error is the end of a sentence about the cell.
    pub(crate) fn spell(self, cell: &str) -> Result<String, &'static str> {
        let text = cell.trim_matches(|c: char| c.is_whitespace() || is_invisible(c));
        match self {
            Self::Exact => Ok(cell.to_owned()),
            _ if is_rounded_by_spreadsheet(text) => Err(
                "is a long number that a spreadsheet has rounded; export the ids again, from a column of text",
            ),
            Self::Text => Ok(caseless(text)),
            _ if is_missing(text) => Ok(String::new()),
            Self::Number => typed_number(&caseless(text)),
            Self::Email => Some(caseless(text))
                .filter(|text| is_email(text))
                .ok_or("does not look like an email address; correct it, or empty the cell"),
            Self::Phone => phone(&caseless(text)).ok_or(
                "is no phone number with its country code; write it like +44 20 7946 0958, or empty the cell",
            ),
        }
    }
}

/// Whether `c` is a byte-order mark, a soft hyphen, a space of no width or a mark of text direction.
pub(crate) fn is_invisible(c: char) -> bool {
    matches!(
        c,
        '\u{feff}' | '\u{ad}' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{2060}' | '\u{202a}'
            ..='\u{202e}'
    )
}

/// A number in plain digits, without the zeros that do not change it, if `text` is one.
pub(crate) fn plain_number(text: &str) -> Option<String> {
    let digits = text.strip_prefix(['+', '-']).unwrap_or(text);
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
    if whole.is_empty() || !whole.bytes().chain(fraction.bytes()).all(|it| it.is_ascii_digit()) {
        return None;
    }
    let (whole, fraction) = (whole.trim_start_matches('0'), fraction.trim_end_matches('0'));
    let is_negative = text.starts_with('-') && whole.len() + fraction.len() > 0;
    let mark = |is_there: bool, mark: &'static str| if is_there { mark } else { "" };
    let parts = [
        mark(is_negative, "-"),
        mark(whole.is_empty(), "0"),
        whole,
        mark(!fraction.is_empty(), "."),
    ];
    Some(parts.concat() + fraction)
}

/// `text` in Unicode's compatibility form, and in lower case.
fn caseless(text: &str) -> String {
    if text.is_ascii() {
        return text.to_ascii_lowercase();
    }
    let lower = String::from_iter(text.nfkc().filter(|c| !is_invisible(*c))).to_lowercase();
    // By way of upper case, so that "Größe" meets "GRÖSSE". That would make an i of Turkish's other letter ı.
    let parts = Vec::from_iter(lower.split('ı').map(|part| part.to_uppercase().to_lowercase()));
    parts.join("ı").nfkc().collect()
}

fn typed_number(text: &str) -> Result<String, &'static str> {
    let may_have_thousands = text.split_once('.').is_some_and(|(whole, fraction)| {
        (1..=3).contains(&whole.len()) && !whole.starts_with('0') && fraction.len() == 3
    });
    plain_number(text).filter(|_| !may_have_thousands).ok_or(
        "is no number in plain digits, without marks between its thousands; correct it, or give both sides --id-form text",
    )
}

/// Whether `text` is like `1.23457E+15`, as a spreadsheet saves a long number.
fn is_rounded_by_spreadsheet(text: &str) -> bool {
    let are_digits = |text: &str| !text.is_empty() && text.bytes().all(|it| it.is_ascii_digit());
    text.split_once("E+").is_some_and(|(mantissa, exponent)| {
        let (whole, fraction) = mantissa.split_once(['.', ',']).unwrap_or((mantissa, "0"));
        whole.len() == 1
            && exponent.len() == 2
            && [whole, fraction, exponent].into_iter().all(are_digits)
    })
}

fn is_email(text: &str) -> bool {
    let is_plain = !text.contains(|c: char| c.is_whitespace() || "<>,;".contains(c));
    text.split_once('@').is_some_and(|(name, host)| {
        let has_labels = host.contains('.') && !host.split('.').any(str::is_empty);
        is_plain && !name.is_empty() && !host.contains('@') && has_labels
    })
}

/// A `(0)` after the country code is dialled only from inside that country.
fn phone(text: &str) -> Option<String> {
    let rest = text.strip_prefix('+').or(text.strip_prefix("(+"))?.replacen("(0)", "", 1);
    let is_spacing = |c: &char| c.is_whitespace() || "-./()\u{2010}\u{2013}".contains(*c);
    let digits = String::from_iter(rest.chars().filter(|c| !is_spacing(c)));
    let is_number = digits.bytes().all(|it| it.is_ascii_digit()) && !digits.starts_with('0');
    (is_number && PHONE_DIGITS.contains(&digits.len())).then(|| format!("+{digits}"))
}

#[cfg(test)]
mod tests {
    use super::IdForm::{self, Email, Exact, Number, Phone, Text};

    #[test]
    fn each_form_has_one_spelling_for_equal_ids() {
        for (form, cells, spelling) in [
            (Text, &["AB 12c", " ab 12C\u{a0}", "\u{feff}ＡＢ 12c"][..], "ab 12c"),
            (Text, &["Größe", "GRÖSSE", "Gro\u{308}sse"], "grösse"),
            (Text, &["007"], "007"),
            (Text, &["ılık"], "ılık"),
            (Text, &["", "  "], ""),
            (Number, &["", "NA", "null", "#N/A"], ""),
            (Exact, &[" NA"], " NA"),
            (Number, &["7", "007", "7.0", "+7.00", "７"], "7"),
            (Number, &["0", "-0.0", "000"], "0"),
            (Number, &["-012.50"], "-12.5"),
            (
                Number,
                &["0123456789012345678901234567890123456789012"],
                "123456789012345678901234567890123456789012",
            ),
            (Email, &["Ann.Lee@Example.org", " ann.lee@example.ORG "], "ann.lee@example.org"),
            (
                Phone,
                &["+44 20 7946 0958", "+44 (0)20-7946-0958", "(+44) 20.7946.0958"],
                "+442079460958",
            ),
        ] {
            for cell in cells {
                assert_eq!(form.spell(cell).as_deref(), Ok(spelling), "{cell:?} as {form:?}");
            }
        }
    }

    #[test]
    fn what_is_not_of_its_form_is_refused() {
        let refused: [(IdForm, &[&str]); 4] = [
            (Text, &["1.23457E+15", "4E+12", "1,2E+11"]),
            (Number, &["7a", "1,234", "1.234", "1 234", "1e3", ".5", "--1"]),
            (Email, &["ann", "ann@host", "@a.org", "a@b@c.org", "Ann <a@b.org>", "a@b..org"]),
            (Phone, &["020 7946 0958", "442079460958", "+44 20 CALL", "+123", "+0044207946095"]),
        ];
        for (form, cells) in refused {
            cells
                .iter()
                .for_each(|cell| assert!(form.spell(cell).is_err(), "{cell:?} as {form:?}"));
        }
    }
}
