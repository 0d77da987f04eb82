//! Jobs on a join, under every plan: their answers, what they let out, and what they accept from a cheater.

use std::collections::{HashMap, HashSet};

use obsort_circuits::backend::xor_into;
use obsort_circuits::circuit::Packed;
use obsort_circuits::testing::seeded;
use obsort_protocols::{Holder, Side};
use proptest::prelude::*;
use rand_chacha::ChaCha20Rng;
use rand_core::{RngCore, SeedableRng};

use super::support::{
    Answer, Case, FAILED, OPENED, Pattern, Row, all_plans, any_case, any_grouped_case,
    malicious_plans,
};
use crate::Statistic::{Count, Mean, Median};
use crate::exec::Plan;
use crate::jobs::{Outline, Prepared, Ready, Shape, Sizes};
use crate::party::holders;
use crate::rows::{Origin, Share, Table};
use crate::stages::Source;
use crate::tests::support::Clear;
use crate::{Cell, Circuit, Job, Join, JoinRows, Opened, Recipients, Shared};

const SIDES: [Side; 2] = [Side::Listener, Side::Connector];

/// Two tables and a job on their join. Each side carries its rows' numbers, so every pair has a payload of its own.
#[derive(Clone, Debug)]
struct Joined {
    /// The job, and the range of the keys.
    case: Case,
    /// Each row's id, and its key and its group as far as its side has those columns.
    tables: [Vec<(u8, Row)>; 2],
    repeats: Option<Side>,
    /// From its lowest bit: the side that has the key, and that of each group column.
    holders: u8,
    /// The largest key, if the keys do not fill their bits.
    span: Option<u64>,
}

impl Joined {
    /// Tables of about the length of `case`, with ids that match in about so many `tenths` of the rows.
    fn new(mut case: Case, repeats: Option<Side>, holders: u8, tenths: u8) -> Self {
        // Ids are counted by group or by bin, and not by key.
        let counts_keys = case.job.query.ask
            == crate::jobs::Ask::Histogram(crate::jobs::Histogram { bins: None });
        case.job.query.min_count.take_if(|count| *count > 1 && counts_keys && repeats.is_some());
        let mut rng = ChaCha20Rng::seed_from_u64(case.seed);
        let lens = [case.split.unwrap_or(case.len), case.len];
        let tables = SIDES.map(|side| {
            let rows = Case { len: lens[side as usize], split: None, ..case.clone() }.rows();
            let row = |(place, row): (usize, Row)| {
                let place = if repeats == Some(side) { rng.next_u32() as usize % 9 } else { place };
                let is_common = side == Side::Listener || rng.next_u32() % 10 < tenths.into();
                (place as u8 + if is_common { 0 } else { 128 }, row)
            };
            rows.into_iter().enumerate().map(row).collect()
        });
        Self {
            case: Case { split: None, payload_bytes: 2, ..case },
            tables,
            repeats,
            holders,
            span: None,
        }
    }

    /// The side of the key, or of the group column at a `place` from 1.
    fn holder(&self, place: usize) -> usize {
        usize::from(self.holders >> place & 1)
    }

    /// Each group column's name, and the place of `group` in its list.
    fn group_cells(&self, mut group: usize) -> Vec<(&str, usize)> {
        let mut cells = Vec::from_iter(self.case.job.query.roles.groups.iter().rev().map(|name| {
            let len: usize = name.trim_end_matches('\'').parse().unwrap();
            let place = group % len;
            group /= len;
            (name.as_str(), place)
        }));
        cells.reverse();
        cells
    }

