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

/// `text` without the spaces and the invisible characters around it, which joining files, pasting and padding leave.
pub(crate) fn trimmed(text: &str) -> &str {
    text.trim_matches(|c: char| c.is_whitespace() || c == '\0' || is_invisible(c))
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

#[cfg(test)]
mod tests {
    use super::nfkc_casefold;

    /// The mappings are those of NFKC_CF in Unicode's DerivedNormalizationProps.txt.
    #[test]
    fn characters_fold_as_unicode_lists_them() {
        for (text, folded) in [
            ("\u{ad}\u{200c}\u{2066}\u{fe0f}\u{3164}\u{e0001}", ""),
            ("ẞ", "ss"),
            ("İ", "i\u{307}"),
            ("ς", "σ"),
            ("ᾈ", "ἀι"),
            ("㎒", "mhz"),
            ("Ａ\u{30a}", "å"),
        ] {
            assert_eq!(nfkc_casefold(text), folded, "{text}");
        }
    }
}
