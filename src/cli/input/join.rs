//! A join as the flags describe it, and this side's tables for it.

use std::io::Read;

use super::files::{Reading, Sources, Tables, load_any};
use super::listing::InputFiles;
use crate::cli::args::{JoinFlags, Key};
use crate::rows::Groups;
use crate::table::read::report::Report;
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

impl Tables for (JoinReader, Side) {
    fn read(&mut self, source: &mut dyn Read, is_sheet: bool, name: &str) -> Result<Report> {
        let (reader, side) = self;
        Ok(if is_sheet {
            reader.read_sheet(workbook::items(source), name, *side)
        } else {
            reader.read_text(source, name, *side)
        }?)
    }
}

/// Reads the tables among `inputs` one after another, for this `side` of the join that the `flags` describe.
pub(crate) fn load(
    inputs: &InputFiles<'_>,
    (flags, side): (&JoinFlags, Side),
    how: &Reading<'_>,
) -> Result<JoinRows> {
    how.by.check_lists()?;
    let join = flags.describe(how.key, how.by.listed()?)?;
    let options = ReadOptions { ids: flags.ids()?, ..how.files.options(how.key)? };
    let start =
        |_: &str| Ok((JoinReader::new(join.clone(), options.clone(), how.max_memory)?, side));
    let no_ids = || {
        Error::input(
            "this is a share file, which has no ids; --join takes each side's own table, so leave it out here",
        )
    };
    let (reader, _) = match inputs.paths.is_empty() {
        true => start("")?,
        false => match load_any(inputs, (how, flags.join.clone()), (start, |_| Err(no_ids())))? {
            Sources::Tables(reader) => reader,
            Sources::Shares(_) => return Err(no_ids()),
        },
    };
    Ok(reader.finish()?)
}
