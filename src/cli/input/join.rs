//! A join as the flags describe it, and this side's tables for it.

use std::path::PathBuf;

use super::files::{Reading, open_contents};
use crate::cli::args::{JoinFlags, Key};
use crate::cli::output::Console;
use crate::rows::Groups;
use crate::rows::stored::MAGIC;
use crate::table::read::{IdColumn, JoinReader, ReadOptions, workbook};
use crate::{Error, Join, JoinRows, Result, Side};

impl JoinFlags {
    /// The columns of the id. There are none unless it is a join.
    pub(crate) fn ids(&self) -> Result<Vec<IdColumn>> {
        Ok(IdColumn::list(&self.join, &self.id_form)?)
    }

    /// The join whose rows have this `key` and these `groups`.
    pub(crate) fn describe(&self, key: &Key, groups: Groups) -> Result<Join> {
        Ok(Join::from_options(&key.options()?, groups, &self.ids()?, self.repeats)?)
    }
}

/// Reads the tables at `paths` one after another, for this `side` of the join that the `flags` describe.
pub(crate) fn load(
    paths: &[PathBuf],
    (flags, side): (&JoinFlags, Side),
    how: &Reading<'_>,
    console: &Console,
) -> Result<JoinRows> {
    how.by.check_lists()?;
    let (join, ids) = (flags.describe(how.key, how.by.listed()?)?, flags.ids()?);
    let sheet = how.sheet_options(paths, ids.iter().map(|column| column.name.clone()).collect())?;
    let options = ReadOptions { ids, ..how.files.options(how.key)? };
    let mut reader = JoinReader::new(join, options, how.max_memory)?;
    for path in paths {
        let (name, contents) = open_contents(path, &sheet)?;
        let report = match contents.is_sheet {
            _ if contents.start == MAGIC => {
                let advice = "this is a share file, which has no ids; --join takes each side's own table, so leave it out here";
                return Err(Error::input(advice).at(name));
            }
            true => reader.read_sheet(workbook::items(contents.source), &name, side),
            false => reader.read_text(contents.source, &name, side),
        }?;
        console.report(&report, &name);
    }
    Ok(reader.finish()?)
}
