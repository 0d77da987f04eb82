//! From a row's cells to its key, its group and its payload, wherever the cells came from.

use super::cell::{Cell, Stored};
use super::column::{ColumnReader, Outcome};
use super::feed::{Feed, Source};
use super::fitting::Filter;
use super::key::KeyColumn;
use super::lists::Listed;
use super::options::ReadOptions;
use super::record::Record;
use super::report::Report;
use super::sums::Amount;
use super::totals::Figures;
use crate::limits::{MAX_PAYLOAD_BYTES, MAX_WEIGHT_BITS};
use crate::rows::{Form, GroupColumn, KeyType, Records, Schema, WEIGHT_BYTES};
use crate::table::error::{Error, counted, quoted};
use crate::table::values::fault::Fault;
use crate::table::values::payload;
use crate::text::{Bytes, printable};

static WEIGHTS: KeyType =
    KeyType { min: 0, span: (1 << MAX_WEIGHT_BITS) - 1, decimals: 0, form: Form::Number };

/// Takes the key, the group and the payload of each row, in order.
pub(crate) trait Sink: FnMut(u64, u32, &[u8]) -> Result<(), String> {}
impl<S: FnMut(u64, u32, &[u8]) -> Result<(), String>> Sink for S {}

/// Adds each row to `records`, for as long as they fit in `max_memory`.
pub(crate) fn records_sink(
    records: &mut Records,
    max_memory: u64,
) -> impl FnMut(u64, u32, &[u8]) -> Result<(), String> {
    #[inline(always)]
    move |key, group, payload| {
        // The rows as read and again sorted and padded, with their keys, ends and order.
        let row_bytes = 24 + 2 * records.payload_bytes.max(payload.len()) as u64;
        if (records.len() as u64 + 1) * row_bytes > max_memory {
            return Err(too_many(max_memory));
        }
        records.push_encoded(key, group, payload).map_err(|error| error.to_string())
    }
}

/// What a sink says once the rows that it has taken need more than `max_memory`.
#[cold]
pub(super) fn too_many(max_memory: u64) -> String {
    format!(
        "the rows up to here need more than {} of memory; raise --max-memory, or use fewer",
        Bytes(max_memory)
    )
}

/// What is to be read, and how.
#[derive(Clone, Copy)]
pub(crate) struct Wanted<'a> {
    /// What messages call the source.
    pub(crate) name: &'a str,
    pub(crate) schema: &'a Schema,
    pub(crate) options: &'a ReadOptions,
}

impl<'a> Wanted<'a> {
    /// The headers that a table must have: those of [`Wanted::names`], and then those that say which rows are kept.
    pub(super) fn columns(self) -> Vec<&'a str> {
        let fitting = &self.options.fitting;
        self.names().map(|name| fitting.header(name)).chain(fitting.condition_headers()).collect()
    }

    /// The columns that go into a row: the key's, the carried ones, the groups', the id's and the weight.
    pub(super) fn names(self) -> impl Iterator<Item = &'a str> {
        let Schema { key_names, carried, groups, .. } = self.schema;
        let groups = groups.columns().map(|it| &it.name);
        key_names
            .iter()
            .chain(carried)
            .chain(groups)
            .chain(self.options.ids.iter().map(|it| &it.name))
            .chain(&self.options.weight)
            .map(String::as_str)
    }
}

/// Where a wanted column is in a row, and what its header calls it.
pub(super) struct Place {
    pub(super) position: usize,
    pub(super) name: Option<String>,
}

/// The row in hand, and what has become of those before it.
pub(super) struct RowReader<'a, S> {
    pub(super) wanted: Wanted<'a>,
    pub(super) sink: S,
    pub(super) record: Record,
    pub(super) report: Report,
    /// One for each of [`Wanted::names`], or one for a list.
    pub(super) places: Vec<Place>,
    filter: Filter<'a>,
    /// One for each condition of the filter.
    condition_places: Vec<Place>,
    pub(super) keys: Vec<KeyColumn<'a>>,
    groups: Vec<Listed<'a>>,
    weights: Option<ColumnReader<'a>>,
    /// What the key columns of the row in hand hold.
    pub(super) held: Vec<Outcome>,
    /// What its weight column holds.
    weight: Outcome,
    pub(super) payload: Vec<u8>,
}

