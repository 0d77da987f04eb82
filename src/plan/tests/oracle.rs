//! Jobs on made-up rows: what they should give, and what a plan gives on plain bits.

use obsort_protocols::{Holder, Side};
use rand_chacha::ChaCha20Rng;
use rand_core::{RngCore, SeedableRng};

use crate::backend::Plain;
use crate::circuit::cargo::{Cargo, Wired};
use crate::data::{Contents, Kind, Labels, Packed, Ranks, Table};
use crate::jobs::Goal;
use crate::limits::BILLION;
use crate::party::own::Own;
use crate::party::yao::Tables;
use crate::plan::{Mode, Part, Plan, Shape, Source};
use crate::sort::waksman::Network;
use crate::{Job, Opened, Records};

#[derive(Clone, Copy, Debug)]
pub(crate) enum Pattern {
    Random,
    Equal,
    Sorted,
    Reversed,
    Extremes,
}

pub(crate) const PATTERNS: [Pattern; 5] =
    [Pattern::Random, Pattern::Equal, Pattern::Sorted, Pattern::Reversed, Pattern::Extremes];

#[derive(Clone, Debug)]
pub(crate) struct Case {
    pub(crate) job: Job,
    pub(crate) len: usize,
    /// How many of the rows are the listener's, or `None` for shares.
    pub(crate) split: Option<usize>,
    pub(crate) key_bits: usize,
    pub(crate) payload_bytes: usize,
    pub(crate) pattern: Pattern,
    pub(crate) seed: u64,
}

/// A result, in a form that can be compared.
#[derive(Debug, PartialEq)]
pub(crate) enum Answer {
    Rows(Vec<(u64, Vec<u8>)>),
    Billionths(Vec<u128>),
    Histogram(Vec<(u64, u64)>),
    /// The listener's ranks, and then the connector's.
    Ranks(Vec<u64>),
}

impl Answer {
    pub(crate) fn of(opened: &Opened) -> Self {
        match &opened.0 {
            Contents::Ranks(ranks) => Self::Ranks(ranks.in_input_order()),
            Contents::Table(table) => match table.kind {
                Kind::Rows => {
                    Self::Rows(table.rows().map(|(key, payload)| (key, payload.to_vec())).collect())
                }
                Kind::Quantiles { .. } => Self::Billionths(table.billionths().collect()),
                Kind::Counts | Kind::Runs => Self::Histogram(table.histogram()),
            },
        }
    }
}

impl Case {
    pub(crate) fn shape(&self) -> Shape {
        let source = self
            .split
            .map_or(Source::Shares(self.len), |first| Source::Own([first, self.len - first]));
        self.job.shape(source, self.key_bits, 8 * self.payload_bytes)
    }

    /// The rows of one side, or all of them. A payload is its row's number.
    pub(crate) fn records(&self, side: Option<Side>) -> Records {
        let labels = Labels::for_range(&(0..=(1 << self.key_bits) - 1));
        let mut records = Records::encoded(labels, self.key_bits);
        records.pad_to(self.payload_bytes).unwrap();
        let owner = |row: usize| {
            self.split.map(|first| if row < first { Side::Listener } else { Side::Connector })
        };
        for (_, (key, payload)) in
            self.rows().iter().enumerate().filter(|(row, _)| side.is_none() || owner(*row) == side)
        {
            records.push_encoded(*key, payload).unwrap();
        }
        records
    }

    /// The result by the standard library's stable sort, and by each job's definition.
    pub(crate) fn expected(&self) -> Answer {
        let (mut rows, billion) = (self.rows(), u128::from(BILLION));
        let mut keys: Vec<u64> = rows.iter().map(|(key, _)| *key).collect();
        keys.sort();
        match &self.job.goal {
            Goal::Sort(_) | Goal::Top(_) => {
                rows.sort_by(
                    |a, b| if self.job.descending { b.0.cmp(&a.0) } else { a.0.cmp(&b.0) },
                );
                rows.truncate(self.job.goal.most().unwrap_or(usize::MAX));
                Answer::Rows(rows)
            }
            Goal::Shuffle(_) => self.settled(Answer::Rows(rows)),
            Goal::Quantiles(job) => {
                let (at, interpolate) = (&job.at, job.interpolate);
                let (n, key) =
                    (self.len as u128, |i: u128| u128::from(keys[(i as usize).min(self.len - 1)]));
                let value = |q: u128| match interpolate {
                    false => key((1..).find(|rank| rank * billion >= q * n).unwrap() - 1) * billion,
                    true => {
                        let (below, part) = (q * (n - 1) / billion, q * (n - 1) % billion);
                        key(below) * billion + (key(below + 1) - key(below)) * part
                    }
                };
                Answer::Billionths(at.iter().map(|q| value(u128::from(*q))).collect())
            }
            Goal::Histogram(_) => Answer::Histogram(
                keys.chunk_by(|a, b| a == b).map(|run| (run[0], run.len() as u64)).collect(),
            ),
            Goal::Rank(_) => Answer::Ranks(
                rows.iter().map(|(key, _)| 1 + keys.partition_point(|k| k < key) as u64).collect(),
            ),
        }
    }

