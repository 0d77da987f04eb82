//! The columns of an id, and the way from a row's cells in them to the hash that it is joined on.

use obsort_protocols::Side;

use super::cell::{Cell, Stored};
use super::tally::Tally;
use crate::rows::{Groups, Join, Matching, Schema, hash_id};
use crate::table::error::{Error, quoted};
use crate::table::values::id::plain_number;
use crate::table::values::number::is_missing;
use crate::table::values::{IdForm, KeyOptions, checked_names};
use crate::text::fold;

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
    /// Whether a workbook has stored any as a number, where zeros in front of an id count.
    may_lack_zeros: bool,
}

impl Ids {
    /// Adds the id in these `cells`, one for each of its `columns`. Any that is among the `missing` counts as empty. The
    /// error has the place of the cell that is no id.
    pub(super) fn add(
        &mut self,
        columns: &[IdColumn],
        cells: &[Cell<'_>],
        missing: &[String],
    ) -> Result<(), (usize, String)> {
        let mut parts = Vec::new();
        for (place, (column, cell)) in columns.iter().zip(cells).enumerate() {
            let is_listed = missing.iter().any(|word| fold(word) == fold(cell.text));
            let part = if is_listed { Ok(String::new()) } else { column.spell(*cell) };
            parts.push(part.map_err(|message| (place, message))?);
            let is_number = matches!(cell.stored, Stored::Number | Stored::Unformatted);
            self.may_lack_zeros |= is_number && column.form != IdForm::Number;
        }
        // Beside another part, a word like Nan or Null is somebody's name.
        let is_blank =
            |(it, part): (&IdColumn, &String)| it.form != IdForm::Exact && is_missing(part);
        let hash = hash_id(&parts).filter(|_| !columns.iter().zip(&parts).all(is_blank));
        if hash.is_none() {
            self.empty.add(cells[0].line);
        }
        self.hashes.push((hash, cells[0].line));
        Ok(())
    }

    pub(super) fn notices(&self) -> impl Iterator<Item = String> {
        let empty =
            self.empty.notice("nothing will match", "row", " with an empty id, or one such as NA");
        let zeros = "some ids are stored as numbers, which have no zeros in front; if the other side's may have, \
                     give both sides --id-form number";
        empty.into_iter().chain(self.may_lack_zeros.then(|| zeros.to_owned()))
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
    fn spell(&self, cell: Cell<'_>) -> Result<String, String> {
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