impl<'a, S: Sink> RowReader<'a, S> {
    /// There are `places` for all of [`Wanted::columns`]. The `delimiter` decides what a number like 1.234 is presumed to be.
    pub(super) fn new(
        wanted: Wanted<'a>,
        mut places: Vec<Place>,
        delimiter: Option<u8>,
        sink: S,
    ) -> Self {
        let Wanted { schema, options, .. } = wanted;
        let filter = options.fitting.filter();
        let listed =
            |column: &'a GroupColumn| Listed::new(column, options.fitting.spellings(&column.name));
        let key = |(place, column)| {
            let reader = ColumnReader::of_keys(column, options, delimiter);
            KeyColumn::new(place, reader, options, schema.most_decimals())
        };
        // Weights are often printed with decimals that are all 0. Only semicolons suggest another mark.
        let beside_weights = delimiter.filter(|it| *it == b';').or(Some(b','));
        Self {
            wanted,
            sink,
            record: Record::default(),
            report: Report::default(),
            condition_places: places.split_off(places.len() - filter.len()),
            places,
            filter,
            keys: schema.typed_columns().into_iter().enumerate().map(key).collect(),
            groups: schema.groups.columns().map(listed).collect(),
            weights: options
                .weight
                .as_ref()
                .map(|_| ColumnReader::exact(&WEIGHTS, options, beside_weights)),
            held: vec![Ok(None); schema.typed_columns().len().max(1)],
            weight: Ok(None),
            payload: Vec::new(),
        }
    }

    /// Moves to the next row of `feed`, and reads its keys and its weight. It gives false at the end.
    #[inline]
    pub(super) fn advance(&mut self, feed: &mut Feed<impl Source>) -> Result<bool, Error> {
        if !feed.next(&mut self.record)? {
            return Ok(false);
        }
        for ((key, place), held) in self.keys.iter_mut().zip(&self.places).zip(&mut self.held) {
            *held = read(&mut key.reader, place.position, &self.record, feed)?;
        }
        if let (Some(weights), Some(place)) = (&mut self.weights, self.places.last()) {
            self.weight = read(weights, place.position, &self.record, feed)?;
        }
        Ok(true)
    }

    /// The first key and the weight of the row in hand, as far as they can be added up.
    #[inline]
    pub(super) fn figures(&self) -> Figures {
        [
            self.keys.first().and_then(|key| Amount::of(key.reader.range, self.held[0])),
            Amount::of(&WEIGHTS, self.weight),
        ]
    }

