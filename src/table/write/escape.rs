//! Keeps text that the other side wrote from acting on a spreadsheet or a terminal.

use std::borrow::Cow;

use obsort_engine::text::{csv_cell, is_control, printable};

/// How carried text is written.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Style {
    /// Leave cells that a spreadsheet would run as they are.
    pub(crate) raw: bool,
    /// The output is a terminal, so control characters are spelled out, raw or not.
    pub(crate) terminal: bool,
}

/// How many cells were changed on the way out.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Escaped {
    /// Cells that got an apostrophe in front.
    pub(crate) formulas: usize,
    /// Cells whose control characters were spelled out.
    pub(crate) controls: usize,
}

/// Appends one CSV cell, made harmless as `style` asks.
pub(crate) fn push_cell(out: &mut Vec<u8>, cell: &str, style: Style, escaped: &mut Escaped) {
    let mut cell = Cow::Borrowed(cell);
    if !style.raw && is_formula(&cell) {
        cell = format!("'{cell}").into();
        escaped.formulas += 1;
    }
    if style.terminal && cell.contains(is_control) {
        cell = printable(&cell).into();
        escaped.controls += 1;
    }
    out.extend_from_slice(csv_cell(&cell).as_bytes());
}

fn is_formula(cell: &str) -> bool {
    // Importers drop leading blanks and control characters before they look for a formula, and
    // East Asian ones take the full-width signs for the ASCII ones.
    let cell = cell.trim_start_matches(|c: char| c.is_whitespace() || is_control(c));
    match cell.strip_prefix(['+', '-']) {
        Some(rest) => !is_inert(rest),
        None => cell.starts_with(['=', '@', '＝', '＠', '＋', '－']),
    }
}

/// Whether what follows a sign is a plain number, or nothing, as in a dash for "none".
fn is_inert(rest: &str) -> bool {
    let rest = rest.trim_end();
    let (mantissa, exponent) = rest.split_once(['e', 'E']).unwrap_or((rest, "0"));
    let exponent = exponent.strip_prefix(['+', '-']).unwrap_or(exponent);
    let is_number = mantissa.bytes().all(|b| matches!(b, b'0'..=b'9' | b'.' | b','))
        && mantissa.bytes().any(|b| b.is_ascii_digit())
        && !exponent.is_empty()
        && exponent.bytes().all(|b| b.is_ascii_digit());
    rest.is_empty() || is_number
}

#[cfg(test)]
mod tests {
    use super::*;

    fn written(cell: &str, raw: bool, terminal: bool) -> (String, usize, usize) {
        let (mut out, mut escaped) = (Vec::new(), Escaped::default());
        push_cell(&mut out, cell, Style { raw, terminal }, &mut escaped);
        (String::from_utf8(out).unwrap(), escaped.formulas, escaped.controls)
    }

    #[test]
    fn formulas_get_an_apostrophe_unless_raw() {
        for cell in ["=1+1", "@SUM(A1)", "+A1", "-2+3", "-e1", "-1e", "＝1", "\0=1"] {
            assert_eq!(written(cell, false, false), (format!("'{cell}"), 1, 0));
            assert_eq!(written(cell, true, false), (cell.to_owned(), 0, 0));
        }
        assert_eq!(written("\t =1", false, false), ("\"'\t =1\"".to_owned(), 1, 0));
    }

    #[test]
    fn signed_numbers_are_not_formulas() {
        for cell in ["-5", "+5", "-0.25", "-1.5e-3", "-", "a=b", ""] {
            assert_eq!(written(cell, false, false), (cell.to_owned(), 0, 0));
        }
    }

    #[test]
    fn control_characters_reach_files_but_not_terminals() {
        let cell = "é\x1b[2J\u{9b}\u{202e}\x7f";
        assert_eq!(written(cell, false, false), (cell.to_owned(), 0, 0));
        for raw in [false, true] {
            let shown = r"é\u{1b}[2J\u{9b}\u{202e}\u{7f}";
            assert_eq!(written(cell, raw, true), (shown.to_owned(), 0, 1));
        }
    }
}
