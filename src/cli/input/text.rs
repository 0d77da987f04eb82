//! Lists and tables as the flags describe them, read into a side's own rows.

use std::io::Read;
use std::ops::Range;

use super::files::{Loaded, Reading, Tables};
use crate::cli::args::{FileFlags, Key};
use crate::rows::{Groups, Schema};
use crate::table::read::report::Report;
use crate::table::read::{
    Fitting, ReadOptions, Wanted, parse_list, read, records_sink, sheet, workbook,
};
use crate::table::values::KeyOptions;
use crate::text::fold;
use crate::{Error, Records, Result, Shared};

/// The rows of a single job, as they are read.
pub(crate) struct Text {
    schema: Schema,
    options: ReadOptions,
    records: Records,
    skipped: Vec<Range<usize>>,
    /// The data rows so far, skipped ones included.
    seen: usize,
    max_memory: u64,
}

impl Text {
    pub(crate) fn new(
        Reading { key, files, max_memory, .. }: &Reading<'_>,
        groups: Groups,
        first_name: &str,
    ) -> Result<Self> {
        if !key.describes_keys() && groups.is_empty() {
            let advice = "this is not a share file, so say what its keys can be: --key-bits K, --range=MIN..MAX, --levels A,B,C or --float; if it strayed among share files, remove it or pass --common";
            return Err(Error::input(advice).at(first_name));
        }
        if !groups.is_empty() && key.column.is_empty() && key.describes_keys() {
            return Err(Error::input("--by needs a table; name its key with --column"));
        }
        let schema = key.grouped_schema(groups)?;
        let options = files.options(key)?;
        Ok(Self {
            records: schema.records(&options)?,
            schema,
            options,
            skipped: Vec::new(),
            seen: 0,
            max_memory: *max_memory,
        })
    }
    /// The rows, once all files are read.
    pub(super) fn finish(mut self) -> Result<Loaded> {
        self.options.conclude(&mut self.records.schema)?;
        Ok(Loaded::Own(self.records, self.skipped))
    }
}

impl Tables for Text {
    fn read(&mut self, source: &mut dyn Read, is_sheet: bool, name: &str) -> Result<Report> {
        let (records, wanted) =
            (&mut self.records, Wanted { name, schema: &self.schema, options: &self.options });
        let report = match is_sheet {
            true => {
                sheet::read(workbook::items(source), wanted, records_sink(records, self.max_memory))
            }
            false => read(source, wanted, records_sink(records, self.max_memory)),
        }?;

        self.skipped.extend(
            report.skipped_rows.iter().map(|rows| self.seen + rows.start..self.seen + rows.end),
        );
        self.seen += report.seen();
        self.options.findings.clone_from(&report.findings);
        Ok(report)
    }
}

impl FileFlags {
    /// How the files are read, for rows with this `key`.
    pub(crate) fn options(&self, key: &Key) -> Result<ReadOptions> {
        Ok(ReadOptions { row_bytes: key.row_bytes, weight: key.weight.clone(), ..self.manner()? })
    }

    /// How the files are read, whatever their columns are.
    pub(crate) fn manner(&self) -> Result<ReadOptions> {
        let missing = self.missing.iter().map(|list| parse_list(list));
        Ok(ReadOptions {
            skip_missing: self.skip_missing,
            encoding: self.encoding,
            delimiter: self.delimiter,
            decimal_mark: self.decimal_mark,
            date_order: self.date_order,
            date_system: self.date_system,
            has_header: (self.header || self.no_header).then_some(self.header),
            hidden_rows: self.hidden_rows,
            totals: self.totals,
            percent: self.percent,
            fractions: self.fractions,
            round: self.round,
            clip: self.clip,
            missing: missing.collect::<Result<Vec<_>, _>>()?.concat(),
            footnote_marks: self.ignore_marks.clone().unwrap_or_default(),
            fitting: self.fitting()?,
            ..ReadOptions::default()
        })
    }