    /// The cell of the first key in the row in hand.
    pub(super) fn key_cell(&self) -> Cell<'_> {
        self.record.at(self.places[0].position)
    }

    /// Gives the sink the row in hand, unless it is left out.
    #[inline]
    pub(super) fn take(&mut self) -> Result<(), Error> {
        if !self.filter.keeps(&self.record, &self.condition_places) {
            self.report.filter_out();
            return Ok(());
        }
        if self.wanted.schema.is_dataset() {
            return self.take_cells();
        }
        let Some(key) = self.key()? else {
            self.report.skip(self.record.line);
            return Ok(());
        };
        let (carried, groups) =
            self.places[self.keys.len()..].split_at(self.wanted.schema.carried.len());
        for place in &self.places[self.keys.len()..] {
            if matches!(self.record.at(place.position).stored, Stored::Unworked) {
                return Err(self.at(place, Fault::Unworked.explain("", 0)));
            }
        }
        let cells = carried.iter().map(|place| self.record.cell(place.position));
        self.check_payload(payload::encoded_len(cells.clone()))?;
        payload::encode(cells, &mut self.payload);
        if let Some(weight) = self.weight()? {
            self.payload.extend(&weight.to_le_bytes()[..WEIGHT_BYTES]);
        }
        let group = self.groups.iter().zip(groups).try_fold(0, |code, (listed, place)| {
            let cell = self.record.cell(place.position);
            let found = listed.find(cell).ok_or_else(|| self.at(place, listed.lacks(cell)));
            found.map(|found| listed.column.after(code, found))
        })?;
        self.give(key, group)
    }

    /// Gives the sink the row in hand, which has this `key` and `group`, and whose payload is ready.
    #[inline]
    pub(super) fn give(&mut self, key: u64, group: u32) -> Result<(), Error> {
        self.take_id()?;
        self.report.rows += 1;
        (self.sink)(key, group, &self.payload)
            .map_err(|message| Error::new(message).at_line(self.record.line))
    }

    /// The report, once all rows are read, of which so many were `empty`.
    pub(super) fn finish(self, empty: usize) -> Report {
        let mut report = self.report;
        let readers = || self.keys.iter().map(|key| &key.reader).chain(&self.weights);
        report.notices.extend(readers().flat_map(|reader| reader.doubts.notices()));
        let unmarked: usize = readers().map(|reader| reader.unmarked).sum();
        if unmarked > 0 {
            report
                .notices
                .push(format!("dropped the footnote marks of {}", counted(unmarked, "cell")));
        }
        report.notices.extend(KeyColumn::changes(&self.keys));
        let gaps = self.keys.iter().zip(self.wanted.schema.typed_columns());
        report.notices.extend(gaps.filter_map(|(key, (name, _))| {
            key.gaps.notice(
                &format!("questions on {name} leave out"),
                "row",
                " where it is missing",
            )
        }));
        report
            .notices
            .extend((empty > 0).then(|| format!("passed over {}", counted(empty, "empty row"))));
        report
            .notices
            .extend(self.filter.notices(report.rows + report.skipped.count, report.filtered));
        report.notices.extend(report.skipped.notice("skipped", "row", " with a missing key"));
        report.notices.extend(report.ids.notices());
        for notice in &mut report.notices {
            *notice = printable(&format!("{}: {notice}", self.wanted.name));
        }
        Report { currencies: self.keys.into_iter().map(|key| key.currency).collect(), ..report }
    }

    /// The key of the row in hand, or `None` if the row is skipped.
    #[inline]
    fn key(&mut self) -> Result<Option<u64>, Error> {
        let mut key = Some(0u64);
        for (index, column) in self.keys.iter_mut().enumerate() {
            let (place, bits) = (&self.places[index], column.reader.range.bits());
            match column.key(self.record.at(place.position), self.held[index], self.wanted.name) {
                Ok(part) => key = key.zip(part).map(|(key, part)| key.unbounded_shl(bits) | part),
                Err(message) => return Err(self.at(&self.places[index], message)),
            }
        }
        Ok(key)
    }

    /// Adds the id of the row in hand to the report, if rows have one. Those have no weight.
    #[inline]
    fn take_id(&mut self) -> Result<(), Error> {
        let columns = &self.wanted.options.ids;
        if columns.is_empty() {
            return Ok(());
        }
        let places = &self.places[self.places.len() - columns.len()..];
        let cells = Vec::from_iter(places.iter().map(|place| self.record.at(place.position)));
        let added = self.report.ids.add(columns, &cells, &self.wanted.options.missing);
        added.map_err(|(part, message)| self.at(&places[part], message))
    }

    /// The weight of the row in hand, if rows have one.
    #[inline]
    fn weight(&self) -> Result<Option<u64>, Error> {
        let (Some(reader), Some(place)) = (&self.weights, self.places.last()) else {
            return Ok(None);
        };
        let cell = self.record.at(place.position);
        let message = match self.weight.map(|held| held.and_then(|value| WEIGHTS.key(value.units)))
        {
            Ok(Some(weight)) => return Ok(Some(weight)),
            Err(fault @ (Fault::Ambiguous | Fault::OtherMark(_))) => reader.explain(fault, cell, 0),
            _ if *cell.stored == Stored::Merged => {
                "this weight is merged over several rows; unmerge it, and give each row its own"
                    .to_owned()
            }
            _ => format!(
                "{} is not a weight; write a whole number from 0 to 2^{MAX_WEIGHT_BITS} - 1, in plain digits{}",
                quoted(cell.text),
                reader.doubts.remedy().map(|remedy| format!(". But {remedy}")).unwrap_or_default()
            ),
        };
        Err(self.at(place, message))
    }

    #[inline]
    fn check_payload(&self, len: usize) -> Result<(), Error> {
        let advice = match self.wanted.options.row_bytes {
            _ if len > MAX_PAYLOAD_BYTES => format!(
                "the limit is {MAX_PAYLOAD_BYTES}; carry fewer columns, or an id in their place"
            ),
            Some(allowed) if len > allowed => {
                format!("--row-bytes is {allowed}; raise it, or carry fewer columns")
            }
            _ => return Ok(()),
        };
        let message = format!("the carried cells take {}, and {advice}", counted(len, "byte"));
        Err(Error::new(message).at_line(self.record.line))
    }

    /// An error in the cell at `place` in the row in hand.
    #[cold]
    pub(super) fn at(&self, place: &Place, message: String) -> Error {
        Error::new(message)
            .at_line(self.record.line_of(place.position))
            .in_column(place.name.as_deref())
    }
}

/// What the cell at `position` in `record` holds. If it can be read in two ways, the first row to come in
/// `feed` that can be read in only one decides.
#[inline]
fn read(
    reader: &mut ColumnReader<'_>,
    position: usize,
    record: &Record,
    feed: &mut Feed<impl Source>,
) -> Result<Outcome, Error> {
    let held = reader.read(record.at(position));
    if !matches!(held, Err(Fault::Ambiguous | Fault::DateOrder)) {
        return Ok(held);
    }
    let mut others = 0;
    while let Some(later) = feed.peek(others)? {
        if reader.learn_from(later.at(position)) {
            return Ok(reader.read(record.at(position)));
        }
        others += 1;
    }
    Ok(held)
}