    /// The join by its definition.
    fn pairs(&self) -> Vec<Row> {
        let [first, second] = self.tables.each_ref().map(|table| table.iter().enumerate());
        let all = first.flat_map(|left| second.clone().map(move |right| [left, right]));
        let pair = |rows: [(usize, &(u8, Row)); 2]| {
            let columns = self.case.job.query.roles.groups.iter().enumerate();
            let group = columns.fold(0, |group, (place, name)| {
                let own = self.group_cells(rows[self.holder(1 + place)].1.1.group)[place].1;
                group * name.trim_end_matches('\'').parse::<usize>().unwrap() + own
            });
            let (key, payload) = (rows[self.holder(0)].1.1.key, rows.map(|it| it.0 as u8 + 1));
            Row { key, group, payload: payload.into(), side: Side::Listener, id: Some(rows[0].1.0) }
        };
        all.filter(|[left, right]| left.1.0 == right.1.0).map(pair).collect()
    }

    fn rows(&self, side: usize) -> JoinRows {
        let mut join = Join::new().carrying("left").unwrap().carrying("right").unwrap();
        let schema = self.case.schema();
        (join.schema.keys, join.schema.groups) = (schema.keys, schema.groups);
        join.schema.keys[0].name = "key".into();
        join.matching.repeats = self.repeats;
        if let (Some(span), crate::rows::Holds::Values(key)) =
            (self.span, &mut join.schema.keys[0].holds)
        {
            key.span = span;
        }

        let is_ours = |place: usize| self.holder(place) == side;
        let groups = |group| {
            let cells = self.group_cells(group).into_iter().enumerate();
            Vec::from_iter(cells.filter(|(place, _)| is_ours(1 + place)).map(|it| it.1))
        };
        let mut names = vec![["left", "right"][side]];
        names
            .extend(is_ours(0).then_some("key").into_iter().chain(groups(0).iter().map(|it| it.0)));
        let has_unused = side == 0 && join.schema.groups.column("unused").is_some();
        names.extend(has_unused.then_some("unused"));
        let mut rows = join.rows(&names).unwrap();
        rows.pad_to(1).unwrap();
        for (place, (id, row)) in self.tables[side].iter().enumerate() {
            let number = [place as u8 + 1];
            let values = Vec::from_iter(groups(row.group).iter().map(|it| it.1.to_string()));
            let mut cells = vec![Cell::Carried(&number)];
            cells.extend(is_ours(0).then_some(Cell::Key(self.case.least() + i128::from(row.key))));
            cells.extend(values.iter().map(|value| Cell::Group(value)));
            cells.extend(has_unused.then_some(Cell::Group("2")));
            rows.push(&[[*id]], &cells).unwrap();
        }
        rows
    }

    fn tasks(&self, job: &Job) -> [Ready; 2] {
        [0, 1].map(|side| job.unguarded().over(self.rows(side)).unwrap().step())
    }

    fn shape(&self, job: &Job, to: Option<Recipients>) -> Shape {
        let tasks = self.tasks(job);
        let held = tasks.each_ref().map(|task| match &task.rows {
            Prepared::Join(own) => own.held_bytes.clone(),
            _ => unreachable!(),
        });
        let (bound, rows) = (&tasks[0].bound, self.tables.each_ref().map(Vec::len));
        let columns = holders(&bound.schema, held).unwrap();
        bound.joined_shape(rows, &columns, to, Circuit::Best)
    }

    /// Every bit of the result of each plan, straight from the tables.
    fn results(&self) -> Vec<(Plan, Table)> {
        let (job, shape) = (&self.case.job, self.shape(&self.case.job, Some(Recipients::Both)));
        let run =
            |plan: Plan| (plan.clone(), self.case.table_of(&plan, shape.clone(), self.tasks(job)));
        all_plans(&shape).into_iter().map(run).collect()
    }

