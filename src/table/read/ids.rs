//! The columns of an id, and the way from a row's cells in them to the hash that it is joined on.

use obsort_protocols::Side;

use super::cell::{Cell, Stored};
use super::tally::Tally;
use crate::rows::{Groups, Join, Matching, Schema, hash_id};
use crate::table::error::{Error, quoted};
use crate::table::values::id::plain_number;
use crate::table::values::{IdForm, KeyOptions, checked_names};

/// A double holds every whole number of so many digits, and a spreadsheet keeps no more.
const EXACT_DIGITS: usize = 15;

/// One column of an id.
#[derive(Clone, Debug)]
pub(crate) struct IdColumn {
    pub(crate) name: String,
    pub(crate) form: IdForm,
}

/// The ids of the rows of one file.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Ids {
    /// Each row's hash, unless its id is empty, and its line.
    pub(super) hashes: Vec<(Option<u128>, u64)>,
    empty: Tally,
}

impl Ids {
    /// Adds the id of the row on `line`, from the one spelling of each of its `parts`.
    pub(super) fn add(&mut self, parts: &[String], line: u64) {
        let hash = hash_id(parts);
        if hash.is_none() {
            self.empty.add(line);
        }
        self.hashes.push((hash, line));
    }

    pub(super) fn notice(&self) -> Option<String> {
        self.empty.notice("nothing will match", "row", " with an empty id, or one such as NA")
    }
}

impl Join {
    /// The join on these `ids` whose rows have the key and the carried columns of `options`, and these `groups`.
    pub(crate) fn from_options(
        options: &KeyOptions,
        groups: Groups,
        ids: &[IdColumn],
        repeats: Option<Side>,
    ) -> Result<Self, Error> {
        let forms = ids.iter().map(|column| column.form.name()).collect();
        let schema = Schema::of_join(options)?.grouped(groups);
        Ok(Self { schema, matching: Matching { forms, repeats } })
    }
}

impl IdColumn {
    /// The columns with these `names`. They have one of `forms` for them all, or one each.
    pub(crate) fn list(names: &[String], forms: &[IdForm]) -> Result<Vec<Self>, Error> {
        if forms.len() > 1 && forms.len() != names.len() {
            return Err(Error::new("give --id-form once, or once for each --join"));
        }
        let forms = forms.iter().copied().cycle().chain(std::iter::repeat(IdForm::default()));
        let columns = checked_names("--join", names)?.into_iter().zip(forms);
        Ok(columns.map(|(name, form)| Self { name, form }).collect())
    }

    /// The one spelling of the id in `cell`. A number that was stored as one is its plain digits, whatever its type.
    pub(super) fn spell(&self, cell: Cell<'_>) -> Result<String, String> {
        let is_double = match cell.stored {
            Stored::Number | Stored::Unformatted | Stored::Money(_) | Stored::ZeroFormula => true,
            Stored::Exact => cell.text.contains(['.', 'e']),
            _ => false,
        };
        let refuse = |cause: &str| format!("the id {} {cause}", quoted(cell.text));
        if !is_double {
            return self.form.spell(cell.text).map_err(refuse);
        }
        let digits = plain_number(&cell.text.replace(',', "."));
        match digits.filter(|it| it.bytes().filter(u8::is_ascii_digit).count() <= EXACT_DIGITS) {
            Some(digits) if self.form == IdForm::Number => Ok(digits),
            Some(digits) => self.form.spell(&digits).map_err(refuse),
            None => Err(refuse(&format!(
                "is stored as a number, which loses digits past the first {EXACT_DIGITS}; store the ids as text"
            ))),
        }
    }
}
