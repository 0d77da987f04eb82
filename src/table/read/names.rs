//! Matching a name in a file with one in a flag, however each was typed.

use obsort_engine::text::fold;

use crate::table::values::unicode::nfkc_casefold;

/// A name without what [`fold`] drops, and without what only keyboards and systems vary: full-width letters,
/// accents that are characters of their own, kinds of dash and apostrophe, invisible characters, and a full
/// stop at the end.
pub(super) fn loosely(name: &str) -> String {
    let name = name.strip_suffix('.').filter(|rest| !rest.is_empty()).unwrap_or(name);
    if name.is_ascii() {
        return fold(name);
    }
    let folded = nfkc_casefold(name);
    let plain = folded.chars().map(|c| match c {
        '‘' | '’' | 'ʼ' => '\'',
        '\u{2010}'..='\u{2015}' | '−' => '-',
        _ => c,
    });
    fold(&plain.collect::<String>())
}

/// The column, from 0, that a name like `#3` picks by its place.
pub(super) fn place_in(name: &str) -> Option<usize> {
    let digits =
        name.strip_prefix('#').filter(|it| it.bytes().all(|byte| byte.is_ascii_digit()))?;
    digits.parse::<usize>().ok()?.checked_sub(1)
}
