//! A schema as the text that a share file holds, and back.

use serde::{Deserialize, Serialize};

use crate::limits::{MAX_KEY_BITS, MAX_PAYLOAD_BYTES};
use crate::rows::{DAY, Form, KeyType, MAX_BOUND, MAX_DECIMALS, MINUTE, Schema};
use crate::settings::Settings;
use crate::text::{csv_cell, fold, listed};

/// The names of the settings. Each value but the unit is a row of CSV, with a cell for each column or word.
const KEY_COLUMNS: &str = "key columns";
const DECIMALS: &str = "decimals";
const KEY_FORM: &str = "key form";
const KEY_LEVELS: &str = "key levels";
const KEY_RANGE: &str = "key range";
const UNIT: &str = "unit";
const CARRIED_COLUMNS: &str = "carried columns";
const CARRIED_BYTES: &str = "carried bytes";
const KEYLESS: &str = "keyless";
/// The names of the notes. The first three keep the spelling of what the settings have folded.
const KEY_HEADER: &str = "key header";
const CARRIED_HEADER: &str = "carried header";
const TYPED_LEVELS: &str = "typed levels";
const RANKS: &str = "ranks";
/// This one has two cells for each column that showed a currency: its name, and the codes.
const CURRENCIES: &str = "currencies";

/// A schema without its groups.
#[derive(Serialize, Deserialize)]
pub(crate) struct Labels {
    /// What both sides must have equal.
    pub(crate) settings: Settings,
    /// What the sides need not have equal.
    pub(crate) notes: Settings,
}

impl Schema {
    /// What both sides must have equal of the keys and the carried columns. A lone key column's name is not
    /// among it: two organisations may call it differently, and one may bring a list.
    pub(crate) fn column_labels(&self) -> Settings {
        let each_key = |text: fn(&KeyType) -> String| row(self.keys.iter().map(text));
        let folded = |names: &[String]| row(names.iter().map(|name| fold(name)));
        let form = |key: &KeyType| match &key.form {
            Form::Number => "number".to_owned(),
            Form::Time { ends, .. } => ends.clone(),
            Form::Duration { unit: MINUTE } => "minutes".to_owned(),
            Form::Duration { .. } => "seconds".to_owned(),
            Form::Float => "float".to_owned(),
            Form::Level(_) => "levels".to_owned(),
        };
        let range = |key: &KeyType| {
            listed([key.min, key.max()].map(|end| with_point(end, key.decimals as usize)), "..")
        };
        let has_decimals = self.keys.iter().any(|key| key.decimals > 0);
        Settings::default()
            .with_some(KEY_COLUMNS, folded(&self.key_names).filter(|_| self.keys.len() > 1))
            .with_some(DECIMALS, each_key(|key| key.decimals.to_string()).filter(|_| has_decimals))
            .with_some(KEY_FORM, each_key(form).filter(|_| !self.has_only_numbers()))
            .with_some(KEY_LEVELS, folded(self.levels()))
            .with_some(KEY_RANGE, each_key(range))
            .with_some(UNIT, self.unit.as_deref().map(fold))
            .with_some(CARRIED_COLUMNS, folded(&self.carried))
            .with_some(CARRIED_BYTES, row(self.cell_bytes.iter().map(usize::to_string)))
            .with_some(KEYLESS, self.is_keyless.then_some("on"))
    }

    pub(super) fn has_only_numbers(&self) -> bool {
        self.keys.iter().all(|key| key.form == Form::Number)
    }

    pub(super) fn has_durations(&self) -> bool {
        self.keys.iter().any(|key| matches!(key.form, Form::Duration { .. }))
    }

    fn levels(&self) -> &[String] {
        if let Form::Level(levels) = &self.keys[0].form { &levels.values } else { &[] }
    }
}

impl Labels {
    pub(crate) fn of(schema: &Schema) -> Self {
        let notes = Settings::default()
            .with_some(KEY_HEADER, row(schema.key_names.iter().cloned()))
            .with_some(CARRIED_HEADER, row(schema.carried.iter().cloned()))
            .with_some(TYPED_LEVELS, row(schema.levels().iter().cloned()))
            .with_some(RANKS, schema.holds_ranks.then_some(""))
            .with_some(
                CURRENCIES,
                row(schema.currencies.iter().cloned().flat_map(<[String; 2]>::from)),
            );
        Self { settings: schema.column_labels(), notes }
    }

