//! The header of a share file, and how a table's columns lie in the file's two blocks of bits.

use obsort_protocols::Side;
use serde::{Deserialize, Serialize};

use super::labels::Labels;
use crate::limits::{
    BILLION, MAX_BAND_ROWS, MAX_COUNT_BITS, MAX_COUNTED_BITS, MAX_GROUPS, MAX_PAYLOAD_BYTES,
    MAX_QUANTILES, MAX_RESULT_ROWS, MAX_ROWS,
};
use crate::rows::{self, Groups, Half, Name, Origin, Place, Statistic, Table, Weights};
use obsort_circuits::circuit::bit_len;

/// The header of every version, in the order of its bytes.
#[derive(Serialize, Deserialize)]
pub(super) struct Header {
    id: [u8; 16],
    is_half_b: bool,
    kind: Kind,
    labels: Labels,
    key_bits: u32,
    rows: u64,
    /// The bits in each row of the first block.
    value_bits: u32,
    /// The bytes in each row of the second block.
    payload_bytes: u32,
}

/// A variant is stored as its place here. Version 1 has the first four.
#[derive(Serialize, Deserialize)]
enum Kind {
    Rows,
    Quantiles {
        at: Vec<u32>,
        interpolated: bool,
    },
    Counts,
    Runs,
    /// Rows without their keys.
    Payloads,
    Bins(Bins),
    /// For each statistic, its place in `Statistic::ALL` and its width.
    Summary(Vec<(u8, u8)>),
    Ranks {
        listener_rows: u64,
    },
    Weighted {
        count_bits: u8,
        bins: Option<Bins>,
    },
    /// It is from version 6.
    Bands(u32),
}

#[derive(Serialize, Deserialize)]
enum Bins {
    Edges(Vec<i128>),
    Even { least: i128, span: u64, width: u64 },
}

/// What each row of the first block has above its value. A variant is stored as its place here.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Layout {
    /// The code of its group. All rows are real.
    Plain,
    /// Whether it is real. Each group has equally many rows.
    Dense,
    /// The code of its group, and then whether it is real.
    Listed,
    /// The code of its group, and then whether it is padding. It is from version 5.
    Padded,
}

/// The columns of each block with their widths, the first in the lowest bits.
pub(super) type Blocks = [Vec<(Name, usize)>; 2];

impl Header {
    pub(super) fn of(table: &Table, origin: Origin) -> (Self, Layout) {
        let kind = match table.kind.clone() {
            rows::Kind::Rows if table.has(Name::Key) => Kind::Rows,
            rows::Kind::Rows => Kind::Payloads,
            rows::Kind::Quantiles(at) => {
                Kind::Quantiles { at, interpolated: table.has(Name::Interpolated) }
            }
            rows::Kind::Counts => Kind::Counts,
            rows::Kind::Runs => Kind::Runs,
            rows::Kind::Bins(bins) => Kind::Bins(bins.into()),
            rows::Kind::Bands(count) => Kind::Bands(count as u32),
            rows::Kind::Summary => Kind::Summary(Vec::from_iter(
                table.statistics().map(|it| (it as u8, table.width(Name::Statistic(it)) as u8)),
            )),
            rows::Kind::Ranks { listener_rows } => {
                Kind::Ranks { listener_rows: listener_rows as u64 }
            }
            rows::Kind::Weighted(Weights { total_bits, bins }) => {
                Kind::Weighted { count_bits: total_bits as u8, bins: bins.map(Bins::from) }
            }
        };
        let lists_keys = matches!(kind, Kind::Rows | Kind::Runs | Kind::Weighted { .. });
        let layout = match table.has(Name::Real) {
            false if table.is_padded() => Layout::Padded,
            false => Layout::Plain,
            true if table.has(Name::Group) || lists_keys && !table.schema.has_groups() => {
                Layout::Listed
            }
            true => Layout::Dense,
        };
        let payload_bits: usize =
            [Name::Carried, Name::Weight, Name::Place].map(|name| table.width(name)).iter().sum();
        let all_bits: usize = table.columns().map(|(_, column)| column.width()).sum();
        let header = Self {
            id: origin.id,
            is_half_b: origin.half == Half::B,
            kind,
            labels: Labels::of(&table.schema),
            key_bits: table.schema.key_bits() as u32,
            rows: table.len() as u64,
            value_bits: (all_bits - payload_bits) as u32,
            payload_bytes: (payload_bits / 8) as u32,
        };
        (header, layout)
    }

