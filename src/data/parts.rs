//! Shared rows that come from many sharings: putting them together, and taking some out again.

use std::collections::HashMap;

use super::{Kind, Packed, Shared, Table, check_rows, differences};
use crate::limits::MAX_COUNT_BITS;
use crate::{Error, ErrorKind, Result};

/// A half, with a name to use in messages.
type Named = (String, Shared);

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
            for part in &half.parts {
                seen.insert(part.origin.id, name)
                    .map_or(Ok(()), |earlier| Err(repeated(earlier, name)))?;
            }
        }
        let len: u64 = halves.iter().map(|(_, half)| half.len() as u64).sum();
        check_rows(len)?;
        let most: u128 = halves
            .iter()
            .filter_map(|(_, half)| half.table.weight_bits())
            .map(|bits| (1 << bits) - 1)
            .sum();
        if most >> MAX_COUNT_BITS > 0 {
            let message = format_args!(
                "these histograms could count more than the limit of 2^{MAX_COUNT_BITS} rows together"
            );
            return Err(Error::new(ErrorKind::TooLarge, message));
        }
        let payload_bytes =
            halves.iter().map(|(_, half)| half.table.payload.row_slots()).max().unwrap_or(0);

        let mut halves = halves.into_iter().map(|(name, mut half)| {
            half.parts.iter_mut().for_each(|part| part.name.clone_from(&name));
            half.table.payload = half.table.payload.widened(payload_bytes);
            half
        });
        let mut all = halves.next().expect("there is a first half");
        if let Kind::Weighted { count_bits, .. } = &mut all.table.kind {
            *count_bits = most.ilog2() as u8 + 1;
        }
        for part in [&mut all.table.keys, &mut all.table.payload] {
            part.slots.reserve_exact((len as usize - part.len()) * part.row_slots());
        }
        for half in halves {
            all.parts.extend(half.parts);
            all.table.keys.append(half.table.keys);
            all.table.payload.append(half.table.payload);
        }
        Ok(all)
    }

    /// Those of `halves` that can be put together, telling `left_out` of the rest. The commonest settings
    /// win, so that one odd file cannot keep out all the others.
    pub(crate) fn sift(halves: Vec<Named>, mut left_out: impl FnMut(Error)) -> Vec<Named> {
        let mut votes = HashMap::new();
        for (place, (_, half)) in
            halves.iter().enumerate().filter(|(_, it)| it.1.table.check_is_rows().is_ok())
        {
            votes.entry(half.table.encoding()).or_insert((0, std::cmp::Reverse(place))).0 += 1;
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

    /// The parts at these `places`, in that order, with payloads no wider than those need.
    pub(crate) fn of_parts(self, places: &[usize]) -> Self {
        let starts = self
            .parts
            .iter()
            .scan(0, |end, part| Some(std::mem::replace(end, *end + part.size[0] as usize)));
        let starts: Vec<_> = starts.collect();
        let rows = places
            .iter()
            .flat_map(|place| starts[*place]..starts[*place] + self.parts[*place].size[0] as usize);
        let rows: Vec<_> = rows.collect();
        let parts: Vec<_> = places.iter().map(|place| self.parts[*place].clone()).collect();
        let payload_bytes = parts.iter().map(|part| part.size[1] as usize).max().unwrap_or(0);

        let Table { keys, payload, .. } = &self.table;
        let cells = rows.iter().flat_map(|row| &payload.rows(*row..row + 1)[..payload_bytes]);
        let payload = Packed::new(rows.len(), 8 * payload_bytes, cells.copied().collect());
        Self {
            parts,
            table: Table { keys: keys.pick(rows.len(), |i| rows[i]), payload, ..self.table },
        }
    }
}

fn check_alike((model_name, model): &Named, (name, half): &Named) -> Result<()> {
    if half.table.weight_bits().is_none() {
        half.table.check_is_rows().map_err(|error| error.at(name))?;
    }
    let [ours, theirs] =
        [model, half].map(|half| (&half.table.kind, &half.table.labels, half.table.key_bits));
    if ours == theirs {
        return Ok(());
    }
    let [ours, theirs] = [model, half].map(|half| half.table.encoding());
    let Some([setting, ours, theirs]) = differences(&ours, &theirs).pop() else { return Ok(()) };
    Err(Error::input(format_args!(
        "{name} and {model_name} differ in {setting:?}: {theirs:?} and {ours:?}; share all rows with the same settings"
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