    /// The schema that these labels describe for keys of so many bits, if they make sense.
    pub(crate) fn schema(&self, key_bits: usize) -> Option<Schema> {
        let known = [
            KEY_COLUMNS,
            DECIMALS,
            KEY_FORM,
            KEY_LEVELS,
            KEY_RANGE,
            UNIT,
            CARRIED_COLUMNS,
            CARRIED_BYTES,
            KEYLESS,
        ];
        if !(1..=MAX_KEY_BITS).contains(&key_bits)
            || self.settings.iter().any(|(name, _)| !known.contains(&name))
        {
            return None;
        }
        let keys = self.key_types()?;
        let mut schema =
            if keys.is_empty() { Schema::of_bits(key_bits) } else { Schema::of_keys(keys) };
        self.settings.get(UNIT).map(|unit| schema.set_unit(unit)).transpose().ok()?;
        schema.holds_ranks = self.notes.get(RANKS).is_some();
        let currencies = cells(&self.notes, CURRENCIES)?;
        schema.currencies =
            currencies.as_chunks().0.iter().cloned().map(<(String, String)>::from).collect();
        schema.carried = self.as_typed(CARRIED_COLUMNS, CARRIED_HEADER)?;
        let columns = schema.keys.len();
        schema.key_names = match cells(&self.notes, KEY_HEADER) {
            _ if columns > 1 => {
                self.as_typed(KEY_COLUMNS, KEY_HEADER).filter(|it| it.len() == columns)?
            }
            Some(name) if name.len() == 1 && !name[0].trim().is_empty() => name,
            _ => Vec::new(),
        };
        let bytes = cells(&self.settings, CARRIED_BYTES)?.into_iter();
        schema.cell_bytes =
            bytes.map(|it| it.parse::<u16>().ok().map(usize::from)).collect::<Option<_>>()?;
        schema.is_keyless = self.settings.get(KEYLESS).is_some();
        let has_no_key = schema.keys == Schema::keyless().keys && schema.key_names.is_empty();
        let is_valid = schema.key_bits() == key_bits
            && schema.carried.len() <= MAX_PAYLOAD_BYTES
            && [0, schema.carried.len()].contains(&schema.cell_bytes.len())
            && (has_no_key || !schema.is_keyless);
        is_valid.then_some(schema)
    }

    fn key_types(&self) -> Option<Vec<KeyType>> {
        let setting = |name| cells(&self.settings, name);
        let (ranges, decimals, forms) =
            (setting(KEY_RANGE)?, setting(DECIMALS)?, setting(KEY_FORM)?);
        let key_type = |(place, range): (usize, &String)| {
            let decimals = decimals.get(place).map_or(Some(0), |text| text.parse().ok())?;
            // Both ends are written with all their decimals.
            let units = |end: &str| {
                let (whole, fraction) = end.split_once('.').unwrap_or((end, ""));
                let units = format!("{whole}{fraction}").parse::<i128>().ok()?;
                (fraction.len() == decimals as usize && units.unsigned_abs() < MAX_BOUND)
                    .then_some(units)
            };
            let (min, max) =
                range.split_once("..").and_then(|(min, max)| units(min).zip(units(max)))?;
            let span = u64::try_from(max - min).ok().filter(|_| decimals <= MAX_DECIMALS)?;
            let form = match forms.get(place).map_or("number", String::as_str) {
                "number" => Form::Number,
                "minutes" if decimals == 0 => Form::Duration { unit: MINUTE },
                "seconds" if decimals == 0 => Form::Duration { unit: 1 },
                "float" if ranges.len() == 1 => return Some(KeyType::of_floats()),
                "levels" if ranges.len() == 1 => {
                    return KeyType::of_levels(self.as_typed(KEY_LEVELS, TYPED_LEVELS)?).ok();
                }
                ends if ends.contains("..") && decimals == 0 => Form::Time {
                    unit: if ends.contains(':') { 1 } else { DAY },
                    ends: ends.to_owned(),
                },
                _ => return None,
            };
            Some(KeyType { min, span, decimals, form })
        };
        ranges.iter().enumerate().map(key_type).collect()
    }