    /// The same from the joined rows, once they have been kept in share files.
    fn results_from_files(&self) -> Vec<(Plan, Table)> {
        let shape = self.shape(&Job::join(), None);
        let plans = all_plans(&shape);
        let plan = &plans[self.case.seed as usize % plans.len()];
        let table = self.case.table_of(plan, shape, self.tasks(&Job::join()));
        let mut zeros = table.clone();
        zeros.columns_mut().for_each(|(_, column)| column.slots.fill(0));
        let shares = [(Share::A, table), (Share::B, zeros)].map(|(share, table)| {
            let mut file = Vec::new();
            Shared::new(Origin { id: [0; 16], share }, table).write_to(&mut file).unwrap();
            Shared::read_from(&file[..]).unwrap()
        });
        let tasks =
            || shares.clone().map(|share| self.case.job.unguarded().over(share).unwrap().step());
        let (sizes, to) = (Sizes::Shared(shares[0].len()), Some(Recipients::Both));
        let shape = tasks()[0].bound.shape(sizes, 16, to, Circuit::Best);
        let run = |plan: Plan| (plan.clone(), self.case.table_of(&plan, shape.clone(), tasks()));
        all_plans(&shape).into_iter().map(run).collect()
    }

    /// `answer` without the order of its ties, which is random. Each row must be a pair, and no pair may come twice.
    fn settled(&self, answer: Answer) -> Answer {
        let Answer::Groups(mut groups) = answer else { panic!("{answer:?}") };
        let mut pairs =
            HashMap::<_, _>::from_iter(self.pairs().into_iter().map(|it| (it.payload.clone(), it)));
        for (group, answer) in groups.iter_mut().enumerate() {
            let Answer::Rows(rows) = answer else { continue };
            for (_, payload) in rows.iter_mut().filter(|(_, payload)| !payload.is_empty()) {
                let pair = pairs.remove(payload).expect("each row is a pair, once");
                assert_eq!(pair.group, group);
                *payload = pair.key.to_le_bytes().into();
            }
        }
        self.case.settled(Answer::Groups(groups))
    }

    fn check(&self) {
        let expected =
            self.settled(self.case.expected_of_join(&self.pairs(), self.repeats.is_some()));
        for results in [self.results(), self.results_from_files()] {
            assert!(results.len() >= 2, "{self:?}");
            for (plan, table) in results {
                assert_eq!(
                    self.settled(Answer::of(&Opened::new(table))),
                    expected,
                    "{plan} on {self:?}"
                );
            }
        }
    }
}

fn any_join() -> impl Strategy<Value = Joined> {
    let case = prop_oneof![1 => any_case(40), 3 => any_grouped_case(40)]
        .prop_filter("ranks have no join", |case| case.job.query.profile().takes_dummies);
    let repeats =
        prop::sample::select(&[None, None, Some(Side::Listener), Some(Side::Connector)][..]);
    (case, repeats, any::<u8>(), prop::sample::select(&[0, 3, 7, 7, 10][..]))
        .prop_map(|(case, repeats, holders, tenths)| Joined::new(case, repeats, holders, tenths))
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn every_plan_of_every_job_on_a_join_matches_the_oracle(joined in any_join()) {
        joined.check();
    }
}

/// A job on these tables of an id and a key or a group each. The listener has the groups, and the connector the keys.
fn on_tables(job: Job, tables: [&[(u8, u64)]; 2], repeats: Option<Side>) -> Joined {
    let (pattern, side) = (Pattern::Random, Side::Listener);
    let case = Case { job, len: 0, split: None, key_bits: 4, payload_bytes: 2, pattern, seed: 0 };
    let row = |&(id, value): &(u8, u64)| {
        (
            id,
            Row {
                key: value,
                group: value as usize % case.groups(),
                payload: Vec::new(),
                side,
                id: None,
            },
        )
    };
    Joined {
        tables: tables.map(|table| table.iter().map(row).collect()),
        case,
        repeats,
        holders: 1,
        span: None,
    }
}

#[test]
fn no_matches_all_matches_and_an_empty_side() {
    let (some, others) = (&[(1, 4), (2, 9), (3, 4)][..], &[(4, 1), (5, 1)][..]);
    let summaries = [Job::summary(&[Count]), Job::summary(&[Count, Mean, Median]).by("2")];
    let jobs = [Job::quantiles(&[0.5]), Job::histogram(), Job::top(2), Job::sort(), Job::shuffle()];
    for job in summaries.into_iter().chain(jobs) {
        for tables in [[some, others], [some, some], [some, &[]], [&[], some], [&[], &[]]] {
            for repeats in [None, Some(Side::Listener), Some(Side::Connector)] {
                on_tables(job.clone(), tables, repeats).check();
            }
        }
    }
}

