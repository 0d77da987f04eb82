//! How a side's files are written.

use encoding_rs::Encoding;
use obsort_engine::limits::MAX_PAYLOAD_BYTES;
use obsort_engine::options::*;
use obsort_engine::text::are_alike;

use super::findings::Findings;
use super::fitting::Fitting;
use super::ids::IdColumn;
use super::{parse_delimiter, parse_encoding};
use crate::table::values::{
    DateOrder, DateSystem, DecimalMark, parse_date_order, parse_date_system, parse_decimal_mark,
    parse_footnote_marks,
};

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
    /// The longest payload allowed, if less than [`MAX_PAYLOAD_BYTES`](obsort_engine::limits::MAX_PAYLOAD_BYTES).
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

    /// The options of reading among those that are `given`.
    pub(crate) fn of(given: &Given) -> crate::Result<Self> {
        given.exclusive(PERCENT, FRACTIONS).and(given.exclusive(HEADER, NO_HEADER))?;
        Ok(Self {
            skip_missing: given.has(SKIP_MISSING),
            row_bytes: given.number(ROW_BYTES, 0..=MAX_PAYLOAD_BYTES)?,
            encoding: given.parsed(ENCODING, parse_encoding)?,
            delimiter: given.parsed(DELIMITER, parse_delimiter)?,
            decimal_mark: given.parsed(DECIMAL_MARK, parse_decimal_mark)?,
            date_order: given.parsed(DATE_ORDER, parse_date_order)?,
            date_system: given.parsed(DATE_SYSTEM, parse_date_system)?,
            has_header: (given.has(HEADER) || given.has(NO_HEADER)).then_some(given.has(HEADER)),
            hidden_rows: given.parsed(HIDDEN_ROWS, Treatment::parse)?,
            totals: given.parsed(TOTALS, Treatment::parse)?,
            percent: given.has(PERCENT),
            fractions: given.has(FRACTIONS),
            round: given.has(ROUND),
            clip: given.has(CLIP),
            missing: given.all(MISSING).into(),
            footnote_marks: given.parsed(IGNORE_MARKS, parse_footnote_marks)?.unwrap_or_default(),
            weight: given.text(WEIGHT).map(str::to_owned),
            ids: IdColumn::of(given)?,
            fitting: Fitting::parse(given.all(AS), given.all(WHERE), given.all(MAP))?,
            findings: Findings::default(),
        })
    }
}
