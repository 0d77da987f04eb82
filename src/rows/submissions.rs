//! Shared rows that come from many sharings: putting them together, and taking some out again.

use std::collections::HashMap;
use std::ops::Range;

use super::{Kind, Name, Seal, Shared, Table, check_rows};
use crate::limits::MAX_COUNT_BITS;
use crate::text::{fold, printable};
use crate::{Error, ErrorKind, Result};

/// A half, with a name to use in messages.
type Named = (String, Shared);

/// The columns whose width may differ from one submission to the next.
const PADDED: [Name; 2] = [Name::Carried, Name::Weight];

impl Shared {
    /// [`Shared::concat`], with a name for each half.
    pub(crate) fn concat_named(halves: Vec<Named>) -> Result<Self> {
        let halves =
            Vec::from_iter(halves.into_iter().map(|(name, half)| (name, half.into_weighted())));
        let first =
            halves.first().ok_or_else(|| Error::input("there are no shares to put together"))?;
        let mut seen = HashMap::new();
        for named @ (name, half) in &halves {
            check_alike(first, named)?;
            for submission in &half.submissions {
                seen.insert(submission.origin.id, name)
                    .map_or(Ok(()), |earlier| Err(repeated(earlier, name)))?;
            }
        }
        let tables = || halves.iter().map(|(_, half)| &half.table);
        let len: usize = tables().map(Table::len).sum();
        check_rows(len as u64)?;
        let most: u128 =
            tables().filter_map(Table::weights).map(|it| (1 << it.total_bits) - 1).sum();
        if most >> MAX_COUNT_BITS > 0 {
            let message = format_args!(
                "these histograms could count more than the limit of 2^{MAX_COUNT_BITS} rows together"
            );
            return Err(Error::new(ErrorKind::TooLarge, message));
        }
        let widest = PADDED.map(|name| tables().map(|it| it.width(name) / 8).max().unwrap_or(0));

        let mut halves = halves.into_iter().map(|(name, mut half)| {
            half.submissions.iter_mut().for_each(|it| it.name.clone_from(&name));
            for table in half.tables_mut() {
                for (name, bytes) in PADDED.into_iter().zip(widest) {
                    let column = table.take(name).widened(bytes);
                    table.put(name, column);
                }
            }
            half
        });
        let mut all = halves.next().expect("there is a first half");
        if let Kind::Weighted(weights) = &mut all.table.kind {
            weights.total_bits = most.ilog2() as usize + 1;
        }
        for (_, column) in all.table.columns_mut() {
            column.slots.reserve_exact((len - column.len()) * column.row_slots());
        }
        for half in halves {
            all.submissions.extend(half.submissions);
            let first = all.len();
            all.seals.extend(half.seals.into_iter().map(|seal| moved(seal, 0, first)));
            all.table.append(half.table);
        }
        Ok(all)
    }

    /// A notice if the key columns of `halves` have different names. That is no error, since each organisation has
    /// its own name for pay, but it is also all that shows when base pay and bonuses are pooled.
    pub(crate) fn unlike_key_names(halves: &[Named]) -> Option<String> {
        let mut named = halves
            .iter()
            .filter_map(|(file, half)| Some((file, half.table.schema.key_names.first()?)));
        let (file, key) = named.next()?;
        let (other_file, other_key) = named.find(|(_, other)| fold(other) != fold(key))?;
        Some(printable(&format!(
            "the keys of {file} are from the column {key:?}, and those of {other_file} from {other_key:?}; \
             they are pooled, so check that they are the same thing"
        )))
    }