    pub(super) fn origin(&self) -> Origin {
        Origin { id: self.id, half: if self.is_half_b { Half::B } else { Half::A } }
    }

    /// The table that it describes, without its columns. It is `None` if no release writes such a header.
    pub(super) fn table(&self, layout: Layout, groups: Groups) -> Option<Table> {
        let schema = rows::Schema { groups, ..self.labels.schema(self.key_bits as usize)? };
        let kind = match &self.kind {
            Kind::Rows | Kind::Payloads => rows::Kind::Rows,
            Kind::Quantiles { at, .. } => rows::Kind::Quantiles(at.clone()),
            Kind::Counts => rows::Kind::Counts,
            Kind::Runs => rows::Kind::Runs,
            Kind::Bins(bins) => rows::Kind::Bins(bins.checked()?),
            Kind::Bands(count) => rows::Kind::Bands(*count as usize),
            Kind::Summary(_) => rows::Kind::Summary,
            Kind::Ranks { listener_rows } => {
                rows::Kind::Ranks { listener_rows: *listener_rows as usize }
            }
            Kind::Weighted { count_bits, bins } => {
                let bins = bins.as_ref().map_or(Some(None), |bins| bins.checked().map(Some))?;
                rows::Kind::Weighted(Weights { total_bits: (*count_bits).into(), bins })
            }
        };
        let is_valid = self.rows <= MAX_ROWS as u64
            && self.payload_bytes as usize <= MAX_PAYLOAD_BYTES
            && self.fits_its_cells(layout, &schema)
            && self.fits_its_kind(layout, &schema.groups);
        let blocks = is_valid.then(|| self.blocks(layout, &schema.groups))?;
        let widths = blocks.map(|block| block.iter().map(|(_, width)| *width as u64).sum::<u64>());
        (widths == [self.value_bits, 8 * self.payload_bytes].map(u64::from))
            .then(|| Table::new(schema, kind, self.rows as usize))
    }

    /// The columns that its two blocks have. The statistics of a summary must be known ones.
    pub(super) fn blocks(&self, layout: Layout, groups: &Groups) -> Blocks {
        let (key, all_bits) = ((Name::Key, self.key_bits as usize), self.value_bits as usize);
        let payload = |name| vec![(name, 8 * self.payload_bytes as usize)];
        let (mut values, payload) = match &self.kind {
            Kind::Rows => (vec![key], payload(Name::Carried)),
            Kind::Payloads => (vec![], payload(Name::Carried)),
            Kind::Weighted { .. } => (vec![key], payload(Name::Weight)),
            Kind::Runs | Kind::Quantiles { interpolated: false, .. } => (vec![key], vec![]),
            Kind::Quantiles { .. } => {
                (vec![(Name::Interpolated, key.1 + bit_len(BILLION as usize))], vec![])
            }
            Kind::Counts => (vec![(Name::Count, all_bits)], vec![]),
            Kind::Bins(_) | Kind::Bands(_) => {
                (vec![(Name::Count, all_bits.saturating_sub(1))], vec![])
            }
            Kind::Summary(fields) => {
                let column = |&(place, width): &(u8, u8)| {
                    (Name::Statistic(Statistic::ALL[usize::from(place)]), width.into())
                };
                (fields.iter().map(column).collect(), vec![])
            }
            Kind::Ranks { .. } => {
                let views = [Side::Listener, Side::Connector].map(|side| (Name::View(side), 1));
                return [views.into(), vec![(Name::Place, Place::BITS)]];
            }
        };
        values.extend((layout != Layout::Dense).then_some((Name::Group, groups.bits())));
        values.extend(match layout {
            Layout::Plain => None,
            Layout::Dense | Layout::Listed => Some((Name::Real, 1)),
            Layout::Padded => Some((Name::Padding, 1)),
        });
        [values, payload]
    }

    /// Whether version 1 can hold it, given that `table` is what it describes.
    pub(super) fn fits_version_1(&self, table: &Table, layout: Layout) -> bool {
        matches!(self.kind, Kind::Rows | Kind::Quantiles { .. } | Kind::Counts | Kind::Runs)
            && layout == Layout::Plain
            && !table.schema.has_groups()
            && table.schema.has_only_numbers()
    }