/// For each plan, every bit of its result and every bit that it opens on the way. Payloads tell pairs apart, so they are left out.
fn let_out(joined: &Joined) -> Vec<Vec<Vec<u8>>> {
    OPENED.take();
    let results = joined.results().into_iter().chain(joined.results_from_files());
    let bits = results.map(|(_, table)| table.columns().map(|it| it.1.slots.clone()).collect());
    let mut bits: Vec<Vec<_>> = bits.collect();
    bits.push(vec![OPENED.take().into_iter().map(u8::from).collect()]);
    bits
}

/// In each set of the connector's tables, other ids match, and a different number of them.
#[test]
fn what_is_let_out_does_not_depend_on_which_ids_match_or_how_many() {
    let listener = &[(1, 0), (2, 0), (3, 0), (4, 1), (5, 1), (6, 0)][..];
    let one_median: [&[_]; 3] = [
        &[(1, 7), (20, 0), (21, 15), (22, 3), (23, 3)],
        &[(2, 1), (3, 7), (6, 9), (22, 3), (23, 3)],
        &[(1, 7), (2, 7), (3, 7), (6, 7), (30, 1)],
    ];
    let same_keys: [&[_]; 3] = [
        &[(1, 7), (2, 2), (20, 1), (21, 1), (22, 1)],
        &[(3, 2), (4, 7), (5, 7), (6, 2), (22, 0)],
        &[(1, 2), (2, 2), (3, 2), (4, 2), (5, 7)],
    ];
    let one_common_key: [&[_]; 3] = [
        &[(1, 7), (2, 7), (20, 1), (21, 1), (22, 1)],
        &[(3, 7), (6, 7), (1, 0), (21, 1), (22, 1)],
        &[(1, 7), (3, 7), (2, 0), (4, 5), (5, 9)],
    ];
    for (job, connectors) in [
        (Job::summary(&[Median]), one_median),
        (Job::quantiles(&[0.5]).by("2"), one_median),
        (Job::sort().unique().descending(), same_keys),
        (Job::summary(&[Count]).min_count(6), same_keys),
        (Job::histogram().min_count(2), one_common_key),
        (Job::histogram().by("2").min_count(2), one_common_key),
    ] {
        for repeats in [None, Some(Side::Listener)] {
            let on = |job: &Job| {
                connectors.map(|it| let_out(&on_tables(job.clone(), [listener, it], repeats)))
            };
            let ([first, second, third], counts) = (on(&job), on(&Job::summary(&[Count])));
            assert!(first == second && first == third, "{job:?}");
            assert!(counts[0] != counts[1] && counts[1] != counts[2]);
        }
    }
}

/// In the order of their hashes, a side could tell which of its own rows they are.
#[test]
fn rows_with_equal_keys_come_in_every_order() {
    let table = &[(1, 5), (2, 5), (3, 5)][..];
    for job in [Job::sort(), Job::sort().unstable(), Job::top(3), Job::shuffle(), Job::join()] {
        let mut joined = on_tables(job, [table; 2], None);
        let mut orders = HashMap::<String, HashSet<_>>::new();
        for seed in (0..100).step_by(2) {
            joined.case.seed = seed;
            for (plan, table) in joined.results() {
                let order = Opened::new(table).payloads().unwrap().concat();
                orders.entry(plan.to_string()).or_default().insert(order);
            }
        }
        assert!(orders.values().all(|orders| orders.len() == 6), "{orders:?}");
    }
}