    /// `answer`, without what chance decides: the order of a shuffle's rows.
    pub(crate) fn settled(&self, mut answer: Answer) -> Answer {
        if let (Goal::Shuffle(_), Answer::Rows(rows)) = (&self.job.goal, &mut answer) {
            rows.sort();
        }
        answer
    }

    /// Runs `plan` in the clear, in pieces small enough that their edges are crossed.
    pub(crate) fn run_plain(&self, plan: &Plan) -> Answer {
        let (shape, all) = (self.shape(), self.records(None));
        let mut owns = [Side::Listener, Side::Connector]
            .map(|side| Own::new(self.records(Some(side)), &self.job));
        let inputs =
            plan.inputs(&shape).into_iter().map(|input| match (input.holder, input.part) {
                (_, Part::Switches) => {
                    let network =
                        Network::random(self.len, &mut ChaCha20Rng::seed_from_u64(self.seed));
                    Packed::from_bits(network.settings(0..input.len))
                }
                (Holder::Only(side), _) => owns[side as usize].take(&input),
                (_, Part::Keys) => {
                    self.turned(Packed::from_numbers(all.keys.iter().copied(), self.key_bits))
                }
                _ if input.width == 0 => Packed::filled(0, self.len, 0),
                _ => all.packed_payloads(0..self.len),
            });
        let (mut plain, mut tables) =
            (Plain::with_piece_len(100 + self.len / 3), Tables::new(plan, &shape));
        if plan.mode != Mode::Garbled {
            plan.run_on_shares(&mut plain, &shape, inputs.collect(), &mut |output| {
                tables.put_packed(output)
            });
        } else {
            let on_wires = |rows: Packed| {
                Cargo::new(
                    rows.len(),
                    rows.width(),
                    rows.into_bits().iter().map(|bit| [*bit == 1]).collect(),
                )
            };
            let inputs = inputs.map(on_wires).collect();
            plan.run(&mut Wired(&mut plain), &shape, inputs, &mut |_, output| {
                tables.put_bits(&output, |[bit]| bit.into())
            });
        }
        if matches!(self.job.goal, Goal::Rank(_)) {
            tables.0.iter_mut().for_each(Packed::clear_padding);
            let sides = owns
                .into_iter()
                .zip(tables.0)
                .map(|(own, plane)| Ranks { own: own.places, theirs: plane.cells });
            return Answer::Ranks(sides.flat_map(|ranks| ranks.in_input_order()).collect());
        }
        let [keys, payload] = tables.0;
        let (kind, keys) = (self.job.goal.kind(plan, &shape), self.turned(keys));
        self.settled(Answer::of(&Opened::new(Table {
            kind,
            labels: all.labels,
            key_bits: self.key_bits,
            keys,
            payload,
        })))
    }

    fn turned(&self, mut keys: Packed) -> Packed {
        if self.job.descending {
            keys.complement();
        }
        keys
    }

    fn rows(&self) -> Vec<(u64, Vec<u8>)> {
        let (mut rng, top) =
            (ChaCha20Rng::seed_from_u64(self.seed), u64::MAX >> (64 - self.key_bits));
        let mut keys: Vec<u64> = (0..self.len).map(|_| rng.next_u64() & top).collect();
        match self.pattern {
            Pattern::Random => {}
            Pattern::Equal => keys.fill(rng.next_u64() & top),
            Pattern::Sorted => keys.sort(),
            Pattern::Reversed => keys.sort_by(|a, b| b.cmp(a)),
            Pattern::Extremes => keys.iter_mut().for_each(|key| *key = *key % 2 * top),
        }
        let payload = |row: usize| {
            (row + 1).to_le_bytes().into_iter().cycle().take(self.payload_bytes).collect()
        };
        keys.into_iter().enumerate().map(|(row, key)| (key, payload(row))).collect()
    }
}
