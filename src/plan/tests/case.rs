//! Jobs on made-up rows, and what a plan gives for them on plain bits.

use obsort_protocols::Side;
use rand_chacha::ChaCha20Rng;
use rand_core::{RngCore, SeedableRng};

use super::oracle::Answer;
use crate::backend::{Plain, xor_into};
use crate::circuit::cargo::Cargo;
use crate::circuit::on_wires::CargoOnWires;
use crate::data::{Labels, Packed, Table};
use crate::party::task::result;
use crate::party::yao::Tables;
use crate::plan::{Mode, Plan, Shape, Source};
use crate::{Job, Opened, Recipients, Records, Task};

const SIDES: [Side; 2] = [Side::Listener, Side::Connector];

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

/// The name of each column that its job groups by is that column's number of values.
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

#[derive(Clone, Debug)]
pub(crate) struct Row {
    /// Its distance from the start of the range.
    pub(crate) key: u64,
    /// Its group's place in the listed order.
    pub(crate) group: usize,
    pub(crate) payload: Vec<u8>,
    /// Whose it is. Shares count as the listener's.
    pub(crate) side: Side,
}

impl Case {
    /// With the result opened to both sides.
    pub(crate) fn shape(&self) -> Shape {
        let source = self
            .split
            .map_or(Source::Shares(self.len), |first| Source::Own([first, self.len - first]));
        let mut job = self.job.clone();
        job.fit(&self.labels()).unwrap();
        job.shape(source, self.key_bits, 8 * self.payload_bytes).opened_to(Some(Recipients::Both))
    }

    /// The start of the keys' range, which only a sum depends on.
    pub(crate) fn least(&self) -> i128 {
        if self.job.goal.name() == "summary" {
            [0, -1_000_003, 1 << 90][self.seed as usize % 3]
        } else {
            0
        }
    }

    pub(crate) fn groups(&self) -> usize {
        self.columns().product()
    }

    /// A payload is its row's number. Groups are of very different sizes, and some are empty.
    pub(crate) fn rows(&self) -> Vec<Row> {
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
        let spread = rng.next_u32() as usize;
        let row = |(row, key): (usize, u64)| Row {
            key,
            group: (rng.next_u64() | 1 << 63).trailing_zeros() as usize * spread % self.groups(),
            payload: (row + 1).to_le_bytes().into_iter().cycle().take(self.payload_bytes).collect(),
            side: SIDES[usize::from(self.split.is_some_and(|first| row >= first))],
        };
        keys.into_iter().enumerate().map(row).collect()
    }

    /// Each side's task.
    pub(crate) fn tasks(&self, rows: &[Row]) -> [Task; 2] {
        let [first, second] = SIDES.map(|side| {
            let mut records = Records::encoded(self.labels(), self.key_bits);
            records.pad_to(self.payload_bytes).unwrap();
            for (place, row) in rows.iter().enumerate().filter(|(_, row)| row.side == side) {
                records.push_encoded(row.key, self.code(row.group, place), &row.payload).unwrap();
            }
            records
        });
        match self.split {
            Some(_) => [first, second].map(|records| self.job.clone().over(records).unwrap()),
            None => first.share().unwrap().map(|half| self.job.clone().over(half).unwrap()),
        }
    }

    pub(crate) fn run_plain(&self, plan: &Plan) -> Answer {
        self.settled(Answer::of(&Opened::new(self.table(plan, &self.rows())), self.least()))
    }

    /// Runs `plan` on `rows` in the clear, in pieces small enough that their edges are crossed. It gives
    /// every bit that the two halves of the result hold together.
    pub(crate) fn table(&self, plan: &Plan, rows: &[Row]) -> Table {
        self.table_of(plan, self.shape(), self.tasks(rows))
    }

    /// The same for any `shape` and tasks.
    pub(super) fn table_of(&self, plan: &Plan, shape: Shape, [first, second]: [Task; 2]) -> Table {
        let rng = &mut ChaCha20Rng::seed_from_u64(self.seed);
        let labels = first.labels().clone();
        let [(first, first_own), (second, second_own)] = [(first, SIDES[0]), (second, SIDES[1])]
            .map(|(task, side)| task.into_inputs((plan, &shape), side, rng));
        let inputs = first.into_iter().zip(second).map(|((_, mut rows), (_, other))| {
            xor_into(&mut rows.slots, &other.slots);
            rows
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
            plan.run(&mut CargoOnWires(&mut plain), &shape, inputs, &mut |_, output| {
                tables.put_bits(&output, |[bit]| bit.into())
            });
        }
        let halves =
            [(tables.0, first_own, SIDES[0]), (Tables::new(plan, &shape).0, second_own, SIDES[1])];
        let [mut table, other] = halves.map(|(outputs, own, side)| {
            shape.job.goal.kept(result((plan, &shape), labels.clone(), outputs, side), own, side)
        });
        xor_into(&mut table.payload.slots, &other.payload.slots);
        table.keys.clear_padding();
        table
    }

    fn columns(&self) -> impl DoubleEndedIterator<Item = usize> {
        self.job.by.iter().map(|name| name.trim_end_matches('\'').parse::<usize>().unwrap())
    }

    /// The rows have the job's columns in reverse, after one of three values that no job asks for.
    pub(super) fn labels(&self) -> Labels {
        let mut labels =
            Labels::for_range(&(self.least()..=self.least() + (1 << self.key_bits) - 1));
        let columns =
            self.job.by.iter().map(String::as_str).zip(self.columns().collect::<Vec<_>>());
        for (name, len) in columns.chain((self.seed % 2 == 1).then_some(("unused", 3))).rev() {
            labels.groups.push(name, (0..len).map(|value| value.to_string()).collect()).unwrap();
        }
        labels
    }

    pub(super) fn code(&self, mut group: usize, row: usize) -> u32 {
        let unused = (self.seed % 2) as u32 * (row % 3) as u32;
        self.columns().rev().fold(unused, |code, len| {
            let place = group % len;
            group /= len;
            code << len.next_power_of_two().ilog2().max(1) | place as u32
        })
    }
}