    /// Whether version 2 can hold it, given that `table` is what it describes.
    pub(super) fn fits_version_2(&self, table: &Table, layout: Layout) -> bool {
        let lists_payloads = matches!(self.kind, Kind::Payloads) && layout == Layout::Listed;
        !lists_payloads && !table.schema.has_durations()
    }

    /// Whether its payloads are cut as its `schema` says. The rows of a join name all their columns, and cut their payloads.
    fn fits_its_cells(&self, layout: Layout, schema: &rows::Schema) -> bool {
        let is_cut = schema.cell_bytes.len() == schema.carried.len()
            && schema.cell_bytes.iter().sum::<usize>() == self.payload_bytes as usize;
        match layout {
            Layout::Padded => is_cut && (schema.is_keyless || !schema.key_names.is_empty()),
            _ => is_cut || schema.cell_bytes.is_empty(),
        }
    }

    /// Whether its rows and its layout are ones that its kind can have.
    fn fits_its_kind(&self, layout: Layout, groups: &Groups) -> bool {
        if layout == Layout::Padded {
            return matches!(self.kind, Kind::Rows);
        }
        if layout != Layout::Plain && groups.count() > MAX_GROUPS as u64 {
            return false;
        }
        let value_bits = self.value_bits as usize;
        let each_group_has = |rows: u64| match layout {
            Layout::Plain => groups.is_empty() && self.rows == rows,
            Layout::Dense => rows.checked_mul(groups.count()) == Some(self.rows),
            Layout::Listed | Layout::Padded => false,
        };
        let is_dense = layout == Layout::Dense && self.rows.is_multiple_of(groups.count());
        match &self.kind {
            Kind::Rows => layout != Layout::Dense || is_dense,
            Kind::Runs => layout == Layout::Listed || layout == Layout::Plain && groups.is_empty(),
            Kind::Payloads => is_dense || layout == Layout::Listed && !groups.is_empty(),
            Kind::Quantiles { at, .. } => {
                at.len() <= MAX_QUANTILES
                    && each_group_has(at.len() as u64)
                    && at.iter().all(|at| u64::from(*at) <= BILLION)
            }
            Kind::Counts => {
                self.key_bits as usize <= MAX_COUNTED_BITS
                    && layout == Layout::Plain
                    && each_group_has(1 << self.key_bits)
                    && value_bits <= bit_len(MAX_ROWS)
            }
            Kind::Bins(bins) => {
                is_dense
                    && self.rows <= MAX_RESULT_ROWS as u64
                    && bins.checked().is_some_and(|bins| each_group_has(bins.len()))
                    && value_bits <= MAX_COUNT_BITS + 1
            }
            Kind::Bands(count) => {
                is_dense
                    && (1..=MAX_BAND_ROWS as u64).contains(&self.rows)
                    && each_group_has((*count).into())
                    && value_bits <= MAX_COUNT_BITS + 1
            }
            Kind::Weighted { count_bits, .. } => {
                layout != Layout::Dense
                    && (1..=MAX_COUNT_BITS).contains(&usize::from(*count_bits))
                    && (1..=8).contains(&self.payload_bytes)
            }
            Kind::Summary(fields) => {
                let is_new = |i: usize| fields[..i].iter().all(|earlier| earlier.0 != fields[i].0);
                let is_known = |(place, width): &(u8, u8)| {
                    usize::from(*place) < Statistic::ALL.len() && (1..128).contains(width)
                };
                is_dense
                    && each_group_has(1)
                    && (1..=Statistic::ALL.len()).contains(&fields.len())
                    && fields.iter().all(is_known)
                    && (0..fields.len()).all(is_new)
            }
            Kind::Ranks { listener_rows } => layout == Layout::Plain && *listener_rows <= self.rows,
        }
    }
}

impl From<rows::Bins> for Bins {
    fn from(bins: rows::Bins) -> Self {
        match bins {
            rows::Bins::Edges(edges) => Self::Edges(edges),
            rows::Bins::Even { least, span, width } => Self::Even { least, span, width },
        }
    }
}

impl Bins {
    fn checked(&self) -> Option<rows::Bins> {
        let bins = match *self {
            Self::Edges(ref edges) => rows::Bins::Edges(edges.clone()),
            Self::Even { least, span, width } => rows::Bins::Even { least, span, width },
        };
        Some(bins).filter(rows::Bins::is_valid)
    }
}