    /// The names in a `setting`, spelled as in a `note` as long as that has the same names.
    fn as_typed(&self, setting: &str, note: &str) -> Option<Vec<String>> {
        let agreed = cells(&self.settings, setting)?;
        let same = |typed: &Vec<String>| typed.iter().map(|it| fold(it)).eq(agreed.iter().cloned());
        Some(cells(&self.notes, note).filter(same).unwrap_or(agreed))
    }
}

/// `units / 10^decimals`, with all its decimals.
fn with_point(units: i128, decimals: usize) -> String {
    let digits = format!("{:01$}", units.unsigned_abs(), decimals + 1);
    let (whole, fraction) = digits.split_at(digits.len() - decimals);
    format!("{}{whole}{}{fraction}", if units < 0 { "-" } else { "" }, &"."[..decimals.min(1)])
}

/// The value of a label that has these `cells`, if there are any.
fn row(cells: impl Iterator<Item = String>) -> Option<String> {
    let cells = Vec::from_iter(cells.map(|cell| csv_cell(&cell).into_owned()));
    (!cells.is_empty()).then(|| cells.join(", "))
}

/// The inverse of [`row`], for the label called `name`. It is `None` if the label is malformed.
fn cells(labels: &Settings, name: &str) -> Option<Vec<String>> {
    let (mut cells, mut rest) = (Vec::new(), labels.get(name));
    while let Some(text) = rest {
        // A comma ends a cell only after an even number of quotes.
        let mut is_quoted = false;
        let end = text.find(|c| {
            is_quoted ^= c == '"';
            c == ',' && !is_quoted
        });
        let cell = text[..end.unwrap_or(text.len())].trim();
        cells.push(match cell.strip_prefix('"') {
            Some(inside) => inside.strip_suffix('"')?.replace("\"\"", "\""),
            None => cell.to_owned(),
        });
        rest = end.map(|end| &text[end + 1..]);
    }
    Some(cells)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn settings(pairs: &[(&str, &str)]) -> Settings {
        pairs.iter().fold(Settings::default(), |all, (name, value)| all.with(name, value))
    }

    #[test]
    fn settings_hold_what_must_agree_and_notes_the_spelling() {
        let tenths = KeyType { decimals: 1, ..KeyType::of_range(-5..=25) };
        let schema = Schema {
            key_names: vec!["A".into(), "b".into()],
            carried: vec!["Last, \"First\"".into(), "ID".into()],
            ..Schema::of_keys(vec![KeyType::of_range(-1..=1), tenths])
        };
        let mut labels = Labels::of(&schema);
        let expected = [
            ("key columns", "a, b"),
            ("decimals", "0, 1"),
            ("key range", "-1..1, -0.5..2.5"),
            ("carried columns", "\"last, \"\"first\"\"\", id"),
        ];
        assert_eq!((&labels.settings, labels.schema(7)), (&settings(&expected), Some(schema)));
        for notes in [&[][..], &[("carried header", "x, y"), ("key header", "\"")]] {
            labels.notes = settings(notes);
            let Schema { key_names, carried, .. } = labels.schema(7).unwrap();
            assert_eq!([key_names, carried].concat(), ["a", "b", "last, \"first\"", "id"]);
        }
    }

    #[test]
    fn labels_may_be_sparse_but_not_contradictory() {
        let schema =
            |pairs, bits| Labels { settings: settings(pairs), notes: settings(&[]) }.schema(bits);
        assert_eq!(schema(&[], 8), Some(Schema::of_bits(8)));
        assert_eq!(schema(&[("carried columns", "id")], 2).unwrap().key_headers(), ["key"]);
        for (pairs, bits) in [
            (&[("key range", "0..3")][..], 3),
            (&[("key range", "0..3, 0..3")], 4),
            (&[("key range", "0..3"), ("decimals", "x")], 2),
            (&[("key range", "0..3"), ("decimals", "1")], 2),
            (&[("key range", "3..0")], 2),
            (&[("job", "sort")], 8),
            (&[], 0),
        ] {
            assert_eq!(schema(pairs, bits), None, "{pairs:?}");
        }
    }
}
