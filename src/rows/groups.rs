//! Groups: columns that each have a public list of values.
//!
//! A row's group is a *code*, with a field of bits for each column and the first column highest. So the
//! codes of the listed order rise, and a job on shares can take some of the columns for nothing.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use super::join::find_column;
use crate::limits::MAX_GROUPS;
use crate::settings::{Settings, abridged};
use crate::text::{fold, listed};
use crate::{Error, ErrorKind, Result};
use obsort_circuits::circuit::ceil_log2;

/// The bytes of a column's name, and of one of its values.
pub(super) const MAX_NAME_BYTES: usize = 256;
/// The bits of a code.
pub(super) const MAX_GROUP_BITS: usize = 32;

/// The group columns of some rows. With none, all rows are in one group.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Groups(Vec<Arc<GroupColumn>>);

#[derive(Debug, PartialEq, Eq)]
pub(crate) struct GroupColumn {
    pub(crate) name: String,
    pub(crate) values: Vec<String>,
    /// The place of each value, as it is listed and folded.
    places: HashMap<String, u32>,
}

impl Groups {
    /// Adds a column, whose values vary faster than those before.
    pub(crate) fn push(&mut self, name: &str, values: Vec<String>) -> Result<()> {
        let refuse = |cause: &str| Error::input(format_args!("the groups of {name:?} {cause}"));
        if fold(name).is_empty() {
            return Err(Error::input("a group column needs a name"));
        }
        if self.place(name).is_some() {
            return Err(refuse("are given twice; give them once"));
        }
        let column = GroupColumn::new(name, values).map_err(|cause| refuse(&cause))?;
        if self.bits() + column.bits() > MAX_GROUP_BITS {
            return Err(refuse(&format!(
                "take the group columns past {MAX_GROUP_BITS} bits together"
            )));
        }
        self.0.push(Arc::new(column));
        Ok(())
    }

    pub(crate) fn columns(&self) -> impl DoubleEndedIterator<Item = &GroupColumn> {
        self.0.iter().map(|column| &**column)
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The bits of a code.
    pub(crate) fn bits(&self) -> usize {
        self.columns().map(GroupColumn::bits).sum()
    }

    /// How many groups there are.
    pub(crate) fn count(&self) -> u64 {
        self.columns().map(|column| column.values.len() as u64).product()
    }

    /// Every group's code, in the listed order.
    pub(crate) fn codes(&self) -> Vec<u32> {
        self.columns().fold(vec![0], |codes, column| {
            let places = 0..column.values.len() as u32;
            codes
                .iter()
                .flat_map(|code| places.clone().map(move |it| column.after(*code, it)))
                .collect()
        })
    }

    /// The values of the group `code`. A place that no value has gives `?`.
    pub(crate) fn values(&self, code: u32) -> Vec<&str> {
        let places = self.0.iter().zip(self.places(code));
        places.map(|(it, place)| it.values.get(place).map_or("?", |it| it)).collect()
    }

    /// For each column, the place in its list that the group `code` has.
    pub(crate) fn places(&self, code: u32) -> impl Iterator<Item = usize> {
        self.fields().map(move |field| (code >> field.start) as usize % (1 << field.len()))
    }

    /// The columns with these `names`, in that order.
    pub(crate) fn select(&self, names: &[String]) -> Result<Self> {
        let (mut chosen, all) =
            (Self::default(), Vec::from_iter(self.columns().map(|it| it.name.as_str())));
        for name in names {
            let place = find_column(&all, name).ok_or_else(|| self.lacking(name))?;
            if chosen.place(all[place]).is_some() {
                return Err(Error::input(format_args!(
                    "{name:?} is grouped by twice; give it once"
                )));
            }
            chosen.0.push(self.0[place].clone());
        }
        if chosen.count() > MAX_GROUPS as u64 {
            let message = format_args!(
                "these columns make {} groups, and the limit in one job is {MAX_GROUPS}; group by fewer",
                chosen.count()
            );
            return Err(Error::new(ErrorKind::TooLarge, message));
        }
        Ok(chosen)
    }

    /// The bits of a code that each of the `chosen` columns has here.
    pub(super) fn fields_of(&self, chosen: &Self) -> Vec<Range<usize>> {
        chosen.columns().filter_map(|column| self.fields().nth(self.place(&column.name)?)).collect()
    }

    pub(crate) fn column(&self, name: &str) -> Option<&GroupColumn> {
        self.place(name).map(|place| &*self.0[place])
    }

    /// What two sides must have equal. As with keys, two organisations may each have their own name for
    /// a lone column.
    pub(super) fn settings(&self) -> Settings {
        let describe = |column: &GroupColumn| {
            let values: Vec<_> = column.values.iter().map(|value| quoted(value)).collect();
            let name = if self.0.len() > 1 { quoted(&column.name) + "=" } else { String::new() };
            name + &values.join(",")
        };
        let text = (!self.is_empty()).then(|| abridged(listed(self.columns().map(describe), " ")));
        Settings::default().with_some("groups", text)
    }

    fn place(&self, name: &str) -> Option<usize> {
        self.columns().position(|column| fold(&column.name) == fold(name))
    }

    /// The bits of a code that each column has.
    fn fields(&self) -> impl Iterator<Item = Range<usize>> {
        self.columns().scan(self.bits(), |end, column| {
            *end -= column.bits();
            Some(*end..*end + column.bits())
        })
    }

    fn lacking(&self, name: &str) -> Error {
        let names: Vec<_> = self.columns().map(|column| format!("{:?}", column.name)).collect();
        let known = match names.len() {
            0 => "they have no group columns".to_owned(),
            _ => format!("their group columns are {}", names.join(", ")),
        };
        Error::input(format_args!(
            "these rows cannot be grouped by {name:?}: {known}. Groups are listed where rows are read or shared"
        ))
    }
}

impl GroupColumn {
    /// The error is the end of a sentence about the values.
    pub(crate) fn new(name: &str, values: Vec<String>) -> Result<Self, String> {
        if values.is_empty() {
            return Err("are an empty list; list the values that can occur".to_owned());
        }
        if values.len() > MAX_GROUPS {
            return Err(format!("are over the limit of {MAX_GROUPS}"));
        }
        if values.iter().map(String::len).chain([name.len()]).any(|len| len > MAX_NAME_BYTES) {
            return Err(format!("have a name of over {MAX_NAME_BYTES} bytes"));
        }
        let mut places = HashMap::new();
        for (place, value) in (0..).zip(&values) {
            if places.insert(fold(value), place).is_some() {
                return Err(format!(
                    "list {value:?} twice, as letter case and spacing do not count; list it once"
                ));
            }
        }
        places.extend(values.iter().cloned().zip(0..));
        Ok(Self { name: name.trim().to_owned(), values, places })
    }

    /// The place of `value` in the list.
    pub(crate) fn find(&self, value: &str) -> Option<u32> {
        self.places.get(value).or_else(|| self.places.get(&fold(value))).copied()
    }

    /// The `code` of the columns before this one, followed by a `place` in this.
    pub(crate) fn after(&self, code: u32, place: u32) -> u32 {
        code << self.bits() | place
    }

    pub(crate) fn bits(&self) -> usize {
        ceil_log2(self.values.len()).max(1)
    }
}

/// A folded name, in quotes if a list of them could be read in two ways without.
fn quoted(name: &str) -> String {
    let name = fold(name);
    let plain = !name.is_empty() && !name.contains([',', '"', ' ', '=']);
    if plain { name } else { format!("\"{}\"", name.replace('"', "\"\"")) }
}
