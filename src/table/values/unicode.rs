//! Unicode's rules for text that looks the same and is typed differently.

use std::sync::LazyLock;

use caseless::Caseless;
use regex_syntax::hir::{Class, ClassUnicode, HirKind};
use unicode_normalization::UnicodeNormalization;

static DEFAULT_IGNORABLE: LazyLock<ClassUnicode> = LazyLock::new(|| {
    match regex_syntax::parse(r"\p{Default_Ignorable_Code_Point}").map(|class| class.into_kind()) {
        Ok(HirKind::Class(Class::Unicode(class))) => class,
        _ => unreachable!("a property is a class of characters"),
    }
});

/// Whether `c` shows nothing, as byte-order marks, joiners, variation selectors and marks of text direction do.
pub(crate) fn is_invisible(c: char) -> bool {
    !c.is_ascii()
        && DEFAULT_IGNORABLE.ranges().iter().any(|it| (it.start()..=it.end()).contains(&c))
}

/// `text` without the spaces and the invisible characters around it, which joining files and pasting leave.
pub(crate) fn trimmed(text: &str) -> &str {
    text.trim_matches(|c: char| c.is_whitespace() || is_invisible(c))
}

/// `text` without letter case, compatibility forms and invisible characters: Unicode's NFKC_Casefold.
pub(crate) fn nfkc_casefold(text: &str) -> String {
    if text.is_ascii() {
        return text.to_ascii_lowercase();
    }
    // Normalising can give capitals, as it does for ㎒, so the Standard's section 3.13 folds twice.
    let folded = text.nfd().default_case_fold().nfkd().default_case_fold();
    folded.filter(|c| !is_invisible(*c)).nfkc().collect()
}
