//! Settings: what two sides, or two shares, must have equal.
//!
//! They travel as text, so that a difference can be shown to a person. That text is part of the protocol.
//! Each value is therefore written out by hand and never by `Debug`, and `engine/src/tests/wire.rs` pins it.

use std::collections::{HashMap, HashSet};

use ring::digest::{SHA256, digest};
use serde::{Deserialize, Serialize};

use crate::text::hex;

/// What a difference has in place of a value that one of the two lacks.
pub const NOT_SET: &str = "not set";

/// Names with their values, in order.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Settings(Vec<(String, String)>);

impl Settings {
    /// A single setting.
    pub fn of(name: &str, value: impl ToString) -> Self {
        Self::default().with(name, value)
    }

    /// These settings and one more.
    pub fn with(self, name: &str, value: impl ToString) -> Self {
        self.with_some(name, Some(value))
    }

    /// These settings, and one more if there is a `value`.
    pub fn with_some(mut self, name: &str, value: Option<impl ToString>) -> Self {
        self.0.extend(value.map(|value| (name.to_owned(), value.to_string())));
        self
    }

    /// These settings, and one more that is `on` or `off`.
    pub fn with_switch(self, name: &str, is_on: bool) -> Self {
        self.with(name, if is_on { "on" } else { "off" })
    }

    /// These settings and then `more`.
    pub fn and(mut self, more: Self) -> Self {
        self.0.extend(more.0);
        self
    }

    pub fn get(&self, name: &str) -> Option<&str> {
        self.iter().find(|(known, _)| *known == name).map(|(_, value)| value)
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = (&str, &str)> {
        self.0.iter().map(|(name, value)| (name.as_str(), value.as_str()))
    }

    /// Each name whose values differ, with the value here and then the value in `other`. Of two settings
    /// with one name the first counts, so that a later one cannot hide a difference.
    pub fn differences<'a>(&'a self, other: &'a Self) -> Vec<[&'a str; 3]> {
        let by_name =
            [self, other].map(|settings| HashMap::<_, _>::from_iter(settings.iter().rev()));
        let (names, mut seen) = (self.iter().chain(other.iter()).map(|it| it.0), HashSet::new());
        let rows = names.filter(|name| seen.insert(*name)).filter_map(|name| {
            let [ours, theirs] = [0, 1].map(|side| by_name[side].get(name).copied());
            (ours != theirs).then(|| [name, ours.unwrap_or(NOT_SET), theirs.unwrap_or(NOT_SET)])
        });
        rows.collect()
    }
}

/// The value of a setting, with a hash in place of its end if it is long.
pub fn abridged(text: String) -> String {
    let Some((end, _)) = text.char_indices().nth(120).filter(|_| text.len() > 200) else {
        return text;
    };
    format!("{}... (hash {})", &text[..end], hex(digest(&SHA256, text.as_bytes()).as_ref()))
}

#[cfg(test)]
mod tests {
    use super::Settings;

    #[test]
    fn a_later_setting_of_the_same_name_hides_no_difference() {
        let ours = Settings::of("order", "descending").with("order", "x").with("carry", "not set");
        let theirs = Settings::of("order", "ascending").with("order", "x");
        let expected = [["order", "descending", "ascending"], ["carry", "not set", "not set"]];
        assert_eq!(ours.differences(&theirs), expected);
    }
}