    /// Those of `halves` that can be put together, telling `left_out` of the rest. The commonest settings
    /// win, so that one odd file cannot keep out all the others.
    pub(crate) fn sift(halves: Vec<Named>, mut left_out: impl FnMut(Error)) -> Vec<Named> {
        let mut votes = HashMap::new();
        for (place, (_, half)) in
            halves.iter().enumerate().filter(|(_, it)| it.1.table.check_is_rows().is_ok())
        {
            let settings = half.table.settings_to_append();
            votes.entry(settings).or_insert((0, std::cmp::Reverse(place))).0 += 1;
        }
        let (model, mut seen) =
            (votes.into_values().max().map_or(0, |(_, place)| place.0), HashMap::new());
        let verdicts = halves.iter().map(|named @ (name, half)| {
            // A histogram would let one submitter count for any number of rows.
            half.table.check_is_rows().map_err(|error| error.at(name))?;
            check_alike(&halves[model], named)?;
            let earlier = *seen.entry(half.origin().id).or_insert(named);
            if std::ptr::eq(earlier, named) { Ok(()) } else { Err(repeated(&earlier.0, name)) }
        });
        let verdicts: Vec<_> =
            verdicts.map(|verdict| verdict.map_err(&mut left_out).is_ok()).collect();
        halves.into_iter().zip(verdicts).filter_map(|(half, kept)| kept.then_some(half)).collect()
    }

    /// The rows of the submissions at these `places`, in that order, with payloads no wider than those need.
    pub(crate) fn of_submissions(self, places: &[usize]) -> Self {
        let ranges = self.rows_of_submissions();
        let rows = Vec::from_iter(places.iter().flat_map(|place| ranges[*place].clone()));
        let submissions =
            Vec::from_iter(places.iter().map(|place| self.submissions[*place].clone()));
        let bytes = submissions.iter().map(|it| it.payload_bytes as usize).max().unwrap_or(0);

        let (mut seals, mut first) = (Vec::new(), 0);
        for rows in places.iter().map(|place| &ranges[*place]) {
            seals.extend(
                self.seals_within(rows.clone())
                    .iter()
                    .map(|it| moved(it.clone(), rows.start, first)),
            );
            first += rows.len();
        }
        let mut kept = Self { submissions, table: self.table.pick(rows.len(), |i| rows[i]), seals };
        for table in kept.tables_mut() {
            let (payloads, _padding) = table.take(Name::Carried).apart(8 * bytes);
            table.put(Name::Carried, payloads);
        }
        kept
    }

    /// The rows that each submission has among all.
    pub(crate) fn rows_of_submissions(&self) -> Vec<Range<usize>> {
        let lens = self.submissions.iter().map(|it| it.rows as usize);
        lens.scan(0, |end, len| Some(std::mem::replace(end, *end + len)..*end)).collect()
    }
}

/// `seal`, once the row that was at `from` is at `to`.
fn moved(seal: Seal, from: usize, to: usize) -> Seal {
    Seal { rows: seal.rows.start - from + to..seal.rows.end - from + to, ..seal }
}

fn check_alike((model_name, model): &Named, (name, half): &Named) -> Result<()> {
    if half.table.weights().is_none() {
        half.table.check_is_rows().map_err(|error| error.at(name))?;
    }
    let [ours, theirs] =
        [&model.table, &half.table].map(|it| (&it.kind, &it.schema, it.is_padded()));
    if ours == theirs {
        return Ok(());
    }
    let [ours, theirs] = [model, half].map(|half| half.table.settings_to_append());
    let Some([setting, ours, theirs]) = ours.differences(&theirs).pop() else { return Ok(()) };
    let advice = match model.table.is_padded() && half.table.is_padded() {
        true => {
            "name only the columns that are alike, or make both joins with the same flags and --row-bytes"
        }
        false => "share all rows with the same settings",
    };
    Err(Error::input(format_args!(
        "{name} and {model_name} differ in {setting:?}: {theirs:?} and {ours:?}; {advice}"
    )))
}

fn repeated(earlier: &str, name: &str) -> Error {
    Error::input(match earlier == name {
        true => format!("{name} is given twice; give it once"),
        false => format!(
            "{name} and {earlier} are halves of the same rows; give each side one half, once"
        ),
    })
}