    pub(crate) fn fitting(&self) -> Result<Fitting> {
        Ok(Fitting::parse(&self.headers, &self.conditions, &self.map)?)
    }

    /// Refuses, for a share file, the flags that would change rows as they are read.
    pub(crate) fn check_changes_nothing(&self) -> Result<()> {
        let changes_keys = self.round
            || self.clip
            || self.percent
            || self.fractions
            || self.ignore_marks.is_some();
        let drops_rows = self.totals.or(self.hidden_rows).is_some() || !self.missing.is_empty();
        match changes_keys || drops_rows || !self.fitting()?.is_empty() {
            true => Err(Error::input(
                "its rows are secret, so --as, --where, --map, --round, --clip, --percent, --fractions, --ignore-marks, --missing, \
                 --totals and --hidden-rows go with `obsort share`; leave them out here",
            )),
            false => Ok(()),
        }
    }
}

impl Key {
    pub(crate) fn describes_keys(&self) -> bool {
        self.key_bits.is_some() || !self.range.is_empty() || self.levels.is_some() || self.float
    }

    pub(crate) fn schema(&self) -> Result<Schema> {
        Ok(Schema::from_options(&self.options()?)?)
    }

    /// The rows that have this key and these `groups`. Rows that are only counted by group need no key.
    pub(crate) fn grouped_schema(&self, groups: Groups) -> Result<Schema> {
        let is_keyless = !groups.is_empty()
            && !self.describes_keys()
            && self.column.is_empty()
            && self.carry.is_empty();
        Ok(if is_keyless { Schema::keyless() } else { self.schema()? }.grouped(groups))
    }

    pub(crate) fn options(&self) -> Result<KeyOptions> {
        let Self { key_bits, range, decimals, column, carry, .. } = self;
        let (ranges, decimals, columns, carry) =
            (range.clone(), decimals.clone(), column.clone(), carry.clone());
        let (float, levels) = (self.float, self.levels.as_deref().map(parse_list).transpose()?);
        Ok(KeyOptions {
            unit: self.unit.clone(),
            key_bits: *key_bits,
            ranges,
            decimals,
            float,
            levels,
            columns,
            carry,
        })
    }

    /// Of a `half` of the rows of a join, the columns that these flags name. Without --column it keeps all its keys, and
    /// without that or --carry all its carried columns.
    pub(crate) fn select_from(&self, half: Shared) -> Result<Shared> {
        if self.column.is_empty() && self.carry.is_empty() {
            return Ok(half);
        }
        half.select_or_all_keys(&self.column, &self.carry)
    }

    /// Flags beside a share file cannot change it, so they must say what it says.
    pub(crate) fn check_against(&self, files: &FileFlags, half: &Shared) -> Result<()> {
        let advice = "a share file carries its own keys and columns, so leave those flags out";
        files.check_changes_nothing()?;
        if self.weight.is_some() {
            return Err(Error::input(
                "its rows are secret, so --weight goes with `obsort share`; leave it out here",
            ));
        }
        let unit = half.table.schema.unit.as_deref();
        if let Some(given) = self.unit.as_deref().filter(|it| unit.map(fold) != Some(fold(it))) {
            let unit = unit.map_or("not set".to_owned(), |it| format!("{it:?}"));
            return Err(Error::input(format_args!(
                "its unit is {unit}, not {given:?}; share the rows with that --unit"
            )));
        }
        if !self.describes_keys() {
            let names_none = self.column.is_empty() && self.carry.is_empty();
            let unused = (names_none || half.table.is_padded()) && self.decimals.is_empty();
            return if unused { Ok(()) } else { Err(Error::input(advice)) };
        }
        let (given, stored) = (self.schema()?.column_labels(), half.table.schema.column_labels());
        match given.differences(&stored).into_iter().find(|[name, ..]| given.get(name).is_some()) {
            Some([name, given, stored]) => {
                Err(Error::input(format_args!("its {name} is {stored}, not {given}; {advice}")))
            }
            None => Ok(()),
        }
    }
}
