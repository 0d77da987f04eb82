//! Taking the rows of one question out of a dataset, and making a dataset of those again.
//!
//! Both only move bits, the same way in every row. So a side does them alone, to its own rows or to its half of shared ones, and
//! to the tags of their seals.

use std::ops::Range;

use super::{Declared, Half, Kind, Name, Records, Schema, Seal, Shared, Table};
use crate::limits::MAX_KEY_BITS;
use crate::text::fold;
use crate::{Error, Result};
use obsort_circuits::circuit::ceil_log2;
use obsort_circuits::circuit::packed::Packed;

/// The columns of a dataset that one question is about.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Selection {
    /// The first is the most significant.
    pub(crate) keys: Vec<Declared>,
    pub(crate) groups: Vec<Declared>,
    pub(crate) carried: Vec<Declared>,
    /// Whether it needs [`Name::Submission`].
    pub(crate) counts_submissions: bool,
}

impl Selection {
    /// The columns of the selected rows.
    pub(crate) fn schema(&self) -> Result<Schema> {
        let mut schema = self.keys_and_groups()?.carrying(self.carried.clone());
        schema.unit =
            self.keys.first().filter(|_| self.keys.len() == 1).and_then(|it| it.unit.clone());
        Ok(schema)
    }

    /// The columns in which a missing cell makes a row padding.
    pub(crate) fn required(&self) -> impl Iterator<Item = &Declared> {
        self.keys.iter().chain(&self.groups)
    }

    /// The selected rows of a side's own `dataset`. Those that lack a key or a group become padding, with nothing left in them.
    pub(crate) fn of_own(&self, dataset: &Records) -> Result<Records> {
        let cells = Table::new(dataset.schema.clone(), Kind::Rows, dataset.len())
            .with(Name::Carried, dataset.packed_payloads(0..dataset.len()));
        let table = self.cut(&cells, self.schema()?, Declared::bytes_in_bits);
        let mut records = Records::new(table.schema.clone());
        records.pad_to(table.width(Name::Carried) / 8)?;
        let padding =
            Vec::from_iter((0..table.len()).map(|row| table.number(Name::Padding, row) > 0));
        for (row, is_padding) in padding.iter().enumerate() {
            let number = |name| if *is_padding { 0 } else { table.number(name, row) };
            let payloads = table.column(Name::Carried).filter(|_| !is_padding);
            let payload = payloads.map_or(&[][..], |payloads| payloads.rows(row..row + 1));
            records.push_encoded(number(Name::Key) as u64, number(Name::Group) as u32, payload)?;
        }
        records.padding = Some(padding);
        Ok(records)
    }

    /// The selected rows of a shared `dataset`. Their [`Name::Padding`] has a bit for each cause that makes a row padding.
    pub(crate) fn of_shared(&self, dataset: &Shared) -> Result<Shared> {
        let schema = self.schema()?;
        Ok(dataset.recut(|table| self.cut(table, schema.clone(), Declared::bytes_in_bits)))
    }

    /// [`Selection::of_shared`] for a sort that stays shared. Each payload has only the bits that are in use, and above those
    /// the number of its submission if that counts. [`Selection::restored`] reads them.
    pub(crate) fn to_sort(&self, dataset: &Shared) -> Result<Shared> {
        let schema = self.keys_and_groups()?;
        Ok(dataset.recut(|table| {
            let mut table = self.cut(table, schema.clone(), Declared::bits);
            let payloads = table.take_stacked(&[Name::Carried, Name::Submission]);
            table.with(Name::Carried, payloads)
        }))
    }

    /// The dataset that has the selected columns of the `sorted` rows.
    pub(crate) fn restored(&self, sorted: &Shared) -> Shared {
        let schema = Schema::of_dataset(self.required().chain(&self.carried).cloned().collect());
        sorted.recut(|table| {
            let mut cells = Packed::zeros(table.len(), 8 * schema.cell_bytes.iter().sum::<usize>());
            let mut places = schema.declared_cells().map(|(_, bits)| bits.start);
            for (name, columns) in [(Name::Key, &self.keys), (Name::Group, &self.groups)] {
                let mut end = table.width(name);
                for (column, place) in columns.iter().zip(&mut places) {
                    let start = end - (column.bits() - 1);
                    cells.set_bits(
                        place,
                        &table.bits(name, start..std::mem::replace(&mut end, start)),
                    );
                }
            }
            let mut start = 0;
            for (column, place) in self.carried.iter().zip(places) {
                cells.set_bits(place, &table.bits(Name::Carried, start..start + column.bits()));
                start += column.bits();
            }
            Table::new(schema.clone(), Kind::Rows, table.len())
                .with(Name::Carried, cells)
                .with(Name::Padding, table.bits(Name::Padding, 0..1))
                .with(
                    Name::Submission,
                    table.bits(Name::Carried, start..table.width(Name::Carried)),
                )
        })
    }