/// The check that fails when one `side` has its input from `source` changed by `forge`, under each plan.
fn failed_check(
    joined: &Joined,
    (side, source): (Side, Source),
    forge: impl Fn(&mut Packed),
) -> Option<&'static str> {
    let verdicts = malicious_plans(&joined.shape(&joined.case.job, Some(Recipients::Both)))
        .into_iter()
        .map(|plan| {
            let (chain, rng) = (&plan.chain, &mut ChaCha20Rng::seed_from_u64(1));
            let [first, second] = joined.tasks(&joined.case.job);
            let [mut inputs, others] = [(first, SIDES[0]), (second, SIDES[1])]
                .map(|(task, side)| task.into_inputs(chain, side, rng).0);
            for ((ours, theirs), input) in inputs.iter_mut().zip(others).zip(&chain.inputs) {
                xor_into(&mut ours.slots, &theirs.slots);
                if (input.holder, input.source) == (Holder::Only(side), source) {
                    forge(ours);
                }
            }
            plan.run(plan.chain.stages.len(), &mut Clear::with_piece_len(100), inputs);
            FAILED.take()
        });
    let verdicts = HashSet::<_>::from_iter(verdicts);
    assert_eq!(verdicts.len(), 1, "{verdicts:?}");
    verdicts.into_iter().next().flatten()
}

#[test]
fn ids_out_of_order_or_repeated_without_leave_are_caught() {
    let table = &[(1, 5), (2, 6), (3, 7), (4, 8), (5, 9)][..];
    for (side, repeats) in SIDES
        .into_iter()
        .flat_map(|side| [None, Some(side), Some(side.other())].map(|it| (side, it)))
    {
        let joined = on_tables(Job::summary(&[Count]), [table; 2], repeats);
        let fails = |order: [usize; 5]| {
            failed_check(&joined, (side, Source::Ids), |ids| *ids = ids.pick(5, |i| order[i]))
        };
        assert_eq!(fails([0, 1, 2, 3, 4]), None);
        for place in 1..5 {
            let [mut swapped, mut repeated] = [[0, 1, 2, 3, 4]; 2];
            swapped.swap(place - 1, place);
            repeated[place] = place - 1;
            assert!(fails(swapped).is_some_and(|cause| cause.contains("ids are not in order")));
            assert_eq!(fails(repeated).is_some(), repeats != Some(side));
        }
    }
}

#[test]
fn a_key_outside_its_range_or_a_group_that_is_not_listed_is_caught() {
    let table = &[(1, 0), (2, 1)][..];
    let set = |value: u8| move |cells: &mut Packed| *cells.slots.last_mut().unwrap() = value;
    let grouped = on_tables(Job::top(1).by("3"), [table; 2], None);
    assert_eq!(failed_check(&grouped, (Side::Listener, Source::Cells), set(2)), None);
    assert!(failed_check(&grouped, (Side::Listener, Source::Cells), set(3)).is_some());

    // In a job that sorts downwards, the keys go in as their complements.
    for (job, inside, outside) in [(Job::sort(), 9, 10), (Job::top(1), 6, 5)] {
        let mut joined = on_tables(job, [table; 2], None);
        joined.span = Some(9);
        assert_eq!(failed_check(&joined, (Side::Connector, Source::Cells), set(inside)), None);
        assert!(failed_check(&joined, (Side::Connector, Source::Cells), set(outside)).is_some());
    }
}

#[test]
fn hashes_are_long_enough_for_any_two_ids_to_differ() {
    let bound = Job::summary(&[Count]).bind(Outline::of_join(&Join::new())).unwrap();
    for rows in [[1, 1], [10, 100_000], [1 << 16, 1 << 16], [1 << 27, 1 << 27]] {
        let bits = bound.joined_shape(rows, &[], None, Circuit::Best).joining.unwrap().id_bits();
        let ids = (rows[0] + rows[1]) as f64;
        let odds = ids * (ids - 1.0) / 2.0 / 2f64.powi(bits as i32);
        assert!(2f64.powi(-41) < odds && odds <= 2f64.powi(-40), "{bits} bits for {rows:?}");
    }
}
