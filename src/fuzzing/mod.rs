//! Entry points for the fuzz targets in `.ci/fuzz`, which seeded property tests call too. Each takes
//! any bytes, and panics only on a bug.

mod session;
#[cfg(test)]
mod tests;

pub use session::session;

use obsort_protocols::net::decode;

use crate::data::{Contents, Half, Origin};
use crate::party::agree::{Offer, Verdict};
use crate::party::session::settings;
use crate::plan::{Choices, Source, candidates};
use crate::table::{Style, printable, write_table};
use crate::{Error, Job, Secret, Shared};

/// A list or a table.
pub fn table(data: &[u8]) {
    crate::table::fuzz(data);
}

/// A Bristol file.
pub fn bristol(data: &[u8]) {
    crate::bristol::fuzz(data);
}

/// A share file, as it is and with a right checksum added; and a secret file.
pub fn share_file(data: &[u8]) {
    drop(Secret::parse(data));
    let checksum = ring::digest::digest(&ring::digest::SHA256, data);
    for file in [data.to_vec(), [data, checksum.as_ref()].concat()] {
        let Ok(half) = Shared::read_from(file.as_slice()) else { continue };
        let mut written = Vec::new();
        half.write_to(&mut written).expect("what was read can be written");
        let mut other =
            Shared::read_from(written.as_slice()).expect("what was written can be read");
        assert_eq!(other.table.keys.slots, half.table.keys.slots);
        drop(Job::top(2).over(half.clone()));

        other.parts[0].origin.half = if half.origin().half == Half::A { Half::B } else { Half::A };
        other.table.keys.slots.fill(0);
        other.table.payload.slots.fill(0);
        let opened = half.join(other).expect("these halves pair up");
        drop((
            opened.rows::<i16>(),
            opened.keys::<u64>(),
            opened.quantiles(),
            opened.histogram::<u8>(),
        ));
        drop((opened.bins::<i64>(), opened.summary(), opened.payloads(), opened.ranks()));
        for (_, group) in opened.groups().unwrap_or_default() {
            drop((group.rows::<i16>(), group.quantiles(), group.bins::<i64>(), group.summary()));
        }
        let Contents::Table(table) = &opened.0 else { continue };
        if let Ok(schema) = crate::table::Schema::of(&table.labels, table.key_bits) {
            let style = Style { raw: false, terminal: true };
            write_table(std::io::sink(), table, &schema, style).expect("a sink takes anything");
        }
    }
}

/// A control message of each kind, checked as a side would check it, and then planned for.
pub fn message(data: &[u8]) {
    let Some((choice, data)) = data.split_first() else { return };
    let origin = Origin { id: [0; 16], half: Half::A };
    let ours = Offer {
        settings: settings([("job", "sort")]),
        rows: 5,
        payload_bytes: 0,
        origin: (choice & 1 == 1).then_some(origin),
    };
    let outcomes = [
        decode(data)
            .map(|theirs| Verdict::new("radix".into(), &[9, 0], 0).check(&theirs, 2).map(drop)),
        decode(data).map(|theirs| {
            let Offer { rows, payload_bytes, .. } =
                ours.check(theirs, || Ok(Error::input("unpaired")))?;
            let job = [Job::sort(), Job::top(9), Job::quantiles(&[0.3]).interpolate(), Job::rank()];
            let source = Source::Own([5, rows as usize]);
            let shape = job[usize::from(choice >> 1 & 3)].shape(
                source,
                1 << (choice >> 5).min(6),
                8 * payload_bytes as usize,
            );
            let plan = candidates(&shape, Choices::default())
                .expect("every allowed shape has a plan")[0]
                .plan;
            assert!(plan.memory(&shape) > 0);
            Ok(())
        }),
    ];
    for error in outcomes.into_iter().flatten().filter_map(Result::err) {
        assert!(error.to_string().lines().all(|line| printable(line) == line), "{error:?}");
    }
}