    /// [`Selection::schema`] without the carried columns.
    pub(crate) fn keys_and_groups(&self) -> Result<Schema> {
        let mut schema = Schema::keyless();
        if !self.keys.is_empty() {
            schema =
                Schema::of_keys(self.keys.iter().filter_map(Declared::key_type).cloned().collect());
            schema.key_names = self.keys.iter().map(|column| column.name.clone()).collect();
        }
        if schema.key_bits() > MAX_KEY_BITS {
            return Err(Error::input(format_args!(
                "these columns take {} bits together, and the limit for a key is {MAX_KEY_BITS}; narrow a range",
                schema.key_bits()
            )));
        }
        for column in &self.groups {
            schema.groups.push(&column.name, column.list().unwrap_or_default().to_vec())?;
        }
        Ok(schema)
    }

    /// The selected columns of `dataset`, as a table of this `schema`. Each carried cell takes the bits that `room` gives it.
    fn cut(&self, dataset: &Table, schema: Schema, room: fn(&Declared) -> usize) -> Table {
        let part = |column: &Declared, bits: Range<usize>| {
            let mut cells = dataset.schema.declared_cells();
            let found = cells.find(|(known, _)| fold(&known.name) == fold(&column.name));
            let start = found.expect("the dataset has the columns of its job file").1.start;
            dataset.bits(Name::Carried, start + bits.start..start + bits.end)
        };
        let zeros = |width| Packed::zeros(dataset.len(), width);
        let values = |columns: &[Declared]| {
            columns.iter().rev().map(|it| part(it, 0..it.bits() - 1)).fold(zeros(0), Packed::under)
        };
        let gaps = self.required().map(|it| part(it, it.bits() - 1..it.bits()));
        let padding = gaps.chain(dataset.column(Name::Padding).cloned()).reduce(Packed::under);
        let carried =
            self.carried.iter().map(|it| part(it, 0..it.bits()).under(zeros(room(it) - it.bits())));
        let submissions = dataset.column(Name::Submission).filter(|_| self.counts_submissions);
        Table::new(schema, Kind::Rows, dataset.len())
            .with(Name::Key, if self.keys.is_empty() { zeros(1) } else { values(&self.keys) })
            .with(Name::Group, values(&self.groups))
            .with(Name::Padding, padding.unwrap_or(zeros(1)))
            .with(Name::Carried, carried.fold(zeros(0), Packed::under))
            .with(Name::Submission, submissions.cloned().unwrap_or(zeros(0)))
    }
}

impl Declared {
    fn bytes_in_bits(&self) -> usize {
        8 * self.bytes()
    }
}

impl Shared {
    /// Gives each row the number of its submission, in [`Name::Submission`].
    pub(crate) fn number_submissions(&mut self) {
        let runs = self.submissions.iter().zip(0u32..);
        let numbers = Vec::from_iter(
            runs.flat_map(|(it, number)| std::iter::repeat_n(number, it.rows as usize)),
        );
        let width = ceil_log2(self.submissions.len()).max(1);
        self.put_public(Name::Submission, Packed::from_numbers(numbers.into_iter(), width));
    }

    /// Adds a `column` that both sides know. Of such a number, one half is the number and the other is zero.
    pub(super) fn put_public(&mut self, name: Name, column: Packed) {
        self.seals.iter_mut().for_each(|seal| seal.tags.put(name, seal.tags_of_public(&column)));
        let zeros = Packed::zeros(column.len(), column.width());
        self.table.put(name, if self.origin().half == Half::A { column } else { zeros });
    }

    /// These rows with the table that `cut` makes of theirs, and of each table of tags.
    fn recut(&self, cut: impl Fn(&Table) -> Table) -> Self {
        let seals = self.seals.iter().map(|Seal { rows, key, mask, mask_tag, tags, .. }| Seal {
            rows: rows.clone(),
            key: *key,
            mask: *mask,
            mask_tag: *mask_tag,
            tags: cut(tags),
            is_partial: true,
        });
        Self {
            submissions: self.submissions.clone(),
            table: cut(&self.table),
            seals: seals.collect(),
        }
    }
}

impl Table {
    /// These bits of each row of a column. One that is not there has none.
    fn bits(&self, name: Name, bits: Range<usize>) -> Packed {
        self.column(name).map_or(Packed::zeros(self.len(), 0), |column| column.bits(bits))
    }
}
