//! What one file after another has shown, where only all of them together can be judged.

use super::currency::Currency;
use super::fitting::Met;
use super::ids::IdCounts;
use super::options::ReadOptions;
use crate::rows::Schema;
use crate::table::error::Error;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Findings {
    /// What is known of the currency of each column of values.
    pub(super) currencies: Vec<Option<Currency>>,
    /// What each condition of `--where` has met.
    pub(super) conditions: Vec<Met>,
    /// Whether any row has met them all.
    pub(super) has_kept_any: bool,
    pub(crate) ids: IdCounts,
}

impl ReadOptions {
    /// Once all files are read into rows of this `schema`: refuses a `--where` that is likely to be misspelt, and gives the
    /// schema the currencies that were found.
    pub(crate) fn conclude(&self, schema: &mut Schema) -> Result<(), Error> {
        let names = schema.typed_columns().into_iter().map(|(name, _)| name.to_owned());
        let found = names.zip(&self.findings.currencies);
        schema.currencies =
            found.filter_map(|(name, currency)| Some((name, currency.as_ref()?.codes()))).collect();
        self.fitting.check_conditions(&self.findings)
    }
}
