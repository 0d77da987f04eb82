//! A schema as the labels that the two sides compare and that a share file holds, and back.

use super::error::Error;
use super::escape::csv_cell;
use super::range::{Form, KeyRange};
use super::record::Record;
use super::schema::{KeyOptions, Schema};
use crate::data::{
    CARRIED_COLUMNS, CARRIED_HEADER, DECIMALS, KEY_COLUMNS, KEY_FORM, KEY_LEVELS, KEY_RANGE,
    Labels, fold,
};

const KEY_HEADER: &str = "key header";
const TYPED_LEVELS: &str = "typed levels";

impl Schema {
    /// Rebuilds a schema from the untrusted labels of a share file.
    pub(crate) fn from_labels(
        settings: &[(String, String)],
        notes: &[(String, String)],
        key_bits: usize,
    ) -> Result<Self, Error> {
        let damaged = |cause: String| {
            Error::new(format!("its description of the rows is unusable ({cause}); make it again"))
        };
        let setting = |name| label(settings, name).ok_or_else(|| damaged(format!("bad {name}")));
        let (mut ranges, keys, forms) =
            (setting(KEY_RANGE)?, setting(KEY_COLUMNS)?, setting(KEY_FORM)?);
        for (range, dates) in ranges.iter_mut().zip(&forms).filter(|(_, form)| form.contains(".."))
        {
            range.clone_from(dates);
        }
        let levels = as_typed(setting(KEY_LEVELS)?, label(notes, TYPED_LEVELS));
        let (float, levels) = (forms == ["float"], (forms == ["levels"]).then_some(levels));
        let carry = as_typed(setting(CARRIED_COLUMNS)?, label(notes, CARRIED_HEADER));
        let columns = match label(notes, KEY_HEADER) {
            _ if ranges.len() > 1 => as_typed(keys, label(notes, KEY_HEADER)),
            Some(name) if name.len() == 1 && !name[0].trim().is_empty() => name,
            _ if carry.is_empty() => Vec::new(),
            _ => vec!["key".to_owned()],
        };
        let decimals: Result<_, _> = setting(DECIMALS)?.iter().map(|d| d.parse()).collect();
        let decimals = decimals.map_err(|_| damaged(format!("bad {DECIMALS}")))?;
        let bare = ranges.is_empty().then_some(key_bits);
        ranges.retain(|_| !float && levels.is_none());
        let options =
            KeyOptions { key_bits: bare, ranges, decimals, float, levels, columns, carry };
        let schema = Self::new(&options).map_err(|error| damaged(error.to_string()))?;
        match schema.key_bits() {
            bits if bits == key_bits => Ok(schema),
            bits => Err(damaged(format!("a range of {bits} bits for keys of {key_bits}"))),
        }
    }

    /// How rows with these labels are written.
    pub(crate) fn of(labels: &Labels, key_bits: usize) -> Result<Self, Error> {
        Ok(Self::from_labels(&labels.settings, &labels.notes, key_bits)?
            .grouped(labels.groups.clone()))
    }

    pub(crate) fn labels(&self) -> Labels {
        Labels { settings: self.settings(), notes: self.notes(), groups: self.groups.clone() }
    }

    /// What both sides must have equal. A lone key column's name is not among them: two
    /// organisations may call it differently, and one may bring a list.
    pub(crate) fn settings(&self) -> Vec<(String, String)> {
        let mut settings = Vec::new();
        if self.key_columns() > 1 {
            settings.push(labelled(KEY_COLUMNS, self.names.iter().map(|name| fold(name))));
        }
        if self.ranges.iter().any(|range| range.decimals > 0) {
            settings.push(labelled(DECIMALS, self.ranges.iter().map(|r| r.decimals.to_string())));
        }
        if self.ranges.iter().any(|range| range.form != Form::Number) {
            settings.push(labelled(KEY_FORM, self.ranges.iter().map(KeyRange::form_label)));
        }
        if !self.levels().is_empty() {
            settings.push(labelled(KEY_LEVELS, self.levels().iter().map(|level| fold(level))));
        }
        settings.push(labelled(KEY_RANGE, self.ranges.iter().map(KeyRange::label)));
        if self.has_payload() {
            settings.push(labelled(CARRIED_COLUMNS, self.carried.iter().map(|name| fold(name))));
        }
        settings
    }

    /// What output needs besides the settings, and the sides may differ in.
    pub(crate) fn notes(&self) -> Vec<(String, String)> {
        [
            (KEY_HEADER, &self.names[..]),
            (CARRIED_HEADER, &self.carried),
            (TYPED_LEVELS, self.levels()),
        ]
        .into_iter()
        .filter(|(_, names)| !names.is_empty())
        .map(|(label, names)| labelled(label, names.iter().cloned()))
        .collect()
    }

    fn levels(&self) -> &[String] {
        if let Form::Level(levels) = &self.ranges[0].form { &levels.values } else { &[] }
    }
}

/// A label's value is a row of CSV, since a name may hold a comma.
fn labelled(name: &str, items: impl Iterator<Item = String>) -> (String, String) {
    let cells: Vec<String> = items.map(|item| csv_cell(&item).into_owned()).collect();
    (name.to_owned(), cells.join(", "))
}

/// The items of a label: none if it is absent, and `None` if it is malformed.
fn label(labels: &[(String, String)], name: &str) -> Option<Vec<String>> {
    let Some((_, value)) = labels.iter().find(|(label, _)| label == name) else {
        return Some(Vec::new());
    };
    let mut record = Record::default();
    let extent = record.split(value, true, Some(b','), 1).ok()??;
    (extent.bytes == value.len()).then(|| record.cells().map(str::to_owned).collect())
}

/// The spelling from the notes, as long as it names the columns that both sides agreed on.
fn as_typed(agreed: Vec<String>, typed: Option<Vec<String>>) -> Vec<String> {
    let same = |typed: &Vec<String>| typed.iter().map(|n| fold(n)).eq(agreed.iter().cloned());
    typed.filter(same).unwrap_or(agreed)
}
