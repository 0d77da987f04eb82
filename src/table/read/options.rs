//! How a side's files are written.

use encoding_rs::Encoding;

use super::findings::Findings;
use super::fitting::Fitting;
use super::ids::IdColumn;
use super::rows::Wanted;
use super::{parse_delimiter, parse_encoding};
use crate::rows::{Form, GroupColumn, KeyType, Records, Schema};
use crate::table::values::{
    DateOrder, DateSystem, DecimalMark, parse_date_order, parse_date_system, parse_decimal_mark,
};
use crate::text::are_alike;

/// What to do with rows that may or may not be meant to count.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Treatment {
    Keep,
    Skip,
}

impl Treatment {
    /// Reads the value of `--totals` or `--hidden-rows`.
    pub(crate) fn parse(text: &str) -> Result<Self, String> {
        match text {
            "keep" => Ok(Self::Keep),
            "skip" => Ok(Self::Skip),
            _ => Err("give keep or skip".to_owned()),
        }
    }
}

/// How this side's files are written. The sides need not agree on any of it.
#[derive(Clone, Debug, Default)]
pub(crate) struct ReadOptions {
    pub(crate) skip_missing: bool,
    /// The longest payload allowed, if less than [`MAX_PAYLOAD_BYTES`](crate::limits::MAX_PAYLOAD_BYTES).
    pub(crate) row_bytes: Option<usize>,
    pub(crate) encoding: Option<&'static Encoding>,
    pub(crate) delimiter: Option<u8>,
    pub(crate) decimal_mark: Option<DecimalMark>,
    pub(crate) date_order: Option<DateOrder>,
    pub(crate) date_system: Option<DateSystem>,
    /// Whether the first row is a header, where the names of the columns do not show that.
    pub(crate) has_header: Option<bool>,
    pub(crate) hidden_rows: Option<Treatment>,
    pub(crate) totals: Option<Treatment>,
    /// Whether a workbook's 12.5% is 12.5, as that of a text file is.
    pub(crate) percent: bool,
    /// Whether any 12.5% is 0.125.
    pub(crate) fractions: bool,
    pub(crate) round: bool,
    pub(crate) clip: bool,
    /// More spellings of a missing key.
    pub(crate) missing: Vec<String>,
    /// The characters that are dropped from the end of a key or a weight.
    pub(crate) footnote_marks: String,
    /// The column that says how many rows each stands for. The sink gets that as the payload.
    pub(crate) weight: Option<String>,
    /// For a join, the columns of the id.
    pub(crate) ids: Vec<IdColumn>,
    pub(crate) fitting: Fitting,
    /// What earlier files have shown.
    pub(crate) findings: Findings,
}

impl ReadOptions {
    /// Whether `--missing` names this `text`.
    pub(super) fn names_as_missing(&self, text: &str) -> bool {
        self.missing.iter().any(|word| are_alike(word, text))
    }

    /// Gives the option that settles a doubt this `value`. Its `name` is that of its flag.
    pub(crate) fn set(&mut self, name: &str, value: &str) -> Result<(), String> {
        match name {
            "totals" => self.totals = Some(Treatment::parse(value)?),
            "decimal-mark" => self.decimal_mark = Some(parse_decimal_mark(value)?),
            "date-order" => self.date_order = Some(parse_date_order(value)?),
            "date-system" => self.date_system = Some(parse_date_system(value)?),
            "encoding" => self.encoding = Some(parse_encoding(value)?),
            "delimiter" => self.delimiter = Some(parse_delimiter(value)?),
            _ => return Err("there is no such setting for reading a table".to_owned()),
        }
        Ok(())
    }
}

impl Schema {
    /// No rows yet, for those that are read with `options`.
    pub(crate) fn records(&self, options: &ReadOptions) -> crate::Result<Records> {
        let wanted = Wanted { name: "", schema: self, options };
        options.fitting.check(&Vec::from_iter(wanted.names()), &self.lists())?;
        let mut records = Records::new(self.clone());
        let fault = match (options.row_bytes, &options.weight) {
            _ if options.has_header == Some(true) && !self.is_table() => {
                "a file with a header is a table; name its key with --column, as '#1' if it is the first"
            }
            (Some(_), _) if !self.has_carried() => {
                "--row-bytes pads the carried columns, and there are none; add --carry, or leave it out"
            }
            (_, Some(_)) if !self.is_table() => {
                "--weight needs a table; name its key with --column"
            }
            (_, Some(_)) if self.has_carried() => {
                "a row with a weight stands for many, so it carries no cells; leave out --carry"
            }
            (_, Some(_)) => return records.weighted(),
            (bytes, None) => {
                return records
                    .pad_to(bytes.unwrap_or(self.cell_bytes.iter().sum()))
                    .map(|()| records);
            }
        };
        Err(crate::Error::input(fault))
    }

    /// Each column that has a list of values, with its name.
    fn lists(&self) -> Vec<(&str, &GroupColumn)> {
        let levels = self.typed_columns().into_iter().filter_map(|(name, key)| match &key.form {
            Form::Level(levels) => Some((name, &**levels)),
            _ => None,
        });
        levels.chain(self.groups.columns().map(|it| (it.name.as_str(), it))).collect()
    }

    /// The columns whose cells are read as values, each with its name.
    pub(super) fn typed_columns(&self) -> Vec<(&str, &KeyType)> {
        match self.is_keyless {
            true => {
                self.declared.iter().filter_map(|it| Some((&*it.name, it.key_type()?))).collect()
            }
            false => self.key_headers().into_iter().zip(&self.keys).collect(),
        }
    }
}
